// Carriage control. Overprinting and the skips within a page are all taken as single spacing.
#include "mts/io/carriage.h"

#include <string.h>

#include "base/text/ebcdic.h"
#include "base/unicode.h"

struct printed_line interpret_carriage_control(const struct io_call *call)
{
    static const char controls[] = " 0-+1&2468;<9";
    struct printed_line line = {.text = call->line.bytes, .length = call->line.length};
    if ((call->modifiers & MODIFIER_CC) == 0 || line.length == 0)
        return line;
    char control = (char)ebcdic_to_latin1(line.text[0]);
    if (control == '\0' || strchr(controls, control) == NULL)
        return line;
    line.text++;
    line.length--;
    line.blank_lines = control == '-' ? 2 : control == '0';
    line.new_page = control == '1' || control == ';';
    line.stays_on_line = control == '&';
    return line;
}

void append_printable(struct buffer *out, char prefix, const struct printed_line *line)
{
    if (prefix != '\0')
        buffer_append_byte(out, (uint8_t)prefix);
    size_t start = out->length;
    ebcdic_to_utf8(out, line->text, line->length);
    out->length = start + utf8_make_printable(out->bytes + start, out->length - start);
}
