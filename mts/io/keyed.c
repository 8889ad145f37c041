// Places in indexed files. No change to a file moves one.
#include "mts/io/keyed.h"

#include <string.h>

struct cursor cursor_at_start(struct fcb *fcb, struct key_shape shape)
{
    return (struct cursor){fcb, shape, .seek = KEY_OR_NEXT};
}

static struct record_key padded(const struct cursor *cursor, const uint8_t *key, size_t length)
{
    return key_of_record((struct key_shape){.length = cursor->shape.length}, key, length);
}

enum file_status cursor_start(struct cursor *cursor, enum key_seek seek, const uint8_t *key,
                              size_t length)
{
    cursor->next = padded(cursor, key, length);
    enum file_status status = file_read_keyed(cursor->fcb, seek, &cursor->next, NULL);
    cursor->seek = KEY_OR_NEXT;
    cursor->is_lost = status != FILE_OK;
    return status;
}

enum file_status cursor_read(struct cursor *cursor, struct buffer *text)
{
    enum file_status status = cursor->is_lost
                                  ? FILE_NO_LINE
                                  : file_read_keyed(cursor->fcb, cursor->seek, &cursor->next, text);
    if (status == FILE_OK) {
        cursor->seek = KEY_FOLLOWING;
        cursor->current = cursor->next;
        cursor->has_current = true;
    }
    return status;
}

static bool is_still_there(const struct cursor *cursor)
{
    struct record_key before = cursor->current;
    before.number -= before.number > INT32_MIN;
    return file_read_keyed(cursor->fcb, KEY_FOLLOWING, &before, NULL) == FILE_OK &&
           memcmp(&before, &cursor->current, sizeof before) == 0;
}

// The file is locked first, so that the record is still there when it is changed.
static enum file_status choose_record(const struct cursor *cursor, struct record_key *key)
{
    struct record_key found = cursor->current;
    enum file_status status = file_claim(cursor->fcb);
    if (status != FILE_OK)
        return status;
    if (cursor->has_current && memcmp(found.bytes, key->bytes, sizeof key->bytes) == 0 &&
        is_still_there(cursor)) {
        *key = found;
        return FILE_OK;
    }
    return file_read_keyed(cursor->fcb, KEY_EQUAL, key, NULL);
}

enum file_status cursor_rewrite(struct cursor *cursor, const uint8_t *text, size_t length)
{
    struct record_key key = key_of_record(cursor->shape, text, length);
    enum file_status status = choose_record(cursor, &key);
    return status == FILE_OK ? file_write(cursor->fcb, key.number, text, length) : status;
}

enum file_status cursor_delete(struct cursor *cursor, const uint8_t *key, size_t length)
{
    struct record_key chosen = padded(cursor, key, length);
    enum file_status status = choose_record(cursor, &chosen);
    return status == FILE_OK ? file_delete_line(cursor->fcb, chosen.number) : status;
}
