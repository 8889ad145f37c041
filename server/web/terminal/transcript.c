// A session's recent output, which is also its window.
//
// Output is forgotten only after a page has shown it. So a page that loses its network loses no
// output, and one that falls behind holds up its task, as a slow telnet client does.
//
// All transcripts share one allowance of memory. A class has long ones, and a crowd has short ones.
#include "server/web/terminal/transcript.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "mts/port/port.h"

enum {
    BYTES_FOR_ALL = 16 * 1024 * 1024,
    LARGEST_SHARE = 64 * 1024,
    SMALLEST_SHARE = 8 * 1024,
    LEAST_ROOM = 1024, // Less would only cut the output into crumbs.
};

void transcript_init(struct transcript *transcript)
{
    *transcript = (struct transcript){.most_bytes = SMALLEST_SHARE};
    STAILQ_INIT(&transcript->reports);
}

void transcript_free(struct transcript *transcript)
{
    buffer_free(&transcript->recent);
    struct kept_report *next = STAILQ_FIRST(&transcript->reports);
    while (next != NULL) {
        struct kept_report *report = next;
        next = STAILQ_NEXT(report, all);
        free(report);
    }
}

// Gives the buffer just so much room, and keeps the end of what it has. Left to grow by itself, it
// might take nearly twice the share.
static void resize(struct buffer *recent, size_t capacity)
{
    struct buffer resized = {.bytes = allocate(capacity), .capacity = capacity};
    size_t kept = min_size(recent->length, capacity);
    if (kept > 0)
        buffer_append(&resized, recent->bytes + recent->length - kept, kept);
    buffer_free(recent);
    *recent = resized;
}

void transcript_take_share(struct transcript *transcript, size_t transcripts)
{
    // The share goes by halves, so that it seldom changes.
    size_t share = LARGEST_SHARE;
    while (share > SMALLEST_SHARE && share * transcripts > BYTES_FOR_ALL)
        share /= 2;
    transcript->most_bytes = share;
    if (transcript->recent.capacity > share && transcript->end - transcript->shown <= share)
        resize(&transcript->recent, share);
}

size_t transcript_room(const struct transcript *transcript)
{
    uint64_t unshown = transcript->end - transcript->shown;
    size_t most = transcript->most_bytes;
    return unshown + LEAST_ROOM > most ? 0 : most - (size_t)unshown;
}

// A page has no use for carriage returns, and learns from each prompt whether to hide its answer.
static void keep_only_text(struct buffer *output)
{
    size_t kept = 0;
    for (size_t at = 0; at < output->length; at++) {
        uint8_t byte = output->bytes[at];
        if (byte != '\r' && byte != PORT_HIDE_INPUT && byte != PORT_SHOW_INPUT)
            output->bytes[kept++] = byte;
    }
    output->length = kept;
}

void transcript_add(struct transcript *transcript, struct buffer *output)
{
    struct buffer *recent = &transcript->recent;
    keep_only_text(output);
    size_t most = transcript->most_bytes;
    size_t total = recent->length + output->length;
    if (total > recent->capacity && recent->capacity < most)
        resize(recent, min_size(2 * total, most));
    if (total > most)
        buffer_remove_front(recent, min_size(total - most, recent->length));
    buffer_append(recent, output->bytes, output->length);
    transcript->end += output->length;
}

void transcript_add_report(struct transcript *transcript, const char *name, const char *text)
{
    struct kept_report *report;
    STAILQ_FOREACH(report, &transcript->reports, all)
    {
        if (strcmp(report->name, name) == 0)
            break;
    }
    if (report != NULL)
        STAILQ_REMOVE(&transcript->reports, report, kept_report, all);
    free(report);
    size_t name_size = strlen(name) + 1;
    size_t text_size = strlen(text) + 1;
    report = allocate(sizeof *report + name_size + text_size);
    report->position = transcript->end;
    memcpy(report->name, name, name_size);
    report->text = memcpy(report->name + name_size, text, text_size);
    STAILQ_INSERT_TAIL(&transcript->reports, report, all);
}

void transcript_note_shown(struct transcript *transcript, uint64_t position)
{
    if (position > transcript->shown && position <= transcript->end)
        transcript->shown = position;
}

struct word transcript_since(const struct transcript *transcript, uint64_t position)
{
    const struct buffer *recent = &transcript->recent;
    if (recent->length == 0)
        return word_of("");
    uint64_t start = transcript->end - recent->length;
    size_t skipped = 0;
    if (position >= start && position <= transcript->end) {
        skipped = (size_t)(position - start);
    } else if (start > 0 && transcript->shown > start) {
        // The oldest line has lost its beginning. It is left out, if it has been shown before.
        const uint8_t *newline = memchr(recent->bytes, '\n', (size_t)(transcript->shown - start));
        skipped = newline != NULL ? (size_t)(newline + 1 - recent->bytes) : 0;
    }
    // A message must not begin in the middle of a character.
    while (skipped < recent->length && (recent->bytes[skipped] & 0xC0) == 0x80)
        skipped++;
    return (struct word){(const char *)recent->bytes + skipped, recent->length - skipped};
}
