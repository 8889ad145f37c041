// The escape sequences that a terminal sends for keys that have no character.
#pragma once

#include <stddef.h>
#include <stdint.h>

// A terminal that brackets pastes sends these before and after each.
#define PASTE_BEGINS "\033[200~"
#define PASTE_ENDS "\033[201~"

enum key_kind {
    KEY_NONE,
    KEY_SPECIAL, // a cursor, editing or function key
    KEY_PASTE_BEGINS,
    KEY_PASTE_ENDS,
};

struct key {
    enum key_kind kind;
    size_t length; // 0 for none
};

// The key whose sequence ends the text.
struct key key_at_end(const uint8_t *text, size_t length);
