// Disks in memory.
#include "tests/unit/filesys/memory_disk.h"

#include <errno.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "tests/unit/random.h"

enum {
    SECTOR_BYTES = 512,
    BLOCK_BYTES = 4096,
};

enum block_state {
    BLOCK_HOLE,
    BLOCK_RESERVED,
    BLOCK_WRITTEN,
};

static void extend(struct buffer *contents, uint64_t size)
{
    if (size <= contents->length)
        return;
    memset(buffer_room(contents, size - contents->length), 0, size - contents->length);
    contents->length = size;
}

static void overwrite(struct buffer *contents, const void *bytes, size_t length, uint64_t offset)
{
    extend(contents, offset + length);
    memcpy(contents->bytes + offset, bytes, length);
}

// Takes room for each page of the extent that has none. What it has taken by a failure stays taken.
static int take_room(struct memory_disk *memory, struct disk_range range)
{
    struct memory_rack *rack = memory->rack;
    for (uint64_t page = range.offset / BLOCK_BYTES;
         page * BLOCK_BYTES < range.offset + range.length; page++) {
        extend(&memory->blocks, page + 1);
        if (memory->blocks.bytes[page] != BLOCK_HOLE)
            continue;
        if (rack->most_blocks != 0 && rack->blocks >= rack->most_blocks)
            return ENOSPC;
        memory->blocks.bytes[page] = BLOCK_RESERVED;
        rack->blocks++;
    }
    return 0;
}

static int fault(struct memory_rack *rack)
{
    if (power_is_off(rack))
        return EIO;
    return ++rack->operations == rack->fail_at ? rack->fail_with : 0;
}

static int memory_read(struct disk *disk, void *bytes, size_t length, uint64_t offset)
{
    const struct memory_disk *memory = (struct memory_disk *)disk;
    memset(bytes, 0, length);
    int error = fault(memory->rack);
    if (error == 0 && offset < memory->current.length)
        memcpy(bytes, memory->current.bytes + offset,
               min_size(length, memory->current.length - offset));
    return error;
}

// A write that fails has happened all the same, which is the harder case.
static int memory_write(struct disk *disk, const void *bytes, size_t length, uint64_t offset)
{
    struct memory_disk *memory = (struct memory_disk *)disk;
    if (power_is_off(memory->rack))
        return EIO;
    if (take_room(memory, (struct disk_range){offset, length}) != 0)
        return ENOSPC;
    for (uint64_t page = offset / BLOCK_BYTES; page * BLOCK_BYTES < offset + length; page++)
        memory->blocks.bytes[page] = BLOCK_WRITTEN;
    overwrite(&memory->current, bytes, length, offset);
    memory->unsynced = grow_array(memory->unsynced, &memory->unsynced_capacity,
                                  memory->unsynced_count + 1, sizeof *memory->unsynced);
    struct unsynced_write *write = &memory->unsynced[memory->unsynced_count++];
    write->offset = offset;
    buffer_append(&write->bytes, bytes, length);
    memory->rack->writes++;
    return fault(memory->rack);
}

static void forget_unsynced(struct memory_disk *memory)
{
    while (memory->unsynced_count > 0)
        buffer_free(&memory->unsynced[--memory->unsynced_count].bytes);
}

static int memory_sync(struct disk *disk)
{
    struct memory_disk *memory = (struct memory_disk *)disk;
    memory->rack->writes++;
    int error = fault(memory->rack);
    if (error != 0 || (uint32_t)memory->name[0] == memory->rack->skipped_sync)
        return error;
    for (size_t i = 0; i < memory->unsynced_count; i++) {
        const struct unsynced_write *write = &memory->unsynced[i];
        overwrite(&memory->durable, write->bytes.bytes, write->bytes.length, write->offset);
    }
    extend(&memory->durable, memory->current.length);
    forget_unsynced(memory);
    return 0;
}

static int memory_reserve(struct disk *disk, struct disk_range range)
{
    struct memory_disk *memory = (struct memory_disk *)disk;
    int error = fault(memory->rack);
    if (error == 0)
        error = take_room(memory, range);
    if (error == 0)
        extend(&memory->current, range.offset + range.length);
    return error;
}

static void wipe(struct buffer *contents, struct disk_range range)
{
    if (range.offset < contents->length)
        memset(contents->bytes + range.offset, 0,
               min_size(range.length, contents->length - range.offset));
}

// A hole lasts at once, which is the harder case.
static int memory_release(struct disk *disk, struct disk_range range)
{
    struct memory_disk *memory = (struct memory_disk *)disk;
    int error = fault(memory->rack);
    if (error != 0)
        return error;
    wipe(&memory->current, range);
    wipe(&memory->durable, range);
    for (uint64_t page = range.offset / BLOCK_BYTES;
         page < memory->blocks.length && page * BLOCK_BYTES < range.offset + range.length; page++) {
        memory->rack->blocks -= memory->blocks.bytes[page] != BLOCK_HOLE;
        memory->blocks.bytes[page] = BLOCK_HOLE;
    }
    return 0;
}

// As on Linux, room that was never written counts as a hole.
static struct disk_range memory_find_hole(struct disk *disk, uint64_t offset)
{
    const struct buffer *blocks = &((struct memory_disk *)disk)->blocks;
    uint64_t first = offset / BLOCK_BYTES;
    while (first < blocks->length && blocks->bytes[first] == BLOCK_WRITTEN)
        first++;
    uint64_t end = first;
    while (end < blocks->length && blocks->bytes[end] != BLOCK_WRITTEN)
        end++;
    return (struct disk_range){first * BLOCK_BYTES, (end - first) * BLOCK_BYTES};
}

static int memory_size(struct disk *disk, uint64_t *size)
{
    *size = ((struct memory_disk *)disk)->current.length;
    return 0;
}

static void memory_close(struct disk *disk)
{
    (void)disk;
}

struct memory_disk *memory_disk_named(struct memory_rack *rack, const char *name)
{
    static const struct disk_operations operations = {
        .read = memory_read,
        .write = memory_write,
        .sync = memory_sync,
        .size = memory_size,
        .reserve = memory_reserve,
        .release = memory_release,
        .find_hole = memory_find_hole,
        .close = memory_close,
    };
    struct memory_disk *disk = rack->disks;
    while (disk->rack != NULL && strcmp(disk->name, name) != 0) {
        if (++disk == rack->disks + MEMORY_DISKS)
            return NULL;
    }
    disk->disk.operations = &operations;
    disk->rack = rack;
    copy_string(disk->name, sizeof disk->name, name);
    return disk;
}

static int memory_open(const struct disk_rack *rack, const char *name, struct disk **disk)
{
    struct memory_disk *memory = memory_disk_named((struct memory_rack *)rack, name);
    if (memory == NULL)
        return EMFILE;
    *disk = &memory->disk;
    return 0;
}

void memory_rack_init(struct memory_rack *rack)
{
    *rack = (struct memory_rack){.rack.open = memory_open};
}

void memory_rack_free(struct memory_rack *rack)
{
    for (struct memory_disk *disk = rack->disks; disk < rack->disks + MEMORY_DISKS; disk++) {
        forget_unsynced(disk);
        free(disk->unsynced);
        free(disk->current.bytes);
        free(disk->durable.bytes);
        free(disk->blocks.bytes);
    }
}

static void land(struct memory_disk *disk, struct unsynced_write *write, uint64_t *random)
{
    enum fate {
        LOST,
        WHOLE,
        WHOLE_TOO,
        TORN,
        FATES
    };
    enum fate fate = random_below(random, FATES);
    for (size_t at = 0; at < write->bytes.length && fate != LOST; at += SECTOR_BYTES) {
        uint32_t luck = fate == TORN ? random_below(random, 8) : 2;
        write->bytes.bytes[at] ^= luck == 0;
        if (luck != 1)
            overwrite(&disk->durable, write->bytes.bytes + at, SECTOR_BYTES, write->offset + at);
    }
}

void memory_rack_restart(struct memory_rack *rack, uint64_t *random)
{
    for (struct memory_disk *disk = rack->disks; disk < rack->disks + MEMORY_DISKS; disk++) {
        while (disk->unsynced_count > 0) {
            struct unsynced_write *write =
                &disk->unsynced[random_below(random, (uint32_t)disk->unsynced_count)];
            land(disk, write, random);
            buffer_free(&write->bytes);
            *write = disk->unsynced[--disk->unsynced_count];
            disk->unsynced[disk->unsynced_count] = (struct unsynced_write){0};
        }
        disk->current.length = 0;
        buffer_append(&disk->current, disk->durable.bytes, disk->durable.length);
    }
    rack->cut_at = 0;
    rack->fail_at = 0;
}
