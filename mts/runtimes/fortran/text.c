// The characters of a formatted record.
//
// The record has one byte for each column, so that offsets in it are column numbers. On input the
// byte is what the character means in a number: a blank for a no-break space, and a hyphen for a
// dash. What was really there is kept beside the record, in `columns`, for A fields, quoted text
// and messages. On output `columns` has only the characters that no byte can hold.
#include <ctype.h>

#include "base/text/typography.h"
#include "mts/runtimes/fortran/runtime.h"

enum {
    SHIFT_OUT = 0x0E, // begins a wide character, in EBCDIC and in Latin-1
};

// A fraction's slash and a multiplication sign are not straightened. In data a slash ends the list
// and a star repeats a value, and nobody who wrote a half or a product meant that.
static uint8_t meaning_of(uint32_t code)
{
    if (code != '\0' && code <= '~')
        return (uint8_t)code;
    uint32_t plain = plain_character(code);
    if (plain == ' ' || plain == '-' || plain == '\'' || plain == '"')
        return (uint8_t)plain;
    return code != '\0' && code <= UINT8_MAX ? (uint8_t)code : NO_MEANING;
}

static void derive_record(struct fortran_state *state)
{
    size_t count = state->columns.length / sizeof(struct column);
    state->record.length = 0;
    uint8_t *bytes = buffer_room(&state->record, count);
    for (size_t i = 0; i < count; i++)
        bytes[i] = meaning_of(columns_of(state)[i].code);
    state->record.length = count;
}

// A form feed or a soft hyphen has a byte of its own, which an A field must get. Without a format
// there are no A fields, so these too are hidden in the column that follows them.
static void hide_invisibles(struct fortran_state *state)
{
    struct column *columns = columns_of(state);
    size_t count = state->columns.length / sizeof *columns;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_invisible(columns[i].code))
            columns[kept++] = columns[i];
        else if (i + 1 < count && columns[i + 1].invisibles[0] == 0)
            columns[i + 1].invisibles[0] = (uint16_t)columns[i].code;
    }
    state->columns.length = kept * sizeof *columns;
}

void set_record(struct fortran_state *state, const uint8_t *line, size_t length)
{
    state->columns.length = 0;
    split_columns(&state->columns, line, length);
    if (state->transfer.style != STYLE_FORMATTED)
        hide_invisibles(state);
    derive_record(state);
}

// A quote that does not end the text is part of it, as is the curled one in 'it’s'.
size_t pass_quoted(struct fortran_state *state, size_t column)
{
    uint8_t *record = state->record.bytes;
    const struct column *columns = columns_of(state);
    size_t end = state->record.length;
    uint32_t opening = columns[column].code;
    for (size_t at = column + 1; at < end; at++) {
        bool is_in_word = !isascii((int)opening) && at + 1 < end && isalpha(record[at + 1]);
        if (!closes_quote(opening, columns[at].code) || is_in_word)
            continue;
        if (at + 1 == end || columns[at + 1].code != columns[at].code)
            return at + 1;
        at++;
    }
    return column;
}

// With no stand-in left, the rest of the record is given a column for each of its bytes. A program
// that only copies text then loses nothing, but no number can be found after it.
static void spill(struct fortran_state *state, size_t column)
{
    struct buffer bytes = {0};
    join_columns(&bytes, columns_of(state) + column, state->record.length - column);
    state->columns.length = column * sizeof(struct column);
    for (size_t i = 0; i < bytes.length; i++)
        buffer_append(&state->columns, &(struct column){.code = ebcdic_to_latin1(bytes.bytes[i])},
                      sizeof(struct column));
    buffer_free(&bytes);
    derive_record(state);
    state->transfer.has_spilled = true;
}

void spill_if_it_fits(struct fortran_state *state, size_t room)
{
    struct buffer bytes = {0};
    join_columns(&bytes, columns_of(state), state->record.length);
    bool has_wide = bytes.length > state->record.length;
    if (has_wide && ebcdic_trimmed_length(bytes.bytes, bytes.length) <= room)
        spill(state, 0);
    buffer_free(&bytes);
}

uint8_t byte_of_column(struct fortran_state *state, size_t column)
{
    struct stand_ins *stand_ins = &state->transfer.call->program->stand_ins;
    uint8_t byte = EBCDIC_BLANK;
    while (column < state->record.length &&
           !narrow_column(stand_ins, columns_of(state)[column], &byte))
        spill(state, column);
    return byte;
}

// A zeroed column leaves its character to the record.
static void extend_columns(struct fortran_state *state)
{
    size_t missing = state->record.length * sizeof(struct column) - state->columns.length;
    memset(buffer_room(&state->columns, missing + 1), 0, missing);
    state->columns.length += missing;
}

bool put_text(struct fortran_state *state, const uint8_t *text, size_t length, size_t width)
{
    struct buffer split = {0};
    split_columns(&split, text, length);
    const struct column *columns = (const struct column *)split.bytes;
    size_t count = split.length / sizeof *columns;
    width = width == OWN_WIDTH ? count : width;
    count = min_size(count, width);
    char *field = take_columns(state, width);
    if (field != NULL)
        memset(field, ' ', width);
    for (size_t i = 0; i < count && field != NULL; i++) {
        size_t column = state->transfer.column - count + i;
        state->record.bytes[column] = is_wide(columns[i]) ? NO_MEANING : (uint8_t)columns[i].code;
        if (is_wide(columns[i])) {
            extend_columns(state);
            columns_of(state)[column] = columns[i];
        }
    }
    buffer_free(&split);
    return field != NULL;
}

void append_written_record(struct fortran_state *state, struct buffer *line)
{
    if (state->columns.length == 0) {
        append_ebcdic(line, state->record.bytes, state->record.length);
        return;
    }
    extend_columns(state);
    for (size_t i = 0; i < state->record.length; i++) {
        if (!is_wide(columns_of(state)[i]))
            columns_of(state)[i].code = state->record.bytes[i];
    }
    join_columns(line, columns_of(state), state->record.length);
}

// A variable that was given a wide character by DATA holds its several bytes, and A fields write
// them a column each. They can be seen to be one character only when all have been written.
void recount_columns(struct fortran_state *state)
{
    if (state->record.length == 0 ||
        memchr(state->record.bytes, SHIFT_OUT, state->record.length) == NULL)
        return;
    struct buffer line = {0};
    append_written_record(state, &line);
    state->record.length = state->columns.length = state->transfer.column = 0;
    put_text(state, line.bytes, line.length, OWN_WIDTH);
    buffer_free(&line);
}
