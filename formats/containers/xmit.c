// XMIT files, in TSO's NETDATA form: a stream of segments, which make control records and data.
#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "formats/containers/container.h"
#include "formats/containers/recordformat.h"

enum {
    SEGMENT_HEAD_BYTES = 2, // its length, and its flags
    SEGMENT_IS_LAST = 0x40,
    SEGMENT_IS_CONTROL = 0x20,
    CONTROL_NAME_BYTES = 6,
    MOST_FILES = 16,
    // The keys of text units.
    KEY_DATA_SET_NAME = 0x0002,
    KEY_MESSAGE = 0x0028,
    KEY_RECORD_LENGTH = 0x0042,
    KEY_FORMAT = 0x0049,
    KEY_UTILITY = 0x1028,
};

struct xmit {
    struct piece file;
    size_t at;
    const struct container *container;
    struct problem *problem;
    struct buffer record;
    bool is_control;
    struct imported files[MOST_FILES + 1]; // by their numbers, from 1
    uint32_t present;
};

bool is_xmit(struct piece file)
{
    return file.length >= SEGMENT_HEAD_BYTES + CONTROL_NAME_BYTES &&
           ebcdic_is_word(file.bytes + SEGMENT_HEAD_BYTES, CONTROL_NAME_BYTES, "INMR01");
}

static bool read_record(struct xmit *xmit)
{
    for (xmit->record.length = 0;;) {
        const uint8_t *segment = xmit->file.bytes + xmit->at;
        size_t left = xmit->file.length - xmit->at;
        if (left < SEGMENT_HEAD_BYTES || left < segment[0])
            return FAIL(xmit->problem, "it is cut off, at byte %zu", xmit->at);
        if (segment[0] < SEGMENT_HEAD_BYTES)
            return FAIL(xmit->problem, "it is damaged at byte %zu; was it copied as text?",
                        xmit->at);
        buffer_append(&xmit->record, segment + SEGMENT_HEAD_BYTES,
                      segment[0] - (size_t)SEGMENT_HEAD_BYTES);
        xmit->at += segment[0];
        xmit->is_control = (segment[1] & SEGMENT_IS_CONTROL) != 0;
        if ((segment[1] & SEGMENT_IS_LAST) != 0)
            return true;
    }
}

static bool is_control(const struct xmit *xmit, const char *name)
{
    return xmit->is_control && xmit->record.length >= CONTROL_NAME_BYTES &&
           ebcdic_is_word(xmit->record.bytes, CONTROL_NAME_BYTES, name);
}

// A name comes as its qualifiers, one to a value.
static void take_value(struct imported *file, uint16_t key, struct piece value)
{
    size_t length = strlen(file->name);
    if (key == KEY_DATA_SET_NAME && length + 1 + value.length < sizeof file->name) {
        file->name[length] = '.';
        clean_name(file->name + length + (length > 0), value.bytes, value.length);
    } else if (key == KEY_RECORD_LENGTH && value.length <= sizeof(uint32_t)) {
        file->record_length = (uint32_t)load_field(value.bytes, value.length);
    } else if (key == KEY_FORMAT && value.length > 0) {
        file->format = value.bytes[0];
    }
}

// A library is described twice: as it is, and then as it was unloaded.
static bool describe_file(struct xmit *xmit)
{
    const struct buffer *record = &xmit->record;
    size_t at = CONTROL_NAME_BYTES + sizeof(uint32_t);
    uint32_t number = record->length >= at ? load32(record->bytes + CONTROL_NAME_BYTES) : 0;
    struct imported described = {0};
    if (number <= xmit->present || number > MOST_FILES)
        return FAIL(xmit->problem, "it describes a file with the number %u", number);
    // The rest is text units. Each has a key and a count, and then that many values, each after its
    // length. All these numbers are halfwords.
    while (at + 4 <= record->length) {
        uint16_t key = load16(record->bytes + at);
        uint16_t count = load16(record->bytes + at + 2);
        if (key == KEY_MESSAGE)
            copy_string(described.name, sizeof described.name, "MESSAGE");
        for (at += 4; count > 0; count--) {
            if (at + 2 > record->length || at + 2 + load16(record->bytes + at) > record->length)
                return FAIL(xmit->problem, "the description of its file %u is damaged", number);
            const struct piece value = {record->bytes + at + 2, load16(record->bytes + at)};
            if (key == KEY_UTILITY && ebcdic_is_word(value.bytes, value.length, "AMSCIPHR"))
                return FAIL(xmit->problem, "its file %u is enciphered", number);
            take_value(&described, key, value);
            at += 2 + (size_t)load16(record->bytes + at);
        }
    }
    // The first description is the one that has the library as it was.
    if (xmit->files[number].format == 0)
        xmit->files[number] = described;
    return true;
}

// Fixed records may come several together.
static bool take_data(struct xmit *xmit)
{
    struct imported *file = &xmit->files[xmit->present];
    const struct piece record = {xmit->record.bytes, xmit->record.length};
    if (xmit->present == 0)
        return FAIL(xmit->problem, "it has data before any file");
    if (file->records.count == 0 && begins_unload(record))
        file->format = FORMAT_UNDEFINED;
    if ((file->format & FORMAT_UNDEFINED) == FORMAT_FIXED)
        return deblock(file, record, &(struct buffer){0}, xmit->container);
    records_add(&file->records, record.bytes, record.length);
    return container_allows(xmit->container, xmit->container->bytes + file->records.bytes.length);
}

static bool finish_file(struct xmit *xmit, struct container *container)
{
    return xmit->present == 0 || container_add(container, &xmit->files[xmit->present]);
}

static bool begin_file(struct xmit *xmit)
{
    if (xmit->present == MOST_FILES)
        return FAIL(xmit->problem, "it has more than %d files", MOST_FILES);
    xmit->present++;
    return true;
}

bool read_xmit(struct container *container, struct piece file)
{
    struct xmit xmit = {.file = file, .container = container, .problem = container->problem};
    bool is_sound = true;
    // INMR02 describes a file, INMR03 comes before its data, and INMR06 ends the transmission.
    bool has_ended = false;
    while (is_sound && !has_ended) {
        is_sound = read_record(&xmit);
        if (!is_sound)
            break;
        has_ended = is_control(&xmit, "INMR06");
        if (!xmit.is_control)
            is_sound = take_data(&xmit);
        else if (is_control(&xmit, "INMR02"))
            is_sound = describe_file(&xmit);
        else if (is_control(&xmit, "INMR03"))
            is_sound = finish_file(&xmit, container) && begin_file(&xmit);
        else if (has_ended)
            is_sound = finish_file(&xmit, container);
    }
    for (size_t i = 0; i < COUNT_OF(xmit.files); i++)
        buffer_free(&xmit.files[i].records.bytes);
    buffer_free(&xmit.record);
    return is_sound;
}
