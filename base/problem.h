// What went wrong, in words for the person who must put it right.
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <string.h>

#include "base/errors.h"

enum {
    PROBLEM_SIZE = 512
};

// The text is for people. Code that must know which error it is looks at `error`, never at the
// text.
struct problem {
    enum error error;
    char text[PROBLEM_SIZE];
};

// In all of these, the new text may quote the old.
__attribute__((format(printf, 3, 4))) void problem_set(struct problem *problem, enum error error,
                                                       const char *format, ...);
__attribute__((format(printf, 3, 0))) void problem_vset(struct problem *problem, enum error error,
                                                        const char *format, va_list arguments);

// Describes a problem that has no row in the catalog.
__attribute__((format(printf, 2, 3))) void problem_describe(struct problem *problem,
                                                            const char *format, ...);

// Gives the problem a new text, such as one that adds where it happened. It is still the same
// error.
__attribute__((format(printf, 2, 3))) void problem_reword(struct problem *problem,
                                                          const char *format, ...);

// Describes an error of the catalog. The arguments are those that its text asks for.
#define PROBLEM_IS(problem, error, ...) problem_set(problem, error, error##_TEXT, ##__VA_ARGS__)

// Each describes the problem and yields false, so that a function can end with `return FAIL(...)`.
#define FAIL(problem, ...) (problem_describe(problem, __VA_ARGS__), false)
#define FAIL_WITH(problem, error, ...) \
    (problem_set(problem, error, error##_TEXT, ##__VA_ARGS__), false)
#define FAIL_BECAUSE(problem, cause, ...) (problem_set(problem, (cause).error, __VA_ARGS__), false)

// For going on with another sentence. The host's messages have no full stop of their own.
static inline const char *missing_stop(const struct problem *problem)
{
    size_t length = strlen(problem->text);
    return length > 0 && strchr(".?", problem->text[length - 1]) == NULL ? "." : "";
}
