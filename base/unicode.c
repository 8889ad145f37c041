// UTF-8, by RFC 3629.
#include "base/unicode.h"

#include <string.h>

enum {
    FIRST_SURROGATE = 0xD800,
    LAST_SURROGATE = 0xDFFF,
    LAST_CHARACTER = 0x10FFFF,
    CONTINUATION = 0x80,
    CONTINUATION_BITS = 0x3F,
};

// Indexed by the length of the sequence.
static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
static const uint8_t lead_byte[] = {0, 0, 0xC0, 0xE0, 0xF0, 0xF8};

bool is_character(uint32_t code)
{
    return code <= LAST_CHARACTER && (code < FIRST_SURROGATE || code > LAST_SURROGATE);
}

size_t utf8_decode(const uint8_t *text, size_t length, uint32_t *code)
{
    *code = text[0];
    if (text[0] < CONTINUATION)
        return 1;
    size_t size = 1;
    while (size <= UTF8_LONGEST && text[0] >= lead_byte[size + 1])
        size++;
    if (size == 1 || size > UTF8_LONGEST || size > length)
        return 0;
    *code -= lead_byte[size];
    for (size_t i = 1; i < size; i++) {
        if ((text[i] & ~CONTINUATION_BITS) != CONTINUATION)
            return 0;
        *code = *code << 6 | (text[i] & CONTINUATION_BITS);
    }
    return *code >= least_code[size] && is_character(*code) ? size : 0;
}

size_t utf8_encode(uint32_t code, uint8_t text[UTF8_LONGEST])
{
    size_t size = 1;
    while (size < UTF8_LONGEST && code >= least_code[size + 1])
        size++;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        text[i] = (uint8_t)(CONTINUATION | (code & CONTINUATION_BITS));
    text[0] = (uint8_t)(lead_byte[size] | code);
    return size;
}

bool utf8_is_valid(const uint8_t *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        uint32_t code;
        size_t size = text[at] < CONTINUATION ? 1 : utf8_decode(text + at, length - at, &code);
        if (size == 0)
            return false;
        at += size;
    }
    return true;
}

bool is_control_character(uint32_t code)
{
    return (code < ' ' && code != '\t') || (code >= 0x7F && code <= 0x9F);
}

size_t utf8_make_printable(uint8_t *text, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length;) {
        uint32_t code;
        size_t size = utf8_decode(text + at, length - at, &code);
        if (size == 0 || is_control_character(code)) {
            text[kept++] = '?';
        } else {
            memmove(text + kept, text + at, size);
            kept += size;
        }
        at += size > 0 ? size : 1;
    }
    return kept;
}

size_t utf8_fitting_length(const uint8_t *text, size_t length, size_t room)
{
    if (length <= room)
        return length;
    while (room > 0 && (text[room] & 0xC0) == 0x80)
        room--;
    return room;
}

size_t utf8_count_characters(const void *text, size_t length)
{
    const uint8_t *bytes = text;
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += (bytes[i] & ~CONTINUATION_BITS) != CONTINUATION;
    return count;
}
