// A place in an indexed file, for reading on in the order of the keys.
#pragma once

#include "filesys/filesys.h"

struct cursor {
    struct fcb *fcb;
    struct key_shape shape;
    struct record_key next; // with `seek`, it leads to the record that is to be read next
    enum key_seek seek;
    bool is_lost; // a search has failed
    struct record_key current;
    bool has_current;
};

struct cursor cursor_at_start(struct fcb *fcb, struct key_shape shape);

// A short key is filled out with blanks.
enum file_status cursor_start(struct cursor *cursor, enum key_seek seek, const uint8_t *key,
                              size_t length);
enum file_status cursor_read(struct cursor *cursor, struct buffer *text);

// These act on the record last read if it has the key, and otherwise on the oldest that has.
enum file_status cursor_rewrite(struct cursor *cursor, const uint8_t *text, size_t length);
enum file_status cursor_delete(struct cursor *cursor, const uint8_t *key, size_t length);
