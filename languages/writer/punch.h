// Punching the cards of an object deck, for all the translators. A deck is numbered lines.
#pragma once

#include <stdbool.h>

#include "formats/objectdeck.h"

enum {
    ADDRESS_BYTES = 3
};

void punch_image(struct buffer *deck, const struct card_image *card);
struct card_image text_card(uint16_t esdid, uint32_t address, const uint8_t *bytes, size_t length);

struct esd_image esd_item(const char *name, enum esd_type type, uint32_t address);

// Those that have ESDIDs are numbered from 1.
void punch_esd_items(struct buffer *deck, const struct esd_image *items, size_t count,
                     bool have_esdids);

void append_rld_item(struct buffer *items, uint16_t target, uint16_t holder, uint8_t flags,
                     uint32_t address);
void punch_rld_items(struct buffer *deck, const struct buffer *items);

// The name is EBCDIC.
void append_sym_item(struct buffer *items, bool is_extension, uint8_t organization,
                     uint32_t address, const uint8_t *name, size_t length);
void append_number(struct buffer *items, size_t length, uint32_t number);
void punch_sym_items(struct buffer *deck, const struct buffer *items, bool is_extension);
