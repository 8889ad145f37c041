// What went wrong, in words for the person who must put it right.
#pragma once

#include <stdbool.h>
#include <string.h>

enum {
    PROBLEM_SIZE = 512
};

struct problem {
    char text[PROBLEM_SIZE];
};

__attribute__((format(printf, 2, 3))) void problem_describe(struct problem *problem,
                                                            const char *format, ...);

// Describes the problem and yields false, so that a function can end with `return FAIL(...)`.
#define FAIL(problem, ...) (problem_describe(problem, __VA_ARGS__), false)

// For going on with another sentence. The host's messages have no full stop of their own.
static inline const char *missing_stop(const struct problem *problem)
{
    size_t length = strlen(problem->text);
    return length > 0 && strchr(".?", problem->text[length - 1]) == NULL ? "." : "";
}
