// A growing run of bytes.
#include "base/buffer.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

// A short text may be a password, of which realloc would leave a copy behind.
uint8_t *buffer_room(struct buffer *buffer, size_t count)
{
    enum {
        LONGEST_WIPED = 64 * 1024
    };
    size_t needed = buffer->length + count;
    if (buffer->bytes != NULL && needed <= buffer->capacity)
        return buffer->bytes + buffer->length;
    struct buffer old = *buffer;
    bool wipes = old.bytes != NULL && old.capacity <= LONGEST_WIPED;
    buffer->bytes = grow_array(wipes ? NULL : old.bytes, &buffer->capacity, needed, 1);
    if (wipes) {
        memcpy(buffer->bytes, old.bytes, old.capacity);
        buffer_free(&old);
    }
    return buffer->bytes + buffer->length;
}

void buffer_append(struct buffer *buffer, const void *bytes, size_t count)
{
    if (count == 0)
        return;
    memcpy(buffer_room(buffer, count), bytes, count);
    buffer->length += count;
}

void buffer_append_byte(struct buffer *buffer, uint8_t byte)
{
    *buffer_room(buffer, 1) = byte;
    buffer->length++;
}

void buffer_append_string(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}

// Most texts fit at the first try.
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
    enum {
        LIKELY_SIZE = 128
    };
    va_list again;
    va_copy(again, arguments);
    int length =
        vsnprintf((char *)buffer_room(buffer, LIKELY_SIZE), LIKELY_SIZE, format, arguments);
    if (length >= LIKELY_SIZE)
        vsnprintf((char *)buffer_room(buffer, (size_t)length + 1), (size_t)length + 1, format,
                  again);
    va_end(again);
    buffer->length += length > 0 ? (size_t)length : 0;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

char *buffer_string(struct buffer *buffer)
{
    *buffer_room(buffer, 1) = '\0';
    return (char *)buffer->bytes;
}

void buffer_remove_front(struct buffer *buffer, size_t count)
{
    if (count == 0)
        return;
    buffer->length -= count;
    memmove(buffer->bytes, buffer->bytes + count, buffer->length);
}

void buffer_free(struct buffer *buffer)
{
    if (buffer->bytes != NULL)
        explicit_bzero(buffer->bytes, buffer->capacity);
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
