// Reading the cards of OS/360 object modules into a `struct deck`.
//
// A module is what one assembly or compilation makes. Its ESD cards (the external symbol
// dictionary) list the sections that it defines and the names that it needs, and give each a small
// number, its ESDID. TXT cards hold the sections' bytes. RLD cards (the relocation dictionary) say
// which of those bytes are addresses, to be corrected when the program is placed. The END card
// closes the module, and may name the entry point.
//
// An ESDID means something only until that END, so each is at once turned into a pointer to a
// section or a symbol. Likewise each address on a card is turned into an offset in its section.
//
// A deck is hostile input, and every field is checked here. So placing.c can rely on this: a
// section's text is never longer than the section, and every relocation lies within that text.
#include "mts/loader/deck.h"

#include "base/memory.h"
#include "ummps/virtual.h"

enum {
    BLANK_HALFWORD = 0x4040,
    BLANK_ADDRESS = 0x404040,
    MOST_BYTES = USER_PAGES * PAGE_BYTES,
    MOST_SYMBOLS = 65536,
    MOST_SYM_BYTES = 8 << 20,
    MOST_RELOCATIONS = 1 << 19,
};

void deck_init(struct deck *deck, const struct gate_table *gates, struct problem *problem)
{
    *deck = (struct deck){.problem = problem, .gates = gates, .last_section = &deck->sections};
}

void deck_free(struct deck *deck)
{
    // Clearing the hash table frees only its buckets. The symbols stay chained, and are freed after
    // it.
    struct symbol *next_symbol = deck->symbols;
    HASH_CLEAR(hh, deck->symbols);
    while (next_symbol != NULL) {
        struct symbol *symbol = next_symbol;
        next_symbol = symbol->hh.next;
        free(symbol);
    }
    while (deck->sections != NULL) {
        struct section *section = deck->sections;
        deck->sections = section->next;
        buffer_free(&section->text);
        free(section);
    }
    map_free(&deck->map);
    buffer_free(&deck->sym_items[0]);
    buffer_free(&deck->sym_items[1]);
    free(deck->relocations);
    free(deck->items);
}

struct symbol *deck_find_symbol(const struct deck *deck, const char *name)
{
    struct symbol_key key = {0};
    copy_string(key.name, sizeof key.name, name);
    struct symbol *symbol = NULL;
    HASH_FIND(hh, deck->symbols, &key, sizeof key, symbol);
    return symbol;
}

struct symbol *deck_symbol(struct deck *deck, const char *name, bool is_pseudo_register)
{
    struct symbol_key key = {.is_pseudo_register = is_pseudo_register};
    copy_string(key.name, sizeof key.name, name);
    struct symbol *symbol = NULL;
    HASH_FIND(hh, deck->symbols, &key, sizeof key, symbol);
    if (symbol == NULL) {
        symbol = allocate(sizeof *symbol);
        symbol->key = key;
        HASH_ADD(hh, deck->symbols, key, sizeof key, symbol);
    }
    return symbol;
}

struct section *deck_add_section(struct deck *deck, const char *name, uint32_t length)
{
    struct section *section = allocate(sizeof *section);
    copy_string(section->name, sizeof section->name, name);
    section->length = length;
    *deck->last_section = section;
    deck->last_section = &section->next;
    section->number = (uint32_t)deck->section_count++;
    return section;
}

static struct esd_item *find_item(struct deck *deck, uint32_t esdid, bool must_be_section)
{
    struct esd_item *item = esdid < deck->item_capacity ? &deck->items[esdid] : NULL;
    if (item != NULL && item->is_defined && (item->is_section || !must_be_section))
        return item;
    problem_describe(deck->problem, "refers to ESDID %u, which no ESD card has defined%s", esdid,
                     must_be_section ? " as a section" : "");
    return NULL;
}

// The first section of a name is the one that is loaded. A later one gets no `section`, so its text
// is passed over and references to it lead to the first.
static void define_section(struct deck *deck, struct esd_item *item, const char *name,
                           uint32_t length)
{
    item->is_section = true;
    item->length_is_open = length == 0 || length == BLANK_ADDRESS;
    if (item->symbol != NULL && item->symbol->section != NULL)
        return;
    item->section = deck_add_section(deck, name, item->length_is_open ? 0 : length);
    if (item->symbol != NULL)
        item->symbol->section = item->section;
}

static bool define_entry(struct deck *deck, const struct esd_image *image, const char *name)
{
    // An entry point has no length, so that field holds the ESDID of its section.
    const struct esd_item *owner = find_item(deck, load16(image->length + 1), true);
    if (owner == NULL)
        return false;
    struct symbol *symbol = deck_symbol(deck, name, false);

    // As with sections, the first definition of a name stands.
    if (symbol->section == NULL && owner->section != NULL) {
        symbol->section = owner->section;
        symbol->offset = load24(image->address) - owner->origin;
        symbol->is_entry = true;
        if (load24(image->address) < owner->origin ||
            (!owner->length_is_open && symbol->offset > owner->section->length))
            return FAIL(deck->problem, "puts the entry point %s outside its section", name);
    }
    return true;
}

static bool define_item(struct deck *deck, const struct esd_image *image, const char *name,
                        uint32_t esdid)
{
    deck->items = grow_array(deck->items, &deck->item_capacity, esdid + 1, sizeof *deck->items);
    struct esd_item *item = &deck->items[esdid];
    if (esdid == 0 || item->is_defined)
        return FAIL(deck->problem, "defines ESDID %u, which %s", esdid,
                    esdid == 0 ? "is not allowed" : "its module has already defined");
    item->is_defined = true;
    bool is_unnamed = image->type == ESD_PRIVATE || (image->type == ESD_SECTION && name[0] == '\0');
    struct symbol *symbol =
        is_unnamed ? NULL : deck_symbol(deck, name, image->type == ESD_PSEUDO_REGISTER);
    item->symbol = symbol;
    uint32_t length = load24(image->length);
    if (is_unnamed || image->type == ESD_SECTION) {
        item->origin = load24(image->address);
        define_section(deck, item, is_unnamed ? "" : name, length);
    } else if (image->type == ESD_COMMON || image->type == ESD_PSEUDO_REGISTER) {
        // Many modules may declare the same one. It must suit them all, so it gets the greatest
        // length and the strictest alignment.
        symbol->is_common = image->type == ESD_COMMON;
        symbol->shared_length = length > symbol->shared_length ? length : symbol->shared_length;
        symbol->alignment |= image->alignment % sizeof(uint64_t);
        item->origin = symbol->is_common ? load24(image->address) : 0;
    } else if (image->type == ESD_EXTERNAL) {
        symbol->is_required = true;
    } else if (image->type != ESD_WEAK) {
        return FAIL(deck->problem, "has an ESD item of the unknown type %02X", image->type);
    }
    return true;
}

static bool read_esd(struct deck *deck, const struct card_image *card)
{
    uint32_t count = divide_up(load16(card->count), sizeof(struct esd_image));
    if (count > CARD_DATA_BYTES / sizeof(struct esd_image))
        return FAIL(deck->problem, "claims %u bytes of ESD items, more than a card holds",
                    load16(card->count));
    if (HASH_COUNT(deck->symbols) + deck->section_count > MOST_SYMBOLS)
        return FAIL(deck->problem, "takes the program past %d symbols and sections", MOST_SYMBOLS);

    // The card gives only its first ESDID. The rest follow in order, except that an entry point
    // takes none.
    uint32_t esdid = load16(card->esdid);
    for (uint32_t i = 0; i < count; i++) {
        const struct esd_image *image = (const struct esd_image *)card->data + i;
        char name[SYMBOL_LENGTH + 1];
        read_symbol_name(image->name, name);
        bool is_defined = image->type == ESD_ENTRY ? define_entry(deck, image, name)
                                                   : define_item(deck, image, name, esdid++);
        if (!is_defined)
            return false;
    }
    return true;
}

// Makes the section's text reach over these bytes, and finds where in it they begin.
static bool cover(struct deck *deck, const struct esd_item *item, uint32_t address, uint32_t length,
                  uint32_t *offset)
{
    struct section *section = item->section;
    *offset = address - item->origin;
    if (address < item->origin || (!item->length_is_open && *offset + length > section->length))
        return FAIL(deck->problem, "has the address %06X, which is outside the section %s", address,
                    section->name);
    if (*offset + length <= section->text.length)
        return true;

    // The text grows only as far as cards reach, so a large empty array at its end costs the host
    // nothing. Gaps are zeros, and count towards the limit.
    size_t more = *offset + length - section->text.length;
    deck->text_bytes += more;
    if (deck->text_bytes > MOST_BYTES)
        return FAIL(deck->problem, "takes the program past the %d MB of virtual storage",
                    USER_SEGMENTS);
    memset(buffer_room(&section->text, more), 0, more);
    section->text.length += more;
    return true;
}

static bool read_txt(struct deck *deck, const struct card_image *card)
{
    const struct esd_item *item = find_item(deck, load16(card->esdid), true);
    uint32_t count = load16(card->count);
    uint32_t offset = 0;
    if (item == NULL || item->section == NULL || count == 0)
        return item != NULL;
    if (!cover(deck, item, load24(card->address), count, &offset))
        return false;
    memcpy(item->section->text.bytes + offset, card->data, count);
    return true;
}

static struct relocation reference_to(const struct esd_item *item)
{
    return (struct relocation){
        .symbol = item->symbol, .target = item->section, .origin = item->origin};
}

// `pointers` has two ESDIDs: that of the target whose address is wanted, and that of the section
// which holds the constant. `place` has a byte of flags and the constant's address.
static bool add_relocation(struct deck *deck, const uint8_t *pointers, const uint8_t *place)
{
    uint8_t flags = place[0];
    bool is_total = flags >> RLD_TYPE_SHIFT == RLD_TOTAL_LENGTH;
    const struct esd_item *holder = find_item(deck, load16(pointers + 2), true);
    const struct esd_item *target =
        is_total || holder == NULL ? holder : find_item(deck, load16(pointers), false);

    // A constant in a duplicate section is dropped with that section's text.
    if (target == NULL || holder->section == NULL)
        return target != NULL;
    if (deck->relocation_count == MOST_RELOCATIONS)
        return FAIL(deck->problem, "takes the program past %d address constants", MOST_RELOCATIONS);
    struct relocation relocation = is_total ? (struct relocation){0} : reference_to(target);
    relocation.section = holder->section;
    relocation.length = (flags >> RLD_LENGTH_SHIFT & 3) + 1;
    relocation.subtracts = (flags & RLD_SUBTRACT) != 0;
    if (!cover(deck, holder, load24(place + 1), relocation.length, &relocation.offset))
        return false;
    deck->relocations = grow_array(deck->relocations, &deck->relocation_capacity,
                                   deck->relocation_count + 1, sizeof relocation);
    deck->relocations[deck->relocation_count++] = relocation;
    return true;
}

static bool read_rld(struct deck *deck, const struct card_image *card)
{
    const uint8_t *pointers = NULL;
    for (uint32_t at = 0; at < load16(card->count); at += RLD_PLACE_BYTES) {
        if (pointers == NULL) {
            pointers = card->data + at;
            at += RLD_POINTER_BYTES;
        }
        if (at + RLD_PLACE_BYTES > load16(card->count))
            return FAIL(deck->problem, "ends in the middle of an RLD item");
        if (!add_relocation(deck, pointers, card->data + at))
            return false;
        // To save room, an item may say that the next has the same two ESDIDs, which are then left
        // out.
        if ((card->data[at] & RLD_SAME_POINTERS) == 0)
            pointers = NULL;
    }
    return true;
}

static bool read_entry(struct deck *deck, const struct card_image *card)
{
    char name[SYMBOL_LENGTH + 1];
    read_symbol_name(((const struct end_image *)card->data)->entry_name, name);

    // An END card gives the entry point as an ESDID and an address, or as a name that another
    // module may define, or not at all.
    uint32_t esdid = load16(card->esdid);
    if (esdid != BLANK_HALFWORD && esdid != 0) {
        const struct esd_item *item = find_item(deck, esdid, false);
        if (item == NULL)
            return false;
        deck->entry = reference_to(item);
        deck->entry.offset =
            load24(card->address) != BLANK_ADDRESS ? load24(card->address) : item->origin;
        deck->has_entry = true;
        if (item->section != NULL && !item->length_is_open &&
            deck->entry.offset - item->origin >= item->section->length)
            return FAIL(deck->problem, "has the entry point %06X, which is outside its section",
                        deck->entry.offset);
    } else if (name[0] != '\0') {
        struct symbol *symbol = deck_symbol(deck, name, false);
        symbol->is_required = true;
        deck->entry.symbol = symbol;
        deck->has_entry = true;
    }
    return true;
}

static bool read_end(struct deck *deck, const struct card_image *card)
{
    const struct end_image *end = (const struct end_image *)card->data;
    if (!deck->has_entry && !read_entry(deck, card))
        return false;

    // A compiler may punch a section's ESD item before it knows the length, and give that on the
    // END card.
    uint32_t stated = end->length[0] == 0 ? load32(end->length) : 0;
    for (size_t esdid = 0; esdid < deck->item_capacity; esdid++) {
        struct section *section = deck->items[esdid].section;
        if (section != NULL && deck->items[esdid].length_is_open)
            section->length =
                stated > section->text.length ? stated : (uint32_t)section->text.length;
    }
    deck_read_symbols(deck);
    deck->module_start = deck->section_count;

    // The next module numbers its ESDIDs afresh.
    free(deck->items);
    deck->items = NULL;
    deck->item_capacity = 0;
    deck->in_module = false;
    return true;
}

// A SYM item may run from card to card, so the bytes are only gathered here. symcards.c reads them
// at the module's END.
static bool read_sym(struct deck *deck, const struct card_image *card)
{
    bool is_extension = is_extension_card(card);
    size_t count = load16(is_extension ? card->extension_count : card->count);
    deck->sym_bytes += count;
    if (deck->sym_bytes <= MOST_SYM_BYTES)
        buffer_append(&deck->sym_items[is_extension], card->data, count);
    return true;
}

bool deck_read_card(struct deck *deck, const uint8_t card[CARD_BYTES])
{
    static const struct {
        const char *type;
        bool has_count;
        bool (*read)(struct deck *deck, const struct card_image *card);
    } kinds[] = {
        {"ESD", true, read_esd}, {"TXT", true, read_txt},  {"RLD", true, read_rld},
        {"SYM", true, read_sym}, {"END", false, read_end},
    };
    const struct card_image *image = (const struct card_image *)card;
    if (ebcdic_trimmed_length(card, CARD_BYTES) == 0)
        return true;
    for (size_t i = 0; i < COUNT_OF(kinds) && image->mark == CARD_MARK; i++) {
        if (!ebcdic_is_word(image->type, sizeof image->type, kinds[i].type))
            continue;
        // The readers trust the count, so it is checked once here for them all.
        if (kinds[i].has_count && load16(image->count) > CARD_DATA_BYTES)
            return FAIL(deck->problem, "claims %u bytes of %s data, more than a card holds",
                        load16(image->count), kinds[i].type);
        deck->in_module = true;
        return kinds[i].read(deck, image);
    }
    return FAIL(deck->problem, "is not an object card (ESD, TXT, RLD, SYM or END)");
}
