// What tapes and XMIT files have in common: data sets, blocks and records.
//
// A data set is OS/360's file. Its records are packed into blocks in one of three ways: fixed
// records lie end to end, variable ones each follow a descriptor, and an undefined record is a
// whole block. The readers of tapes and of XMIT files each turn their own wrapping into the records
// of data sets, and hand those to container_add. A library comes as a plain data set that IEBCOPY
// has made from it, which unload.c turns back into members.
//
// No length in the input is believed until it has been checked against the bytes that are there.
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "formats/containers/container.h"
#include "formats/containers/recordformat.h"

void records_add(struct records *records, const uint8_t *bytes, size_t length)
{
    store32(buffer_room(&records->bytes, sizeof(uint32_t)), (uint32_t)length);
    records->bytes.length += sizeof(uint32_t);
    buffer_append(&records->bytes, bytes, length);
    records->count++;
}

bool records_next(const struct records *records, size_t *at, struct piece *record)
{
    if (*at >= records->bytes.length)
        return false;
    *record = (struct piece){records->bytes.bytes + *at + sizeof(uint32_t),
                             load32(records->bytes.bytes + *at)};
    *at += sizeof(uint32_t) + record->length;
    return true;
}

void clean_name(char *name, const uint8_t *ebcdic, size_t length)
{
    length = ebcdic_trimmed_length(ebcdic, length);
    for (size_t i = 0; i < length; i++) {
        char text[] = {'A', (char)ebcdic_to_latin1(ebcdic[i])};
        bool is_plain = is_member_name((struct word){text, 2}) || (text[1] == '.' && i > 0);
        name[i] = is_plain ? text[1] : '_';
    }
    name[length] = '\0';
}

// A large block has the top bit of its descriptor word set, and its length in all the other bits.
static size_t stated_length(struct piece block)
{
    const uint32_t large = UINT32_C(1) << 31;
    uint32_t word = load32(block.bytes);
    return word >= large && word - large <= block.length ? word - large : load16(block.bytes);
}

static bool deblock_variable(struct imported *data_set, struct piece block, struct buffer *segments,
                             struct problem *problem)
{
    const size_t head = sizeof(struct descriptor);
    size_t end = block.length >= head ? stated_length(block) : SIZE_MAX;
    if (end > block.length)
        return FAIL(problem, "a block of %s is shorter than it says", data_set->name);
    for (size_t at = head; at < end;) {
        const struct descriptor *descriptor = (const struct descriptor *)(block.bytes + at);
        size_t length = at + head <= end ? load16(descriptor->length) : 0;
        if (length < head || at + length > end)
            return FAIL(problem, "a record of %s does not fit its block", data_set->name);
        buffer_append(segments, descriptor + 1, length - head);
        at += length;
        // A spanned record comes in segments, perhaps over several blocks, and is whole only at its
        // last.
        if ((descriptor->segment & SEGMENT_HAS_MORE) == 0 ||
            (data_set->format & FORMAT_SPANNED) == 0) {
            records_add(&data_set->records, segments->bytes, segments->length);
            segments->length = 0;
        }
    }
    return true;
}

bool container_allows(const struct container *container, size_t bytes)
{
    size_t most = container->most_bytes != 0 ? container->most_bytes : LARGEST_IMPORT;
    if (bytes > most)
        return FAIL(container->problem, "it holds more than %zu MB", most >> 20);
    return container->carry_on == NULL ||
           container->carry_on(container->context, bytes, container->problem);
}

bool deblock(struct imported *data_set, struct piece block, struct buffer *segments,
             const struct container *container)
{
    uint8_t kind = data_set->format & FORMAT_UNDEFINED;
    size_t step = kind == FORMAT_FIXED && data_set->record_length > 0 ? data_set->record_length
                                                                      : block.length;
    // Each record takes a word more than its bytes, which counts for much if they are very short.
    size_t words = kind == FORMAT_FIXED && step > 0 ? block.length / step * sizeof(uint32_t) : 0;
    if (!container_allows(container, container->bytes + data_set->records.bytes.length +
                                         segments->length + block.length + words))
        return false;
    if (kind == FORMAT_VARIABLE)
        return deblock_variable(data_set, block, segments, container->problem);
    for (size_t at = 0; at < block.length; at += step)
        records_add(&data_set->records, block.bytes + at, min_size(step, block.length - at));
    return true;
}

static void imported_free(struct imported *data_set)
{
    buffer_free(&data_set->records.bytes);
    free(data_set->members);
}

// Collections of software often keep an XMIT file as a member. One that is damaged stays as it is.
static void unpack_inner(struct container *container, const struct imported *outer, size_t at,
                         size_t count)
{
    struct buffer file = {0};
    struct piece record;
    if (container->is_within || !records_next(&outer->records, &(size_t){at}, &record) ||
        !is_xmit(record))
        return;
    while (count-- > 0 && records_next(&outer->records, &at, &record))
        buffer_append(&file, record.bytes, record.length);
    // Only one level is unpacked, so that a file cannot nest itself without end.
    container->is_within = true;
    read_xmit(container, (struct piece){file.bytes, file.length});
    container->is_within = false;
    buffer_free(&file);
}

bool container_add(struct container *container, struct imported *data_set)
{
    struct piece first;
    struct imported made = *data_set;
    bool is_sound = true;
    // An unloaded library is known by its first record, whatever its label says.
    if (records_next(&data_set->records, &(size_t){0}, &first) && begins_unload(first)) {
        made.records = (struct records){0};
        is_sound = read_unload(&data_set->records, &made, container);
        imported_free(data_set);
    }
    // The records now belong to `made`, and the caller's structure is ready for its next data set.
    *data_set = (struct imported){0};
    container->bytes += made.records.bytes.length + made.member_count * sizeof *made.members;
    is_sound = is_sound && container_allows(container, container->bytes) &&
               (container->count < MOST_DATA_SETS ||
                FAIL(container->problem, "it holds more than %d data sets", MOST_DATA_SETS));
    if (!is_sound) {
        imported_free(&made);
        return false;
    }
    if (made.name[0] == '\0')
        snprintf(made.name, sizeof made.name, "FILE%zu", container->count + 1);
    container->data_sets =
        grow_array(container->data_sets, &container->capacity, container->count + 1, sizeof made);
    container->data_sets[container->count++] = made;
    if (!made.is_library)
        unpack_inner(container, &made, 0, made.records.count);
    for (size_t i = 0; i < made.member_count; i++) {
        if (!made.members[i].card.is_alias)
            unpack_inner(container, &made, made.members[i].start, made.members[i].count);
    }
    return true;
}

bool read_container(struct container *container, const uint8_t *bytes, size_t length)
{
    const struct piece file = {bytes, length};
    if (!is_xmit(file) && !is_tape(file))
        return FAIL(
            container->problem, "it is not an AWS, HET or SIMH tape image, or an XMIT file%s",
            length > 2 && (memcmp(bytes, "PK", 2) == 0 || bytes[0] == 0x1F) ? "; unzip it first"
                                                                            : "");
    return (is_xmit(file) ? read_xmit : read_tape)(container, file) &&
           (container->count > 0 || FAIL(container->problem, "it holds no data set"));
}

void container_free(struct container *container)
{
    for (size_t i = 0; i < container->count; i++)
        imported_free(&container->data_sets[i]);
    free(container->data_sets);
}
