// BSAM: READ, WRITE, CHECK, NOTE, POINT and BSP. Blocks are made of records, and taken apart again.
// A transfer is over when its call returns, and CHECK only looks at how it went.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    LENGTH_IS_FROM_DCB = 0x80,
    MOST_TRACKS = 0x10000,
};

static struct data_set *basic_dcb_at(struct call *call, uint32_t address, struct dcb *dcb)
{
    struct data_set *set = open_dcb_at(call, address, dcb);
    if (set != NULL && ((set->mode & MACROS_BASIC) == 0 || set->dd->image == NULL))
        os_abend(call, ABEND_IO_ERROR, "%s is not open for READ or WRITE.", set->dd->name);
    return is_well(call) ? set : NULL;
}

// One transfer.
struct transfer {
    struct call *call;
    struct data_set *set;
    struct buffer *block;
    struct buffer *record;
    uint32_t size;          // the most that the block may have
    uint32_t record_length; // of a fixed record
    uint32_t next;
    uint32_t offset;
    bool is_too_long;
};

static bool holds_several(const struct transfer *transfer)
{
    uint8_t format = transfer->set->attributes.format;
    return kind_of(format) == FORMAT_FIXED
               ? transfer->record_length < transfer->size
               : kind_of(format) == FORMAT_VARIABLE && (format & FORMAT_BLOCKED) != 0;
}

static void append_descriptor(struct buffer *block, size_t length, uint8_t segment)
{
    struct descriptor descriptor = {.segment = segment};
    store16(descriptor.length, (uint16_t)length);
    buffer_append(block, &descriptor, sizeof descriptor);
}

// Each of these two returns whether the block has room for more.
static bool add_fixed(struct transfer *transfer)
{
    bool is_fixed = kind_of(transfer->set->attributes.format) == FORMAT_FIXED;
    uint32_t room = is_fixed ? transfer->record_length : transfer->size;
    transfer->is_too_long |= !fits_in(transfer->call, transfer->set, transfer->next++, room);
    while (transfer->record->length < (is_fixed ? room : 1))
        buffer_append_byte(transfer->record, EBCDIC_BLANK);
    buffer_append(transfer->block, transfer->record->bytes, transfer->record->length);
    return transfer->block->length + room <= transfer->size;
}

static bool add_variable(struct transfer *transfer)
{
    struct buffer *block = transfer->block;
    bool is_spanned = (transfer->set->attributes.format & FORMAT_SPANNED) != 0;
    if (block->length == 0)
        append_descriptor(block, 0, 0);
    size_t room = transfer->size - min_size(transfer->size, block->length + DESCRIPTOR);

    // A record that does not fit waits for the next block. Only one that has a block to itself is
    // split or cut.
    if (transfer->record->length - transfer->offset > room && block->length > DESCRIPTOR)
        return false;
    if (!is_spanned)
        transfer->is_too_long |= !fits_in(transfer->call, transfer->set, transfer->next, room);
    size_t start = min_size(transfer->offset, transfer->record->length);
    size_t length = min_size(transfer->record->length - start, room);
    bool has_more = start + length < transfer->record->length;
    append_descriptor(block, length + DESCRIPTOR,
                      (has_more ? SEGMENT_HAS_MORE : 0) | (start > 0 ? SEGMENT_CONTINUES : 0));
    buffer_append(block, transfer->record->bytes + start, length);
    store16(block->bytes, (uint16_t)block->length);
    transfer->offset = has_more ? (uint32_t)(start + length) : 0;
    transfer->next += !has_more;
    return block->length + DESCRIPTOR < transfer->size;
}

// Where a block ends is kept, so that it is the same when it is read again.
static void read_block(struct transfer *transfer)
{
    struct data_set *set = transfer->set;
    bool is_variable = kind_of(set->attributes.format) == FORMAT_VARIABLE;
    enum record_mark mark = MARK_NONE;
    while (!set->is_at_end && read_dd_record(transfer->call, set->dd, transfer->next, &mark) &&
           (is_variable ? add_variable : add_fixed)(transfer) && holds_several(transfer) &&
           mark == MARK_NONE)
        continue;
    if (holds_several(transfer) && transfer->next > set->next && transfer->offset == 0 &&
        read_dd_record(transfer->call, set->dd, transfer->next - 1, &mark) && mark == MARK_NONE)
        store_in_image(transfer->call, set->dd, transfer->next - 1, MARK_ENDS_BLOCK);
}

static void write_piece(struct transfer *transfer, const uint8_t *bytes, size_t length,
                        bool ends_block)
{
    transfer->record->length = 0;
    buffer_append(transfer->record, bytes, length);
    write_dd_record(transfer->call, transfer->set->dd, transfer->next++,
                    ends_block ? MARK_ENDS_BLOCK : MARK_NONE);
}

static void write_variable(struct transfer *transfer)
{
    const struct buffer *block = transfer->block;
    struct buffer *segments = &transfer->set->segments;
    bool is_spanned = (transfer->set->attributes.format & FORMAT_SPANNED) != 0;
    for (size_t at = DESCRIPTOR; at < block->length && is_well(transfer->call);) {
        const struct descriptor *descriptor = (const struct descriptor *)(block->bytes + at);
        size_t length = at + DESCRIPTOR <= block->length ? load16(descriptor->length) : 0;
        if (length < DESCRIPTOR || at + length > block->length ||
            segments->length + length > LARGEST_BLOCK) {
            os_abend(transfer->call, ABEND_BAD_RECORD,
                     "A record for %s claims a length of %zu, at offset %zu of its block.",
                     transfer->set->dd->name, length, at);
            return;
        }
        buffer_append(segments, descriptor + 1, length - DESCRIPTOR);
        at += length;
        // The segments of a spanned record are gathered, perhaps over several blocks, and become
        // one line.
        if (is_spanned && (descriptor->segment & SEGMENT_HAS_MORE) != 0)
            continue;
        write_piece(transfer, segments->bytes, segments->length, at == block->length);
        segments->length = 0;
    }
}

static void write_block(struct transfer *transfer, uint32_t area)
{
    struct buffer *block = transfer->block;
    uint8_t kind = kind_of(transfer->set->attributes.format);

    // A variable block gives its own length, in its first halfword.
    uint32_t length =
        kind == FORMAT_VARIABLE ? call_fetch_word(transfer->call, area) >> 16 : transfer->size;
    if (length == 0 || length > LARGEST_BLOCK)
        os_abend(transfer->call, ABEND_BAD_RECORD, "A block for %s claims a length of %u.",
                 transfer->set->dd->name, length);
    call_fetch(transfer->call, area, buffer_room(block, length + 1), length);
    block->length = length;
    uint32_t step = kind == FORMAT_FIXED ? transfer->record_length : length;
    if (kind == FORMAT_VARIABLE)
        write_variable(transfer);
    for (uint32_t at = 0; kind != FORMAT_VARIABLE && at < length && is_well(transfer->call);
         at += step)
        write_piece(transfer, block->bytes + at, min32(step, length - at), at + step >= length);
}

// BLKSIZE is read each time, because a program lowers it to write a short block.
static struct transfer begin_transfer(struct call *call, struct data_set *set,
                                      const struct dcb *dcb, const struct decb *decb)
{
    struct os_state *os = os_of(call->program);
    uint8_t format = set->attributes.format;
    uint32_t size = load16(dcb->block_size);
    uint32_t length = load16(dcb->record_length);
    if (kind_of(format) == FORMAT_UNDEFINED && (decb->length_source & LENGTH_IS_FROM_DCB) == 0)
        size = load16(decb->length);
    if (length == 0 || length > size || ((format & FORMAT_BLOCKED) == 0 && size % length != 0))
        length = size;
    if (size == 0 || (kind_of(format) == FORMAT_VARIABLE && size <= 2 * DESCRIPTOR &&
                      (decb->type & DECB_WRITES) == 0))
        os_abend(call, ABEND_BAD_RECORD, "A block for %s has a length of %u.", set->dd->name, size);
    os->block.length = 0;
    return (struct transfer){call,   set,       &os->block,  &os->io.line, size,
                             length, set->next, set->offset, false};
}

static void post_transfer(struct transfer *transfer, uint32_t address)
{
    struct data_set *set = transfer->set;
    struct iob iob = {.unit_status = IOB_ENDED | (set->is_at_end ? IOB_END_OF_FILE : 0),
                      .channel_status = transfer->is_too_long ? IOB_WRONG_LENGTH : 0};
    uint32_t place = set->iobs + set->turn++ % set->iob_count * (uint32_t)sizeof iob;
    uint32_t code = set->is_at_end || transfer->is_too_long ? ECB_FAILED : ECB_SUCCEEDED;
    store32(iob.ecb, code << 24 | address);
    store16(iob.residual,
            (uint16_t)(transfer->size - min_size(transfer->size, transfer->block->length)));
    call_store(transfer->call, place, &iob, sizeof iob);
    call_store_word(transfer->call, address + (uint32_t)offsetof(struct decb, iob), place);
    call_store_word(transfer->call, address, code << 24);
}

// A data set that is being updated gets the block in place of the one last read.
uint32_t transfer_routine(struct call *call)
{
    struct decb decb;
    struct dcb dcb;
    uint32_t address = address_in(call->general[1]);
    call_fetch(call, address, &decb, sizeof decb);
    struct data_set *set = basic_dcb_at(call, load32(decb.dcb), &dcb);
    if (set == NULL)
        return 0;
    if (is_direct(set))
        return transfer_direct(call, set, address);
    struct transfer transfer = begin_transfer(call, set, &dcb, &decb);
    bool writes = (decb.type & DECB_WRITES) != 0;
    if (writes && !may_write(set))
        return os_abend(call, ABEND_IO_ERROR, "%s is open only for input.", set->dd->name);
    if (writes) {
        transfer.next = updates(set) ? set->latest : set->next;
        write_block(&transfer, load32(decb.area));
    } else {
        read_block(&transfer);
        call_store(call, load32(decb.area), transfer.block->bytes, transfer.block->length);
    }

    // The data set's place moves only now. A transfer that an attention has broken off is thus made
    // again from the same place.
    if (!is_well(call))
        return 0;
    set->is_at_end = !writes && transfer.block->length == 0;
    set->has_written = writes;
    if (!set->is_at_end && !(writes && updates(set))) {
        set->latest = set->next;
        set->next = transfer.next;
        set->offset = transfer.offset;
    }
    post_transfer(&transfer, address);
    return 0;
}

uint32_t check_routine(struct call *call)
{
    struct decb decb;
    struct dcb dcb;
    struct iob iob;
    call_fetch(call, call->general[1], &decb, sizeof decb);
    const struct data_set *set = basic_dcb_at(call, load32(decb.dcb), &dcb);
    if (set == NULL || decb.ecb[0] == 0)
        return 0;
    call_fetch(call, load32(decb.iob), &iob, sizeof iob);
    if (decb.ecb[0] != ECB_SUCCEEDED)
        return (iob.unit_status & IOB_END_OF_FILE) != 0
                   ? enter_eodad(call, set, &dcb)
                   : enter_synad(call, set, &dcb, address_in(call->general[1]));

    // The program learns the length of an undefined record from LRECL: what was asked for, less
    // what the channel had left.
    if (kind_of(set->attributes.format) == FORMAT_UNDEFINED && (decb.type & DECB_WRITES) == 0) {
        const uint8_t *asked =
            (decb.length_source & LENGTH_IS_FROM_DCB) != 0 ? dcb.block_size : decb.length;
        store16(dcb.record_length, (uint16_t)(load16(asked) - load16(iob.residual)));
        STORE_DCB_FIELD(call, set, &dcb, record_length);
    }
    return 0;
}

// As TTR0: a track, a block on it from 1, and a zero.
uint32_t ttr_of(uint32_t index, uint32_t blocks_on_track)
{
    return index / blocks_on_track << 16 | (index % blocks_on_track + 1) << 8;
}

uint32_t note_routine(struct call *call)
{
    struct dcb dcb;
    const struct data_set *set = basic_dcb_at(call, call->general[1], &dcb);
    if (set == NULL)
        return 0;
    if (set->latest / set->blocks_on_track >= MOST_TRACKS)
        return os_abend(call, ABEND_IO_ERROR, "%s has more blocks than NOTE can count.",
                        set->dd->name);
    call->general[0] = TRACK_BYTES;
    call->general[1] = ttr_of(set->latest, set->blocks_on_track);
    return 0;
}

// A last byte of 1 means the block after the one that is named.
uint32_t point_routine(struct call *call)
{
    struct dcb dcb;
    struct data_set *set = basic_dcb_at(call, call->general[1], &dcb);
    uint32_t place = call_fetch_word(call, call->general[0]);
    uint32_t block = place >> 8 & UINT8_MAX;
    if (set == NULL || !is_well(call))
        return 0;
    uint32_t index = (place >> 16) * set->blocks_on_track + block - (block > 0);

    // The image is filled only as it is read, so this brings it up to the place.
    read_dd_record(call, set->dd, index, &(enum record_mark){MARK_NONE});
    set->latest = set->next = index;
    set->offset = 0;
    set->is_at_end = set->has_written = false;
    if (block > 0 && (place & UINT8_MAX) == 1) {
        struct transfer transfer =
            begin_transfer(call, set, &dcb, &(struct decb){.length_source = LENGTH_IS_FROM_DCB});
        read_block(&transfer);
        set->next = transfer.next;
    }
    return 0;
}

uint32_t bsp_service(struct call *call)
{
    struct dcb dcb;
    struct data_set *set = basic_dcb_at(call, call->general[1], &dcb);
    enum record_mark mark = MARK_NONE;
    if (set == NULL || (set->next == 0 && set->offset == 0))
        return RC_NOT_DONE;
    struct transfer transfer =
        begin_transfer(call, set, &dcb, &(struct decb){.length_source = LENGTH_IS_FROM_DCB});
    set->next -= set->offset == 0;

    // The block begins just after the record that is marked as ending the one before.
    while (holds_several(&transfer) && set->next > 0 &&
           read_dd_record(call, set->dd, set->next - 1, &mark) && mark == MARK_NONE)
        set->next--;
    set->offset = 0;
    set->is_at_end = false;
    return 0;
}

// It works out the room left on a track, of which there is always enough.
uint32_t trkbal_service(struct call *call)
{
    struct dcb dcb;
    basic_dcb_at(call, call->general[1], &dcb);
    return 0;
}
