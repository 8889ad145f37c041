// List-directed transfers, whose values namelists use too.
#include <ctype.h>
#include <stdlib.h>

#include "mts/runtimes/fortran/runtime.h"

static size_t span(struct fortran_state *state, size_t column, const char *stops)
{
    return strcspn(buffer_string(&state->record) + column, stops);
}

static size_t value_length(struct fortran_state *state, size_t column)
{
    const char *text = buffer_string(&state->record) + column;
    size_t length = 0;
    if (text[0] == '(')
        length = span(state, column, ")");
    while (text[0] == '\'' && text[length] == '\'')
        length +=
            1 + span(state, column + length + 1, "'") + (strchr(text + length + 1, '\'') != NULL);
    return length + span(state, column + length, " \t,/&");
}

// Finds the next value, which is empty if it is to be left as it is.
static bool find_value(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;

    // Blanks and the ends of records are passed over, and so is one comma after a value. A second
    // comma is an empty value.
    for (;;) {
        const char *text = buffer_string(&state->record);
        transfer->column += strspn(text + transfer->column, " \t");
        if (transfer->column == state->record.length && transfer->style == STYLE_LISTED) {
            if (!read_record(state))
                return false;
        } else if (text[transfer->column] == ',' && transfer->needs_separator) {
            transfer->needs_separator = false;
            transfer->column++;
        } else {
            break;
        }
    }
    const char *text = buffer_string(&state->record) + transfer->column;

    // A value may have a count before it, as in 3*0.5. A slash ends the input, and leaves the rest
    // of the list as it is.
    size_t digits = strspn(text, "0123456789");
    bool is_repeated = digits > 0 && text[digits] == '*';
    transfer->is_stopped = text[0] == '/';
    transfer->repeats = is_repeated ? (uint32_t)min_size(strtoul(text, NULL, 10), ADDRESS_MASK) : 1;
    transfer->value_column = transfer->column + (is_repeated ? digits + 1 : 0);
    transfer->value_length = value_length(state, transfer->value_column);
    transfer->column = transfer->value_column + transfer->value_length;
    transfer->needs_separator = true;
    bool is_value = transfer->value_length > 0 || is_repeated || text[0] == ',' || text[0] == '/';
    return (is_value && transfer->repeats > 0) ||
           fail_in_field(state, (size_t)(text - buffer_string(&state->record)), digits + 1,
                         "is not a value");
}

static const char *read_part(struct word text, enum fortran_type type, uint8_t *bytes)
{
    text = trim_word(text);
    if (memchr(text.text, ' ', text.length) != NULL)
        return "has a blank inside a number";
    return read_field(text.text, text.length, (struct edit){.code = 'G'}, 0, type, bytes);
}

static const char *convert(struct word text, enum fortran_type type, uint8_t *bytes)
{
    uint32_t size = type_size(part_type(type));
    struct buffer characters = {0};
    if (text.text[0] == '\'') {
        bool fits = unquote(text, &characters) && characters.length <= size && !is_complex(type);
        read_field(buffer_string(&characters), characters.length, (struct edit){.code = 'A'}, 0,
                   part_type(type), bytes);
        buffer_free(&characters);
        return fits ? NULL : "is not a text that fits in its variable";
    }
    if (!is_complex(type))
        return read_part(text, type, bytes);
    bool is_pair = take_prefix(&text, "(");
    struct word real = take_until(&text, ",");
    is_pair = take_prefix(&text, ",") && is_pair;
    struct word imaginary = take_until(&text, ")");
    if (!is_pair || text.length != 1)
        return "is not a complex number, such as (1.5,2)";
    const char *fault = read_part(real, part_type(type), bytes);
    return fault != NULL ? fault : read_part(imaginary, part_type(type), bytes + size);
}

bool read_listed_value(struct fortran_state *state, enum fortran_type type, uint32_t address)
{
    struct transfer *transfer = &state->transfer;
    uint8_t bytes[LARGEST_ITEM] = {0};
    if (!transfer->is_stopped && transfer->repeats == 0 && !find_value(state))
        return false;
    transfer->repeats -= transfer->repeats > 0;
    if (transfer->is_stopped || transfer->value_length == 0)
        return true;

    // A repeated value is converted afresh each time, because the items may differ in type.
    const char *fault =
        convert((struct word){buffer_string(&state->record) + transfer->value_column,
                              transfer->value_length},
                type, bytes);
    if (fault != NULL)
        return fail_in_field(state, transfer->value_column, transfer->value_length, fault);
    call_store(transfer->call, address, bytes, type_size(type));
    return true;
}

static void append_part(struct buffer *text, enum fortran_type type, const uint8_t *bytes)
{
    static const struct edit edits[TYPE_COUNT] = {
        [TYPE_INTEGER2] = {'G', 1, 7, 0, 0}, [TYPE_INTEGER] = {'G', 1, 12, 0, 0},
        [TYPE_REAL] = {'G', 1, 16, 7, 0},    [TYPE_DOUBLE] = {'G', 1, 25, 16, 0},
        [TYPE_LOGICAL1] = {'G', 1, 2, 0, 0}, [TYPE_LOGICAL] = {'G', 1, 2, 0, 0},
    };
    write_field((char *)buffer_room(text, (size_t)edits[type].width), edits[type], 0, type, bytes);
    text->length += (size_t)edits[type].width;
}

void append_listed_value(struct buffer *text, enum fortran_type type, const uint8_t *bytes)
{
    if (!is_complex(type)) {
        append_part(text, type, bytes);
        return;
    }
    struct buffer part = {0};
    for (uint32_t i = 0; i < 2; i++) {
        part.length = 0;
        append_part(&part, part_type(type), bytes + i * type_size(type) / 2);
        buffer_printf(text, "%s%.*s", i == 0 ? " (" : ",",
                      SHOW(trim_word(word_of(buffer_string(&part)))));
    }
    buffer_append_byte(text, ')');
    buffer_free(&part);
}

// It begins another line if it must, and gives a line a blank for its carriage control.
bool write_listed_text(struct fortran_state *state, struct buffer *text)
{
    size_t *column = &state->transfer.column;
    if (*column > 1 && *column + text->length > LISTED_LINE && !write_record(state))
        return false;
    *column += *column == 0 && buffer_string(text)[0] != ' ';
    char *field = take_columns(state, text->length);
    if (field != NULL)
        memcpy(field, buffer_string(text), text->length);
    return field != NULL;
}

static bool write_value(struct fortran_state *state, const struct item *item, uint32_t address)
{
    struct transfer *transfer = &state->transfer;
    struct buffer *text = &state->text;
    uint8_t bytes[LARGEST_ITEM];
    text->length = 0;
    if (item->type == TYPE_TEXT) {
        size_t length = min_size(item->count, LONGEST_LINE);
        if (transfer->needs_separator || transfer->column == 0)
            buffer_append_byte(text, ' ');
        fetch_latin1(transfer->call, address, buffer_room(text, length), length);
        text->length += length;
    } else {
        call_fetch(transfer->call, address, bytes, type_size(item->type));
        append_listed_value(text, item->type, bytes);
    }
    transfer->needs_separator = item->type != TYPE_TEXT;
    return write_listed_text(state, text);
}

bool listed_item(struct fortran_state *state, const struct item *item)
{
    struct transfer *transfer = &state->transfer;
    uint32_t count = item->type == TYPE_TEXT ? 1 : item->count;
    for (; transfer->done < count && transfer->call->outcome == CALL_RETURNS; transfer->done++) {
        uint32_t address = item->address + transfer->done * type_size(item->type);
        if (!(transfer->is_input ? read_listed_value(state, item->type, address)
                                 : write_value(state, item, address)))
            return false;
    }
    return true;
}

bool listed_finish(struct fortran_state *state)
{
    return state->transfer.is_input || write_record(state);
}
