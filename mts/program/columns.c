// Splitting text into columns, and the one-byte stand-ins for wide characters.
#include "mts/program/columns.h"

#include <string.h>

#include "base/text/ebcdic.h"
#include "base/text/typography.h"
#include "base/unicode.h"

enum {
    BYTE_ORDER_MARK = 0xFEFF,
};

// EBCDIC's control bytes, less those that programs do write: NUL, the shifts, the tabs, the ends of
// lines and pages, backspace, bell, escape and Ctrl-Z. The least likely in other data come first.
static const uint8_t spare_bytes[MOST_STAND_INS] = {
    0x3E, 0x3D, 0x3C, 0x3B, 0x3A, 0x39, 0x38, 0x37, 0x36, 0x35, 0x34, 0x33, 0x32,
    0x31, 0x30, 0x2E, 0x2D, 0x2C, 0x2B, 0x2A, 0x29, 0x28, 0x26, 0x24, 0x23, 0x22,
    0x21, 0x20, 0x1F, 0x1E, 0x1D, 0x1C, 0x1B, 0x1A, 0x19, 0x18, 0x17, 0x14, 0x13,
    0x12, 0x11, 0x10, 0x0A, 0x09, 0x08, 0x07, 0x06, 0x04, 0x03, 0x02, 0x01, 0xFF,
};

void split_columns(struct buffer *columns, const uint8_t *text, size_t length)
{
    struct ebcdic_reader reader = {.text = text, .length = length};
    struct column *first = (struct column *)buffer_room(columns, (length + 1) * sizeof *first);
    struct column *next = first;
    struct column column = {0};
    size_t waiting = 0; // invisible characters, for the next column
    while (ebcdic_next_character(&reader, &column.code)) {
        if (column.code <= UINT8_MAX || !is_invisible(column.code)) {
            *next++ = column;
            column = (struct column){0};
            waiting = 0;
        } else if (column.code != BYTE_ORDER_MARK && waiting < MOST_INVISIBLES) {
            column.invisibles[waiting++] = (uint16_t)column.code;
        }
    }

    // Any that end the text are carried by a blank.
    column.code = ' ';
    if (waiting > 0)
        *next++ = column;
    columns->length += (size_t)(next - first) * sizeof *first;
}

static void append_utf8(struct buffer *text, uint32_t code)
{
    text->length += utf8_encode(code, buffer_room(text, UTF8_LONGEST));
}

void append_column_utf8(struct buffer *text, struct column column)
{
    for (size_t i = 0; i < MOST_INVISIBLES && column.invisibles[i] != 0; i++)
        append_utf8(text, column.invisibles[i]);
    append_utf8(text, column.code);
}

void join_columns(struct buffer *text, const struct column *columns, size_t count)
{
    struct buffer run = {0};
    for (size_t i = 0; i < count; i++) {
        if (!is_wide(columns[i])) {
            buffer_append_byte(text, ebcdic_from_latin1((uint8_t)columns[i].code));
            continue;
        }
        // Wide neighbours are converted together, so that they share one pair of shifts.
        append_column_utf8(&run, columns[i]);
        if (i + 1 == count || !is_wide(columns[i + 1])) {
            ebcdic_from_utf8(text, run.bytes, run.length);
            run.length = 0;
        }
    }
    buffer_free(&run);
}

bool narrow_column(struct stand_ins *stand_ins, struct column column, uint8_t *byte)
{
    if (!is_wide(column)) {
        *byte = ebcdic_from_latin1((uint8_t)column.code);
        return true;
    }
    size_t index = 0;
    while (index < stand_ins->count &&
           memcmp(&stand_ins->columns[index], &column, sizeof column) != 0)
        index++;
    if (index == MOST_STAND_INS)
        return false;
    if (index == stand_ins->count)
        stand_ins->columns[stand_ins->count++] = column;
    *byte = spare_bytes[index];
    return true;
}

struct column widen_byte(const struct stand_ins *stand_ins, uint8_t byte)
{
    const uint8_t *spare = memchr(spare_bytes, byte, stand_ins->count);
    return spare != NULL ? stand_ins->columns[spare - spare_bytes]
                         : (struct column){.code = ebcdic_to_latin1(byte)};
}

void narrow_line(struct stand_ins *stand_ins, struct buffer *line)
{
    if (ebcdic_is_text(line->bytes, line->length))
        return;
    struct buffer split = {0};
    split_columns(&split, line->bytes, line->length);
    const struct column *columns = (const struct column *)split.bytes;
    size_t count = split.length / sizeof *columns;
    size_t done = 0;
    while (done < count && narrow_column(stand_ins, columns[done], line->bytes + done))
        done++;
    line->length = done;
    join_columns(line, columns + done, count - done);
    buffer_free(&split);
}

void widen_line(const struct stand_ins *stand_ins, struct buffer *line)
{
    if (stand_ins->count == 0)
        return;
    struct buffer columns = {0};
    size_t count = line->length;
    struct column *column = (struct column *)buffer_room(&columns, (count + 1) * sizeof *column);

    // X'FF' is also found inside a wide character's usual form, so those are passed over whole.
    struct ebcdic_reader reader = {.text = line->bytes, .length = line->length};
    for (count = 0; reader.at < reader.length; count++) {
        uint8_t byte = line->bytes[reader.at];
        uint32_t code = 0;
        ebcdic_next_character(&reader, &code);
        column[count] =
            code > UINT8_MAX ? (struct column){.code = code} : widen_byte(stand_ins, byte);
    }
    line->length = 0;
    join_columns(line, column, count);
    buffer_free(&columns);
}

void widen_line_if_text(const struct stand_ins *stand_ins, struct buffer *line)
{
    if (stand_ins->count == 0)
        return;
    struct ebcdic_reader reader = {.text = line->bytes, .length = line->length};
    for (uint32_t code = 0; ebcdic_next_character(&reader, &code);) {
        if (code <= UINT8_MAX && is_control_character(code) &&
            !is_wide(widen_byte(stand_ins, ebcdic_from_latin1((uint8_t)code))))
            return;
    }
    widen_line(stand_ins, line);
}
