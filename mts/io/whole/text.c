// Holding a text in memory, so that it can be compared with another.
#include "mts/io/whole/text.h"

#include <stdlib.h>
#include <xxhash.h>

#include "base/bytes.h"
#include "base/memory.h"

void held_text_add(struct held_text *text, int32_t number, const uint8_t *bytes, size_t length)
{
    text->lines = grow_array(text->lines, &text->capacity, text->count + 1, sizeof *text->lines);
    text->lines[text->count++] = (struct held_line){
        XXH3_64bits(bytes, length), (uint32_t)text->bytes.length, (uint32_t)length, number};
    // Even a text of empty lines must have bytes for them to point at.
    buffer_room(&text->bytes, length + 1);
    buffer_append(&text->bytes, bytes, length);
}

void held_text_free(struct held_text *text)
{
    buffer_free(&text->bytes);
    free(text->lines);
    *text = (struct held_text){0};
}

size_t likeness(const struct held_text *one, size_t in_one, const struct held_text *other,
                size_t in_other)
{
    const uint8_t *left = bytes_of_line(one, in_one);
    const uint8_t *right = bytes_of_line(other, in_other);
    size_t left_length = one->lines[in_one].length;
    size_t right_length = other->lines[in_other].length;
    size_t most = min_size(left_length, right_length);
    size_t front = 0;
    size_t back = 0;
    while (front < most && left[front] == right[front])
        front++;
    while (front + back < most && left[left_length - 1 - back] == right[right_length - 1 - back])
        back++;
    return front + back;
}
