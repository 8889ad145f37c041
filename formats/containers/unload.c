// IEBCOPY's unloaded libraries. After two records that describe the data set and its extents come
// the directory's blocks and then the members', each with its address on the disk that it was on.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "formats/containers/container.h"
#include "formats/containers/recordformat.h"

struct first_record {
    uint8_t flags;
    uint8_t signature[3];
    uint8_t organization[2];
    uint8_t block_size[2];
    uint8_t record_length[2];
    uint8_t format;
    uint8_t spare[15];
    uint8_t tracks_on_cylinder[2];
};

struct disk_extent {
    uint8_t spare[6];
    uint8_t cylinder[2];
    uint8_t head[2];
    uint8_t end[4];
    uint8_t tracks[2];
};

struct second_record {
    uint8_t deb[16];
    struct disk_extent extents[16];
};

struct block_head {
    uint8_t flags;
    uint8_t extent;
    uint8_t bin[2];
    uint8_t cylinder[2];
    uint8_t head[2];
    uint8_t number;
    uint8_t key_length;
    uint8_t data_length[2];
};

struct entry_head {
    uint8_t name[OS_NAME_BYTES];
    uint8_t place[3];
    uint8_t indicator;
};

enum {
    SIGNATURE = 0xCA6D0F,
    IS_PDSE = 0x40,
    MOST_LIBRARY_MEMBERS = 100000,
};

struct unloading {
    struct imported *library;
    const struct container *container;
    struct problem *problem;
    const struct first_record *first;
    const struct second_record *second;
    enum {
        IN_DIRECTORY,
        PAST_LAST_NAME,
        BETWEEN_MEMBERS,
        IN_MEMBER
    } state;
    struct imported_member *member; // NULL while the blocks are nobody's
    struct buffer segments;
};

bool begins_unload(struct piece record)
{
    return record.length >= sizeof(struct first_record) &&
           record.length < sizeof(struct second_record) &&
           load24(((const struct first_record *)record.bytes)->signature) == SIGNATURE;
}

static bool read_directory_block(struct unloading *unloading, struct piece block)
{
    struct imported *library = unloading->library;
    // A directory block begins with the count of its bytes in use. A name of all ones follows the
    // last member.
    size_t end = block.length >= 2 ? min_size(load16(block.bytes), block.length) : 0;
    for (size_t at = 2; at + sizeof(struct entry_head) <= end;) {
        const struct entry_head *head = (const struct entry_head *)(block.bytes + at);
        size_t length = (size_t)(head->indicator & INDICATOR_HALFWORDS) * 2;
        struct imported_member member = {.place = load24(head->place), .start = SIZE_MAX};
        if (load64(head->name) == UINT64_MAX) {
            unloading->state = PAST_LAST_NAME;
            break;
        }
        at += sizeof *head + length;
        if (at > end || library->member_count == MOST_LIBRARY_MEMBERS)
            return FAIL(unloading->problem, "the directory of %s is damaged", library->name);
        clean_name(member.card.name, head->name, sizeof head->name);
        for (char *period; (period = strchr(member.card.name, '.')) != NULL;)
            *period = '_';
        if (!is_member_name(word_of(member.card.name)))
            member.card.name[0] = '_';
        member.card.is_alias = (head->indicator & INDICATOR_ALIAS) != 0;
        set_user_data(&member.card, (const uint8_t *)(head + 1), length,
                      (library->format & FORMAT_UNDEFINED) == FORMAT_UNDEFINED);
        library->members = grow_array(library->members, &library->member_capacity,
                                      library->member_count + 1, sizeof member);
        library->members[library->member_count++] = member;
    }
    return true;
}

static int compare_members(const void *left, const void *right)
{
    const struct imported_member *one = left;
    const struct imported_member *other = right;
    if (one->place != other->place)
        return one->place < other->place ? -1 : 1;
    return one->card.is_alias != other->card.is_alias ? other->card.is_alias - one->card.is_alias
                                                      : strcmp(one->card.name, other->card.name);
}

// The last name of a place is the member's own.
static void end_directory(struct unloading *unloading)
{
    struct imported *library = unloading->library;
    if (library->member_count > 0)
        qsort(library->members, library->member_count, sizeof *library->members, compare_members);
    for (size_t i = 0; i < library->member_count; i++)
        library->members[i].card.is_alias =
            i + 1 < library->member_count &&
            library->members[i + 1].place == library->members[i].place;
    unloading->state = BETWEEN_MEMBERS;
}

static uint32_t track_at(const struct unloading *unloading, const uint8_t *cylinder,
                         const uint8_t *head)
{
    return load16(cylinder) * (uint32_t)load16(unloading->first->tracks_on_cylinder) + load16(head);
}

static struct imported_member *member_at(const struct unloading *unloading,
                                         const struct block_head *head)
{
    const struct imported *library = unloading->library;
    const struct disk_extent *extents = unloading->second->extents;
    uint32_t extent = head->extent % COUNT_OF(unloading->second->extents);
    // The directory gives a member's place as a TTR: a track counted from the start of the library,
    // and a record on it. A block has its address on the disk, so the tracks of the extents before
    // its own are added.
    uint32_t track = track_at(unloading, head->cylinder, head->head) -
                     track_at(unloading, extents[extent].cylinder, extents[extent].head);
    while (extent-- > 0)
        track += load16(extents[extent].tracks);
    uint32_t place = track << 8 | head->number;
    // The search finds the last entry at that place, which is the member and not an alias.
    size_t low = 0;
    for (size_t high = library->member_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (library->members[middle].place <= place)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && library->members[low - 1].place == place ? &library->members[low - 1] : NULL;
}

// A block with no data ends the directory, and each member.
static bool take_block(struct unloading *unloading, const struct block_head *head,
                       struct piece data)
{
    struct records *records = &unloading->library->records;
    if (unloading->state <= PAST_LAST_NAME && data.length == 0) {
        end_directory(unloading);
        return true;
    }
    if (unloading->state <= PAST_LAST_NAME)
        return unloading->state == PAST_LAST_NAME || read_directory_block(unloading, data);
    // Only a member's first block is looked up. The blocks of one that the directory does not name
    // are skipped.
    if (unloading->state == BETWEEN_MEMBERS &&
        (unloading->member = member_at(unloading, head)) != NULL) {
        unloading->member->start = records->bytes.length;
        unloading->member->count = 0;
    }
    unloading->state = data.length > 0 ? IN_MEMBER : BETWEEN_MEMBERS;
    if (unloading->member == NULL || data.length == 0)
        return true;
    size_t before = records->count;
    bool is_sound = deblock(unloading->library, data, &unloading->segments, unloading->container);
    unloading->member->count += records->count - before;
    return is_sound;
}

static bool take_record(struct unloading *unloading, struct piece record)
{
    for (size_t at = 0; at + sizeof(struct block_head) <= record.length;) {
        const struct block_head *head = (const struct block_head *)(record.bytes + at);
        size_t start = at + sizeof *head + head->key_length;
        at = start + load16(head->data_length);
        if (at > record.length)
            return FAIL(unloading->problem, "a block of %s does not fit its record",
                        unloading->library->name);
        if (!take_block(unloading, head, (struct piece){record.bytes + start, at - start}))
            return false;
    }
    return true;
}

// Each alias gets its member's records.
static bool check_members(struct unloading *unloading)
{
    struct imported *library = unloading->library;
    if (unloading->state != BETWEEN_MEMBERS)
        return FAIL(unloading->problem, "the unloaded library %s is cut off", library->name);
    // Aliases come just before their member, so going backwards each can copy from the entry after
    // it.
    for (size_t i = library->member_count; i-- > 0;) {
        struct imported_member *member = &library->members[i];
        if (member->card.is_alias) {
            member->start = member[1].start;
            member->count = member[1].count;
        }
        if (member->start == SIZE_MAX)
            return FAIL(unloading->problem, "the member %s of %s is missing", member->card.name,
                        library->name);
    }
    return true;
}

bool read_unload(const struct records *unload, struct imported *library,
                 const struct container *container)
{
    struct problem *problem = container->problem;
    struct unloading unloading = {library, container, problem, .state = IN_DIRECTORY};
    struct piece record;
    size_t at = 0;
    records_next(unload, &at, &record);
    // begins_unload has checked the length of the first record.
    unloading.first = (const struct first_record *)record.bytes;
    if ((unloading.first->flags & IS_PDSE) != 0)
        return FAIL(problem, "%s was a PDSE, which cannot be read; copy it to a PDS first",
                    library->name);
    if (!records_next(unload, &at, &record) || record.length < sizeof *unloading.second)
        return FAIL(problem, "the unloaded library %s is cut off", library->name);
    unloading.second = (const struct second_record *)record.bytes;
    library->is_library = true;
    library->format = unloading.first->format;
    library->record_length = load16(unloading.first->record_length);
    bool is_sound = true;
    while (is_sound && records_next(unload, &at, &record))
        is_sound = take_record(&unloading, record);
    buffer_free(&unloading.segments);
    return is_sound && check_members(&unloading);
}
