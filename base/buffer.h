// A growing run of bytes. A zeroed buffer is empty and ready for use.
#pragma once

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    uint8_t *bytes;
    size_t length;
    size_t capacity;
};

// Room for `count` more bytes, which the caller fills and then adds to the length.
uint8_t *buffer_room(struct buffer *buffer, size_t count);
void buffer_append(struct buffer *buffer, const void *bytes, size_t count);
void buffer_append_byte(struct buffer *buffer, uint8_t byte);
void buffer_append_string(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);
__attribute__((format(printf, 2, 0), nonnull)) void
buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments);

// The contents as a C string, good until the buffer next changes.
char *buffer_string(struct buffer *buffer);

void buffer_remove_front(struct buffer *buffer, size_t count);

// Wipes the contents, which may have been a password, and leaves the buffer empty and usable.
void buffer_free(struct buffer *buffer);
