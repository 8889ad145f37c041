// Libraries: collections of modules, of which a program gets only those that it needs.
//
// As a library is read, its cards are merely stored, with an index from each name that a module
// defines to that module. The search then walks the deck's symbols, and reads in the module for
// each that is undefined. That module's own undefined names join the end of the same list, so one
// walk finds everything that is needed at second hand, whatever the order of the library. Where two
// modules define a name, the earlier wins.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/loader/deck.h"

enum {
    MOST_LIBRARY_BYTES = 16 << 20,
    MOST_LIBRARY_NAMES = 1 << 20,
};

struct library_entry {
    char name[SYMBOL_LENGTH + 1];
    size_t offset; // of its module's first card; or a load module's index
    bool is_load_module;
    bool comes_first;
    bool is_member_name;
    UT_hash_handle hh;
};

static void add_entry(struct library *library, const char *name, bool is_load_module)
{
    struct library_entry *entry = NULL;
    HASH_FIND_STR(library->entries, name, entry);
    if (entry != NULL)
        return;
    entry = allocate(sizeof *entry);
    copy_string(entry->name, sizeof entry->name, name);
    entry->offset = is_load_module ? library->module_count : library->module_start;
    entry->is_load_module = is_load_module;
    entry->comes_first = library->comes_first;
    HASH_ADD_STR(library->entries, name, entry);
}

static void index_names(struct library *library, const struct card_image *card)
{
    size_t count = min_size(divide_up(load16(card->count), sizeof(struct esd_image)),
                            CARD_DATA_BYTES / sizeof(struct esd_image));
    for (size_t i = 0; i < count; i++) {
        const struct esd_image *image = (const struct esd_image *)card->data + i;
        char name[SYMBOL_LENGTH + 1];
        read_symbol_name(image->name, name);
        if (image->type == ESD_SECTION || image->type == ESD_ENTRY)
            add_entry(library, name, false);
    }
}

// Enters a member's name for the load module that is about to be added. Other load modules may have
// a section of that name within them, but the member is the one that is meant.
void library_name_next_module(struct library *library, const char *name)
{
    struct library_entry *entry = NULL;
    if (HASH_COUNT(library->entries) >= MOST_LIBRARY_NAMES)
        return;
    add_entry(library, name, true);
    HASH_FIND_STR(library->entries, name, entry);
    if (entry != NULL && entry->is_load_module && !entry->is_member_name) {
        entry->offset = library->module_count;
        entry->is_member_name = true;
    }
}

static void add_module_name(void *library, const char *name)
{
    add_entry(library, name, true);
}

bool library_add_module(struct library *library, struct load_module *module,
                        struct problem *problem)
{
    library->module_bytes += module->records.capacity + sizeof *module;
    if (library->module_bytes > 2 * MOST_LIBRARY_BYTES)
        return FAIL(problem, "The libraries' load modules come to more than %d MB.",
                    MOST_LIBRARY_BYTES >> 20);
    load_module_names(module, add_module_name, library);
    library->modules = grow_array(library->modules, &library->module_capacity,
                                  library->module_count + 1, sizeof *module);
    library->modules[library->module_count++] = *module;
    module->records = (struct buffer){0};
    return true;
}

static bool take_load_module(struct deck *deck, struct load_module *module)
{
    bool is_taken = module->records.length == 0 || deck_read_load_module(deck, module, false);
    buffer_free(&module->records);
    return is_taken;
}

static bool is_card(const uint8_t bytes[CARD_BYTES], const char *type)
{
    const struct card_image *card = (const struct card_image *)bytes;
    return ebcdic_is_word(card->type, sizeof card->type, type);
}

bool library_add_card(struct library *library, const uint8_t bytes[CARD_BYTES],
                      struct problem *problem)
{
    if (library->cards.length >= MOST_LIBRARY_BYTES)
        return FAIL(problem, "takes the libraries past %d MB", MOST_LIBRARY_BYTES >> 20);
    buffer_append(&library->cards, bytes, CARD_BYTES);
    if (is_card(bytes, "ESD"))
        index_names(library, (const struct card_image *)bytes);
    if (is_card(bytes, "END"))
        library->module_start = library->cards.length;
    return true;
}

// Reads an object module into the deck.
static bool take_module(struct deck *deck, struct library *library,
                        const struct library_entry *entry)
{
    uint8_t *first = library->cards.bytes + entry->offset;
    for (size_t at = entry->offset; at < library->cards.length && first[0] != 0; at += CARD_BYTES) {
        if (!deck_read_card(deck, library->cards.bytes + at)) {
            const struct problem fault = *deck->problem;
            return FAIL_WITH(deck->problem, ERROR_BAD_LIBRARY_MODULE, entry->name, fault.text);
        }
        if (is_card(library->cards.bytes + at, "END"))
            break;
    }

    // Spoiling its first card marks the module as taken, so that it is never read twice.
    first[0] = 0;
    return !deck->in_module ||
           FAIL(deck->problem, "The library's module for %s is cut off, with no END card.",
                entry->name);
}

// One walk along the deck's symbols.
static bool search_once(struct deck *deck, struct library *library, bool takes_member_names)
{
    for (const struct symbol *symbol = deck->symbols; symbol != NULL && library->entries != NULL;
         symbol = symbol->hh.next) {
        struct library_entry *entry = NULL;
        if (is_undefined(symbol))
            HASH_FIND_STR(library->entries, symbol->key.name, entry);
        if (entry == NULL)
            continue;
        // A name that the system has as a subroutine is replaced only by a library that comes
        // first.
        if (!entry->comes_first && !is_wanted(deck, symbol))
            continue;
        // A member's name leads nowhere if no module was added after it.
        if (entry->is_member_name &&
            (!takes_member_names || entry->offset == library->module_count))
            continue;
        bool is_taken = entry->is_load_module
                            ? take_load_module(deck, &library->modules[entry->offset])
                            : take_module(deck, library, entry);
        if (!is_taken)
            return false;
    }
    return true;
}

// Members' own names are left to a second walk. A load module that is wanted for a name within it
// may have copies of those members linked into it, and then they are not needed.
bool library_search(struct deck *deck, struct library *library)
{
    return search_once(deck, library, false) && search_once(deck, library, true);
}

void library_free(struct library *library)
{
    FREE_TABLE(library->entries);
    for (size_t i = 0; i < library->module_count; i++)
        buffer_free(&library->modules[i].records);
    free(library->modules);
    buffer_free(&library->cards);
}
