// Reading host files, in whatever way they were saved.
//
// Bytes pass through two stages. The start of the file is judged once: if it is in EBCDIC, UTF-32
// or a code page that the user has named, it is converted to UTF-8 here. Then the decoder of
// base/text, the same one that the server uses, cuts it into lines and deals with the commoner
// encodings.
#include "server/host/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "base/unicode.h"
#include "formats/objectdeck.h"

enum {
    READ_BYTES = 64 * 1024,
    EBCDIC_NEW_LINE = 0x15,
    EBCDIC_LINE_FEED = 0x25,
    EBCDIC_TAB = 0x05,
    MOST_HELD_BYTES = 2 * READ_BYTES,
    SAMPLE_BYTES = 10 * CARD_BYTES,
};

bool host_input_open(struct host_input *input, int folder, const char *path, size_t record_length,
                     struct problem *problem)
{
    bool is_standard = strcmp(path, "-") == 0;
    *input = (struct host_input){
        .name = is_standard ? "standard input" : path,
        .file = is_standard ? STDIN_FILENO : openat(folder, path, O_RDONLY | O_CLOEXEC),
        .record_length = record_length,
    };
    return input->file >= 0 || FAIL(problem, "cannot read %s: %s", path, strerror(errno));
}

struct host_input host_input_from(const char *name, input_source *source, void *context,
                                  size_t record_length)
{
    return (struct host_input){.name = name,
                               .file = -1,
                               .source = source,
                               .context = context,
                               .record_length = record_length,
                               .has_warned = true};
}

void host_input_keep_as_is(struct host_input *input)
{
    input->decoder.zeros = ZEROS_IF_STRAY;
    input->decoder.keeps_joins = true;
}

// Records need no decoding, and use only the decoder's input.
static enum decoded next_record(struct host_input *input, struct buffer *record)
{
    struct decoder *decoder = &input->decoder;
    size_t length = min_size(decoder->input.length - decoder->taken, input->record_length);
    if (length < input->record_length && !decoder->ended) {
        buffer_remove_front(&decoder->input, decoder->taken);
        decoder->taken = 0;
        return DECODED_NEEDS_INPUT;
    }
    record->length = 0;
    buffer_append(record, decoder->input.bytes + decoder->taken, length);
    decoder->taken += length;
    return length > 0 ? DECODED_LINE : DECODED_END;
}

static bool is_line_end(uint8_t byte)
{
    return byte == EBCDIC_NEW_LINE || byte == EBCDIC_LINE_FEED;
}

// It has many of EBCDIC's blanks, and none of the blanks, digits or line ends of anything else. One
// stray byte is allowed.
static bool looks_like_ebcdic(const uint8_t *bytes, size_t length)
{
    size_t blanks = 0;
    size_t strays = 0;
    for (size_t i = 0; i < length; i++) {
        blanks += bytes[i] == EBCDIC_BLANK;
        strays += bytes[i] < EBCDIC_BLANK && !is_line_end(bytes[i]) && bytes[i] != EBCDIC_TAB &&
                  bytes[i] != '\r';
        if (strays > 1 || bytes[i] == ' ' || bytes[i] == '\n')
            return false;
    }
    return blanks > length / 20 && !utf8_is_valid(bytes, length);
}

// Whether the start of a file shows that it is not in the named code page, but is UTF-8 or UTF-16.
// Plain ASCII shows that only if the page would read it as something else.
static bool belies_code_page(const struct buffer *start, const char *name)
{
    const uint8_t *last_end = memrchr(start->bytes, '\n', start->length);
    size_t length = last_end != NULL ? (size_t)(last_end + 1 - start->bytes) : start->length;
    if (length >= 2 && memcmp(start->bytes, "\xFF\xFE", 2) == 0)
        return true;
    if (!utf8_is_valid(start->bytes, length) || memchr(start->bytes, 0, length) != NULL)
        return false;
    return utf8_count_characters(start->bytes, length) < length || !extends_ascii(name);
}

// EBCDIC with no line end near its start is card images.
static bool choose_code_page(struct host_input *input, struct problem *problem)
{
    const struct buffer *start = &input->unconverted;
    const char *name = input->encoding;
    if (name != NULL && input->may_be_utf8 && belies_code_page(start, name))
        name = NULL;
    // The user's word comes first. UTF-32 is known by its byte-order mark, in either order.
    if (name == NULL && looks_like_ebcdic(start->bytes, min_size(start->length, CARD_BYTES)))
        name = OWN_CODE_PAGE;
    else if (name == NULL && start->length >= sizeof(uint32_t) &&
             (memcmp(start->bytes, "\xFF\xFE\0\0", 4) == 0 ||
              memcmp(start->bytes, "\0\0\xFE\xFF", 4) == 0))
        name = "UTF-32";
    if (name != NULL && !code_page_open(&input->code_page, name, TO_UTF8, problem))
        return false;
    input->has_cards = input->code_page.is_ebcdic;
    for (size_t i = 0; i < min_size(start->length, SAMPLE_BYTES); i++)
        input->has_cards &= !is_line_end(start->bytes[i]);
    return true;
}

// Each card stands alone, and begins unshifted. Blanks at its end are only what fills it out.
// This and the next return how many bytes they have taken.
static size_t convert_cards(struct host_input *input, bool is_ended)
{
    const struct buffer *raw = &input->unconverted;
    struct buffer *text = &input->decoder.input;
    size_t at = 0;
    while (!input->is_invalid && raw->length - at >= (is_ended ? 1 : CARD_BYTES)) {
        const uint8_t *card = raw->bytes + at;
        size_t length = min_size(raw->length - at, CARD_BYTES);
        size_t used = ebcdic_trimmed_length(card, length);
        size_t taken =
            code_page_convert(&input->code_page, TO_UTF8, card, used, text, &(bool){false});
        code_page_finish(&input->code_page, text);
        input->is_invalid = taken < used;
        if (!input->is_invalid)
            buffer_append_byte(text, '\n');
        at += length;
    }
    return at;
}

static size_t convert_lines(struct host_input *input, bool is_ended)
{
    const struct buffer *raw = &input->unconverted;
    struct buffer *text = &input->decoder.input;
    size_t length = raw->length;
    for (size_t i = 0; input->code_page.is_ebcdic && i < length; i++)
        raw->bytes[i] = is_line_end(raw->bytes[i]) ? EBCDIC_LINE_FEED : raw->bytes[i];
    // The system's own code keeps no shift from one call to the next, so it is given whole lines.
    // What is far too long to be a line is passed on, to be refused.
    if (input->code_page.converter == NULL && !is_ended && length < MOST_HELD_BYTES) {
        const uint8_t *last_end = memrchr(raw->bytes, EBCDIC_LINE_FEED, length);
        length = last_end != NULL ? (size_t)(last_end + 1 - raw->bytes) : 0;
    }
    size_t taken =
        code_page_convert(&input->code_page, TO_UTF8, raw->bytes, length, text, &input->is_invalid);
    if (is_ended)
        code_page_finish(&input->code_page, text);
    return taken;
}

static void convert(struct host_input *input, bool is_ended)
{
    struct buffer *raw = &input->unconverted;
    buffer_remove_front(raw, (input->has_cards ? convert_cards : convert_lines)(input, is_ended));
    input->is_invalid |= is_ended && raw->length > 0;
}

// A pipe may bring the start of a file a few bytes at a time, which is too little to judge it by.
// A whole line is never kept waiting, since someone may be typing.
static bool is_enough_to_judge(const struct buffer *start)
{
    return start->length >= SAMPLE_BYTES || memchr(start->bytes, '\n', start->length) != NULL ||
           memchr(start->bytes, '\r', start->length) != NULL;
}

// Pieces are gathered until they are as much as one read of a file, so that a text is judged alike
// however it was cut up on its way. As with a file, nothing at all is added only at the end.
static bool take_from_source(struct host_input *input)
{
    struct buffer *raw = &input->unconverted;
    for (size_t enough = raw->length + READ_BYTES;
         raw->length < enough && !input->is_source_ended;) {
        if (!input->source(input->context, raw, &input->is_source_ended))
            return false;
    }
    return true;
}

static bool take_from_file(struct host_input *input, struct problem *problem)
{
    struct buffer *raw = &input->unconverted;
    ssize_t count;
    do
        count = read(input->file, buffer_room(raw, READ_BYTES), READ_BYTES);
    while (count < 0 && errno == EINTR);
    if (count < 0)
        return FAIL(problem, "cannot read %s: %s", input->name, strerror(errno));
    raw->length += (size_t)count;
    return true;
}

static bool read_more(struct host_input *input, struct problem *problem)
{
    struct buffer *raw = &input->unconverted;
    // The fault is reported only now, when the good lines before it have been taken, so its line
    // number is right.
    if (input->is_invalid)
        return FAIL(problem, "%s: line %ju is not valid %s", input->name,
                    (uintmax_t)input->decoder.lines + 1, input->code_page.name);
    const size_t held = raw->length;
    if (!(input->source != NULL ? take_from_source(input) : take_from_file(input, problem)))
        return false;
    const size_t count = raw->length - held;
    input->bytes_read += count;
    if (!input->is_judged && input->record_length == 0) {
        if (count > 0 && !is_enough_to_judge(raw))
            return true;
        input->is_judged = true;
        if (!choose_code_page(input, problem))
            return false;
    }
    if (input->code_page.name != NULL) {
        convert(input, count == 0);
    } else {
        buffer_append(&input->decoder.input, raw->bytes, raw->length);
        raw->length = 0;
    }
    input->decoder.ended = count == 0 && !input->is_invalid;
    return true;
}

enum decoded host_input_next(struct host_input *input, struct buffer *line, struct problem *problem)
{
    struct decoder *decoder = &input->decoder;
    for (;;) {
        // The file is read only when what is at hand holds no whole line, so that a typed line is
        // never kept waiting.
        struct problem fault;
        enum decoded result = input->record_length > 0 ? next_record(input, line)
                                                       : decoder_next(decoder, line, &fault);
        if (result == DECODED_FAILURE) {
            problem_describe(problem, "%s: %s", input->name, fault.text);
            input->is_binary = true;
        }
        if (decoder->is_doubtful && !input->has_warned)
            fprintf(stderr,
                    "mts: warning: line %ju of %s is not UTF-8, and has been read as Windows-1252; "
                    "if that is wrong, give --encoding\n",
                    (uintmax_t)decoder->lines, input->name);
        input->has_warned |= decoder->is_doubtful;
        if (result != DECODED_NEEDS_INPUT)
            return result;
        if (!read_more(input, problem))
            return DECODED_FAILURE;
    }
}

void host_input_close(struct host_input *input)
{
    if (input->file > STDIN_FILENO)
        close(input->file);
    decoder_free(&input->decoder);
    buffer_free(&input->unconverted);
    code_page_close(&input->code_page);
}
