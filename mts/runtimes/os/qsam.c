// QSAM: GET, PUT, PUTX, TRUNC and RELSE. Records are never held back in blocks, so a program can
// talk with a terminal.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

static struct data_set *queued_dcb_at(struct call *call, uint32_t address, struct dcb *dcb,
                                      bool writes)
{
    struct data_set *set = open_dcb_at(call, address, dcb);
    if (set != NULL && ((set->mode & MACROS_QUEUED) == 0 || only_writes(set) != writes))
        os_abend(call, ABEND_IO_ERROR, "%s is not open for %s.", set->dd->name,
                 writes ? "PUT" : "GET");
    return is_well(call) ? set : NULL;
}

static bool has_descriptor(const struct data_set *set)
{
    return kind_of(set->attributes.format) == FORMAT_VARIABLE && (set->mode & MACROS_DATA) == 0;
}

// The record before it stays good. A variable one has its block's descriptor before it.
static uint32_t next_buffer(struct data_set *set)
{
    set->turn = set->buffers[1] != 0 ? 1 - set->turn : 0;
    return set->buffers[set->turn] + (has_descriptor(set) ? DESCRIPTOR : 0);
}

static size_t room_in_record(const struct data_set *set)
{
    if (kind_of(set->attributes.format) == FORMAT_UNDEFINED)
        return set->attributes.block_size;
    return set->attributes.record_length -
           (kind_of(set->attributes.format) == FORMAT_VARIABLE ? DESCRIPTOR : 0);
}

static void deliver(struct call *call, struct data_set *set, struct dcb *dcb, uint32_t area)
{
    struct buffer *line = &os_of(call->program)->io.line;
    uint8_t kind = kind_of(set->attributes.format);

    // A line is filled out with blanks: to the whole length of a fixed record, or to one byte for
    // an undefined one, which cannot be empty.
    size_t least = kind == FORMAT_FIXED ? room_in_record(set) : kind == FORMAT_UNDEFINED;
    uint32_t head = has_descriptor(set) ? DESCRIPTOR : 0;
    while (line->length < least)
        buffer_append_byte(line, EBCDIC_BLANK);
    uint32_t length = (uint32_t)line->length + head;
    if (head != 0)
        call_store_word(call, area, length << 16);
    call_store(call, area + head, line->bytes, line->length);
    if (kind != FORMAT_FIXED && load16(dcb->record_length) != SPANNED_ANY_LENGTH) {
        store16(dcb->record_length, (uint16_t)length);
        STORE_DCB_FIELD(call, set, dcb, record_length);
    }
    if ((set->mode & MACROS_LOCATE) != 0) {
        store32(dcb->record, area);
        STORE_DCB_FIELD(call, set, dcb, record);
    }
}

uint32_t get_routine(struct call *call)
{
    struct dcb dcb;
    struct data_set *set = queued_dcb_at(call, call->general[1], &dcb, false);
    if (set == NULL)
        return 0;
    if (set->is_at_end ||
        !read_dd_record(call, set->dd, set->next, &(enum record_mark){MARK_NONE})) {
        set->is_at_end = is_well(call);
        set->after_get = call->general[14];
        return enter_eodad(call, set, &dcb);
    }
    set->latest = set->next++;

    // In locate mode the program is told where the record is. In move mode it says where the record
    // is to go.
    set->located =
        (set->mode & MACROS_LOCATE) != 0 ? next_buffer(set) : address_in(call->general[0]);
    bool fits = fits_in(call, set, set->latest, room_in_record(set));
    deliver(call, set, &dcb, set->located);
    call->general[1] = set->located;
    return fits ? 0 : enter_synad(call, set, &dcb, 0);
}

// Our GET macro takes register 14 back from the save area when its routine returns. An EODAD
// routine that closes the DCB is not going to return, so CLOSE does that for it.
void finish_abandoned_get(struct call *call, const struct data_set *set)
{
    enum {
        RELOAD = 0x58E0D010, // L 14,16(,13)
        SAVED_AT = 16
    };
    uint32_t *general = call->general;
    if (set->after_get != 0 && general[14] == set->after_get &&
        call_fetch_word(call, general[14]) == RELOAD)
        general[14] = call_fetch_word(call, general[13] + SAVED_AT);
}

// Fetches a record in the form that the DCB gives it.
static void fetch_record(struct call *call, const struct data_set *set, const struct dcb *dcb,
                         uint32_t area)
{
    struct buffer *line = &os_of(call->program)->io.line;
    uint32_t length = load16(dcb->record_length);
    uint32_t head = has_descriptor(set) ? DESCRIPTOR : 0;

    // A variable record has its length in its descriptor or, in data mode, in the DCB.
    if (head != 0)
        length = call_fetch_word(call, area) >> 16;
    else if (kind_of(set->attributes.format) == FORMAT_VARIABLE)
        length = call_fetch_word(call, set->address + DCB_DATA_LENGTH) >> 16;
    if (length < head || length > LARGEST_BLOCK)
        os_abend(call, ABEND_BAD_RECORD, "A record for %s claims a length of %u.", set->dd->name,
                 length);
    line->length = 0;
    length = is_well(call) ? length - head : 0;
    call_fetch(call, area + head, buffer_room(line, length + 1), length);
    line->length = length;
}

static void append_record(struct call *call, struct data_set *set)
{
    write_dd_record(call, set->dd, set->next, MARK_NONE);
    set->next += is_well(call);
}

void write_located(struct call *call, struct data_set *set, const struct dcb *dcb)
{
    if (set->located == 0 || !only_writes(set))
        return;
    fetch_record(call, set, dcb, set->located);
    append_record(call, set);
    set->located = call->outcome == CALL_INTERRUPTED ? set->located : 0;
}

uint32_t put_routine(struct call *call)
{
    struct dcb dcb;
    struct data_set *set = queued_dcb_at(call, call->general[1], &dcb, true);
    if (set == NULL)
        return 0;

    // In locate mode PUT only hands out a buffer, which the program then fills. So each call writes
    // the record of the call before.
    write_located(call, set, &dcb);
    bool locates = (set->mode & MACROS_LOCATE) != 0;
    if (!locates) {
        fetch_record(call, set, &dcb, call->general[0]);
        append_record(call, set);
    }
    if (!is_well(call))
        return 0;
    set->located = locates ? next_buffer(set) : 0;
    call->general[1] = locates ? set->located : call->general[0];
    return 0;
}

// It puts back the record last read; or copies that of the DCB in register 0.
uint32_t putx_routine(struct call *call)
{
    struct dcb dcb;
    struct dcb source_dcb;
    struct data_set *set = open_dcb_at(call, call->general[1], &dcb);
    if (set == NULL || (!updates(set) && queued_dcb_at(call, set->address, &dcb, true) == NULL))
        return 0;
    const struct data_set *source =
        queued_dcb_at(call, updates(set) ? set->address : call->general[0], &source_dcb, false);
    if (source == NULL || source->located == 0)
        return os_abend(call, ABEND_IO_ERROR, "PUTX for %s has no GET before it.", set->dd->name);
    write_located(call, set, &dcb);
    fetch_record(call, source, &source_dcb, source->located);
    if (updates(set))
        write_dd_record(call, set->dd, set->latest, MARK_NONE);
    else
        append_record(call, set);
    return 0;
}

uint32_t trunc_routine(struct call *call)
{
    struct dcb dcb;
    struct data_set *set = open_dcb_at(call, call->general[1], &dcb);
    if (set != NULL)
        write_located(call, set, &dcb);
    return 0;
}
