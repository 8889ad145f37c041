// What is inside one file: its pages, the pieces of text in them, and the trees that find those.
// The store's lock is held, and any function may call store_fail.
#pragma once

#include "filesys/files/tables.h"

// shadow.c: a file's pages, by relative number. Only a working version is ever changed.
// One of the file's directories, as a tree whose nodes are pages of the file.
struct tree view_tree(struct view *view, enum page_kind kind, uint32_t *root, uint32_t key_bytes,
                      uint32_t entry_bytes);
const uint8_t *view_read(const struct view *view, uint32_t page, enum page_kind kind);
uint8_t *view_change(const struct view *view, uint32_t page, enum page_kind kind);
uint8_t *view_create(const struct view *view, uint32_t *page, enum page_kind kind);
void view_release(const struct view *view, uint32_t page);
void view_empty(const struct view *view);

// pieces.c: the data section. A line's place is 0 if it has no bytes.
uint32_t pieces_store(struct view *view, const uint8_t *text, size_t length, uint32_t near);
void pieces_read(const struct view *view, uint32_t place, struct buffer *text);
// Returns the line's length, and clears `place` unless its page is sure to be still there.
size_t pieces_free(struct view *view, uint32_t *place);
// Puts a line where one at least as long is, and returns the old length; or else returns 0.
size_t pieces_overwrite(struct view *view, uint32_t place, const uint8_t *text, size_t length);
bool pieces_lie_loosely(const struct view *view, uint32_t place);
void pieces_read_one(const struct view *view, uint32_t place, struct buffer *text);

// For a salvage: goes through the pieces in a copy of a data page. Only `page` is set at first.
struct piece_search {
    uint32_t page;
    uint32_t slots_seen;
    uint32_t place;
    uint32_t next_place; // of the piece that continues it, or 0
};

bool pieces_search(const uint8_t *payload, struct piece_search *search);

// lines.c: the line directory.
// For a salvage: an entry in a copy of one of its pages. False past the last, or if it is no leaf.
bool lines_in_leaf(const uint8_t *payload, uint32_t index, int32_t *number, uint32_t *place);
bool lines_find(struct view *view, enum direction direction, int32_t *number, struct buffer *text);
uint32_t lines_place(struct view *view, int32_t number); // UINT32_MAX if there is no such line
void lines_put(struct view *view, int32_t number, const uint8_t *text, size_t length);
void lines_delete(struct view *view, int32_t number);
void lines_move(struct view *view, int32_t from, int32_t to);
void lines_tighten(struct view *view, int32_t number, struct buffer *text);

// keys.c: the key directory. The first two do nothing unless the file is indexed.
void keys_add(struct view *view, int32_t number, uint32_t place);
void keys_remove(struct view *view, int32_t number, uint32_t place);
void keys_require_free(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length);
void keys_verify(struct view *view, struct buffer *text);

// A tree compares keys as unsigned numbers. Inverting the sign bit of a line number puts the
// negative ones first.
static inline uint32_t key_of_line_number(int32_t number)
{
    return (uint32_t)number ^ (UINT32_C(1) << 31);
}

static inline int32_t line_number_of_key(uint32_t key)
{
    return (int32_t)(key ^ (UINT32_C(1) << 31));
}
