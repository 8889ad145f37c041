// The editor's lines: as characters, in the file, and on the terminal.
#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "base/unicode.h"
#include "clss/editor/editor.h"

void text_append(struct text *text, const uint32_t *characters, size_t count)
{
    text->characters =
        grow_array(text->characters, &text->capacity, text->length + count, sizeof *characters);
    for (size_t i = 0; i < count; i++)
        text->characters[text->length++] = characters[i];
}

void text_pad(struct text *text, size_t length)
{
    while (text->length < length)
        text_append(text, &(uint32_t){' '}, 1);
}

void text_from_utf8(struct text *text, const char *utf8, size_t length)
{
    text->characters =
        grow_array(text->characters, &text->capacity, length, sizeof *text->characters);
    text->length = 0;
    for (size_t at = 0; at < length;) {
        size_t size =
            utf8_decode((const uint8_t *)utf8 + at, length - at, &text->characters[text->length++]);
        at += size > 0 ? size : 1;
    }
}

static void append_utf8(struct buffer *utf8, const struct text *text)
{
    uint8_t *start = buffer_room(utf8, text->length * UTF8_LONGEST);
    size_t length = 0;
    for (size_t i = 0; i < text->length; i++)
        length += utf8_encode(text->characters[i], start + length);
    utf8->length += length;
}

enum file_status next_line(struct editor *editor, struct range *range, int64_t *number)
{
    if (*number >= range->last || range->count == 0)
        return FILE_NO_LINE;
    if (!cls_carry_on(editor->job))
        return FILE_INTERRUPTED;
    int32_t found = (int32_t)(*number + 1);
    enum file_status status = file_read(editor->file, LINE_OR_NEXT, &found, &editor->bytes);
    if (status != FILE_OK || found > range->last)
        return status == FILE_OK ? FILE_NO_LINE : status;
    *number = found;
    range->count--;
    struct buffer utf8 = {0};
    ebcdic_to_utf8(&utf8, editor->bytes.bytes, editor->bytes.length);
    text_from_utf8(&editor->line, buffer_string(&utf8), utf8.length);
    buffer_free(&utf8);
    return FILE_OK;
}

bool write_line(struct editor *editor, int32_t number, const struct text *text)
{
    if (!remember_line(editor, number))
        return false;
    struct buffer utf8 = {0};
    append_utf8(&utf8, text);
    editor->bytes.length = 0;
    ebcdic_from_utf8(&editor->bytes, utf8.bytes, utf8.length);
    buffer_free(&utf8);
    editor->current = number;
    return file_write(editor->file, number, editor->bytes.bytes, editor->bytes.length) == FILE_OK;
}

bool delete_line(struct editor *editor, int32_t number)
{
    return remember_line(editor, number) && file_delete_line(editor->file, number) == FILE_OK;
}

bool show_line(struct editor *editor, int32_t number, const struct text *text)
{
    struct buffer shown = {0};
    append_utf8(&shown, text);
    editor->bytes.length = 0;
    ebcdic_from_utf8(&editor->bytes, shown.bytes, shown.length);
    shown.length = 0;
    buffer_append_string(&shown, line_heading(number).text);
    size_t start = shown.length;
    for (size_t i = 0; has_modifier(editor, EDIT_HEX) && i < editor->bytes.length; i++)
        buffer_printf(&shown, "%02X", editor->bytes.bytes[i]);
    if (!has_modifier(editor, EDIT_HEX))
        append_utf8(&shown, text);
    shown.length = start + utf8_make_printable(shown.bytes + start, shown.length - start);
    bool printed = cls_print(editor->job, buffer_string(&shown));
    buffer_free(&shown);
    return printed;
}

bool verify_line(struct editor *editor, int32_t number, const struct text *text)
{
    bool is_quiet = has_modifier(editor, EDIT_QUIET) ||
                    (editor->is_quiet && !has_modifier(editor, EDIT_VERIFY));
    return is_quiet || show_line(editor, number, text);
}

bool conclude_search(struct editor *editor, bool sought_string)
{
    if (editor->found || editor->is_executing)
        return true;
    if (sought_string)
        PROBLEM_IS(editor->problem, ERROR_STRING_NOT_FOUND);
    else
        PROBLEM_IS(editor->problem, ERROR_NO_LINE_TO_EDIT);
    return cls_remark(editor->job);
}
