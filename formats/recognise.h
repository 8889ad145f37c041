// Telling which language a source file is in.
#pragma once

#include "formats/translation.h"

enum {
    // So many lines from the start of a file are enough, even after a long heading of comments.
    RECOGNISING_LINES = 2000,
    // A deck may have so many comment cards before its first real one.
    MOST_LEADING_CARDS = 100,
};

// Whether these bytes begin as a card of an object deck does.
bool is_object_card(const uint8_t *bytes, size_t length);

// Whether a host file that starts with these bytes is an object deck.
bool begins_like_deck(const uint8_t *bytes, size_t length);

// The suffix of the name decides if it is a language's. Otherwise the text does, which is the
// file's first lines in UTF-8, and may be empty. Returns NULL if neither says.
const struct translator *recognise_language(const struct translator *const *languages, size_t count,
                                            const char *name, const char *text);
