// Decoding text, whole and a byte at a time.
#include "base/text/decoder.h"

#include <criterion/criterion.h>

#include "base/bytes.h"

// Each line is followed by `|`, and a refusal by `!`.
static void decode(const char *bytes, size_t length, size_t step, struct buffer *lines)
{
    struct decoder decoder = {0};
    struct buffer line = {0};
    struct problem problem;
    enum decoded result;
    for (size_t at = 0; (result = decoder_next(&decoder, &line, &problem)) < DECODED_END;) {
        if (result == DECODED_LINE) {
            buffer_printf(lines, "%s|", buffer_string(&line));
            continue;
        }
        size_t count = min_size(step, length - at);
        buffer_append(&decoder.input, bytes + at, count);
        at += count;
        decoder.ended = count == 0;
    }
    if (result == DECODED_FAILURE)
        buffer_append_byte(lines, '!');
    buffer_free(&line);
    decoder_free(&decoder);
}

#define BYTES(literal) literal, sizeof(literal) - 1

Test(decoder, gives_the_same_lines_however_the_bytes_arrive)
{
    static const struct {
        const char *bytes;
        size_t length;
        const char *lines;
    } examples[] = {
        {BYTES(""), ""},
        {BYTES("\n"), "|"},
        {BYTES("a\r\n\r\nb\rc\nd"), "a||b|c|d|"},
        {BYTES("\xEF\xBB\xBFx\n\x1A"), "x|"},
        {BYTES("x\x1Ay\n"), "x\x1Ay|"},
        {BYTES("\x80\xE9\n\xC3\xA9\n"), "€é|é|"},
        {BYTES("\xFF\xFEx\0\r\0\n\0\x3D\xD8\x42\xDE"), "x|🙂|"},
        {BYTES("\0x\0\n"), "x|"},
        {BYTES("x\0\n\0y\0"), "x|y|"},
        {BYTES("\xFF\xFEx\0\x42\xDE"), "!"},
        {BYTES("\xFF\xFEx\0y"), "!"},
        {BYTES("text\n\0\0\0"), "text|"},
        {BYTES("text\na\0b\n"), "text|!"},
        {BYTES("a\nb\x1A\x1A\x1A\0\0"), "a|b|"},
        {BYTES("a\n\x1A\x1A\r\n"), "a|"},
        {BYTES("a\n\x1A\x1A\xEF\xBB\xBF\xE9\n\xEF\xBB\xBF"), "a|é|"},
        {BYTES("\xFF\xFEx\0\n\0\xFF\xFEy\0\n\0\x1A\x1A\x1A"), "x|y|"},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(examples); i++) {
        struct buffer lines = {0};
        decode(examples[i / 2].bytes, examples[i / 2].length, i % 2 == 0 ? 1 : 100, &lines);
        cr_expect_str_eq(buffer_string(&lines), examples[i / 2].lines, "example %zu", i / 2);
        buffer_free(&lines);
    }
}
