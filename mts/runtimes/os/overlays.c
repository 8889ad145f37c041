// The overlay supervisor. The linkage editor sends each call of a lower segment through an entry
// table, and begins the module with a table of the segments.
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"

struct table_entry {
    uint8_t branch[4];
    uint8_t target[4];
    uint8_t segment;
    uint8_t caller[3];
};

enum {
    ENTRY_BRANCH = 0x47F0,
    SEGMENTS_OFFSET = 24, // a word for each, whose first byte is the segment above it
    ROOT_SEGMENT = 1,
};

static uint32_t parent_of(struct call *call, const struct module *module, uint32_t segment)
{
    uint32_t parent =
        first_byte(call_fetch_word(call, module->address + SEGMENTS_OFFSET + 4 * (segment - 1)));
    return parent < segment ? parent : 0;
}

// What it overlays is lost, with all below that.
static void load_segment(struct call *call, struct module *module, uint32_t segment)
{
    struct overlay *overlay = &module->overlays[segment];
    for (uint32_t number = ROOT_SEGMENT + 1; number < module->overlay_count; number++) {
        struct overlay *other = &module->overlays[number];
        uint32_t parent = other->is_loaded ? parent_of(call, module, number) : 0;
        if ((other->address < overlay->address + overlay->length &&
             overlay->address < other->address + other->length) ||
            (parent > ROOT_SEGMENT && !module->overlays[parent].is_loaded))
            other->is_loaded = false;
    }
    call_store(call, overlay->address, overlay->text.bytes, overlay->text.length);
    overlay->is_loaded = true;
}

// The variant is the register that has the entry. Any other address needs nothing to be loaded.
uint32_t overlay_service(struct call *call)
{
    uint32_t address = call->general[call->variant];
    struct module *module = module_at(call->program, address);
    struct table_entry entry = {0};
    uint8_t path[UINT8_MAX];
    size_t length = 0;
    if (module != NULL && module->overlay_count > 0)
        call_fetch(call, address, &entry, sizeof entry);
    if (module == NULL || load16(entry.branch) != ENTRY_BRANCH ||
        entry.segment >= module->overlay_count)
        return call->general[15];

    // A segment needs all those between it and the root. The missing ones are found going up, and
    // loaded coming down.
    for (uint32_t segment = entry.segment;
         segment > ROOT_SEGMENT && !module->overlays[segment].is_loaded;
         segment = parent_of(call, module, segment))
        path[length++] = (uint8_t)segment;
    while (length > 0)
        load_segment(call, module, path[--length]);
    return call->general[15];
}
