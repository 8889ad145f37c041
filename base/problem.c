// Writes what went wrong into a problem.
#include "base/problem.h"

#include <stdio.h>

void problem_vset(struct problem *problem, enum error error, const char *format, va_list arguments)
{
    // The arguments may point into the problem, so the text is built elsewhere first.
    struct problem described;
    described.error = error;
    vsnprintf(described.text, sizeof described.text, format, arguments);
    *problem = described;
}

void problem_set(struct problem *problem, enum error error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_vset(problem, error, format, arguments);
    va_end(arguments);
}

void problem_describe(struct problem *problem, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_vset(problem, ERROR_UNNAMED, format, arguments);
    va_end(arguments);
}

void problem_reword(struct problem *problem, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_vset(problem, problem->error, format, arguments);
    va_end(arguments);
}
