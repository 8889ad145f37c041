// The data section of a line file, and the hole directory that finds room in it.
//
// A line is one piece, or a chain of them if it is longer than a page. A data page looks like this:
//
//       | counts | slot 0 | slot 1 | ... ->     free     <- ... | piece 1 | hole | piece 0 |
//
// A piece's place is its page and its slot there, and the slot has its offset. So a page can be
// compacted without touching the line directory. New pieces go in the fill page. When that is full,
// the hole directory, which is a tree of the other pages in the order of their room, gives the
// next.
#include "base/bytes.h"
#include "filesys/files/contents.h"

struct slot_image {
    uint8_t offset[2]; // in the area; 0 if the slot is free
    uint8_t length[2]; // with CHAINED if the piece begins with the place of the next
};

// Slots grow up from the start of the area, and pieces down from its end.
struct data_image {
    uint8_t slot_count[2];
    uint8_t piece_count[2];
    uint8_t piece_bytes[2];
    uint8_t spanned_bytes[2]; // the pieces and the holes among them
    uint8_t area[PAYLOAD_BYTES - 8];
};

// The hole directory has no values.
struct hole_entry {
    uint8_t room[4]; // rounded down to HOLE_STEP
    uint8_t page[4];
};

enum {
    AREA_BYTES = sizeof((struct data_image *)0)->area,
    SLOT_BYTES = sizeof(struct slot_image),
    PLACE_BYTES = 4,
    SLOT_BITS = 12,
    CHAINED = 0x8000,
    LONGEST_PIECE = AREA_BYTES - SLOT_BYTES - PLACE_BYTES,
    HOLE_STEP = 512, // a page with less room than this is not in the hole directory
};

struct piece {
    const uint8_t *text;
    size_t length;
    uint32_t next;
};

static uint32_t page_of(uint32_t place)
{
    return place >> SLOT_BITS;
}

static uint32_t slot_of(uint32_t place)
{
    return place % (1U << SLOT_BITS);
}

static struct slot_image *slots_of(const struct data_image *data)
{
    return (struct slot_image *)data->area;
}

static uint32_t slot_length(const struct slot_image *slot)
{
    return load16(slot->length) % CHAINED;
}

static void add_to(uint8_t field[2], int32_t amount)
{
    store16(field, (uint16_t)(load16(field) + amount));
}

static uint32_t room_in(const struct data_image *data)
{
    return AREA_BYTES - load16(data->slot_count) * (uint32_t)SLOT_BYTES - load16(data->piece_bytes);
}

static const struct data_image *read_data(const struct view *view, uint32_t page)
{
    const struct data_image *data = (const void *)view_read(view, page, KIND_DATA);
    if (load16(data->slot_count) * SLOT_BYTES + load16(data->spanned_bytes) > AREA_BYTES ||
        load16(data->piece_bytes) > load16(data->spanned_bytes))
        store_fail_damaged(view->store, KIND_DATA);
    return data;
}

static struct piece piece_in(const struct view *view, const struct data_image *data, uint32_t index)
{
    if (index >= load16(data->slot_count))
        store_fail_damaged(view->store, KIND_DATA);
    const struct slot_image *slot = &slots_of(data)[index];
    uint32_t link = (load16(slot->length) & CHAINED) != 0 ? PLACE_BYTES : 0;
    if (load16(slot->offset) == 0 || slot_length(slot) <= link ||
        slot_length(slot) > load16(data->piece_bytes) ||
        load16(slot->offset) + slot_length(slot) > AREA_BYTES)
        store_fail_damaged(view->store, KIND_DATA);
    const uint8_t *start = data->area + load16(slot->offset);
    return (struct piece){start + link, slot_length(slot) - link, link != 0 ? load32(start) : 0};
}

void pieces_read(const struct view *view, uint32_t place, struct buffer *text)
{
    text->length = 0;
    while (place != 0) {
        struct piece piece = piece_in(view, read_data(view, page_of(place)), slot_of(place));
        if (text->length + piece.length > LONGEST_LINE)
            store_fail_damaged(view->store, KIND_DATA);
        buffer_append(text, piece.text, piece.length);
        place = piece.next;
    }
}

void pieces_read_one(const struct view *view, uint32_t place, struct buffer *text)
{
    struct piece piece = piece_in(view, read_data(view, page_of(place)), slot_of(place));
    text->length = 0;
    buffer_append(text, piece.text, piece.length);
}

bool pieces_search(const uint8_t *payload, struct piece_search *search)
{
    const struct data_image *data = (const void *)payload;
    while (search->slots_seen < min32(load16(data->slot_count), AREA_BYTES / SLOT_BYTES)) {
        uint32_t index = search->slots_seen++;
        const struct slot_image *slot = &slots_of(data)[index];
        uint32_t offset = load16(slot->offset);
        if (offset == 0)
            continue;
        bool is_chained =
            (load16(slot->length) & CHAINED) != 0 && offset + PLACE_BYTES <= AREA_BYTES;
        search->place = search->page << SLOT_BITS | index;
        search->next_place = is_chained ? load32(data->area + offset) : 0;
        return true;
    }
    return false;
}

static struct tree hole_directory(struct view *view)
{
    return view_tree(view, KIND_HOLE_DIRECTORY, &view->version->hole_root,
                     sizeof(struct hole_entry), sizeof(struct hole_entry));
}

static struct hole_entry hole_entry(uint32_t room, uint32_t page)
{
    struct hole_entry entry;
    store32(entry.room, room - room % HOLE_STEP);
    store32(entry.page, page);
    return entry;
}

// Brings a page's entry in the hole directory up to date.
static void record_room(struct view *view, uint32_t page, uint32_t before, uint32_t after)
{
    if (page == view->version->fill_page || before / HOLE_STEP == after / HOLE_STEP)
        return;
    struct tree holes = hole_directory(view);
    struct hole_entry old = hole_entry(before, page);
    struct hole_entry new = hole_entry(after, page);
    if (before >= HOLE_STEP)
        tree_delete(&holes, &old);
    if (after >= HOLE_STEP)
        tree_put(&holes, &new);
}

static bool has_room(const struct view *view, uint32_t page, uint32_t needed)
{
    return mapped(view->version, page) != 0 && room_in(read_data(view, page)) >= needed;
}

// Makes the fill page one that has room: the tightest in the hole directory, or else a new one.
static void change_fill_page(struct view *view, uint32_t needed)
{
    uint32_t *fill_page = &view->version->fill_page;
    uint32_t old = *fill_page;
    *fill_page = 0;
    if (old != 0)
        record_room(view, old, 0, room_in(read_data(view, old)));
    struct tree holes = hole_directory(view);
    // Room is rounded down in the directory, so the need is rounded up: any page found will do.
    struct hole_entry entry = hole_entry(needed + HOLE_STEP - 1, 0);
    if (!tree_find(&holes, &entry, SEEK_FORWARD)) {
        view_create(view, fill_page, KIND_DATA);
        return;
    }
    tree_delete(&holes, &entry);
    *fill_page = load32(entry.page);
    if (!has_room(view, *fill_page, needed))
        store_fail_damaged(view->store, KIND_HOLE_DIRECTORY);
}

static void compact(const struct view *view, struct data_image *data)
{
    // Pieces are in no particular order, so they are moved from a copy, lest one overwrite another.
    const struct data_image before = *data;
    uint32_t spanned = 0;
    for (uint32_t index = 0; index < load16(data->slot_count); index++) {
        struct slot_image *slot = &slots_of(data)[index];
        if (load16(slot->offset) == 0)
            continue;
        piece_in(view, &before, index); // for its checks
        spanned += slot_length(slot);
        if (spanned > load16(data->piece_bytes))
            store_fail_damaged(view->store, KIND_DATA);
        memcpy(data->area + AREA_BYTES - spanned, before.area + load16(slot->offset),
               slot_length(slot));
        store16(slot->offset, (uint16_t)(AREA_BYTES - spanned));
    }
    store16(data->spanned_bytes, (uint16_t)spanned);
}

static uint32_t free_slot(const struct data_image *data)
{
    uint32_t count = load16(data->slot_count);
    uint32_t index = load16(data->piece_count) < count ? 0 : count;
    while (index < count && load16(slots_of(data)[index].offset) != 0)
        index++;
    return index;
}

static uint32_t stored_length(struct piece piece)
{
    return (uint32_t)piece.length + (piece.next != 0 ? PLACE_BYTES : 0);
}

// The page has room for the piece and a new slot.
static uint32_t add_piece(struct view *view, uint32_t page, struct piece piece)
{
    struct data_image *data = (void *)view_change(view, page, KIND_DATA);
    uint32_t room = room_in(data);
    uint32_t length = stored_length(piece);
    // There is room, but some of it may be in holes among the pieces.
    if ((load16(data->slot_count) + 1U) * SLOT_BYTES + load16(data->spanned_bytes) + length >
        AREA_BYTES)
        compact(view, data);
    uint32_t index = free_slot(data);
    add_to(data->slot_count, index == load16(data->slot_count));
    add_to(data->piece_count, 1);
    add_to(data->piece_bytes, (int32_t)length);
    add_to(data->spanned_bytes, (int32_t)length);
    uint32_t offset = AREA_BYTES - load16(data->spanned_bytes);
    store16(slots_of(data)[index].offset, (uint16_t)offset);
    store16(slots_of(data)[index].length, (uint16_t)(length | (piece.next != 0 ? CHAINED : 0)));
    if (piece.next != 0)
        store32(data->area + offset, piece.next);
    memcpy(data->area + offset + (length - piece.length), piece.text, piece.length);
    record_room(view, page, room, room_in(data));
    return page << SLOT_BITS | index;
}

// The last piece is stored first, so that each can hold the place of the next. A line that fits in
// the page of the place `near`, where it was before, stays there.
uint32_t pieces_store(struct view *view, const uint8_t *text, size_t length, uint32_t near)
{
    uint32_t place = 0;
    while (length > 0) {
        // Every piece but the last is as long as a piece can be.
        size_t start = (length - 1) / LONGEST_PIECE * LONGEST_PIECE;
        struct piece piece = {text + start, length - start, place};
        uint32_t needed = stored_length(piece) + SLOT_BYTES;
        uint32_t page = page_of(near);
        if (!has_room(view, page, needed)) {
            if (!has_room(view, view->version->fill_page, needed))
                change_fill_page(view, needed);
            page = view->version->fill_page;
        }
        place = add_piece(view, page, piece);
        length = start;
        near = 0;
    }
    return place;
}

static void remove_piece(struct view *view, uint32_t page, uint32_t index)
{
    const struct data_image *present = read_data(view, page);
    uint32_t room = room_in(present);
    // A page that loses its last piece leaves the file, and so needs no shadow.
    if (load16(present->piece_count) == 1) {
        record_room(view, page, room, 0);
        if (page == view->version->fill_page)
            view->version->fill_page = 0;
        view_release(view, page);
        return;
    }
    struct data_image *data = (void *)view_change(view, page, KIND_DATA);
    struct slot_image *slots = slots_of(data);
    add_to(data->piece_count, -1);
    add_to(data->piece_bytes, -(int32_t)slot_length(&slots[index]));
    slots[index] = (struct slot_image){0};
    // Only slots at the end can be dropped, because the numbers of the others are in use as places.
    while (load16(data->slot_count) > 0 && load16(slots[load16(data->slot_count) - 1].offset) == 0)
        add_to(data->slot_count, -1);
    record_room(view, page, room, room_in(data));
}

size_t pieces_free(struct view *view, uint32_t *place)
{
    size_t length = 0;
    for (uint32_t at = *place; at != 0;) {
        const struct data_image *data = read_data(view, page_of(at));
        struct piece piece = piece_in(view, data, slot_of(at));
        if (load16(data->piece_count) == 1 || piece.next != 0)
            *place = 0;
        remove_piece(view, page_of(at), slot_of(at));
        length += piece.length;
        at = piece.next;
    }
    return length;
}

bool pieces_lie_loosely(const struct view *view, uint32_t place)
{
    return place != 0 && page_of(place) != view->version->fill_page &&
           has_room(view, page_of(place), 2 * HOLE_STEP);
}

size_t pieces_overwrite(struct view *view, uint32_t place, const uint8_t *text, size_t length)
{
    if (place == 0 || length == 0)
        return 0;
    struct piece old = piece_in(view, read_data(view, page_of(place)), slot_of(place));
    if (old.next != 0 || old.length < length)
        return 0;
    struct data_image *data = (void *)view_change(view, page_of(place), KIND_DATA);
    struct slot_image *slot = &slots_of(data)[slot_of(place)];
    uint32_t room = room_in(data);
    memcpy(data->area + load16(slot->offset), text, length);
    store16(slot->length, (uint16_t)length);
    add_to(data->piece_bytes, -(int32_t)(old.length - length));
    record_room(view, page_of(place), room, room_in(data));
    return old.length;
}
