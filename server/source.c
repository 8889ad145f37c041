// Telling what a file that is given to `mts run` holds: source, or something for the loader.
#include <fcntl.h>
#include <stdio.h>

#include "base/text/ebcdic.h"
#include "formats/members.h"
#include "formats/objectdeck.h"
#include "formats/recognise.h"
#include "server/host/heldfile.h"
#include "server/host/path.h"
#include "server/tables/tables.h"
#include "server/translate.h"

static bool is_object_deck(const char *path)
{
    uint8_t start[MOST_LEADING_CARDS * CARD_BYTES];
    FILE *stream = fopen(path, "re");
    if (stream == NULL)
        return false;
    bool is_deck = begins_like_deck(start, fread(start, 1, sizeof start, stream));
    fclose(stream);
    return is_deck;
}

// This and the next append the file's first lines, or nothing if it is not text.
static void sample_records(const char *path, struct buffer *sample)
{
    struct held_file file = {0};
    struct text_tally tally = {0};
    held_load_records(&file, path, &(struct problem){0});
    for (size_t i = 0; i < file.count && i < RECOGNISING_LINES; i++) {
        const struct buffer *line = &file.lines[i];
        tally_record(&tally, line->bytes, line->length);
        tally.is_binary |= begins_like_member_card(line->bytes, line->length) ||
                           is_object_card(line->bytes, line->length);
        ebcdic_to_utf8(sample, line->bytes, line->length);
        buffer_append_byte(sample, '\n');
    }
    if (tally.is_binary)
        sample->length = 0;
    held_free(&file);
}

static void sample_text(const struct host_translation *request, struct buffer *sample)
{
    struct host_input input;
    struct buffer line = {0};
    struct problem ignored;
    if (!host_input_open(&input, AT_FDCWD, request->source, 0, &ignored))
        return;
    input.encoding = request->encoding;
    input.decoder.zeros = ZEROS_IN_SOURCE;
    // Whatever is wrong with the text is reported when it is read in earnest.
    input.has_warned = true;
    while (input.decoder.lines < RECOGNISING_LINES &&
           host_input_next(&input, &line, &ignored) == DECODED_LINE) {
        buffer_append(sample, line.bytes, line.length);
        buffer_append_byte(sample, '\n');
    }
    host_input_close(&input);
    buffer_free(&line);
}

static void take_sample(const struct host_translation *request, struct buffer *sample)
{
    if (has_unformatted_records(request->source))
        sample_records(request->source, sample);
    else
        sample_text(request, sample);
    // A stray zero must not end the string.
    for (size_t i = 0; i < sample->length; i++)
        sample->bytes[i] = sample->bytes[i] != 0 ? sample->bytes[i] : ' ';
}

static bool refuse_unknown_text(const char *path, struct problem *problem)
{
    struct buffer suffixes = {0};
    list_suffixes(&suffixes);
    problem_describe(
        problem,
        "%.300s is text, not an object deck, and does not look like source; if it is, "
        "give it its language's suffix, %s, and if it is data, give it with < or --unit",
        path, buffer_string(&suffixes));
    buffer_free(&suffixes);
    return false;
}

bool identify_source(struct host_translation *request, struct problem *problem)
{
    const char *path = request->source;
    request->translator = language_of_file(path, "");
    // What is read from a pipe cannot be read again, so only its name can tell.
    if (!is_of_type(path, S_IFREG))
        return true;
    if (is_object_deck(path)) {
        request->translator = NULL;
        return true;
    }
    if (request->translator != NULL)
        return true;
    struct buffer sample = {0};
    take_sample(request, &sample);
    request->translator = language_of_file(path, buffer_string(&sample));
    bool is_unknown_text = request->translator == NULL && sample.length > 0;
    buffer_free(&sample);
    return !is_unknown_text || refuse_unknown_text(path, problem);
}

void mention_other_language(const struct host_translation *request, struct problem *problem)
{
    if (!is_of_type(request->source, S_IFREG))
        return;
    struct buffer sample = {0};
    take_sample(request, &sample);
    const struct translator *likely = language_of_file("", buffer_string(&sample));
    if (likely != NULL && likely != request->translator)
        problem_reword(problem,
                       "%s; it was given to *%s, but looks like source for *%s, whose suffix is %s",
                       problem->text, request->translator->name, likely->name, likely->suffixes[0]);
    buffer_free(&sample);
}

bool holds_macros(const struct buffer *part)
{
    struct numbered_line line;
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);) {
        size_t start = 0;
        while (start < line.length && line.bytes[start] <= EBCDIC_BLANK)
            start++;
        size_t length = min_size(line.length - start, strlen("MACRO "));
        if (begins_like_member_card(line.bytes, line.length) ||
            ebcdic_is_word(line.bytes + start, length, "MACRO"))
            return true;
    }
    return false;
}
