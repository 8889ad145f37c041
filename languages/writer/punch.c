// Punching the cards of an object deck.
#include "languages/writer/punch.h"

#include "formats/translation.h"

enum {
    ESD_ITEMS = CARD_DATA_BYTES / sizeof(struct esd_image)
};

void punch_image(struct buffer *deck, const struct card_image *card)
{
    append_numbered_line(deck, (struct numbered_line){0, (const uint8_t *)card, sizeof *card});
}

static struct card_image data_card(const char type[3], const void *bytes, size_t length)
{
    struct card_image card = blank_card(type);
    store16(card.count, (uint16_t)length);
    memcpy(card.data, bytes, length);
    return card;
}

struct card_image text_card(uint16_t esdid, uint32_t address, const uint8_t *bytes, size_t length)
{
    struct card_image card = data_card("TXT", bytes, length);
    store_field(card.address, sizeof card.address, address);
    store16(card.esdid, esdid);
    return card;
}

struct esd_image esd_item(const char *name, enum esd_type type, uint32_t address)
{
    struct esd_image item;
    memset(&item, EBCDIC_BLANK, sizeof item);
    store_symbol_name(item.name, name);
    item.type = (uint8_t)type;
    store_field(item.address, sizeof item.address, address);
    return item;
}

void punch_esd_items(struct buffer *deck, const struct esd_image *items, size_t count,
                     bool have_esdids)
{
    for (size_t first = 0; first < count; first += ESD_ITEMS) {
        struct card_image card =
            data_card("ESD", items + first, min_size(count - first, ESD_ITEMS) * sizeof *items);
        if (have_esdids)
            store16(card.esdid, (uint16_t)(first + 1));
        punch_image(deck, &card);
    }
}

void append_rld_item(struct buffer *items, uint16_t target, uint16_t holder, uint8_t flags,
                     uint32_t address)
{
    struct rld_image item = {.flags = flags};
    store16(item.target, target);
    store16(item.holder, holder);
    store_field(item.address, sizeof item.address, address);
    buffer_append(items, &item, sizeof item);
}

void punch_rld_items(struct buffer *deck, const struct buffer *items)
{
    for (size_t at = 0; at < items->length; at += CARD_DATA_BYTES) {
        struct card_image card =
            data_card("RLD", items->bytes + at, min_size(items->length - at, CARD_DATA_BYTES));
        punch_image(deck, &card);
    }
}

void append_number(struct buffer *items, size_t length, uint32_t number)
{
    store_field(buffer_room(items, length), length, number);
    items->length += length;
}

void append_sym_item(struct buffer *items, bool is_extension, uint8_t organization,
                     uint32_t address, const uint8_t *name, size_t length)
{
    length = min_size(length, is_extension ? UINT8_MAX : SYMBOL_LENGTH);
    if (!is_extension)
        organization |= (uint8_t)(length > 0 ? length - 1 : SYM_NO_NAME);
    buffer_append_byte(items, organization);
    append_number(items, ADDRESS_BYTES, address);
    if (is_extension)
        buffer_append_byte(items, (uint8_t)length);
    buffer_append(items, name, length);
}

void punch_sym_items(struct buffer *deck, const struct buffer *items, bool is_extension)
{
    for (size_t at = 0; at < items->length; at += CARD_DATA_BYTES) {
        struct card_image card =
            data_card("SYM", items->bytes + at, min_size(items->length - at, CARD_DATA_BYTES));
        if (is_extension) {
            memcpy(card.extension_count, card.count, sizeof card.count);
            store16(card.count, 0);
        }
        punch_image(deck, &card);
    }
}
