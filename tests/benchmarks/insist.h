// A benchmark that has gone wrong must not print a figure.
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static inline void insist(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\n", what);
    exit(EXIT_FAILURE);
}
