// The system log. It allocates nothing, so that it can report a lack of memory.
#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/unicode.h"

enum {
    LONGEST_EVENT = 1024
};

void log_event(const char *format, ...)
{
    char text[LONGEST_EVENT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    size_t length = utf8_make_printable((uint8_t *)text, strlen(text));
    fprintf(stderr, "%s %.*s\n", format_date(clock_date()).text, (int)length, text);
}
