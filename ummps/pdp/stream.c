// Channel programs for paging: building them in real storage, and following their progress.
//
// A channel program is a list of channel command words (CCWs). Each page takes four:
//
//     SEEK          selects the track
//     SEARCH ID     compares the next record's name; if it matches, the channel skips a CCW
//     TIC           "transfer in channel", a jump, back to the search
//     READ, WRITE   moves the page between the record and its frame
//
// After the last page comes a no-operation that asks for a program-controlled interruption (PCI).
// If another program has been submitted by then, a TIC leads on to it, so the device never stops.
//
// An interruption does not say which pages are done. It gives the address that the channel has
// reached, and every transfer before that address has succeeded.
#include "ummps/pdp/stream.h"

#include "base/bytes.h"
#include "ummps/internal.h"

// A program is a run of transfers, a no-operation that asks for the PCI, and room for a TIC. The
// transfers' seek addresses come after room for the longest such run.
enum transfer_ccw {
    CCW_SEEK,
    CCW_SEARCH,
    CCW_SEARCH_AGAIN,
    CCW_MOVE_DATA,
    TRANSFER_CCWS
};

enum {
    TRANSFER_BYTES = TRANSFER_CCWS * CCW_BYTES,
    TAIL_BYTES = 2 * CCW_BYTES,
    SEEK_ADDRESSES = DRUM_SLOTS * TRANSFER_BYTES + TAIL_BYTES,
    SEEK_ADDRESS_BYTES = 8,
    PROGRAM_BYTES = SEEK_ADDRESSES + DRUM_SLOTS * SEEK_ADDRESS_BYTES,
    SENSE_PROGRAM_BYTES = 2 * CCW_BYTES,
    MOST_RETRIES = 10,
};

static uint32_t take_room(struct program_area *area, uint32_t bytes)
{
    if (area->room < bytes) {
        area->next = take_fixed_frame(area->supervisor, FRAME_CHANNEL_PROGRAMS);
        area->room = PAGE_BYTES;
    }
    area->next += bytes;
    area->room -= bytes;
    return area->next - bytes;
}

void stream_init(struct stream *stream, struct program_area *area)
{
    for (uint32_t i = 0; i < STREAM_PROGRAMS; i++)
        stream->programs[i].origin = take_room(area, PROGRAM_BYTES);
    stream->sense_program = take_room(area, SENSE_PROGRAM_BYTES);
}

static struct program *program_at(struct stream *stream, uint32_t position)
{
    return &stream->programs[(stream->first + position) % STREAM_PROGRAMS];
}

static uint32_t transfer_address(const struct program *program, uint32_t index)
{
    return program->origin + index * TRANSFER_BYTES;
}

static void store_ccw(const struct stream *stream, uint32_t first, uint32_t index, struct ccw ccw)
{
    store64(stream->channels->storage->bytes + first + (size_t)index * CCW_BYTES, ccw_pack(ccw));
}

static void build_transfer(const struct stream *stream, const struct program *program,
                           uint32_t index)
{
    const struct transfer *transfer = &program->transfers[index];
    const struct dasd_model *model = stream->model;
    // An external address counts through all the devices of its kind, but a seek is within one.
    uint32_t device_pages =
        model->cylinders * model->heads / model->group_tracks * model->group_pages;
    uint32_t seek = program->origin + SEEK_ADDRESSES + index * SEEK_ADDRESS_BYTES;
    dasd_locate(model, transfer->external.page % device_pages,
                stream->channels->storage->bytes + seek);

    uint8_t command = is_read(transfer) ? DASD_READ_DATA : DASD_WRITE_DATA;
    uint32_t at = transfer_address(program, index);
    const struct ccw ccws[TRANSFER_CCWS] = {
        [CCW_SEEK] = {DASD_SEEK, seek, CCW_CHAIN_COMMAND, SEEK_BYTES},
        [CCW_SEARCH] = {DASD_SEARCH_ID_EQUAL, seek + SEARCH_OFFSET, CCW_CHAIN_COMMAND,
                        SEARCH_BYTES},
        [CCW_SEARCH_AGAIN] = {COMMAND_TIC, at + CCW_SEARCH * CCW_BYTES, 0, 0},
        [CCW_MOVE_DATA] = {command, transfer->frame, CCW_CHAIN_COMMAND, PAGE_BYTES},
    };
    for (uint32_t i = 0; i < TRANSFER_CCWS; i++)
        store_ccw(stream, at, i, ccws[i]);
}

// Ends a program, or chains it to the next if there is one.
static void build_tail(const struct stream *stream, const struct program *program,
                       const struct program *next)
{
    uint32_t at = transfer_address(program, program->count);
    uint8_t flags = CCW_PCI | CCW_SUPPRESS_LENGTH | (next != NULL ? CCW_CHAIN_COMMAND : 0);
    store_ccw(stream, at, 0, (struct ccw){DASD_NO_OPERATION, 0, flags, 1});
    if (next != NULL)
        store_ccw(stream, at, 1, (struct ccw){COMMAND_TIC, next->origin, 0, 0});
}

// The first command moves data, so SIO always leaves the rest to an interruption.
static void start(struct stream *stream, uint32_t address)
{
    struct csw csw;
    trace(stream->supervisor, NULL, TRACE_START_IO, stream->device);
    enum io_condition condition = start_io(stream->channels, stream->device, address, &csw);
    SUPERVISOR_CHECK(stream->supervisor, condition == IO_AVAILABLE);
    stream->running = true;
}

static void start_if_stopped(struct stream *stream)
{
    const struct program *program = program_at(stream, 0);
    if (!stream->running && stream->used > 0)
        start(stream, transfer_address(program, program->finished));
}

void stream_submit(struct stream *stream, const struct transfer *transfers, uint32_t count)
{
    struct program *program = program_at(stream, stream->used);
    memcpy(program->transfers, transfers, count * sizeof *transfers);
    program->count = count;
    program->finished = 0;
    for (uint32_t index = 0; index < count; index++)
        build_transfer(stream, program, index);
    build_tail(stream, program, NULL);
    // The program before is made to lead to this one. If the channel has already passed its end,
    // stream_interruption will start this one afresh.
    if (stream->used > 0)
        build_tail(stream, program_at(stream, stream->used - 1), program);
    stream->used++;
    start_if_stopped(stream);
}

static void finish_first(struct stream *stream, bool succeeded)
{
    struct program *program = program_at(stream, 0);
    stream->retries = 0;
    stream->handler(stream->context, &program->transfers[program->finished++], succeeded);
}

static void drop_first_program(struct stream *stream)
{
    stream->first = (stream->first + 1) % STREAM_PROGRAMS;
    stream->used--;
}

// Finishes every transfer that lies before this CCW. The program that holds it is kept, even if it
// is finished, because the channel is still using its tail.
static void finish_before(struct stream *stream, uint32_t ccw)
{
    for (;;) {
        const struct program *program = program_at(stream, 0);
        // The subtraction is unsigned, so this is false for a CCW on either side of the program.
        bool is_here = ccw - program->origin < PROGRAM_BYTES;
        uint32_t done = is_here ? (ccw - program->origin) / TRANSFER_BYTES : program->count;
        while (program->finished < done)
            finish_first(stream, true);
        if (is_here)
            return;
        drop_first_program(stream);
    }
}

// The unit check routine, first half: asks the device what went wrong.
static void begin_sense(struct stream *stream)
{
    stream->supervisor->paging.counts.device_errors++;
    stream->sensing = true;
    store_ccw(stream, stream->sense_program, 0,
              (struct ccw){DASD_SENSE, stream->sense_program + CCW_BYTES, 0, SENSE_BYTES});
    start(stream, stream->sense_program);
}

// A fault of the medium or the equipment may pass, and is retried. Any other is the PDP's own.
static void finish_sense(struct stream *stream)
{
    uint16_t sense = load16(stream->channels->storage->bytes + stream->sense_program + CCW_BYTES);
    trace(stream->supervisor, NULL, TRACE_UNIT_CHECK, (uint32_t)stream->device << 16 | sense);
    SUPERVISOR_CHECK(stream->supervisor, (sense & (SENSE_DATA_CHECK | SENSE_EQUIPMENT_CHECK)) != 0);
    stream->sensing = false;
    if (++stream->retries > MOST_RETRIES)
        finish_first(stream, false);
}

void stream_interruption(struct stream *stream, struct csw csw)
{
    SUPERVISOR_CHECK(stream->supervisor, (csw.channel_status & ~CHANNEL_PCI) == 0);
    trace(stream->supervisor, NULL, csw.unit_status == 0 ? TRACE_PCI : TRACE_DEVICE_END,
          stream->device);
    if (stream->sensing)
        finish_sense(stream);
    else
        // The channel status word has the address that follows the last CCW used.
        finish_before(stream, csw.address - CCW_BYTES);
    // With no status from the device this was only a PCI, and the channel is still running.
    if (csw.unit_status == 0)
        return;
    stream->running = false;
    if ((csw.unit_status & UNIT_CHECK) != 0) {
        begin_sense(stream);
        return;
    }
    const struct program *program = program_at(stream, 0);
    if (program->finished == program->count)
        drop_first_program(stream);
    // The channel goes on from the first unfinished transfer. After an error, that is the retry.
    start_if_stopped(stream);
}
