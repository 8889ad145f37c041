// Libraries: object modules of which only those are loaded that define a name that is wanted.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/ebcdic.h"
#include "base/memory.h"
#include "mts/program/deck.h"

enum {
    MOST_LIBRARY_BYTES = 16 << 20
};

struct library_entry {
    char name[SYMBOL_LENGTH + 1];
    size_t offset; // of its module's first card
    UT_hash_handle hh;
};

static void index_names(struct library *library, const struct card_image *card)
{
    size_t count = min_size(divide_up(load16(card->count), sizeof(struct esd_image)),
                            CARD_DATA_BYTES / sizeof(struct esd_image));
    for (size_t i = 0; i < count; i++) {
        const struct esd_image *image = (const struct esd_image *)card->data + i;
        struct library_entry wanted = {.offset = library->module_start};
        struct library_entry *entry = NULL;
        read_symbol_name(image->name, wanted.name);
        HASH_FIND_STR(library->entries, wanted.name, entry);
        if (entry != NULL || (image->type != ESD_SECTION && image->type != ESD_ENTRY))
            continue;
        entry = memcpy(allocate(sizeof *entry), &wanted, sizeof wanted);
        HASH_ADD_STR(library->entries, name, entry);
    }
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

// A module is taken only once, because its first card is then spoilt.
static bool take_module(struct deck *deck, struct library *library,
                        const struct library_entry *entry)
{
    uint8_t *first = library->cards.bytes + entry->offset;
    for (size_t at = entry->offset; at < library->cards.length && first[0] != 0; at += CARD_BYTES) {
        if (!deck_read_card(deck, library->cards.bytes + at)) {
            const struct problem fault = *deck->problem;
            return FAIL(deck->problem, "The library's module for %s cannot be loaded: a card %s.",
                        entry->name, fault.text);
        }
        if (is_card(library->cards.bytes + at, "END"))
            break;
    }
    first[0] = 0;
    return !deck->in_module ||
           FAIL(deck->problem, "The library's module for %s is cut off, with no END card.",
                entry->name);
}

// The names that a module brings with it join the end of the list, and so are reached in turn.
bool library_search(struct deck *deck, struct library *library)
{
    for (const struct symbol *symbol = deck->symbols; symbol != NULL && library->entries != NULL;
         symbol = symbol->hh.next) {
        struct library_entry *entry = NULL;
        if (is_wanted(symbol))
            HASH_FIND_STR(library->entries, symbol->key.name, entry);
        if (entry != NULL && !take_module(deck, library, entry))
            return false;
    }
    return true;
}

void library_free(struct library *library)
{
    struct library_entry *next = library->entries;
    HASH_CLEAR(hh, library->entries);
    while (next != NULL) {
        struct library_entry *entry = next;
        next = entry->hh.next;
        free(entry);
    }
    buffer_free(&library->cards);
}
