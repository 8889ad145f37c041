// Decoding a user's text file into lines of UTF-8, as its bytes arrive.
//
// The first few bytes tell UTF-16 from an encoding of single bytes. The choice between UTF-8 and
// Windows-1252 is made for each line: one that is valid UTF-8 is taken as that, since other text
// hardly ever is by chance. A line may end with LF, CR LF or CR.
#include "base/text/decoder.h"

#include <limits.h>

#include "base/bytes.h"
#include "base/text/lines.h"
#include "base/unicode.h"

enum {
    CONTROL_Z = 0x1A,
    BYTE_ORDER_MARK = 0xFEFF,
    HIGH_SURROGATES = 0xD800,
    LOW_SURROGATES = 0xDC00,
    SURROGATE_BITS = 10,
    FIRST_PAIRED = 0x10000,
    MALFORMED = 0x110000, // above every character
    SAMPLE_BYTES = 4,
    MOST_ACCENTS_IN_A_ROW = 4,
    // No character takes more than twice as many bytes in UTF-8 as it does in a file.
    LONGEST_TEXT_LINE = 2 * LONGEST_LINE,
};

static const uint8_t utf8_mark[] = {0xEF, 0xBB, 0xBF};

// Where Windows-1252 differs from Latin-1, from 0x80 on.
static const uint16_t windows_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

static void append_character(struct buffer *text, uint32_t code)
{
    text->length += utf8_encode(code, buffer_room(text, UTF8_LONGEST));
}

// Without a mark, UTF-16 shows itself by a zero in every other byte.
static void choose_encoding(struct decoder *decoder)
{
    uint8_t start[SAMPLE_BYTES] = {1, 1, 1, 1};
    for (size_t i = 0; i < SAMPLE_BYTES && i < decoder->input.length; i++)
        start[i] = decoder->input.bytes[i];
    bool big = load16(start) == BYTE_ORDER_MARK;
    bool little = load16(start) == __builtin_bswap16(BYTE_ORDER_MARK);
    decoder->encoding = ENCODING_BYTES;
    if (big || (start[0] == 0 && start[1] != 0 && start[2] == 0))
        decoder->encoding = ENCODING_UTF16_BIG;
    else if (little || (start[0] != 0 && start[1] == 0 && start[3] == 0))
        decoder->encoding = ENCODING_UTF16_LITTLE;
    // A byte order mark is not part of the text.
    decoder->has_mark = big || little;
    if (decoder->has_mark)
        decoder->taken = sizeof(uint16_t);
    else if (memcmp(start, utf8_mark, sizeof utf8_mark) == 0)
        decoder->taken = sizeof utf8_mark;
}

static uint32_t unit_at(const struct decoder *decoder, size_t offset)
{
    uint16_t unit = load16(decoder->input.bytes + decoder->taken + offset);
    return decoder->encoding == ENCODING_UTF16_BIG ? unit : __builtin_bswap16(unit);
}

// The next byte or UTF-16 character, or MALFORMED. Returns false if it has not all come.
static bool take_code(struct decoder *decoder, uint32_t *code)
{
    size_t left = decoder->input.length - decoder->taken;
    size_t size = decoder->encoding == ENCODING_BYTES ? 1 : 2;
    if (left < size)
        return false;
    *code = size == 1 ? decoder->input.bytes[decoder->taken] : unit_at(decoder, 0);
    // UTF-16 writes a character above FFFF as two units, a high surrogate and a low, with ten bits
    // in each.
    if (*code >> SURROGATE_BITS == HIGH_SURROGATES >> SURROGATE_BITS) {
        size = 4;
        if (left < size)
            return false;
        uint32_t low = unit_at(decoder, 2) - LOW_SURROGATES;
        *code = low >> SURROGATE_BITS != 0
                    ? MALFORMED
                    : FIRST_PAIRED + ((*code - HIGH_SURROGATES) << SURROGATE_BITS) + low;
    }
    if (!is_character(*code))
        *code = MALFORMED;
    decoder->taken += size;
    return true;
}

static enum decoded refuse(const struct decoder *decoder, const char *fault,
                           struct problem *problem)
{
    problem_describe(problem, "line %ju %s", (uintmax_t)decoder->lines + 1, fault);
    return DECODED_FAILURE;
}

// Only a zero byte gets a text refused. Any other control character passes as data.
static bool judge_line(struct decoder *decoder, const struct buffer *line, struct problem *problem)
{
    struct text_tally *tally = &decoder->tally;
    tally_line(tally, line->bytes, line->length);
    if (tally->first_zero.line == 0 || (decoder->zeros == ZEROS_IN_SOURCE && tally->lines > 1))
        return true;
    // UTF-16 that has no mark is only a guess, and a zero shows that the guess was wrong.
    if (tally->is_binary || (decoder->encoding != ENCODING_BYTES && !decoder->has_mark))
        return FAIL(problem, "it is binary data, not text: %s",
                    describe_place(tally->first_zero).text);
    return decoder->zeros != ZEROS_REFUSED ||
           FAIL(problem, "%s; take it out", describe_place(tally->first_zero).text);
}

static void append_windows_1252(struct decoder *decoder, struct buffer *line, const uint8_t *bytes,
                                size_t length)
{
    size_t run = 0;
    for (size_t i = 0; i < length; i++) {
        size_t special = (size_t)bytes[i] - 0x80;
        // Western text seldom has many accented letters together, so a long run hints at another
        // encoding.
        run = bytes[i] > SCHAR_MAX ? run + 1 : 0;
        decoder->is_doubtful |= run > MOST_ACCENTS_IN_A_ROW;
        append_character(line, special < COUNT_OF(windows_1252) ? windows_1252[special] : bytes[i]);
    }
}

// How many bytes at the start of a line are left from the joining of two files.
static size_t length_of_join(const struct buffer *raw)
{
    size_t length = 0;
    while (length < raw->length) {
        if (raw->bytes[length] == CONTROL_Z)
            length++;
        else if (raw->length - length >= sizeof utf8_mark &&
                 memcmp(raw->bytes + length, utf8_mark, sizeof utf8_mark) == 0)
            length += sizeof utf8_mark;
        else
            break;
    }
    return length;
}

static enum decoded finish_line(struct decoder *decoder, struct buffer *line,
                                struct problem *problem)
{
    struct buffer *raw = &decoder->line;
    if (!decoder->keeps_joins && raw->length > 0)
        buffer_remove_front(raw, length_of_join(raw));
    line->length = 0;
    if (utf8_is_valid(raw->bytes, raw->length))
        buffer_append(line, raw->bytes, raw->length);
    else
        append_windows_1252(decoder, line, raw->bytes, raw->length);
    raw->length = 0;
    decoder->lines++;
    return judge_line(decoder, line, problem) ? DECODED_LINE : DECODED_FAILURE;
}

// An editor that saves a padded file may put a line end after the padding. That makes no line.
static bool skip_line_of_padding(struct decoder *decoder)
{
    struct buffer *raw = &decoder->line;
    if (decoder->keeps_joins || raw->length == 0 || raw->bytes[raw->length - 1] != CONTROL_Z ||
        length_of_join(raw) < raw->length)
        return false;
    raw->length = 0;
    decoder->lines++;
    decoder->tally.lines++;
    return true;
}

// Binary data may go a long way without a line end, and is better called what it is.
static enum decoded refuse_long_line(struct decoder *decoder, struct problem *problem)
{
    if (!judge_line(decoder, &decoder->line, problem))
        return DECODED_FAILURE;
    return refuse(decoder, "is longer than 32767 characters", problem);
}

// A tool that pads with Ctrl-Z may not know that the file is UTF-16, in which two of them make the
// character U+1A1A. One of those alone, after other text, may be meant.
static void drop_paired_padding(struct buffer *last)
{
    static const char pair[] = "\u1A1A";
    const size_t size = strlen(pair);
    size_t length = last->length;
    while (length >= size && memcmp(last->bytes + length - size, pair, size) == 0)
        length -= size;
    if (length == 0 || last->length - length > size)
        last->length = length;
}

// Zeros are padding only after a Ctrl-Z, or after the end of a line in text that is not to be
// stored.
static void drop_padding(struct decoder *decoder)
{
    struct buffer *last = &decoder->line;
    if (decoder->encoding != ENCODING_BYTES)
        drop_paired_padding(last);
    for (size_t at = last->length; at > 0; at--) {
        uint8_t byte = last->bytes[at - 1];
        if (byte != CONTROL_Z && byte != 0)
            break;
        if (byte == CONTROL_Z || (at == 1 && decoder->lines > 0 && !decoder->keeps_joins))
            last->length = at - 1;
    }
    if (!decoder->keeps_joins && length_of_join(last) == last->length)
        last->length = 0;
}

static enum decoded finish_input(struct decoder *decoder, struct buffer *line,
                                 struct problem *problem)
{
    buffer_remove_front(&decoder->input, decoder->taken);
    decoder->taken = 0;
    if (!decoder->ended)
        return DECODED_NEEDS_INPUT;
    // Padding of an odd length leaves UTF-16 with one byte over.
    if (decoder->input.length > 1 ||
        (decoder->input.length == 1 && decoder->input.bytes[0] != CONTROL_Z))
        return refuse(decoder, "ends in the middle of a UTF-16 character", problem);
    drop_padding(decoder);
    return decoder->line.length > 0 ? finish_line(decoder, line, problem) : DECODED_END;
}

// A short first line is not kept waiting for more to sample, since someone may be typing.
static bool can_choose_encoding(const struct decoder *decoder)
{
    const struct buffer *input = &decoder->input;
    if (decoder->ended || input->length >= SAMPLE_BYTES)
        return true;
    return input->length > 1 && input->bytes[input->length - 1] == '\n' &&
           memchr(input->bytes, 0, input->length) == NULL &&
           utf8_is_valid(input->bytes, input->length);
}

// All at once, up to the next control character or the limit of a line.
static void take_plain_bytes(struct decoder *decoder)
{
    const uint8_t *bytes = decoder->input.bytes + decoder->taken;
    size_t most =
        min_size(decoder->input.length - decoder->taken, LONGEST_TEXT_LINE - decoder->line.length);
    size_t count = 0;
    while (count < most && bytes[count] >= ' ')
        count++;
    buffer_append(&decoder->line, bytes, count);
    decoder->taken += count;
}

enum decoded decoder_next(struct decoder *decoder, struct buffer *line, struct problem *problem)
{
    if (decoder->encoding == ENCODING_UNKNOWN) {
        if (!can_choose_encoding(decoder))
            return DECODED_NEEDS_INPUT;
        choose_encoding(decoder);
    }
    uint32_t code = 0;
    while (take_code(decoder, &code)) {
        // A CR ends the line at once, since no more may come for a while. So an LF after it is
        // skipped.
        bool after_return = decoder->after_return;
        decoder->after_return = code == '\r';
        if (code == '\n' && after_return)
            continue;
        bool ends_line = code == '\n' || code == '\r';
        if (ends_line && skip_line_of_padding(decoder))
            continue;
        if (ends_line)
            return finish_line(decoder, line, problem);
        if (code == MALFORMED)
            return refuse(decoder, "is binary data, or UTF-16 with half of a character", problem);
        if (decoder->line.length >= LONGEST_TEXT_LINE)
            return refuse_long_line(decoder, problem);
        if (decoder->encoding == ENCODING_BYTES) {
            buffer_append_byte(&decoder->line, (uint8_t)code);
            take_plain_bytes(decoder);
        } else {
            append_character(&decoder->line, code);
        }
    }
    return finish_input(decoder, line, problem);
}

void decoder_free(struct decoder *decoder)
{
    buffer_free(&decoder->input);
    buffer_free(&decoder->line);
}
