// A data set's records: the lines of its FDname, and the image that lets a program go back in them.
//
// An OS/360 program takes its data set for a disk, on which it can note a place and return to it.
// An FDname may be a terminal or several files joined, and can be relied on only to go forward. So
// when a program may go back, its records are also kept in a temporary file: the image. That is
// filled from the FDname only as far as the program has read.
//
// A line of the image is a record followed by a byte for its mark, and the line's number is the
// record's index. What is written in order goes to the FDname at once. Any other change makes the
// FDname stale, and it is written afresh from the image when the DCB is closed.
#include <stdio.h>

#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

static bool check(struct call *call, bool succeeded)
{
    if (!succeeded)
        call_fail(call);
    return is_well(call);
}

// Gives the DD name its image: a temporary file, with a name that no user can write.
static void make_image(struct call *call, struct dd *dd)
{
    struct job *job = call->job;
    struct file_name name = {0};
    if (dd->image_file == NULL && is_well(call)) {
        copy_string(name.owner, sizeof name.owner, job->identity.id);
        snprintf(name.name, sizeof name.name, "-@%u", ++job->io->replacement_count);
        check(call, file_create(job->files, &job->identity, &name, (struct file_shape){0},
                                &dd->image_file) == FILE_OK);
    }
    dd->image = dd->image_file;
}

void drop_image(struct dd *dd)
{
    if (dd->image != NULL)
        file_empty(dd->image);
    FREE_TABLE(dd->directory);
    dd->image = NULL;
    dd->count = 0;
    dd->is_stale = dd->is_library = false;
}

void free_dd(struct dd *dd)
{
    FREE_TABLE(dd->directory);
    if (dd->image_file != NULL) {
        file_destroy(dd->image_file);
        file_close(dd->image_file);
    }
    fdub_close(dd->fdub);
}

// Goes back to the start where that is possible, and otherwise stays: a terminal or a card reader
// may be opened twice, so it is no error. An FDname goes back only if it begins with a file. An
// FDUB without one was made straight on a device, such as a host file of `mts run`, and its DSR
// decides.
static void go_back(struct call *call, struct fdub *fdub)
{
    if (!check(call, fdub_prepare(fdub)))
        return;
    bool has_fdname = fdub_name(fdub)[0] != '\0';
    if (has_fdname)
        fdub_rewind(fdub);
    else if (fdub_can_go_back(fdub))
        fdub_move(fdub, MOTION_REWIND);
}

// Makes ready to read from the start. A device just goes on from where it is.
void prepare_to_read(struct call *call, struct dd *dd, bool needs_image)
{
    struct fdub *fdub = fdub_of(call->program, dd);
    if (fdub != NULL && dd->image == NULL) {
        if (dd->has_been_read || dd->has_been_written)
            go_back(call, fdub);
        dd->has_been_read = dd->has_been_written = false;
        dd->has_more = true;
    }
    if (needs_image || fdub == NULL)
        make_image(call, dd);
}

// What is printed is added to, as on a printer. Anything else is replaced.
void prepare_to_write(struct call *call, struct dd *dd, bool needs_image)
{
    struct fdub *fdub = fdub_of(call->program, dd);
    bool is_added_to =
        (is_for_printing(dd) || strcmp(dd->name, "SYSPUNCH") == 0) && dd->has_been_written;
    if (fdub != NULL && !is_added_to &&
        (dd->unit == UNIT_COUNT || dd->has_been_read || dd->has_been_written))
        go_back(call, fdub);
    drop_image(dd);
    dd->has_more = dd->has_been_read = false;
    dd->has_been_written = true;
    if (needs_image || fdub == NULL)
        make_image(call, dd);
}

bool read_dd_line(struct call *call, struct dd *dd)
{
    struct io_call *io = &os_of(call->program)->io;
    struct fdub *fdub = is_well(call) ? fdub_of(call->program, dd) : NULL;
    io->modifiers = MODIFIER_SEQUENTIAL | MODIFIER_NO_TRIM;
    io->may_be_binary = dd->has_been_read = true;
    enum io_status status = fdub != NULL ? fdub_read(fdub, io) : IO_END;
    dd->has_more = status != IO_END;
    return check(call, status != IO_FAILED) && status == IO_DONE;
}

// A machine's control character says what comes after its line, and ASA's what comes before.
static bool convert_machine_control(struct dd *dd, struct buffer *line)
{
    enum {
        IS_IMMEDIATE = 0x02,
        IS_SKIP = 0x80,
        AMOUNT_SHIFT = 3,
        AMOUNT_MASK = 0x0F
    };
    static const char spacings[] = {'+', ' ', '0', '-'};
    uint8_t command = line->bytes[0];
    uint32_t amount = command >> AMOUNT_SHIFT & AMOUNT_MASK;
    char next = (command & IS_SKIP) != 0 ? (char)(amount == 1 ? '1' : ' ') : spacings[amount % 4];

    // An immediate command moves the paper and prints nothing. Its motion is added to what the next
    // line is owed.
    if ((command & IS_IMMEDIATE) != 0) {
        const char *before = memchr(spacings, dd->next_control, sizeof spacings);
        if ((command & IS_SKIP) == 0 && before != NULL)
            next = spacings[min_size((size_t)(before - spacings) + amount, 3)];
        dd->next_control = dd->next_control == '1' ? '1' : (uint8_t)next;
        return false;
    }
    line->bytes[0] = ebcdic_from_latin1(dd->next_control != 0 ? dd->next_control : ' ');
    dd->next_control = (uint8_t)next;
    return true;
}

// Writes the state's line to the FDname, as a record of this format.
void write_dd_line(struct call *call, struct dd *dd, uint8_t format)
{
    struct io_call *io = &os_of(call->program)->io;
    struct fdub *fdub = is_well(call) ? fdub_of(call->program, dd) : NULL;
    bool has_control = (format & (FORMAT_ASA | FORMAT_MACHINE)) != 0 && io->line.length > 0;
    if (fdub == NULL ||
        (has_control && (format & FORMAT_ASA) == 0 && !convert_machine_control(dd, &io->line)))
        return;

    widen_line_if_text(&call->program->stand_ins, &io->line);

    // A fixed record loses its trailing blanks, which reading gives back.
    if (kind_of(format) == FORMAT_FIXED || has_control)
        io->line.length = ebcdic_trimmed_length(io->line.bytes, io->line.length);
    io->modifiers =
        MODIFIER_SEQUENTIAL | MODIFIER_NO_TRIM | (has_control ? MODIFIER_CC : MODIFIER_NO_CC);
    io->may_be_binary = !has_control;
    dd->has_been_written = true;
    check(call, fdub_write(fdub, io) == IO_DONE);
}

void store_in_image(struct call *call, struct dd *dd, uint32_t index, enum record_mark mark)
{
    struct buffer *line = &os_of(call->program)->io.line;
    if (!is_well(call))
        return;
    buffer_append_byte(line, (uint8_t)mark);
    if (check(call, file_write(dd->image, (int32_t)index, line->bytes, line->length) == FILE_OK) &&
        index >= dd->count)
        dd->count = index + 1;
    line->length--;
}

static void read_up_to(struct call *call, struct dd *dd, uint32_t index)
{
    while (dd->count <= index && dd->has_more && read_dd_line(call, dd))
        store_in_image(call, dd, dd->count, MARK_NONE);
}

void read_to_end(struct call *call, struct dd *dd)
{
    read_up_to(call, dd, INT32_MAX);
}

// Returns false at the end of the data set or of the member, and after a failure.
bool read_dd_record(struct call *call, struct dd *dd, uint32_t index, enum record_mark *mark)
{
    struct buffer *line = &os_of(call->program)->io.line;
    *mark = MARK_NONE;

    // Without an image the program can only be reading in order, so the index is not needed.
    if (dd->image == NULL)
        return read_dd_line(call, dd);
    read_up_to(call, dd, index);
    enum file_status status =
        index < dd->count && is_well(call)
            ? file_read(dd->image, LINE_EXACT, &(int32_t){(int32_t)index}, line)
            : FILE_NO_LINE;
    if (!check(call, status <= FILE_NO_LINE) || status == FILE_NO_LINE || line->length == 0)
        return false;
    *mark = (enum record_mark)line->bytes[--line->length];
    return *mark != MARK_ENDS_MEMBER;
}

void write_dd_record(struct call *call, struct dd *dd, uint32_t index, enum record_mark mark)
{
    if (dd->image != NULL) {
        dd->is_stale |= index != dd->count || dd->has_been_read || dd->is_library;
        store_in_image(call, dd, index, mark);
    }
    if (!dd->is_stale)
        write_dd_line(call, dd, dd->label.format);
}

void end_data_set(struct call *call, struct dd *dd, uint32_t count)
{
    struct fdub *fdub = fdub_of(call->program, dd);
    dd->has_more = false;
    if (dd->image != NULL && count < dd->count) {
        dd->count = count;
        dd->is_stale = true;
    }
    if (fdub != NULL && !dd->is_stale && is_well(call) && !(is_for_printing(dd) && dd->is_implied))
        check(call, fdub_move(fdub, MOTION_END));
}

void settle_dd(struct call *call, struct dd *dd)
{
    struct fdub *fdub = fdub_of(call->program, dd);
    enum record_mark mark = MARK_NONE;
    if (fdub == NULL || !dd->is_stale)
        return;
    // A terminal or a reader is about to be refused, and must not lose the rest of its input first.
    if (fdub_can_go_back(fdub))
        read_to_end(call, dd);
    if (!is_well(call) || !check(call, fdub_move(fdub, MOTION_REWIND)))
        return;
    if (dd->is_library)
        write_library(call, dd);
    for (uint32_t index = 0; !dd->is_library && index < dd->count && is_well(call); index++) {
        if (read_dd_record(call, dd, index, &mark))
            write_dd_line(call, dd, dd->label.format);
    }
    dd->is_stale = !is_well(call) || !check(call, fdub_move(fdub, MOTION_END));
}
