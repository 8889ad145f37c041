// The key directory of an indexed file: a tree from key and line number to the line's place. An
// entry is the key, filled out to whole words; the number, with its sign inverted; and the place.
#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"

enum {
    WORD_BYTES = 4
};

struct key_entry {
    uint8_t bytes[LONGEST_KEY + 2 * WORD_BYTES];
};

_Static_assert(sizeof(struct key_entry) <= LARGEST_ENTRY, "a tree can hold it");

static uint32_t number_offset(const struct view *view)
{
    return divide_up(view->version->info.keys.length, WORD_BYTES) * WORD_BYTES;
}

static struct tree key_directory(struct view *view)
{
    uint32_t key_bytes = number_offset(view) + WORD_BYTES;
    return view_tree(view, KIND_KEY_DIRECTORY, &view->version->key_root, key_bytes,
                     key_bytes + WORD_BYTES);
}

static struct key_entry key_entry(const struct view *view, const struct record_key *key,
                                  uint32_t place)
{
    struct key_entry entry = {0};
    memcpy(entry.bytes, key->bytes, view->version->info.keys.length);
    store32(entry.bytes + number_offset(view), key_of_line_number(key->number));
    store32(entry.bytes + number_offset(view) + WORD_BYTES, place);
    return entry;
}

struct record_key key_of_record(struct key_shape shape, const uint8_t *text, size_t length)
{
    struct record_key key = {0};
    for (size_t i = 0; i < shape.length; i++)
        key.bytes[i] = shape.offset + i < length ? text[shape.offset + i] : EBCDIC_BLANK;
    return key;
}

static struct record_key key_at(struct view *view, int32_t number, uint32_t place,
                                struct buffer *text)
{
    pieces_read(view, place, text);
    struct record_key key = key_of_record(view->version->info.keys, text->bytes, text->length);
    key.number = number;
    return key;
}

static void change_entry(struct view *view, int32_t number, uint32_t place,
                         void (*change)(const struct tree *, const void *))
{
    if (view->version->info.keys.length == 0)
        return;
    struct tree directory = key_directory(view);
    struct record_key key = key_at(view, number, place, &view->file->writer->keyed);
    struct key_entry entry = key_entry(view, &key, place);
    change(&directory, &entry);
}

void keys_add(struct view *view, int32_t number, uint32_t place)
{
    change_entry(view, number, place, tree_put);
}

void keys_remove(struct view *view, int32_t number, uint32_t place)
{
    change_entry(view, number, place, tree_delete);
}

// Makes it the least entry that is greater. Returns false if there is none.
static bool increase(struct key_entry *entry, uint32_t key_bytes)
{
    while (key_bytes > 0 && ++entry->bytes[key_bytes - 1] == 0)
        key_bytes--;
    return key_bytes > 0;
}

static bool find(struct view *view, enum key_seek seek, struct record_key *key, uint32_t *place)
{
    struct tree directory = key_directory(view);
    size_t length = view->version->info.keys.length;
    struct record_key wanted = *key;
    if (seek != KEY_FOLLOWING)
        wanted.number = seek == KEY_NEXT ? INT32_MAX : INT32_MIN;
    struct key_entry entry = key_entry(view, &wanted, 0);
    // The tree finds an entry or the next. To pass over this very one, ask for the least above it.
    bool passes_over = seek == KEY_NEXT || seek == KEY_FOLLOWING;
    if (passes_over && !increase(&entry, directory.key_bytes))
        return false;
    if (!tree_find(&directory, &entry, SEEK_FORWARD))
        return false;
    if (seek == KEY_EQUAL && memcmp(entry.bytes, key->bytes, length) != 0)
        return false;
    memcpy(key->bytes, entry.bytes, length);
    key->number = line_number_of_key(load32(entry.bytes + number_offset(view)));
    *place = load32(entry.bytes + directory.key_bytes);
    return true;
}

void keys_require_free(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length)
{
    struct view view = fcb_view(fcb);
    struct key_shape shape = view.version->info.keys;
    if (shape.length == 0 || shape.allows_duplicates)
        return;
    struct record_key key = key_of_record(shape, text, length);
    if (find(&view, KEY_EQUAL, &key, &(uint32_t){0}) && key.number != number)
        store_fail(view.store, FILE_EXISTS,
                   "File \"%s\" has a record with that key already, and allows no duplicates.",
                   fcb->shown.text);
}

// There are as many entries as lines, and each is that of a line.
void keys_verify(struct view *view, struct buffer *text)
{
    struct record_key key = {0};
    uint32_t place = 0;
    uint32_t count = 0;
    if (view->version->info.keys.length == 0)
        return;
    for (; find(view, count == 0 ? KEY_OR_NEXT : KEY_FOLLOWING, &key, &place); count++) {
        if (lines_place(view, key.number) != place ||
            memcmp(key_at(view, key.number, place, text).bytes, key.bytes, sizeof key.bytes) != 0)
            store_fail_damaged(view->store, KIND_KEY_DIRECTORY);
    }
    // Every entry has led to its own line. If the counts agree too, no line is without an entry.
    if (count != view->version->info.lines)
        store_fail_damaged(view->store, KIND_KEY_DIRECTORY);
}

enum file_status file_read_keyed(struct fcb *fcb, enum key_seek seek, struct record_key *key,
                                 struct buffer *text)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_use(fcb, RIGHT_READ, LEVEL_READ, "read");
    uint32_t place = 0;
    if (view.version->info.keys.length == 0)
        store_fail(view.store, FILE_INVALID,
                   "File \"%s\" is not indexed. Make one with $CREATE name KEY=(column,length).",
                   fcb->shown.text);
    count_use(fcb);
    // A read may restart this function, so the caller's key is changed only at the very end.
    struct record_key found = *key;
    bool is_found = find(&view, seek, &found, &place);
    if (is_found && text != NULL)
        pieces_read(&view, place, text);
    *key = found;
    return leave(fcb->user, is_found ? FILE_OK : FILE_NO_LINE);
}
