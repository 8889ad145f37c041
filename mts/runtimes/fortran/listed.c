// List-directed transfers, whose values namelists use too.
#include <ctype.h>
#include <stdlib.h>

#include "base/text/typography.h"
#include "mts/runtimes/fortran/runtime.h"

static bool is_quote(char character)
{
    return character == '\'' || character == '"';
}

static struct word words_at(struct fortran_state *state, size_t column, size_t length)
{
    return (struct word){buffer_string(&state->record) + column, length};
}

static size_t value_length(struct fortran_state *state, size_t column)
{
    const char *text = buffer_string(&state->record) + column;
    size_t length = 0;
    if (text[0] == '(')
        length = strcspn(text, ")");
    if (is_quote(text[0]))
        length = pass_quoted(state, column) - column;
    length += strcspn(text + length, " \t,/&");

    // A slash between digits is in a fraction or a date, and was not meant to end the list.
    if (length > 0 && text[length] == '/' && isdigit((unsigned char)text[length - 1]) &&
        isdigit((unsigned char)text[length + 1]))
        length += strcspn(text + length, " \t,");
    return length;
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
    if (transfer->repeats == 0)
        return fail_in_field(state, (struct word){text, digits + 1 + transfer->value_length},
                             (struct fault){"has a repeat count of zero", NULL});
    return is_value ||
           fail_in_field(state, (struct word){text, 1}, (struct fault){"is not a value", text});
}

// In 10-20 a hyphen begins an exponent. But someone who puts a dash there means a range.
static const char *find_range_dash(struct fortran_state *state, struct word text)
{
    const struct column *columns = columns_of(state) + (text.text - (char *)state->record.bytes);
    for (size_t i = 1; i < text.length; i++) {
        if (text.text[i] == '-' && columns[i].code != '-' &&
            !isalpha((unsigned char)text.text[i - 1]))
            return text.text + i;
    }
    return NULL;
}

static struct fault read_part(struct fortran_state *state, struct word text, enum fortran_type type,
                              uint8_t *bytes)
{
    text = trim_word(text);
    const char *blank = memchr(text.text, ' ', text.length);
    const char *dash = is_real(type) ? find_range_dash(state, text) : NULL;
    if (text.length == 0)
        return (struct fault){"lacks one of its two numbers", NULL};
    if (blank != NULL)
        return (struct fault){"has a blank inside a number", blank};
    if (dash != NULL)
        return (struct fault){"is not a number", dash};
    return read_field(text, (struct edit){.code = 'G'}, 0, type, bytes);
}

static struct fault read_quoted(struct fortran_state *state, enum fortran_type type, uint8_t *bytes)
{
    struct stand_ins *stand_ins = &state->transfer.call->program->stand_ins;
    const struct column *columns = columns_of(state);
    size_t start = state->transfer.value_column;
    size_t end = start + state->transfer.value_length;
    size_t length = 0;
    if (pass_quoted(state, start) != end)
        return (struct fault){"does not end with a closing quote", NULL};
    memset(bytes, EBCDIC_BLANK, type_size(type));
    for (size_t at = start + 1; at + 1 < end; at++) {
        struct column column = columns[at];
        column.code = column.code == END_OF_RECORD ? ' ' : column.code;
        if (length == type_size(type) || is_complex(type))
            return (struct fault){"is not a text that fits in its variable", NULL};
        if (!narrow_column(stand_ins, column, bytes + length++))
            return (struct fault){
                "has one more different character outside Latin-1 than a run can hold",
                (const char *)state->record.bytes + at};
        // Two quotes stand for one.
        at += closes_quote(columns[start].code, column.code) && columns[at + 1].code == column.code;
    }
    return (struct fault){0};
}

static struct fault convert(struct fortran_state *state, struct word text, enum fortran_type type,
                            uint8_t *bytes)
{
    // A spreadsheet may put double quotes round a number, which as text would be a wrong one.
    if (text.text[0] == '"' && text.length > 2 &&
        strspn(text.text + 1, "+-.,0123456789Ee") == text.length - 2 &&
        !isalpha((unsigned char)text.text[1]))
        return (struct fault){"is a number in quotes: leave them out, or use ' for a text", NULL};
    if (is_quote(text.text[0]))
        return read_quoted(state, type, bytes);
    if (!is_complex(type))
        return read_part(state, text, type, bytes);
    bool is_pair = take_prefix(&text, "(");
    struct word real = take_until(&text, ",");
    is_pair = take_prefix(&text, ",") && is_pair;
    struct word imaginary = take_until(&text, ")");
    if (!is_pair || text.length != 1)
        return (struct fault){"is not a complex number, such as (1.5,2)", NULL};
    type = part_type(type);
    struct fault fault = read_part(state, real, type, bytes);
    return fault.cause != NULL ? fault : read_part(state, imaginary, type, bytes + type_size(type));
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
    struct word value = words_at(state, transfer->value_column, transfer->value_length);
    struct fault fault = convert(state, value, type, bytes);
    if (fault.cause != NULL)
        return fail_in_field(state, value, fault);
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
    struct buffer bytes = {0};
    append_ebcdic(&bytes, text->bytes, text->length);
    struct ebcdic_reader reader = {.text = bytes.bytes, .length = bytes.length};
    size_t width = 0;
    while (ebcdic_next_character(&reader, &(uint32_t){0}))
        width++;
    bool is_well = *column <= 1 || *column + width <= LISTED_LINE || write_record(state);
    *column += is_well && *column == 0 && buffer_string(text)[0] != ' ';
    is_well = is_well && put_text(state, bytes.bytes, bytes.length, OWN_WIDTH);
    buffer_free(&bytes);
    return is_well;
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
