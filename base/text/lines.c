// Writes line numbers as people read them.
#include "base/text/lines.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

struct line_number_text format_line_number(int32_t number)
{
    struct line_number_text formatted;
    intmax_t size = imaxabs(number);
    int length = snprintf(formatted.text, sizeof formatted.text, "%s%d.%03d", number < 0 ? "-" : "",
                          (int)(size / LINE_UNIT), (int)(size % LINE_UNIT));
    while (formatted.text[length - 1] == '0')
        length--;
    formatted.text[formatted.text[length - 1] == '.' ? length - 1 : length] = '\0';
    return formatted;
}

struct line_heading line_heading(int32_t number)
{
    struct line_number_text digits = format_line_number(number);
    int whole = (int)strcspn(digits.text, ".");
    struct line_heading heading;
    snprintf(heading.text, sizeof heading.text, "%6.*s%-4s ", whole, digits.text,
             digits.text + whole);
    return heading;
}
