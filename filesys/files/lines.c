// The line directory: a tree from line numbers to places in the data section. Its leaves are the
// directory proper, and its upper levels the line number table.
#include "base/bytes.h"
#include "filesys/files/contents.h"

struct line_entry {
    uint8_t number[4]; // with the sign inverted, so that the bytes are in order
    uint8_t place[4];
};

static struct tree line_directory(struct view *view)
{
    struct tree directory =
        view_tree(view, KIND_LINE_DIRECTORY, &view->version->line_root,
                  offsetof(struct line_entry, place), sizeof(struct line_entry));
    directory.hint = view->hint;
    return directory;
}

static struct line_entry line_entry(int32_t number, uint32_t place)
{
    struct line_entry entry;
    store32(entry.number, key_of_line_number(number));
    store32(entry.place, place);
    return entry;
}

bool lines_find(struct view *view, enum direction direction, int32_t *number, struct buffer *text)
{
    struct tree directory = line_directory(view);
    struct line_entry entry = line_entry(*number, 0);
    if (!tree_find(&directory, &entry, direction))
        return false;
    if (text != NULL)
        pieces_read(view, load32(entry.place), text);
    *number = line_number_of_key(load32(entry.number));
    return true;
}

bool lines_in_leaf(const uint8_t *payload, uint32_t index, int32_t *number, uint32_t *place)
{
    const struct line_entry *entry = tree_leaf_entry(payload, sizeof *entry, index);
    if (entry == NULL)
        return false;
    *number = line_number_of_key(load32(entry->number));
    *place = load32(entry->place);
    return true;
}

uint32_t lines_place(struct view *view, int32_t number)
{
    struct tree directory = line_directory(view);
    struct line_entry entry = line_entry(number, 0);
    return tree_find(&directory, &entry, SEEK_EXACT) ? load32(entry.place) : UINT32_MAX;
}

void lines_put(struct view *view, int32_t number, const uint8_t *text, size_t length)
{
    struct file_info *info = &view->version->info;
    struct tree directory = line_directory(view);
    struct line_entry old = line_entry(number, 0);
    bool replacing = tree_find(&directory, &old, SEEK_EXACT);
    uint32_t near = load32(old.place);
    if (replacing)
        keys_remove(view, number, near);
    // A line that fits where the old one was keeps its place, so the directory needs no shadow
    // page.
    size_t overwritten = pieces_overwrite(view, near, text, length);
    if (overwritten != 0) {
        info->bytes -= overwritten - length;
        keys_add(view, number, near);
        return;
    }
    info->bytes += length - pieces_free(view, &near);
    info->lines += !replacing;
    struct line_entry new = line_entry(number, pieces_store(view, text, length, near));
    if (!replacing || load32(new.place) != load32(old.place))
        tree_put(&directory, &new);
    keys_add(view, number, load32(new.place));
}

void lines_delete(struct view *view, int32_t number)
{
    struct tree directory = line_directory(view);
    struct line_entry entry = line_entry(number, 0);
    if (!tree_find(&directory, &entry, SEEK_EXACT))
        return;
    uint32_t place = load32(entry.place);
    keys_remove(view, number, place);
    view->version->info.bytes -= pieces_free(view, &place);
    view->version->info.lines--;
    tree_delete(&directory, &entry);
}

// The line exists, and no other lies between its old number and its new.
void lines_move(struct view *view, int32_t from, int32_t to)
{
    struct tree directory = line_directory(view);
    struct line_entry old = line_entry(from, 0);
    tree_find(&directory, &old, SEEK_EXACT);
    struct line_entry new = line_entry(to, load32(old.place));
    tree_delete(&directory, &old);
    tree_put(&directory, &new);
    keys_remove(view, from, load32(old.place));
    keys_add(view, to, load32(old.place));
}

// Moves the line to the fill page, if its own page is much emptier than it should be.
void lines_tighten(struct view *view, int32_t number, struct buffer *text)
{
    struct tree directory = line_directory(view);
    struct line_entry entry = line_entry(number, 0);
    if (!tree_find(&directory, &entry, SEEK_EXACT) ||
        !pieces_lie_loosely(view, load32(entry.place)))
        return;
    uint32_t place = load32(entry.place);
    pieces_read(view, place, text);
    entry = line_entry(number, pieces_store(view, text->bytes, text->length, 0));
    keys_remove(view, number, place);
    pieces_free(view, &place);
    tree_put(&directory, &entry);
    keys_add(view, number, load32(entry.place));
}
