// Formatted transfers: stepping through the format as the list's items come.
//
// A format is parsed into an array of edits, and is then run like a small program. Some edits, such
// as I5, convert an item. The others move along the record, copy text or repeat a group. For each
// item, `advance` obeys edits until it comes to one that converts. If the format runs out before
// the list does, a new record is begun and the format goes back to its point of reversion.
//
// A tab in the input parts two fields, as in a spreadsheet's data. It ends the field before it, and
// an X does not go past it.
#include "base/text/typography.h"
#include "mts/runtimes/fortran/runtime.h"

enum {
    FORMAT_PIECE = 256,
    STEPS_BETWEEN_POLLS = 4096,
    TAB_STOP = 8,
    LONGEST_CELL = 32, // that is taken for one number, and not for fields with nothing between
};

// Nothing says how long a format in an array is, so more is fetched until it ends.
bool formatted_begin(struct fortran_state *state)
{
    struct call *call = state->transfer.call;
    struct buffer *text = &state->text;
    struct problem problem;
    text->length = 0;
    do {
        uint32_t address = (state->transfer.specification + (uint32_t)text->length) & ADDRESS_MASK;
        // A piece stops at the end of a page, since the program may not have the next. The pieces
        // grow, so that a long format is not parsed too often.
        size_t count = min_size(FORMAT_PIECE + text->length, PAGE_BYTES - address % PAGE_BYTES);
        fetch_latin1(call, address, buffer_room(text, count), count);
        text->length += count;
        if (call->outcome != CALL_RETURNS)
            return false;
        if (parse_format(&state->format, (const char *)text->bytes, text->length, &problem))
            return !state->transfer.is_input || read_record(state);
    } while (state->format.is_cut_short && text->length <= LONGEST_LINE);
    return fail_transfer(state, 0, "The format is wrong at character %zu. %s",
                         state->format.length + 1, problem.text);
}

// Within quotes, a quote is written twice and stands for one.
static bool is_doubled(const struct edit *edit, uint8_t character)
{
    return edit->code != 'H' && (char)character == edit->code;
}

static bool write_text(struct fortran_state *state, const struct edit *edit)
{
    const uint8_t *text = state->text.bytes + edit->at;
    struct buffer bytes = {0};
    for (int32_t i = 0; i < edit->width; i += 1 + is_doubled(edit, text[i]))
        buffer_append_byte(&bytes, ebcdic_from_latin1(text[i]));
    bool fits = put_text(state, bytes.bytes, bytes.length, OWN_WIDTH);
    buffer_free(&bytes);
    return fits;
}

// What is read into a text replaces it in the format itself.
static void read_text(struct fortran_state *state, const struct edit *edit)
{
    struct transfer *transfer = &state->transfer;
    uint8_t *text = state->text.bytes + edit->at;
    for (int32_t i = 0; i < edit->width; i += 1 + is_doubled(edit, text[i])) {
        uint8_t character = ebcdic_to_latin1(byte_of_column(state, transfer->column++));
        if (!is_doubled(edit, text[i]) && !is_doubled(edit, character))
            text[i] = character;
    }
    struct buffer bytes = {0};
    append_ebcdic(&bytes, text, (size_t)edit->width);
    call_store(transfer->call, transfer->specification + edit->at, bytes.bytes, bytes.length);
    buffer_free(&bytes);
}

// What is left of the record, from the present column.
static struct word rest_of_record(struct fortran_state *state)
{
    size_t column = min_size(state->transfer.column, state->record.length);
    return (struct word){buffer_string(&state->record) + column, state->record.length - column};
}

// So many columns, or fewer if a tab comes first.
static size_t width_before_tab(struct fortran_state *state, size_t width)
{
    struct word rest = rest_of_record(state);
    const char *tab = memchr(rest.text, '\t', min_size(width, rest.length));
    return tab != NULL ? (size_t)(tab - rest.text) : width;
}

// T names a column as the user's editor shows it, where a tab leads to the next tab stop.
static size_t find_shown_column(const struct fortran_state *state, size_t wanted)
{
    size_t column = 0;
    size_t shown = 0;
    for (; shown < wanted && column < state->record.length; column++)
        shown += state->record.bytes[column] == '\t' ? TAB_STOP - shown % TAB_STOP : 1;
    return column + wanted - min_size(shown, wanted);
}

static bool obey_control(struct fortran_state *state, const struct edit *edit)
{
    struct transfer *transfer = &state->transfer;
    size_t width = (size_t)edit->width;
    switch (edit->code) {
    case '/':
        return next_record(state);
    case 'X':
        transfer->column += transfer->is_input ? width_before_tab(state, width) : width;
        return true;
    case 'T':
        if (!transfer->is_input)
            recount_columns(state);
        transfer->column = transfer->is_input ? find_shown_column(state, width - 1) : width - 1;
        return true;
    case 'P':
        transfer->scale = edit->width;
        return true;
    case ':':
        return true;
    default:
        if (transfer->is_input)
            read_text(state, edit);
        return transfer->is_input || write_text(state, edit);
    }
}

static void count_use(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    if (++transfer->uses == state->format.edits[transfer->edit].repeat) {
        transfer->uses = 0;
        transfer->edit++;
    }
}

static bool begin_again(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    if (!transfer->has_converted)
        return fail_transfer(state, 0, "The format has no field for the next item of the list.");
    if (!next_record(state))
        return false;
    transfer->has_converted = false;
    transfer->edit = state->format.reversion;
    return true;
}

// Goes on to the next field; or, with no item left, to wherever the transfer is to end.
static bool advance(struct fortran_state *state, bool has_item)
{
    struct transfer *transfer = &state->transfer;
    for (uint32_t steps = 1;; steps++) {
        const struct edit *edit = &state->format.edits[transfer->edit];
        bool is_last = transfer->edit + 1 == state->format.count;
        if (is_data_edit(edit->code) || (!has_item && (is_last || edit->code == ':')))
            return true;
        // Nested repeats can go on for very long without an item, and must still heed an attention
        // or the time limit.
        if (steps % STEPS_BETWEEN_POLLS == 0 &&
            !check_events(transfer->call->job->task, &transfer->call->job->problem))
            return call_fail(transfer->call);
        if (is_last) {
            if (!begin_again(state))
                return false;
        } else if (edit->code == '(') {
            transfer->rounds[transfer->depth++] = edit->repeat;
            transfer->edit++;
        } else if (edit->code == ')') {
            bool repeats = --transfer->rounds[transfer->depth - 1] > 0;
            transfer->depth -= !repeats;
            transfer->edit = (repeats ? edit->at : transfer->edit) + 1;
        } else if (obey_control(state, edit)) {
            count_use(state);
        } else {
            return false;
        }
    }
}

static bool suits(char code, enum fortran_type type)
{
    if (code == 'A' || type == TYPE_TEXT)
        return code == 'A';
    return code == 'Z' || code == 'G' || (code == 'I' || code == 'L') != is_real(type);
}

static bool has_number_field(const struct format *format)
{
    for (size_t i = 0; i < format->count; i++) {
        if (is_data_edit(format->edits[i].code) && format->edits[i].code != 'A')
            return true;
    }
    return false;
}

// Whether the tab at the front of this text leads to a number, or to a further cell.
static bool parts_cells(const char *text)
{
    char next = text[strspn(text, " \t")];
    return next != '\0' &&
           (strchr("+-.0123456789", next) != NULL || strchr(text + 1, '\t') != NULL);
}

// Whether the format is like (20A4), which takes a line as one text and picks no column out of it.
static bool takes_whole_line(const struct format *format)
{
    const size_t edits_with_parentheses = 3;
    return format->count == edits_with_parentheses && format->edits[1].code == 'A' &&
           format->edits[1].width > 1;
}

// Text may hold commas. It may hold tabs too, unless format and record both look like a table's.
static void read_characters(struct fortran_state *state, size_t width, size_t size, uint8_t *bytes)
{
    struct transfer *transfer = &state->transfer;
    // Such a text needs no stand-ins if its own bytes fit. It then equals the program's constants,
    // and can be kept in an unformatted file for a later run.
    if (transfer->column == 0 && width <= size && takes_whole_line(&state->format))
        spill_if_it_fits(state, width * (size_t)state->format.edits[1].repeat);

    size_t length = width;
    size_t before_tab = width_before_tab(state, width);
    if (before_tab < width && has_number_field(&state->format) &&
        parts_cells(rest_of_record(state).text + before_tab)) {
        // The fields of one edit, such as 5A4, share one cell of the table.
        transfer->column +=
            transfer->uses == 0 && transfer->has_converted && width_before_tab(state, 1) == 0;
        length = width_before_tab(state, width);
    }

    // If the field is wider than its variable, the last characters are the ones that are kept.
    size_t skipped = width - min_size(width, size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = skipped + i < length ? byte_of_column(state, transfer->column + skipped + i)
                                        : EBCDIC_BLANK;
    transfer->column += length;
}

// As on MTS, a comma ends a number's field early. So does a tab, which is left for the next field.
static struct word take_number_field(struct fortran_state *state, size_t width)
{
    size_t *column = &state->transfer.column;
    struct word rest = rest_of_record(state);
    while (take_prefix(&rest, "\t"))
        ++*column;
    size_t length = 0;
    size_t counted = 0;
    for (; counted < width && length < rest.length; length++) {
        char character = rest.text[length];
        if (character == ',' || character == '\t') {
            struct word field = {rest.text, length};
            *column += length + (character == ',');
            return character == ',' ? field : trim_word(field);
        }
        counted += !is_invisible((uint8_t)character);
    }
    *column += length + width - counted;
    return (struct word){rest.text, length};
}

// In a table with tabs, a value that is too wide would otherwise be read as two.
static bool overflows_cell(struct fortran_state *state, struct word field)
{
    const char *record = buffer_string(&state->record);
    const char *after = field.text + field.length;
    if (field.length == 0 || after[-1] == ' ' || strchr(" ,\t", after[0]) != NULL)
        return false;
    if (field.text > record && field.text[-1] == '\t')
        return true;
    size_t excess = 0;
    while (excess < LONGEST_CELL && strchr(" ,\t", after[excess]) == NULL)
        excess++;
    return after[excess] == '\t' && parts_cells(after + excess);
}

static bool read_number(struct fortran_state *state, struct edit edit, enum fortran_type type,
                        uint8_t *bytes)
{
    if (state->transfer.has_spilled)
        return fail_transfer(state, HAS_ERROR_EXIT,
                             "The columns of record %u of unit %u cannot be counted: a run can "
                             "read at most %d different characters outside Latin-1 into variables.",
                             state->units[state->transfer.unit].records_passed,
                             state->transfer.unit, MOST_STAND_INS);
    struct word field = take_number_field(state, (size_t)edit.width);

    // Blanks before a tab only lead up to the number.
    while (field.length == 0 && rest_of_record(state).text[0] == '\t' &&
           state->record.bytes[state->transfer.column - 1] == ' ')
        field = take_number_field(state, (size_t)edit.width);
    struct fault fault = read_field(field, edit, state->transfer.scale, type, bytes);
    if (fault.cause == NULL && overflows_cell(state, field)) {
        field.length += strcspn(field.text + field.length, " ,\t");
        fault = (struct fault){"lies between tabs, and is wider than its field", NULL};
    }
    return fault.cause == NULL || fail_in_field(state, field, fault);
}

static bool read_part(struct fortran_state *state, struct edit edit, enum fortran_type type,
                      uint32_t address)
{
    uint8_t bytes[LARGEST_ITEM];
    if (edit.code == 'A')
        read_characters(state, (size_t)edit.width, type_size(type), bytes);
    else if (!read_number(state, edit, type, bytes))
        return false;
    call_store(state->transfer.call, address, bytes, type_size(type));
    return true;
}

static bool write_constant(struct fortran_state *state, const struct item *item, size_t width)
{
    struct buffer text = {0};
    size_t length = min_size(item->count, LONGEST_LINE + 1);
    call_fetch(state->transfer.call, item->address, buffer_room(&text, length), length);
    bool fits = put_text(state, text.bytes, length, width);
    buffer_free(&text);
    return fits;
}

static bool write_part(struct fortran_state *state, struct edit edit, const struct item *item,
                       uint32_t address)
{
    if (item->type == TYPE_TEXT)
        return write_constant(state, item, (size_t)edit.width);
    char *field = take_columns(state, (size_t)edit.width);
    uint8_t bytes[LARGEST_ITEM];
    if (field != NULL) {
        call_fetch(state->transfer.call, address, bytes, type_size(part_type(item->type)));
        write_field(field, edit, state->transfer.scale, part_type(item->type), bytes);
    }
    return field != NULL;
}

bool formatted_item(struct fortran_state *state, const struct item *item)
{
    struct transfer *transfer = &state->transfer;
    enum fortran_type type = part_type(item->type);

    // Each element of an array takes a field, and a complex number takes two.
    uint32_t parts = type == TYPE_TEXT ? 1 : item->count * (is_complex(item->type) ? 2 : 1);
    for (; transfer->done < parts && transfer->call->outcome == CALL_RETURNS; transfer->done++) {
        if (!advance(state, true))
            return false;
        struct edit edit = state->format.edits[transfer->edit];
        uint32_t address = item->address + transfer->done * type_size(type);
        if (edit.width < 0)
            edit.width = type == TYPE_TEXT ? OWN_WIDTH : (int32_t)type_size(type);
        if (!suits(edit.code, type))
            return fail_transfer(state, 0, "The format has the field %c%d for an item that is %s.",
                                 edit.code, edit.width, type_name(item->type));
        if (!(transfer->is_input ? read_part(state, edit, type, address)
                                 : write_part(state, edit, item, address)))
            return false;
        transfer->has_converted = true;
        count_use(state);
    }
    return true;
}

bool formatted_finish(struct fortran_state *state)
{
    return advance(state, false) && (state->transfer.is_input || write_record(state));
}
