// Load modules, as OS/360's linkage editor writes them. Each is turned back into object cards, so
// that the checks on a deck serve here too.
//
// A module that is a program by itself is taken whole, as one section, with one more for each
// overlay segment. One from a library is taken apart, so that its names can be linked anew.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/loader/deck.h"

// A record's first byte.
enum {
    RECORD_HAS_CONTROL = 0x01, // and so the next is text
    RECORD_HAS_RLD = 0x02,
    RECORD_ENDS_MODULE = 0x08,
    RECORD_OTHERS = 0xF0,
    RECORD_CESD = 0x20,
};

struct cesd_head {
    uint8_t kind;
    uint8_t spare[3];
    uint8_t first_esdid[2];
    uint8_t count[2];
};

// The RLD items follow it, and then an ESDID and a length for each section in the text.
struct control_head {
    uint8_t kind;
    uint8_t spare[3];
    uint8_t control_count[2];
    uint8_t rld_count[2];
    uint8_t command;
    uint8_t address[3];
    uint8_t flags[2];
    uint8_t length[2];
};

enum {
    CESD_TYPE_MASK = 0x0F,
    CESD_LABEL = 0x03,
    CESD_NULL = 0x07,
    CESD_OVERLAY_TABLE = 0x14,
    CESD_NEVER_CALL = 0x06, // the last byte of an external reference
    RLD_UNRESOLVED = 0x80,
    CONTROL_ITEM_BYTES = 4,
    ROOT_SEGMENT = 1,
};

struct extent {
    uint32_t start;
    uint32_t end;
};

struct conversion {
    struct deck *deck;
    const struct load_module *module;
    bool is_whole;
    struct esd_image *items; // by ESDID; the byte of alignment is a section's segment
    size_t item_count;
    struct extent segments[UINT8_MAX + 1];
};

static bool next_record(const struct load_module *module, size_t *at, struct buffer *record)
{
    if (*at >= module->records.length)
        return false;
    *record =
        (struct buffer){module->records.bytes + *at + 2, load16(module->records.bytes + *at), 0};
    *at += 2 + record->length;
    return true;
}

bool begins_load_module(const struct buffer *line)
{
    return line->length > sizeof(struct cesd_head) && line->bytes[0] == RECORD_CESD &&
           line->length % sizeof(struct esd_image) == sizeof(struct cesd_head);
}

void load_module_add_record(struct load_module *module, const struct buffer *record)
{
    store16(buffer_room(&module->records, 2), (uint16_t)record->length);
    module->records.length += 2;
    buffer_append(&module->records, record->bytes, record->length);
}

static uint8_t type_of(const struct esd_image *item)
{
    return item->type & CESD_TYPE_MASK;
}

static bool has_storage_of_its_own(const struct esd_image *item)
{
    return type_of(item) == ESD_SECTION || type_of(item) == ESD_PRIVATE ||
           type_of(item) == ESD_COMMON;
}

// Without the tables of an overlay program, the numbers of segments mean nothing.
static void settle_segments(struct conversion *conversion)
{
    for (size_t i = 0; i < conversion->item_count; i++) {
        if (conversion->items[i].type == CESD_OVERLAY_TABLE)
            return;
    }
    for (size_t i = 0; i < conversion->item_count; i++) {
        if (has_storage_of_its_own(&conversion->items[i]))
            conversion->items[i].alignment = ROOT_SEGMENT;
    }
}

// The composite external symbol dictionary comes before all text.
static bool read_cesd(struct conversion *conversion)
{
    struct buffer record;
    for (size_t at = 0; next_record(conversion->module, &at, &record) && record.length > 0 &&
                        (record.bytes[0] & RECORD_OTHERS) != 0;) {
        const struct cesd_head *head = (const struct cesd_head *)record.bytes;
        if (head->kind != RECORD_CESD)
            continue;
        if (record.length < sizeof *head || load16(head->count) > record.length - sizeof *head)
            return FAIL(conversion->deck->problem, "has a CESD record that is cut short");
        size_t count = load16(head->count) / sizeof(struct esd_image);
        size_t first = load16(head->first_esdid);
        size_t known = conversion->item_count;
        if (first + count > UINT16_MAX)
            return FAIL(conversion->deck->problem, "has too many external symbols");
        conversion->items = grow_array(conversion->items, &conversion->item_count,
                                       first + count + 1, sizeof *conversion->items);
        // A record may skip some ESDIDs, and an item of zeros would pass for a section.
        while (known < conversion->item_count)
            conversion->items[known++].type = CESD_NULL;
        memcpy(conversion->items + first, head + 1, count * sizeof *conversion->items);
    }
    settle_segments(conversion);
    return conversion->items != NULL || FAIL(conversion->deck->problem, "has no CESD record");
}

void load_module_names(const struct load_module *module, name_visitor *visit, void *context)
{
    struct deck deck = {.problem = &(struct problem){0}};
    struct conversion conversion = {.deck = &deck, .module = module};
    char name[SYMBOL_LENGTH + 1];
    for (size_t i = read_cesd(&conversion) ? conversion.item_count : 0; i-- > 0;) {
        read_symbol_name(conversion.items[i].name, name);
        if (type_of(&conversion.items[i]) == ESD_SECTION ||
            type_of(&conversion.items[i]) == CESD_LABEL)
            visit(context, name);
    }
    free(conversion.items);
}

// NULL, with the problem described, if there is none.
static const struct esd_image *item_at(struct conversion *conversion, uint32_t esdid)
{
    if (esdid < conversion->item_count && type_of(&conversion->items[esdid]) != CESD_NULL)
        return &conversion->items[esdid];
    problem_describe(conversion->deck->problem, "refers to ESDID %u, which its CESD lacks", esdid);
    return NULL;
}

static uint8_t overlay_of(const struct esd_image *item)
{
    return item->alignment > ROOT_SEGMENT ? item->alignment : ROOT_SEGMENT;
}

static struct extent extent_of(const struct esd_image *item)
{
    return (struct extent){load24(item->address), load24(item->address) + load24(item->length)};
}

static bool give_card(struct conversion *conversion, const char *type, uint32_t esdid,
                      uint32_t address, const void *data, size_t length)
{
    struct card_image card = blank_card(type);
    store_field(card.address, sizeof card.address, address);
    store16(card.count, (uint16_t)length);
    store16(card.esdid, (uint16_t)esdid);
    memcpy(card.data, data, length);
    return deck_read_card(conversion->deck, (const uint8_t *)&card);
}

static bool give_item(struct conversion *conversion, struct esd_image item, uint8_t type,
                      uint32_t esdid)
{
    item.type = type;
    return give_card(conversion, "ESD", esdid, 0, &item, sizeof item);
}

// The root's section has room for the longest path of segments.
static void measure_segments(struct conversion *conversion)
{
    struct extent *root = &conversion->segments[ROOT_SEGMENT];
    for (const struct esd_image *item = conversion->items;
         item < conversion->items + conversion->item_count; item++) {
        struct extent *segment = &conversion->segments[overlay_of(item)];
        struct extent extent = extent_of(item);
        if (!has_storage_of_its_own(item))
            continue;
        extent.end = min32(divide_up(extent.end, DOUBLEWORD) * DOUBLEWORD, ADDRESS_MASK);
        if (segment != root && (segment->end == 0 || extent.start < segment->start))
            segment->start = extent.start;
        segment->end = extent.end > segment->end ? extent.end : segment->end;
        root->end = extent.end > root->end ? extent.end : root->end;
    }
}

// A segment's number is its ESDID.
static bool define_whole(struct conversion *conversion)
{
    struct deck *deck = conversion->deck;
    measure_segments(conversion);
    if (conversion->segments[ROOT_SEGMENT].end == 0)
        return FAIL(deck->problem, "has no sections");
    for (uint32_t number = ROOT_SEGMENT; number < COUNT_OF(conversion->segments); number++) {
        struct extent extent = conversion->segments[number];
        struct esd_image item = {0};
        if (extent.end <= extent.start)
            continue;
        store_symbol_name(item.name, number == ROOT_SEGMENT ? conversion->module->card.name : "");
        store_field(item.address, sizeof item.address, extent.start);
        store_field(item.length, sizeof item.length, extent.end - extent.start);
        if (!give_item(conversion, item, ESD_SECTION, number))
            return false;
        if (number != ROOT_SEGMENT) {
            deck->items[number].section->segment = (uint8_t)number;
            deck->items[number].section->origin = extent.start;
        }
    }

    // The sections have been merged, so their names are kept as entry points of the root. The map
    // and OS/360's LOAD can then still find them.
    for (size_t i = 0; i < conversion->item_count; i++) {
        struct esd_image item = conversion->items[i];
        store_field(item.length, sizeof item.length, ROOT_SEGMENT);
        if ((type_of(&item) == ESD_SECTION || type_of(&item) == CESD_LABEL) &&
            !give_item(conversion, item, ESD_ENTRY, 0))
            return false;
    }
    return true;
}

static bool define_apart(struct conversion *conversion)
{
    for (uint32_t esdid = 1; esdid < conversion->item_count; esdid++) {
        const struct esd_image *item = &conversion->items[esdid];
        uint8_t type = type_of(item);
        if (has_storage_of_its_own(item) && overlay_of(item) != ROOT_SEGMENT)
            return FAIL(conversion->deck->problem,
                        "has overlays, and so can be loaded only by itself");
        if (type == ESD_EXTERNAL && item->length[2] == CESD_NEVER_CALL)
            type = ESD_WEAK;
        if (type != CESD_LABEL && type != CESD_NULL && !give_item(conversion, *item, type, esdid))
            return false;
    }

    // An entry point refers to its section, so all the sections must be defined before it.
    for (size_t i = 0; i < conversion->item_count; i++) {
        if (type_of(&conversion->items[i]) == CESD_LABEL &&
            !give_item(conversion, conversion->items[i], ESD_ENTRY, 0))
            return false;
    }
    return true;
}

// Gives that part of the text which lies in the extent.
static bool give_text(struct conversion *conversion, uint32_t esdid, struct extent extent,
                      uint32_t address, const struct buffer *text)
{
    uint32_t end = min32(extent.end, address + (uint32_t)text->length);
    for (uint32_t at = address > extent.start ? address : extent.start; at < end;
         at += CARD_DATA_BYTES) {
        if (!give_card(conversion, "TXT", esdid, at, text->bytes + (at - address),
                       min32(end - at, CARD_DATA_BYTES)))
            return false;
    }
    return true;
}

static bool convert_text(struct conversion *conversion, const struct control_head *head,
                         const struct buffer *text)
{
    const uint8_t *control = (const uint8_t *)(head + 1) + load16(head->rld_count);
    if (text->length < load16(head->length))
        return FAIL(conversion->deck->problem, "has a text record that is cut short");
    for (size_t at = 0; at + CONTROL_ITEM_BYTES <= load16(head->control_count);
         at += CONTROL_ITEM_BYTES) {
        const struct esd_image *item = item_at(conversion, load16(control + at));
        if (item == NULL)
            return false;
        // A record's text lies in one segment, so its first section is enough to tell which.
        if (conversion->is_whole)
            return give_text(conversion, overlay_of(item), conversion->segments[overlay_of(item)],
                             load24(head->address), text);
        if (type_of(item) != ESD_COMMON && !give_text(conversion, load16(control + at),
                                                      extent_of(item), load24(head->address), text))
            return false;
    }
    return true;
}

// Makes an RLD card for one address constant.
static bool convert_constant(struct conversion *conversion, struct rld_image rld)
{
    static const uint8_t zeros[sizeof(uint32_t)];
    const struct esd_image *holder = item_at(conversion, load16(rld.holder));
    bool is_address = (rld.flags & ~RLD_UNRESOLVED) >> RLD_TYPE_SHIFT <= RLD_EXTERNAL;

    // In a module that is taken whole, only true addresses move. Pseudo-registers and unresolved
    // references stay as the linkage editor left them.
    if (holder == NULL ||
        (conversion->is_whole && (!is_address || (rld.flags & RLD_UNRESOLVED) != 0)))
        return holder != NULL;
    rld.flags &= (uint8_t) ~(RLD_UNRESOLVED | RLD_SAME_POINTERS);
    const struct esd_image *target = is_address ? item_at(conversion, load16(rld.target)) : holder;
    if (target == NULL)
        return false;
    if (conversion->is_whole) {
        store16(rld.target, ROOT_SEGMENT);
        store16(rld.holder, overlay_of(holder));
    } else if (type_of(target) == CESD_LABEL) {
        store16(rld.target, load16(target->length + 1));
    }

    // A pseudo-register's constant has the offset from the old link, which must not be added to the
    // new.
    size_t length = (rld.flags >> RLD_LENGTH_SHIFT & 3U) + 1;
    if (!is_address &&
        !give_card(conversion, "TXT", load16(rld.holder), load24(rld.address), zeros, length))
        return false;
    return give_card(conversion, "RLD", 0, 0, &rld, sizeof rld);
}

static bool convert_constants(struct conversion *conversion, const uint8_t *items, size_t length)
{
    struct rld_image rld = {0};
    for (size_t at = 0; at < length; at += RLD_PLACE_BYTES) {
        // If the item before has said so, this one lacks its two ESDIDs, and `rld` keeps those that
        // it has.
        size_t pointers = (rld.flags & RLD_SAME_POINTERS) == 0 ? RLD_POINTER_BYTES : 0;
        if (at + pointers + RLD_PLACE_BYTES > length)
            return FAIL(conversion->deck->problem, "ends a record in the middle of an RLD item");
        memcpy((uint8_t *)&rld + RLD_POINTER_BYTES - pointers, items + at,
               pointers + RLD_PLACE_BYTES);
        at += pointers;
        if (!convert_constant(conversion, rld))
            return false;
    }
    return true;
}

static bool convert_records(struct conversion *conversion)
{
    struct buffer record;
    struct buffer text;
    for (size_t at = 0; next_record(conversion->module, &at, &record);) {
        const struct control_head *head = (const struct control_head *)record.bytes;
        if (record.length > 0 && (head->kind & RECORD_OTHERS) != 0)
            continue;
        bool has_text = record.length > 0 && (head->kind & RECORD_HAS_CONTROL) != 0;
        if (record.length < sizeof *head ||
            sizeof *head + load16(head->rld_count) + (has_text ? load16(head->control_count) : 0) >
                record.length)
            return FAIL(conversion->deck->problem, "has a control record that is cut short");
        if ((head->kind & RECORD_HAS_RLD) != 0 &&
            !convert_constants(conversion, (const uint8_t *)(head + 1), load16(head->rld_count)))
            return false;
        // Text has no heading of its own. It is known only by the control record before it.
        if (has_text && !next_record(conversion->module, &at, &text))
            break;
        if (has_text && !convert_text(conversion, head, &text))
            return false;
        if ((head->kind & RECORD_ENDS_MODULE) != 0)
            return true;
    }
    return FAIL(conversion->deck->problem, "is cut off before its last record");
}

bool deck_read_load_module(struct deck *deck, const struct load_module *module, bool is_whole)
{
    struct conversion conversion = {deck, module, is_whole, .items = NULL};
    bool is_read =
        read_cesd(&conversion) && (is_whole ? define_whole : define_apart)(&conversion) &&
        convert_records(&conversion) &&
        give_card(&conversion, "END", is_whole ? ROOT_SEGMENT : 0, module->card.entry, "", 0);
    free(conversion.items);
    deck->has_load_module = true;
    const struct problem fault = *deck->problem;
    return is_read ||
           FAIL_WITH(deck->problem, ERROR_BAD_LOAD_MODULE, module->card.name, fault.text);
}
