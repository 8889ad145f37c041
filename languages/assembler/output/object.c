// The object deck: its ESD, TXT, RLD and END cards (see formats/objectdeck.h).
//
// The ESD cards name the sections, and must come before any text; but they are complete only when
// the last pass ends. So that pass gathers the text and the relocations in buffers, and
// punch_module puts the deck together afterwards.
#include "base/text/ebcdic.h"
#include "languages/assembler/output/output.h"
#include "languages/writer/punch.h"

enum {
    MOST_LISTED_BYTES = 4096
};

static void append_card(struct assembler *assembler, struct buffer *cards,
                        const struct card_image *card)
{
    punch_image(cards, card);
    if (cards->length > MOST_TRANSLATION_BYTES / 2)
        give_up(assembler, "The object deck has grown past %d MB.",
                MOST_TRANSLATION_BYTES / 2 >> 20);
}

static void write_card(struct assembler *assembler, const struct card_image *card)
{
    append_card(assembler, &assembler->run->translation->parts[PART_DECK], card);
}

static void flush_text(struct assembler *assembler)
{
    struct object *object = &assembler->object;
    if (object->pending.length == 0)
        return;
    struct card_image card = text_card(object->pending_section->esdid,
                                       object->pending_section->origin + object->pending_start,
                                       object->pending.bytes, object->pending.length);
    append_card(assembler, &object->text_cards, &card);
    object->pending.length = 0;
}

static void add_text(struct assembler *assembler, const uint8_t *bytes, size_t length)
{
    struct object *object = &assembler->object;
    uint32_t location = assembler->section->location;
    while (length > 0) {
        // A TXT card holds one unbroken run of bytes, so a DS, an ORG or another section ends it.
        if (object->pending_section != assembler->section ||
            object->pending.length == CARD_DATA_BYTES ||
            object->pending_start + object->pending.length != location) {
            flush_text(assembler);
            object->pending_section = assembler->section;
            object->pending_start = location;
        }
        size_t count = min_size(length, CARD_DATA_BYTES - object->pending.length);
        buffer_append(&object->pending, bytes, count);
        bytes += count;
        length -= count;
        location += (uint32_t)count;
    }
}

void record_bytes(struct assembler *assembler, struct value location, const uint8_t *bytes,
                  size_t length)
{
    struct buffer *listed = &assembler->listing.bytes;
    if (!assembler->is_last_pass || length == 0)
        return;
    assembler->run->work += length;
    buffer_append(listed, bytes, min_size(length, MOST_LISTED_BYTES - listed->length));
    // The other kinds of section only describe storage, and have no text of their own.
    if (location.sections[0]->kind == SECTION_CONTROL) {
        note_source_line(assembler, location);
        add_text(assembler, bytes, length);
    }
}

// Asks the loader to adjust the constant at `place` by the address at which it loads the target.
void add_relocation(struct assembler *assembler, struct value place, const struct section *target,
                    uint8_t flags)
{
    if (!assembler->is_last_pass || place.sections[0]->kind != SECTION_CONTROL)
        return;
    use_memory(assembler, sizeof(struct rld_image));
    append_rld_item(&assembler->object.relocations, target != NULL ? target->esdid : 0,
                    place.sections[0]->esdid, flags, assembled_address(place));
}

// For PUNCH and REPRO. A card that comes before any section goes ahead of the module.
void punch_card(struct assembler *assembler, const char *text)
{
    if (!assembler->is_last_pass)
        return;
    struct buffer bytes = {0};
    struct card_image card;
    text_to_ebcdic(&bytes, text, strlen(text));
    memset(&card, EBCDIC_BLANK, sizeof card);
    memcpy(&card, buffer_string(&bytes), min_size(bytes.length, sizeof card));
    buffer_free(&bytes);
    flush_text(assembler);
    if (assembler->section == NULL)
        write_card(assembler, &card);
    else
        append_card(assembler, &assembler->object.text_cards, &card);
}

static struct esd_image section_item(const struct section *section)
{
    static const enum esd_type types[] = {
        [SECTION_CONTROL] = ESD_SECTION, [SECTION_DUMMY] = ESD_PSEUDO_REGISTER,
        [SECTION_COMMON] = ESD_COMMON,   [SECTION_EXTERNAL] = ESD_EXTERNAL,
        [SECTION_WEAK] = ESD_WEAK,       [SECTION_PSEUDO_REGISTER] = ESD_PSEUDO_REGISTER,
    };
    enum esd_type type = types[section->kind];
    bool is_private = type == ESD_SECTION && section->name->text[0] == '\0';
    struct esd_image item =
        esd_item(section->name->text, is_private ? ESD_PRIVATE : type, section->origin);
    // The deck holds an alignment as a mask: 7 for a doubleword.
    if (type == ESD_PSEUDO_REGISTER)
        item.alignment = section->alignment - 1;
    if (type != ESD_EXTERNAL && type != ESD_WEAK)
        store_field(item.length, sizeof item.length, section->length);
    return item;
}

static void punch_esd(struct assembler *assembler)
{
    struct esd_image *items = keep(assembler, assembler->esdids * sizeof *items);
    struct buffer entries = {0};
    for (const struct section *section = assembler->sections; section != NULL;
         section = section->next) {
        if (section->esdid != 0)
            items[section->esdid - 1] = section_item(section);
        for (const struct name *name = section->labels; name != NULL; name = name->next_label) {
            struct esd_image item = esd_item(name->text, ESD_ENTRY, assembled_address(name->value));
            // An entry point has no length, and that field names its section instead.
            store_field(item.length, sizeof item.length, section->esdid);
            if (name->is_entry)
                buffer_append(&entries, &item, sizeof item);
        }
    }
    struct buffer *deck = &assembler->run->translation->parts[PART_DECK];
    punch_esd_items(deck, items, assembler->esdids, true);
    punch_esd_items(deck, (const struct esd_image *)entries.bytes, entries.length / sizeof *items,
                    false);
    buffer_free(&entries);
}

void punch_module(struct assembler *assembler)
{
    struct object *object = &assembler->object;
    if (assembler->run->options.writes_symbols)
        punch_symbols(assembler);
    punch_esd(assembler);
    flush_text(assembler);
    buffer_append(&assembler->run->translation->parts[PART_DECK], object->text_cards.bytes,
                  object->text_cards.length);
    punch_rld_items(&assembler->run->translation->parts[PART_DECK], &object->relocations);
    struct card_image end = blank_card("END");
    // The END card gives the entry point by name if it is in another module, or else by address.
    if (is_address(object->entry) && object->entry.sections[0]->kind == SECTION_EXTERNAL) {
        store_symbol_name(((struct end_image *)end.data)->entry_name,
                          object->entry.sections[0]->name->text);
    } else if (is_address(object->entry)) {
        store_field(end.address, sizeof end.address, assembled_address(object->entry));
        store16(end.esdid, object->entry.sections[0]->esdid);
    }
    write_card(assembler, &end);
}
