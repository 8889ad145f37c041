// The 2301 drum and the 2314 disk.
//
// Time is counted in sectors. A revolution has group_pages of them and a page takes group_tracks,
// so page n of a group begins at sector n * group_tracks, counted along the group's tracks.
#include "vm360/devices/dasd.h"

#include "base/bytes.h"
#include "base/clock.h"

const struct dasd_model drum_2301 = {
    .cylinders = 1,
    .heads = 200,
    .group_tracks = 2,
    .group_pages = DRUM_SLOTS,
    .revolution = 17500 * MICROSECOND,
};

const struct dasd_model disk_2314 = {
    .cylinders = 200,
    .heads = 20,
    .group_tracks = 5,
    .group_pages = 8,
    .revolution = 25 * MILLISECOND,
};

static const int64_t shortest_seek = 25 * MILLISECOND;
static const int64_t seek_per_cylinder = 550 * MICROSECOND;

enum {
    // Offsets in BBCCHHR.
    BIN_AT = 0,
    CYLINDER_AT = 2,
    HEAD_AT = 4,
    RECORD_AT = 6,
    // A count field is CCHHR, the key length and the data length.
    COUNT_BYTES = 8,
    DATA_LENGTH_AT = 6,
    // The file mask.
    MASK_WRITE_BITS = 0xC0,
    MASK_NO_WRITES = 0x40,
    MASK_SEEK_SHIFT = 3,
    MASK_SEEK_BITS = 0x03,
};

// The kinds of seek, in the order in which the file mask forbids them.
enum seek_kind {
    SEEK_ANYWHERE,
    SEEK_CYLINDER,
    SEEK_HEAD,
};

static uint32_t track_of(const struct dasd_model *model, uint32_t page)
{
    return page * model->group_tracks / model->group_pages;
}

static uint32_t first_page_on(const struct dasd_model *model, uint32_t track)
{
    return divide_up(track * model->group_pages, model->group_tracks);
}

void dasd_locate(const struct dasd_model *model, uint32_t page,
                 uint8_t address[SEARCH_OFFSET + SEARCH_BYTES])
{
    uint32_t track = track_of(model, page);
    // On all but a group's first track, record 1 is the rest of a page that was split.
    uint32_t first_record = track % model->group_tracks == 0 ? 1 : 2;
    store16(address + BIN_AT, 0);
    store16(address + CYLINDER_AT, (uint16_t)(track / model->heads));
    store16(address + HEAD_AT, (uint16_t)(track % model->heads));
    address[RECORD_AT] = (uint8_t)(first_record + page - first_page_on(model, track));
}

static int64_t sector_time(const struct dasd_model *model)
{
    return model->revolution / model->group_pages;
}

// Waits for the next count field on the track. The one that has just passed comes round last.
static void await_count(struct dasd *dasd)
{
    const struct dasd_model *model = dasd->model;
    int64_t revolution = sector_time(model) * model->group_pages;
    uint32_t track = dasd->cylinder * model->heads + dasd->head;
    uint32_t passed = dasd->page;
    int64_t soonest = NEVER;
    for (uint32_t page = first_page_on(model, track); track_of(model, page) == track; page++) {
        // The surface never stops, so its position follows from the device's clock.
        int64_t angle = page * model->group_tracks % model->group_pages * sector_time(model);
        int64_t wait = (angle - dasd->device.clock % revolution + revolution) % revolution;
        if (dasd->oriented && page == passed)
            wait = revolution;
        if (wait < soonest) {
            soonest = wait;
            dasd->page = page;
        }
    }
    dasd->device.clock += soonest;
    dasd->oriented = true;
}

static uint8_t unit_check(struct dasd *dasd, uint16_t sense)
{
    dasd->sense = sense;
    return UNIT_ENDED | UNIT_CHECK;
}

static bool seek_is_masked(const struct dasd *dasd, enum seek_kind kind)
{
    return (dasd->file_mask >> MASK_SEEK_SHIFT & MASK_SEEK_BITS) > kind;
}

static uint8_t move_heads(struct dasd *dasd, uint32_t cylinder, uint32_t head)
{
    if (cylinder >= dasd->model->cylinders || head >= dasd->model->heads)
        return unit_check(dasd, SENSE_COMMAND_REJECT | SENSE_SEEK_CHECK);
    uint32_t distance =
        cylinder > dasd->cylinder ? cylinder - dasd->cylinder : dasd->cylinder - cylinder;
    if (distance > 0)
        dasd->device.clock += shortest_seek + (distance - 1) * seek_per_cylinder;
    dasd->cylinder = cylinder;
    dasd->head = head;
    dasd->oriented = false;
    return UNIT_ENDED;
}

static uint8_t seek(struct dasd *dasd, enum seek_kind kind)
{
    uint8_t address[SEEK_BYTES];
    if (seek_is_masked(dasd, kind))
        return unit_check(dasd, SENSE_FILE_PROTECTED);
    if (device_receive(&dasd->device, address, sizeof address) < sizeof address ||
        load16(address + BIN_AT) != 0)
        return unit_check(dasd, SENSE_COMMAND_REJECT | SENSE_SEEK_CHECK);
    uint32_t cylinder = kind == SEEK_HEAD ? dasd->cylinder : load16(address + CYLINDER_AT);
    return move_heads(dasd, cylinder, load16(address + HEAD_AT));
}

static uint8_t search(struct dasd *dasd)
{
    // A search looks at one record, and the channel program repeats it. After two revolutions the
    // record cannot be on this track.
    if (dasd->give_up_at == NEVER)
        dasd->give_up_at = dasd->device.clock + 2 * dasd->model->revolution;
    await_count(dasd);
    uint8_t wanted[SEARCH_BYTES];
    uint8_t address[SEARCH_OFFSET + SEARCH_BYTES];
    uint32_t length = device_receive(&dasd->device, wanted, sizeof wanted);
    if (dasd->device.clock > dasd->give_up_at)
        return unit_check(dasd, SENSE_NO_RECORD_FOUND);
    dasd_locate(dasd->model, dasd->page, address);
    dasd->found = memcmp(wanted, address + SEARCH_OFFSET, length) == 0;
    return dasd->found ? UNIT_ENDED | UNIT_MODIFIER : UNIT_ENDED;
}

static uint8_t read_count(struct dasd *dasd)
{
    uint8_t count[SEARCH_OFFSET + COUNT_BYTES] = {0};
    await_count(dasd);
    dasd_locate(dasd->model, dasd->page, count);
    store16(count + SEARCH_OFFSET + DATA_LENGTH_AT, PAGE_BYTES);
    device_send(&dasd->device, count + SEARCH_OFFSET, COUNT_BYTES);
    return UNIT_ENDED;
}

// After a split page, the next track's head is the one selected.
static void pass_page(struct dasd *dasd)
{
    const struct dasd_model *model = dasd->model;
    uint32_t last_sector = (dasd->page + 1) * model->group_tracks - 1;
    dasd->head = last_sector / model->group_pages % model->heads;
    dasd->device.clock += model->group_tracks * sector_time(model);
    dasd->oriented = false;
}

static bool is_made_to_fail(const struct dasd *dasd)
{
    uint32_t one_in = dasd->faults != NULL ? atomic_load(&dasd->faults->one_in) : 0;
    return one_in != 0 && ++dasd->faults->transfers % one_in == 0;
}

static uint8_t read_data(struct dasd *dasd)
{
    uint8_t bytes[PAGE_BYTES];
    if (!dasd->oriented)
        await_count(dasd);
    pass_page(dasd);
    if (is_made_to_fail(dasd) ||
        !dasd->medium.read(dasd->medium.context, dasd->first_page + dasd->page, bytes))
        return unit_check(dasd, SENSE_DATA_CHECK);
    device_send(&dasd->device, bytes, sizeof bytes);
    return UNIT_ENDED;
}

static uint8_t write_data(struct dasd *dasd, bool follows_match)
{
    if ((dasd->file_mask & MASK_WRITE_BITS) == MASK_NO_WRITES)
        return unit_check(dasd, SENSE_COMMAND_REJECT | SENSE_FILE_PROTECTED);
    // A write must be chained from the search that found its record, so it cannot hit another.
    if (!follows_match)
        return unit_check(dasd, SENSE_COMMAND_REJECT | SENSE_INVALID_SEQUENCE);
    uint8_t bytes[PAGE_BYTES];
    uint32_t length = device_receive(&dasd->device, bytes, sizeof bytes);
    memset(bytes + length, 0, sizeof bytes - length);
    pass_page(dasd);
    if (is_made_to_fail(dasd) ||
        !dasd->medium.write(dasd->medium.context, dasd->first_page + dasd->page, bytes))
        return unit_check(dasd, SENSE_EQUIPMENT_CHECK);
    return UNIT_ENDED;
}

static uint8_t set_file_mask(struct dasd *dasd)
{
    if (dasd->file_mask_set)
        return unit_check(dasd, SENSE_COMMAND_REJECT | SENSE_INVALID_SEQUENCE);
    device_receive(&dasd->device, &dasd->file_mask, 1);
    dasd->file_mask_set = true;
    return UNIT_ENDED;
}

static uint8_t send_sense(struct dasd *dasd, uint16_t sense)
{
    uint8_t bytes[SENSE_BYTES] = {0};
    store16(bytes, sense);
    device_send(&dasd->device, bytes, sizeof bytes);
    return UNIT_ENDED;
}

static uint8_t execute(struct device *device, uint8_t command, bool chained)
{
    struct dasd *dasd = (struct dasd *)device;
    // A match and the sense bytes last only until the next command, which is this one.
    bool follows_match = chained && dasd->found;
    uint16_t sense = dasd->sense;
    dasd->found = false;
    dasd->sense = 0;
    if (!chained) {
        dasd->oriented = false;
        dasd->file_mask = 0;
        dasd->file_mask_set = false;
    }
    if (!chained || command != DASD_SEARCH_ID_EQUAL)
        dasd->give_up_at = NEVER;

    switch (command) {
    case DASD_NO_OPERATION:
        dasd->oriented = false;
        return UNIT_ENDED;
    case DASD_SENSE:
        return send_sense(dasd, sense);
    case DASD_SEEK:
        return seek(dasd, SEEK_ANYWHERE);
    case DASD_SEEK_CYLINDER:
        return seek(dasd, SEEK_CYLINDER);
    case DASD_SEEK_HEAD:
        return seek(dasd, SEEK_HEAD);
    case DASD_RECALIBRATE:
        return seek_is_masked(dasd, SEEK_ANYWHERE) ? unit_check(dasd, SENSE_FILE_PROTECTED)
                                                   : move_heads(dasd, 0, 0);
    case DASD_SET_FILE_MASK:
        return set_file_mask(dasd);
    case DASD_SEARCH_ID_EQUAL:
        return search(dasd);
    case DASD_READ_COUNT:
        return read_count(dasd);
    case DASD_READ_DATA:
        return read_data(dasd);
    case DASD_WRITE_DATA:
        return write_data(dasd, follows_match);
    default:
        return unit_check(dasd, SENSE_COMMAND_REJECT);
    }
}

void dasd_init(struct dasd *dasd, const struct dasd_model *model, struct medium medium,
               uint32_t first_page)
{
    *dasd = (struct dasd){
        .device.execute = execute, .model = model, .medium = medium, .first_page = first_page};
}

static bool read_memory(void *context, uint32_t page, uint8_t *bytes)
{
    memcpy(bytes, (const uint8_t *)context + (size_t)page * PAGE_BYTES, PAGE_BYTES);
    return true;
}

static bool write_memory(void *context, uint32_t page, const uint8_t *bytes)
{
    memcpy((uint8_t *)context + (size_t)page * PAGE_BYTES, bytes, PAGE_BYTES);
    return true;
}

struct medium medium_in_memory(uint8_t *pages)
{
    return (struct medium){read_memory, write_memory, pages};
}
