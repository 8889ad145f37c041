// The object deck: its ESD, TXT, RLD and END cards.
#include "base/ebcdic.h"
#include "clss/asm/asm.h"

enum {
    MOST_LISTED_BYTES = 4096,
    ESD_ITEMS = CARD_DATA_BYTES / sizeof(struct esd_image),
};

static void append_card(struct assembler *assembler, struct buffer *cards,
                        const struct card_image *card)
{
    append_numbered_line(cards, (struct numbered_line){0, (const uint8_t *)card, sizeof *card});
    if (cards->length > MOST_TRANSLATION_BYTES / 2)
        give_up(assembler, "The object deck has grown past %d MB.",
                MOST_TRANSLATION_BYTES / 2 >> 20);
}

void write_card(struct assembler *assembler, const struct card_image *card)
{
    append_card(assembler, &assembler->run->translation->parts[PART_DECK], card);
}

static void flush_text(struct assembler *assembler)
{
    struct object *object = &assembler->object;
    if (object->pending.length == 0)
        return;
    struct card_image card = blank_card("TXT");
    store_field(card.address, sizeof card.address,
                object->pending_section->origin + object->pending_start);
    store16(card.count, (uint16_t)object->pending.length);
    store16(card.esdid, object->pending_section->esdid);
    memcpy(card.data, object->pending.bytes, object->pending.length);
    append_card(assembler, &object->text_cards, &card);
    object->pending.length = 0;
}

static void add_text(struct assembler *assembler, const uint8_t *bytes, size_t length)
{
    struct object *object = &assembler->object;
    uint32_t location = assembler->section->location;
    while (length > 0) {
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

void emit(struct assembler *assembler, const uint8_t *bytes, size_t length)
{
    struct value location = location_now(assembler);
    struct buffer *listed = &assembler->listing.bytes;
    if (assembler->is_last_pass && length > 0) {
        assembler->run->work += length;
        buffer_append(listed, bytes, min_size(length, MOST_LISTED_BYTES - listed->length));
        if (location.sections[0]->kind == SECTION_CONTROL) {
            note_source_line(assembler);
            add_text(assembler, bytes, length);
        }
    }
    set_location(assembler, location.number + (int64_t)length);
}

// For the constant that is about to be emitted.
void add_relocation(struct assembler *assembler, const struct section *target, uint8_t flags)
{
    struct value place = location_now(assembler);
    if (!assembler->is_last_pass || place.sections[0]->kind != SECTION_CONTROL)
        return;
    struct rld_image item = {.flags = flags};
    store16(item.target, target != NULL ? target->esdid : 0);
    store16(item.holder, place.sections[0]->esdid);
    store_field(item.address, sizeof item.address, assembled_address(place));
    use_memory(assembler, sizeof item);
    buffer_append(&assembler->object.relocations, &item, sizeof item);
}

// Before any section it goes ahead of the module.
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

static struct esd_image esd_item(const char *name, enum esd_type type, uint32_t address)
{
    struct esd_image item;
    memset(&item, EBCDIC_BLANK, sizeof item);
    store_symbol_name(item.name, name);
    item.type = (uint8_t)type;
    store_field(item.address, sizeof item.address, address);
    return item;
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
    if (type == ESD_PSEUDO_REGISTER)
        item.alignment = section->alignment - 1;
    if (type != ESD_EXTERNAL && type != ESD_WEAK)
        store_field(item.length, sizeof item.length, section->length);
    return item;
}

static void punch_esd_items(struct assembler *assembler, const struct esd_image *items,
                            size_t count, bool have_esdids)
{
    for (size_t first = 0; first < count; first += ESD_ITEMS) {
        struct card_image card = blank_card("ESD");
        size_t bytes = min_size(count - first, ESD_ITEMS) * sizeof *items;
        store16(card.count, (uint16_t)bytes);
        if (have_esdids)
            store16(card.esdid, (uint16_t)(first + 1));
        memcpy(card.data, items + first, bytes);
        write_card(assembler, &card);
    }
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
            store_field(item.length, sizeof item.length, section->esdid);
            if (name->is_entry)
                buffer_append(&entries, &item, sizeof item);
        }
    }
    punch_esd_items(assembler, items, assembler->esdids, true);
    punch_esd_items(assembler, (const struct esd_image *)entries.bytes,
                    entries.length / sizeof *items, false);
    buffer_free(&entries);
}

static void punch_rld(struct assembler *assembler)
{
    const struct buffer *items = &assembler->object.relocations;
    for (size_t at = 0; at < items->length; at += CARD_DATA_BYTES) {
        struct card_image card = blank_card("RLD");
        size_t count = min_size(items->length - at, CARD_DATA_BYTES);
        store16(card.count, (uint16_t)count);
        memcpy(card.data, items->bytes + at, count);
        write_card(assembler, &card);
    }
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
    punch_rld(assembler);
    struct card_image end = blank_card("END");
    if (is_address(object->entry) && object->entry.sections[0]->kind == SECTION_EXTERNAL) {
        store_symbol_name(((struct end_image *)end.data)->entry_name,
                          object->entry.sections[0]->name->text);
    } else if (is_address(object->entry)) {
        store_field(end.address, sizeof end.address, assembled_address(object->entry));
        store16(end.esdid, object->entry.sections[0]->esdid);
    }
    write_card(assembler, &end);
}
