// How the commands report a failure.
#include "server/cli/commands.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/unicode.h"

int report(int status, const struct problem *problem)
{
    struct problem shown = *problem;
    size_t length = utf8_make_printable((uint8_t *)shown.text, strlen(shown.text));
    fprintf(stderr, "mts: %.*s\n", (int)length, shown.text);
    return status;
}

int report_usage(const struct arguments *arguments, const char *format, ...)
{
    struct problem problem;
    va_list values;
    va_start(values, format);
    vsnprintf(problem.text, sizeof problem.text, format, values);
    va_end(values);
    report(EXIT_USAGE, &problem);
    bool has_command = arguments->command != NULL;
    fprintf(stderr, "Try 'mts %s%s--help'.\n", has_command ? arguments->command : "",
            has_command ? " " : "");
    return EXIT_USAGE;
}

void warn_user(const char *format, ...)
{
    struct problem warning;
    va_list values;
    va_start(values, format);
    vsnprintf(warning.text, sizeof warning.text, format, values);
    va_end(values);
    problem_describe(&warning, "warning: %s", warning.text);
    report(0, &warning);
}

void warn_if_given(bool is_given, const char *option, const char *reason)
{
    if (is_given)
        warn_user("--%s has no effect %s", option, reason);
}
