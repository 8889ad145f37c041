// A DCB's RECFM, LRECL and BLKSIZE. The program's own come first; then those of DCB= on $RUN; then
// those that the data set was written with in this run; then its exit routine's; and last a guess.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

enum {
    PRINT_LINE = 121,
    WIDE_PRINT_LINE = 133,
    LONGEST_LINE_GUESSED = 32752,
};

// Fills those of the DCB's attributes that are still zero.
static void fill(struct call *call, struct data_set *set, struct dcb *dcb, struct attributes from)
{
    // `merged` notes what was not the program's own, so that CLOSE can clear it again.
    if (dcb->format == 0)
        dcb->format = set->merged.format = from.format;
    if (load16(dcb->record_length) == 0 && from.record_length != 0) {
        store16(dcb->record_length, (uint16_t)from.record_length);
        set->merged.record_length = from.record_length;
    }
    if (load16(dcb->block_size) == 0 && from.block_size != 0) {
        store16(dcb->block_size, (uint16_t)from.block_size);
        set->merged.block_size = from.block_size;
    }
    STORE_DCB_FIELD(call, set, dcb, format);
    STORE_DCB_FIELD(call, set, dcb, record_length);
    STORE_DCB_FIELD(call, set, dcb, block_size);
}

static bool has_load_modules(const struct dd *dd)
{
    return dd->directory != NULL && dd->directory->card.is_load_module;
}

// What follows from the fields that are there already.
static struct attributes guess(const struct data_set *set, const struct dcb *dcb)
{
    uint32_t length = load16(dcb->record_length);
    uint32_t block = load16(dcb->block_size);
    uint8_t format = dcb->format;
    bool prints = is_for_printing(set->dd) && may_write(set);
    if (format == 0 && has_load_modules(set->dd))
        format = FORMAT_UNDEFINED;
    else if (format == 0)
        format = FORMAT_FIXED | (prints ? FORMAT_ASA : 0) |
                 (length != 0 && block > length ? FORMAT_BLOCKED : 0);
    if (kind_of(format) == FORMAT_VARIABLE) {
        length = length != 0          ? length
                 : block > DESCRIPTOR ? block - DESCRIPTOR
                 : prints             ? WIDE_PRINT_LINE + DESCRIPTOR
                                      : LONGEST_LINE_GUESSED;
        return (struct attributes){format, length, min32(length + DESCRIPTOR, LARGEST_BLOCK)};
    }
    if (kind_of(format) != FORMAT_FIXED)
        return (struct attributes){format, 0,
                                   length != 0                 ? length
                                   : has_load_modules(set->dd) ? LARGEST_BLOCK
                                                               : TRACK_BYTES};

    // Fixed records are most likely cards or print lines.
    uint32_t usual = !prints                                 ? CARD_BYTES
                     : block % PRINT_LINE == 0 && block != 0 ? PRINT_LINE
                                                             : WIDE_PRINT_LINE;
    if (length == 0)
        length =
            block == 0 || ((format & FORMAT_BLOCKED) != 0 && block % usual == 0) ? usual : block;
    return (struct attributes){format, length, length};
}

static bool differs(uint32_t given, uint32_t own)
{
    return given != 0 && own != 0 && given != own;
}

static void tell_if_overruled(struct call *call, struct dd *dd, const struct dcb *dcb)
{
    const struct {
        const char *name;
        bool is_overruled;
    } parts[] = {
        {"RECFM", differs(dd->given.format, dcb->format)},
        {"LRECL", differs(dd->given.record_length, load16(dcb->record_length))},
        {"BLKSIZE", differs(dd->given.block_size, load16(dcb->block_size))},
    };
    bool was_told = dd->was_overruled;
    for (size_t i = 0; i < COUNT_OF(parts) && !was_told; i++) {
        dd->was_overruled |= parts[i].is_overruled;
        if (parts[i].is_overruled)
            job_say(call->job, "%s= has no effect on %s: the program sets its own.", parts[i].name,
                    dd->name);
    }
}

// Cards and libraries are what they seem, so a program's exit routine can be told of them.
void merge_before_exit(struct call *call, struct data_set *set, struct dcb *dcb)
{
    const struct dd *dd = set->dd;
    tell_if_overruled(call, set->dd, dcb);
    fill(call, set, dcb, dd->given);
    if (only_writes(set))
        return;
    fill(call, set, dcb, dd->label);
    if (dd->is_library || strcmp(dd->name, "SYSIN") == 0)
        fill(call, set, dcb, guess(set, dcb));
}

// Some programs work out where a fixed block lies, so a track has as many as a 2314's would.
static uint32_t blocks_on_track(const struct data_set *set)
{
    enum {
        OVERHEAD = 101,
        TOLERANCE = 534,
        TOLERANCE_UNIT = 512
    };
    uint32_t size = min32(set->attributes.block_size, TRACK_BYTES);
    if (set->dd->is_library || kind_of(set->attributes.format) != FORMAT_FIXED ||
        set->attributes.record_length != set->attributes.block_size)
        return LIBRARY_BLOCKS_ON_TRACK;
    return 1 + (TRACK_BYTES - size) / (OVERHEAD + size * TOLERANCE / TOLERANCE_UNIT);
}

void settle_attributes(struct call *call, struct data_set *set, struct dcb *dcb)
{
    fill(call, set, dcb, guess(set, dcb));
    struct attributes *attributes = &set->attributes;
    *attributes =
        (struct attributes){dcb->format, load16(dcb->record_length), load16(dcb->block_size)};
    if (kind_of(attributes->format) == 0)
        attributes->format |= FORMAT_UNDEFINED;
    if (kind_of(attributes->format) == FORMAT_VARIABLE &&
        attributes->record_length == SPANNED_ANY_LENGTH)
        attributes->record_length = LARGEST_BLOCK - DESCRIPTOR;
    if (kind_of(attributes->format) == FORMAT_FIXED &&
        attributes->record_length > attributes->block_size)
        attributes->block_size = attributes->record_length;
    set->blocks_on_track = blocks_on_track(set);
    if (attributes->block_size > INT16_MAX || attributes->record_length > LARGEST_BLOCK ||
        (kind_of(attributes->format) == FORMAT_VARIABLE &&
         (attributes->record_length < DESCRIPTOR || attributes->block_size <= 2 * DESCRIPTOR)))
        os_abend(call, ABEND_BAD_OPEN, "%s cannot be opened with LRECL=%u and BLKSIZE=%u.",
                 set->dd->name, attributes->record_length, attributes->block_size);

    // A disk's label would record these, so a later OPEN for input finds them too.
    if (may_write(set) && is_well(call))
        set->dd->label = *attributes;
}

// So that the DCB can be opened again for another data set.
void restore_attributes(struct call *call, struct data_set *set, struct dcb *dcb)
{
    dcb->format = set->merged.format != 0 ? 0 : dcb->format;
    if (set->merged.record_length != 0)
        store16(dcb->record_length, 0);
    else if (kind_of(set->attributes.format) == FORMAT_VARIABLE &&
             load16(dcb->record_length) != SPANNED_ANY_LENGTH)
        store16(dcb->record_length, (uint16_t)set->attributes.record_length);
    if (set->merged.block_size != 0)
        store16(dcb->block_size, 0);
    fill(call, set, dcb, (struct attributes){0});
    STORE_DCB_FIELD(call, set, &set->closed, buffer_length);
    STORE_DCB_FIELD(call, set, &set->closed, buffer_count);
}
