// BDAM, as far as FORTRAN's DEFINE FILE needs it: fixed blocks without keys, by their numbers.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/private.h"
#include "mts/runtimes/os/services.h"

struct direct_decb {
    struct decb common;
    uint8_t key[4];
    uint8_t reference[4]; // the address of the block's number, which has three bytes
};

enum {
    DIRECT_READS = 0x08,
    DIRECT_BY_KEY_OR_ADDS = 0x06,
    DIRECT_WANTS_BUFFER = 0x04, // in the byte before
    NUMBER_BYTES = 3,
    // In the ECB's second byte.
    FAULT_OF_LENGTH = 0x40,
    FAULT_OF_REQUEST = 0x10,
};

static uint8_t read_direct(struct call *call, struct data_set *set, uint32_t index, uint32_t area)
{
    struct os_state *os = os_of(call->program);
    uint32_t size = set->attributes.block_size;
    if (!read_dd_record(call, set->dd, index, &(enum record_mark){MARK_NONE})) {
        problem_describe(&os->io_error, "%s has no block %u.", set->dd->name, index);
        return FAULT_OF_REQUEST;
    }
    bool fits = fits_in(call, set, index, size);
    while (os->io.line.length < size)
        buffer_append_byte(&os->io.line, EBCDIC_BLANK);
    call_store(call, area, os->io.line.bytes, size);
    return fits ? 0 : FAULT_OF_LENGTH;
}

// No space is allocated beforehand, so a write past the end makes blank blocks up to it.
static void write_direct(struct call *call, struct data_set *set, uint32_t index, uint32_t area)
{
    struct buffer *line = &os_of(call->program)->io.line;
    uint32_t size = set->attributes.block_size;
    os_of(call->program)->io.may_be_absent = true;

    // The whole file is to be written afresh at CLOSE, so all that it has must be in the image
    // first.
    read_to_end(call, set->dd);
    os_of(call->program)->io.may_be_absent = false;
    set->dd->is_stale = true;
    line->length = 0;
    while (set->dd->count < index && is_well(call)) {
        store_in_image(call, set->dd, set->dd->count, MARK_NONE);
        if (!check_events(call->job->task, &call->job->problem))
            call_fail(call);
    }
    call_fetch(call, area, buffer_room(line, size), size);
    line->length = size;
    store_in_image(call, set->dd, index, MARK_NONE);
}

uint32_t transfer_direct(struct call *call, struct data_set *set, uint32_t address)
{
    struct direct_decb decb;
    uint8_t number[NUMBER_BYTES];
    uint8_t fault = 0;
    call_fetch(call, address, &decb, sizeof decb);
    call_fetch(call, load32(decb.reference), number, sizeof number);
    if ((decb.common.type & DIRECT_BY_KEY_OR_ADDS) != 0 ||
        (decb.common.length_source & DIRECT_WANTS_BUFFER) != 0)
        return os_abend(call, ABEND_IO_ERROR,
                        "%s is used with keys or dynamic buffers, which are not provided.",
                        set->dd->name);
    if ((decb.common.type & DIRECT_READS) != 0)
        fault = read_direct(call, set, load24(number), load32(decb.common.area));
    else if (may_write(set))
        write_direct(call, set, load24(number), load32(decb.common.area));
    else
        return os_abend(call, ABEND_IO_ERROR, "%s is open only for input.", set->dd->name);

    // The transfer is over already, so its event control block (ECB) is posted at once.
    call_store_word(call, address + (uint32_t)offsetof(struct decb, iob), PRIVATE(zeros));
    call_store_word(call, address,
                    (uint32_t)(fault != 0 ? ECB_FAILED : ECB_SUCCEEDED) << 24 | (uint32_t)fault
                                                                                    << 16);
    return 0;
}
