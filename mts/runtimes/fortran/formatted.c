// Formatted transfers: stepping through the format as the list's items come.
//
// A format is parsed into an array of edits, and is then run like a small program. Some edits, such
// as I5, convert an item. The others move along the record, copy text or repeat a group. For each
// item, `advance` obeys edits until it comes to one that converts. If the format runs out before
// the list does, a new record is begun and the format goes back to its point of reversion.
#include "mts/runtimes/fortran/runtime.h"

enum {
    FORMAT_PIECE = 256,
    STEPS_BETWEEN_POLLS = 4096,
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

// What is read into a text replaces it in the format itself.
static bool transfer_text(struct fortran_state *state, const struct edit *edit)
{
    struct transfer *transfer = &state->transfer;
    uint8_t *text = state->text.bytes + edit->at;
    for (int32_t i = 0; i < edit->width; i++) {
        char *column = take_columns(state, 1);
        if (column == NULL)
            return false;
        // Within quotes, a quote is written twice and stands for one.
        bool is_doubled = edit->code != 'H' && (char)text[i] == edit->code;
        if (!transfer->is_input)
            *column = (char)text[i];
        else if (!is_doubled && (edit->code == 'H' || *column != edit->code))
            text[i] = (uint8_t)*column;
        i += is_doubled;
    }
    if (transfer->is_input)
        store_latin1(transfer->call, transfer->specification + edit->at, text, (size_t)edit->width);
    return true;
}

static bool obey_control(struct fortran_state *state, const struct edit *edit)
{
    struct transfer *transfer = &state->transfer;
    switch (edit->code) {
    case '/':
        return next_record(state);
    case 'X':
        transfer->column += (size_t)edit->width;
        return true;
    case 'T':
        transfer->column = (size_t)edit->width - 1;
        return true;
    case 'P':
        transfer->scale = edit->width;
        return true;
    case ':':
        return true;
    default:
        return transfer_text(state, edit);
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

// As on MTS, a comma ends a number's field early.
static bool read_part(struct fortran_state *state, struct edit edit, enum fortran_type type,
                      uint32_t address)
{
    struct transfer *transfer = &state->transfer;
    size_t column = min_size(transfer->column, state->record.length);
    size_t length = min_size((size_t)edit.width, state->record.length - column);
    const char *text = buffer_string(&state->record) + column;

    // Text may hold commas, so an A field is always taken whole.
    const char *comma = edit.code != 'A' ? memchr(text, ',', length) : NULL;
    length = comma != NULL ? (size_t)(comma - text) : length;
    transfer->column += comma != NULL ? length + 1 : (size_t)edit.width;
    uint8_t bytes[LARGEST_ITEM];
    const char *fault = read_field(text, length, edit, transfer->scale, type, bytes);
    if (fault != NULL)
        return fail_in_field(state, column, length, fault);
    call_store(transfer->call, address, bytes, type_size(type));
    return true;
}

static bool write_part(struct fortran_state *state, struct edit edit, const struct item *item,
                       uint32_t address)
{
    struct call *call = state->transfer.call;
    size_t width = (size_t)edit.width;
    char *field = take_columns(state, width);
    uint8_t bytes[LARGEST_ITEM];
    if (field != NULL && item->type == TYPE_TEXT) {
        size_t length = min_size(width, item->count);
        memset(field, ' ', width);
        fetch_latin1(call, address, (uint8_t *)field + width - length, length);
    } else if (field != NULL) {
        call_fetch(call, address, bytes, type_size(part_type(item->type)));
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
            edit.width = (int32_t)(type == TYPE_TEXT ? item->count : type_size(type));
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
