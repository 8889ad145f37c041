// The loader's last step: it links a deck and places it in virtual storage.
//
// The sections are laid end to end in one block, which gives each symbol its value. Then comes
// relocation. Each address constant holds the address that its target had in the assembly (zero,
// for a name from outside), so adding the distance by which the target has moved makes it right.
// All this is done on the host's copy of the text, which is copied into the program's storage only
// when it is complete.
//
// If a step fails, the block is freed and the module is never recorded, so a running program can go
// on after a failed LOAD.
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "mts/loader/deck.h"
#include "ummps/virtual.h"

enum {

    MOST_NAMES_SHOWN = 12,
    NAMES_A_LINE = 8,
};

// A name that an earlier module has defined keeps that address. A common block is shared in this
// way only if the loaded one is long enough.
void resolve_from_loaded(const struct image *image, struct deck *deck)
{
    for (size_t i = 0; i < image->map.count; i++) {
        const struct place *place = &image->map.places[i];
        struct symbol *symbol =
            place->kind <= PLACE_ENTRY ? deck_find_symbol(deck, place->name) : NULL;
        if (symbol != NULL && symbol->section == NULL && symbol->shared_length <= place->length) {
            symbol->is_loaded = true;
            symbol->value = place->address;
        }
    }
}

// Gives storage to each common block, and an offset to each pseudo-register. Returns their total.
static uint32_t settle_shared_symbols(struct deck *deck)
{
    uint32_t total = 0;
    for (struct symbol *symbol = deck->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->key.is_pseudo_register) {
            // A pseudo-register is a field of an area that the program gets for itself at run time,
            // so its value is only an offset. `alignment` is a mask, such as 7 for a doubleword.
            symbol->value = (total + symbol->alignment) & ~symbol->alignment;
            total = symbol->value + symbol->shared_length;
        } else if (symbol->is_loaded && symbol->section == NULL) {
            continue;
        } else if (symbol->is_common && symbol->section == NULL) {
            symbol->section = deck_add_section(deck, symbol->key.name, symbol->shared_length);
        } else if (symbol->is_common && symbol->offset == 0 &&
                   symbol->section->length < symbol->shared_length) {
            // A section of the same name, such as FORTRAN's BLOCK DATA, gives the block its first
            // values. It must be as long as any module expects.
            symbol->section->length = symbol->shared_length;
        }
    }
    return total;
}

// Gets one block of storage for the module, and gives each section its address there.
static bool place_sections(struct image *image, struct deck *deck, struct module *module)
{
    // The offsets come first, because their total is the size to ask for. An overlay adds nothing,
    // since the root section has room for it.
    uint64_t total = 0;
    for (struct section *section = deck->sections; section != NULL; section = section->next) {
        section->address = section->segment != 0 ? section->origin : (uint32_t)total;
        if (section->segment == 0)
            total += (uint64_t)divide_up(section->length, DOUBLEWORD) * DOUBLEWORD;
    }
    if (image->module_count == MOST_MODULES || image->map.count > MOST_PLACES + MOST_PLACES / 2)
        return FAIL(deck->problem, "The program has loaded too much: %zu modules. UNLOAD some.",
                    image->module_count);

    // The private page must lie at the very start of the user's storage, so it is got before the
    // first module.
    bool is_first = image->latest_module == 0;
    if (is_first &&
        !storage_get(&image->storage, PAGE_BYTES, STORAGE_SYSTEM, &(uint32_t){0}, deck->problem))
        return false;
    if (!storage_get(&image->storage, (uint32_t)min_size(total, UINT32_MAX), STORAGE_LOADED,
                     &module->address, deck->problem))
        return false;
    module->length = (uint32_t)total;
    for (struct section *section = deck->sections; section != NULL; section = section->next)
        section->address += module->address;
    return true;
}

// Gives every symbol its value, and fails if any is undefined. The names that the message has no
// room for go in the details.
static bool resolve_symbols(struct deck *deck, struct buffer *details)
{
    struct buffer missing = {0};
    size_t count = 0;
    for (struct symbol *symbol = deck->symbols; symbol != NULL; symbol = symbol->hh.next) {
        // The program's own definition comes before the system's. A weak reference that nothing
        // defines passes every test here, and stays zero.
        if (symbol->section != NULL)
            symbol->value = symbol->section->address + symbol->offset;
        else if (is_wanted(deck, symbol) &&
                 library_gate_address(deck->gates, symbol->key.name) != 0)
            symbol->value = library_gate_address(deck->gates, symbol->key.name);
        else if (is_wanted(deck, symbol) && count++ < MOST_NAMES_SHOWN)
            buffer_printf(&missing, " %s", symbol->key.name);
        else if (is_wanted(deck, symbol))
            buffer_printf(details, "%s%s", symbol->key.name,
                          (count - MOST_NAMES_SHOWN) % NAMES_A_LINE == 0 ? "\n" : " ");
        else if (symbol->is_required && !symbol->is_loaded)
            symbol->value = gate_address(deck->gates, symbol->key.name);
    }
    if (count > 0)
        PROBLEM_IS(deck->problem, ERROR_UNDEFINED_SYMBOLS, buffer_string(&missing),
                   count > MOST_NAMES_SHOWN ? " and those below" : "");
    buffer_free(&missing);
    return count == 0;
}

// How much must be added to an address constant: where its target is, less where the assembler took
// it to be.
static uint32_t displacement(const struct relocation *relocation, uint32_t pseudo_register_bytes)
{
    if (relocation->target != NULL)
        return relocation->target->address - relocation->origin;
    return relocation->symbol != NULL ? relocation->symbol->value - relocation->origin
                                      : pseudo_register_bytes;
}

static void relocate(const struct deck *deck, uint32_t pseudo_register_bytes)
{
    for (size_t i = 0; i < deck->relocation_count; i++) {
        const struct relocation *relocation = &deck->relocations[i];
        uint8_t *constant = relocation->section->text.bytes + relocation->offset;
        uint64_t value = load_field(constant, relocation->length);
        uint32_t amount = displacement(relocation, pseudo_register_bytes);
        store_field(constant, relocation->length,
                    relocation->subtracts ? value - amount : value + amount);
    }
}

static bool store_text_of(struct image *image, const struct deck *deck)
{
    for (const struct section *section = deck->sections; section != NULL; section = section->next) {
        if (!check_events(image->job->task, deck->problem) ||
            (section->segment == 0 &&
             !image_store(image, section->address, section->text.bytes, section->text.length)))
            return false;
    }
    return true;
}

// The text of overlay segments stays in the host until it is called for.
static bool keep_overlays(struct image *image, struct deck *deck, struct module *module)
{
    for (struct section *section = deck->sections; section != NULL; section = section->next) {
        if (section->segment == 0)
            continue;
        module->overlays = grow_array(module->overlays, &module->overlay_count,
                                      section->segment + 1U, sizeof *module->overlays);
        module->overlays[section->segment] =
            (struct overlay){section->address, section->length, section->text, false};
        image->overlay_bytes += section->text.length;
        // The module has taken the text over, so freeing the deck must not free it.
        section->text = (struct buffer){0};
    }
    return image->overlay_bytes <= (size_t)USER_PAGES * PAGE_BYTES ||
           FAIL(deck->problem, "The program's overlays come to more than %d MB.", USER_SEGMENTS);
}

void image_free_module(struct image *image, struct module *module)
{
    for (size_t i = 0; i < module->overlay_count; i++) {
        image->overlay_bytes -= module->overlays[i].text.length;
        buffer_free(&module->overlays[i].text);
    }
    free(module->overlays);
    storage_free(&image->storage, module->address, 0, STORAGE_LOADED);
}

static void add_to_map(struct map *map, struct deck *deck, uint32_t module)
{
    uint32_t *addresses = allocate((deck->section_count + 1) * sizeof *addresses);
    for (struct section *section = deck->sections; section != NULL; section = section->next) {
        addresses[section->number] = section->address;
        if (section->segment != 0)
            continue;
        map_add(map, (struct place){.name = section->name,
                                    .kind = PLACE_SECTION,
                                    .module = module,
                                    .section = section->number,
                                    .address = section->address,
                                    .length = section->length});
    }
    for (struct symbol *symbol = deck->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->key.is_pseudo_register)
            map_add(map, (struct place){.name = symbol->key.name,
                                        .kind = PLACE_PSEUDO_REGISTER,
                                        .module = module,
                                        .address = symbol->value,
                                        .length = symbol->shared_length});
        if (symbol->is_entry)
            map_add(map, (struct place){.name = symbol->key.name,
                                        .kind = PLACE_ENTRY,
                                        .module = module,
                                        .section = symbol->section->number,
                                        .address = symbol->value});
    }

    // The places from SYM cards have been offsets in their sections until now. A dummy section's
    // number is past all the real ones, and its fields stay offsets.
    for (size_t i = 0; i < deck->map.count; i++) {
        struct place place = deck->map.places[i];
        place.module = module;
        place.address += place.section < deck->section_count ? addresses[place.section] : 0;
        map_add(map, place);
    }
    free(addresses);
}

bool link_and_place(struct image *image, struct deck *deck, const char *entry, struct word name)
{
    // ENTRY= on the command overrides whatever the cards have said.
    if (entry != NULL) {
        deck->entry = (struct relocation){.symbol = deck_symbol(deck, entry, false)};
        deck->has_entry = true;
        if (deck->entry.symbol->section == NULL)
            return FAIL(deck->problem, "The program has no entry point named %s.", entry);
    }
    uint32_t pseudo_register_bytes = settle_shared_symbols(deck);
    struct module module = {0};
    if (!place_sections(image, deck, &module))
        return false;
    bool is_resolved = resolve_symbols(deck, &image->job->details);
    relocate(deck, pseudo_register_bytes);
    if (!is_resolved || !store_text_of(image, deck) || !keep_overlays(image, deck, &module)) {
        image_free_module(image, &module);
        return false;
    }
    image->has_load_module |= deck->has_load_module;
    module.number = ++image->latest_module;

    // If nothing has named an entry point, it is the start of the first section.
    module.entry =
        (deck->has_entry ? displacement(&deck->entry, 0) + deck->entry.offset : module.address) &
        ADDRESS_MASK;
    snprintf(module.name, sizeof module.name, "%.*s", (int)name.length, name.text);
    add_to_map(&image->map, deck, module.number);
    image->modules =
        grow_array(image->modules, &image->module_capacity, image->module_count + 1, sizeof module);
    image->modules[image->module_count++] = module;
    return true;
}

bool image_unload_module(struct image *image, uint32_t number)
{
    for (size_t i = 0; i < image->module_count; i++) {
        struct module *module = &image->modules[i];
        if (module->number != number)
            continue;
        image_free_module(image, module);
        map_remove_module(&image->map, number);
        memmove(module, module + 1, (--image->module_count - i) * sizeof *module);
        return true;
    }
    return false;
}
