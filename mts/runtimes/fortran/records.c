// Records on units: sequential and direct, and unformatted ones, which may span lines.
#include "formats/containers/recordformat.h"
#include "mts/io/fdub.h"
#include "mts/runtimes/fortran/runtime.h"

// Each line of a sequential unformatted record is a segment, and begins with the descriptor that
// OS/360's spanned records have.
enum {
    LONGEST_SEGMENT = 32752,
    EXACTLY = MODIFIER_NO_TRIM | MODIFIER_NO_IC | MODIFIER_NO_CC | MODIFIER_LOWER_CASE |
              MODIFIER_NO_ENDFILE,
};

void fetch_latin1(struct call *call, uint32_t address, uint8_t *text, size_t length)
{
    call_fetch(call, address, text, length);
    for (size_t i = 0; i < length; i++)
        text[i] = ebcdic_to_latin1(text[i]);
}

void append_ebcdic(struct buffer *line, const uint8_t *text, size_t length)
{
    uint8_t *to = buffer_room(line, length);
    for (size_t i = 0; i < length; i++)
        to[i] = ebcdic_from_latin1(text[i]);
    line->length += length;
}

static bool is_direct(const struct fortran_state *state)
{
    return (state->transfer.flags & IS_DIRECT) != 0;
}

static struct fortran_unit *unit_of(struct fortran_state *state)
{
    return &state->units[state->transfer.unit];
}

char *take_columns(struct fortran_state *state, size_t count)
{
    struct buffer *record = &state->record;
    size_t end = state->transfer.column + count;
    size_t most = is_direct(state) ? unit_of(state)->record_bytes : LONGEST_LINE;
    if (end > most) {
        fail_transfer(state, 0, "A record of unit %u may have at most %zu characters.",
                      state->transfer.unit, most);
        return NULL;
    }

    // T and X move the column without writing, so any gap is filled with blanks now.
    size_t missing = end - min_size(end, record->length);
    memset(buffer_room(record, missing), ' ', missing);
    record->length += missing;
    state->transfer.column = end;

    // What is written over a wide character replaces it.
    for (size_t at = end - count; at < min_size(end, state->columns.length / sizeof(struct column));
         at++)
        columns_of(state)[at] = (struct column){0};
    return (char *)record->bytes + end - count;
}

// A direct-access record is the line of the same number.
static struct fdub *begin_call(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    struct io_call *io = &state->io;
    if (is_direct(state) && (transfer->record_number < 1 ||
                             (uint32_t)transfer->record_number > unit_of(state)->record_count)) {
        fail_transfer(state, HAS_ERROR_EXIT,
                      "Unit %u has no record %d: DEFINE FILE has given it %u.", transfer->unit,
                      transfer->record_number, unit_of(state)->record_count);
        return NULL;
    }

    // Binary data and direct records must come back exactly, so nothing in them may be trimmed or
    // taken for a command.
    io->modifiers =
        transfer->style == STYLE_UNFORMATTED || is_direct(state) ? EXACTLY : MODIFIER_NO_TRIM;
    io->modifiers |= is_direct(state) ? MODIFIER_INDEXED : MODIFIER_SEQUENTIAL;
    io->number = is_direct(state) ? transfer->record_number * LINE_UNIT : 0;
    io->is_unformatted = transfer->style == STYLE_UNFORMATTED;
    struct fdub *fdub = program_unit(transfer->call->program, transfer->unit);
    if (fdub == NULL)
        call_fail(transfer->call);
    return fdub;
}

static void pass_record(struct fortran_state *state, bool is_written)
{
    struct fortran_unit *unit = unit_of(state);
    unit->records_passed++;
    unit->was_written = is_written && !is_direct(state);
    unit->is_at_end = false;
    unit->is_unformatted = state->transfer.style == STYLE_UNFORMATTED;
    state->transfer.record_number += is_direct(state);
    state->transfer.column = 0;
    state->transfer.has_spilled = false;
    state->record.length = state->columns.length = 0;
}

static bool take_segment(struct fortran_state *state)
{
    const struct descriptor *head = (const struct descriptor *)state->record.bytes;
    if (state->record.length < sizeof *head || load16(head->length) != state->record.length)
        return fail_transfer(state, HAS_ERROR_EXIT,
                             "Record %u of unit %u was not written by an unformatted WRITE.",
                             unit_of(state)->records_passed, state->transfer.unit);
    state->transfer.has_more_segments = (head->segment & SEGMENT_HAS_MORE) != 0;
    state->transfer.column = sizeof *head;
    return true;
}

static bool fail_at_end(struct fortran_state *state)
{
    const struct transfer *transfer = &state->transfer;
    char name[UINT8_MAX + 1] = "";
    const char *cause = "The READ has no END=.";
    if (transfer->style == STYLE_NAMELIST) {
        fetch_counted_text(transfer->call, transfer->specification, name);
        cause =
            transfer->has_group ? "There is no &END for the group &" : "No record begins with &";
    }
    return fail_transfer(state, HAS_END_EXIT, "End of file on unit %u, after %u records. %s%s",
                         transfer->unit, unit_of(state)->records_passed, cause, name);
}

// A direct-access record that has not been written is blanks, or zeros.
bool read_record(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    struct io_call *io = &state->io;
    struct buffer *record = &state->record;
    struct fdub *fdub = begin_call(state);
    enum io_status status = fdub != NULL ? fdub_read(fdub, io) : IO_FAILED;
    if (status == IO_FAILED)
        return fdub != NULL && fail_transfer_as_described(state);
    if (status == IO_END && !is_direct(state)) {
        unit_of(state)->is_at_end = true;
        return fail_at_end(state);
    }
    pass_record(state, false);
    size_t length = status == IO_DONE ? io->line.length : 0;
    if (transfer->style != STYLE_UNFORMATTED) {
        set_record(state, io->line.bytes, length);
        return true;
    }
    buffer_append(record, io->line.bytes, length);
    while (is_direct(state) && record->length < unit_of(state)->record_bytes)
        buffer_append_byte(record, 0);
    return is_direct(state) || take_segment(state);
}

bool write_record(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    struct io_call *io = &state->io;
    struct fdub *fdub = begin_call(state);
    if (fdub == NULL)
        return false;
    io->line.length = 0;
    if (transfer->style == STYLE_UNFORMATTED) {
        buffer_append(&io->line, state->record.bytes, state->record.length);
    } else {
        append_written_record(state, &io->line);
        widen_line(&transfer->call->program->stand_ins, &io->line);
        io->line.length =
            min_size(io->line.length, ebcdic_trimmed_length(io->line.bytes, io->line.length) +
                                          (!is_direct(state) && io->line.length == 1));
    }

    // As on a tape, writing in the middle of a file loses what follows.
    bool follows_read =
        !is_direct(state) && !unit_of(state)->was_written && unit_of(state)->records_passed > 0;
    if ((follows_read && !fdub_move(fdub, MOTION_END)) || fdub_write(fdub, io) != IO_DONE)
        return fail_transfer_as_described(state);
    pass_record(state, true);
    return true;
}

bool next_record(struct fortran_state *state)
{
    return state->transfer.is_input ? read_record(state) : write_record(state);
}

void set_associated(struct fortran_state *state)
{
    const struct fortran_unit *unit = unit_of(state);
    uint8_t bytes[sizeof(uint32_t)];
    store_field(bytes, type_size(unit->associated_type), (uint32_t)state->transfer.record_number);
    if (unit->associated != 0)
        call_store(state->transfer.call, unit->associated, bytes, type_size(unit->associated_type));
}

static bool write_segment(struct fortran_state *state, bool has_next)
{
    struct transfer *transfer = &state->transfer;
    struct descriptor *head = (struct descriptor *)state->record.bytes;
    store16(head->length, (uint16_t)state->record.length);
    head->segment = (uint8_t)((has_next ? SEGMENT_HAS_MORE : 0) |
                              (transfer->has_segments ? SEGMENT_CONTINUES : 0));
    if (!write_record(state))
        return false;
    transfer->has_segments = true;
    return true;
}

static void begin_segment(struct fortran_state *state)
{
    if (state->record.length == 0 && !is_direct(state))
        buffer_append(&state->record, &(struct descriptor){0}, sizeof(struct descriptor));
}

// The bytes that can now be moved, after going on to another line if need be; 0 after a failure.
static size_t make_room(struct fortran_state *state)
{
    struct transfer *transfer = &state->transfer;
    struct buffer *record = &state->record;
    size_t most = is_direct(state) ? unit_of(state)->record_bytes : LONGEST_SEGMENT;

    // A sequential record may go on only into its own next segment. A direct one runs on into the
    // next record.
    while (transfer->is_input && transfer->column == record->length) {
        if (!is_direct(state) && !transfer->has_more_segments)
            return fail_transfer(state, HAS_ERROR_EXIT,
                                 "The list is longer than the unformatted record on unit %u.",
                                 transfer->unit);
        if (!read_record(state))
            return 0;
    }
    if (transfer->is_input)
        return record->length - transfer->column;
    if (record->length >= most &&
        !(is_direct(state) ? write_record(state) : write_segment(state, true)))
        return 0;
    begin_segment(state);
    return most - record->length;
}

// An unformatted record is kept byte for byte, and a stand-in in it means nothing to a later run.
static void warn_of_stand_ins(struct fortran_state *state, const uint8_t *bytes, size_t count)
{
    struct call *call = state->transfer.call;
    if (call->program->stand_ins.count == 0 || state->has_warned)
        return;
    bool has_stand_in = false;
    for (size_t i = 0; i < count; i++) {
        struct column column = widen_byte(&call->program->stand_ins, bytes[i]);
        has_stand_in |= is_wide(column);
        // Any other control byte is taken to show that these are numbers.
        if (!is_wide(column) && bytes[i] < EBCDIC_BLANK)
            return;
    }
    state->has_warned = has_stand_in;
    if (has_stand_in)
        job_say(call->job,
                "Only this run can read back the characters outside Latin-1 on unit %u. A "
                "formatted WRITE keeps them.",
                state->transfer.unit);
}

bool unformatted_item(struct fortran_state *state, const struct item *item)
{
    struct transfer *transfer = &state->transfer;
    uint32_t length = item->count * type_size(item->type);
    while (transfer->done < length && transfer->call->outcome == CALL_RETURNS) {
        size_t count = min_size(make_room(state), length - transfer->done);
        uint32_t address = item->address + transfer->done;
        if (count == 0)
            return false;
        if (transfer->is_input)
            call_store(transfer->call, address, state->record.bytes + transfer->column, count);
        else
            call_fetch(transfer->call, address, buffer_room(&state->record, count), count);
        if (!transfer->is_input)
            warn_of_stand_ins(state, state->record.bytes + state->record.length, count);
        *(transfer->is_input ? &transfer->column : &state->record.length) += count;
        transfer->done += (uint32_t)count;
    }
    return true;
}

bool unformatted_finish(struct fortran_state *state)
{
    while (state->transfer.is_input && state->transfer.has_more_segments) {
        if (!read_record(state))
            return false;
    }
    if (state->transfer.is_input)
        return true;
    begin_segment(state);
    return is_direct(state) ? write_record(state) : write_segment(state, false);
}

// To find where an unformatted record begins, each line that is passed is read again.
static bool backspace(struct fortran_state *state, struct fdub *fdub)
{
    struct fortran_unit *unit = unit_of(state);
    state->transfer.style = STYLE_UNFORMATTED;
    for (bool goes_on = true; goes_on && unit->records_passed > 0; unit->records_passed--) {
        if (!fdub_move(fdub, MOTION_BACKSPACE))
            return false;
        goes_on = false;
        if (!unit->is_unformatted)
            continue;
        if (!read_record(state) || !fdub_move(fdub, MOTION_BACKSPACE))
            return false;
        // Reading the line has counted it as passed once more, and that is taken back.
        unit->records_passed--;
        goes_on =
            (((const struct descriptor *)state->record.bytes)->segment & SEGMENT_CONTINUES) != 0;
    }
    return true;
}

// As on a tape, what follows a record that has just been written is lost.
bool move_unit(struct fortran_state *state, enum fortran_service service)
{
    struct call *call = state->transfer.call;
    struct fortran_unit *unit = unit_of(state);
    struct fdub *fdub = program_unit(call->program, state->transfer.unit);
    bool cuts = service == SERVICE_END_FILE || unit->was_written;
    if (fdub == NULL || (cuts && !fdub_move(fdub, MOTION_END)))
        return call_fail(call);
    unit->was_written = false;

    // A device that cannot go back may still be rewound if nothing has passed. After the end of the
    // file, BACKSPACE goes back only over the mark, which is no line.
    bool moved = service == SERVICE_REWIND
                     ? fdub_move(fdub, MOTION_REWIND) || unit->records_passed == 0
                     : service != SERVICE_BACKSPACE || unit->is_at_end || backspace(state, fdub);
    if (!moved)
        return call_fail(call);
    unit->is_at_end = service == SERVICE_END_FILE;
    if (service == SERVICE_REWIND)
        unit->records_passed = 0;
    return true;
}
