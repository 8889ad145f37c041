// What a session remembers for a page that comes back: its recent output, and its latest reports.
//
// A position counts the bytes of output since the session began.
#pragma once

#include <sys/queue.h>

#include "base/buffer.h"
#include "base/text/scanner.h"

struct kept_report {
    STAILQ_ENTRY(kept_report) all;
    uint64_t position; // that the output had reached when it came
    const char *text;  // It lies after the name.
    char name[];
};

struct transcript {
    struct buffer recent; // UTF-8, with a newline at the end of each line
    size_t most_bytes;    // of that
    uint64_t end;
    uint64_t shown;                     // A page has said that it has shown all before this.
    STAILQ_HEAD(, kept_report) reports; // one of each name, the oldest first
};

void transcript_init(struct transcript *transcript);
void transcript_free(struct transcript *transcript);

// Gives it its share of the memory that this many transcripts may have between them.
void transcript_take_share(struct transcript *transcript, size_t transcripts);

// How much may be added without forgetting anything that has not been shown.
size_t transcript_room(const struct transcript *transcript);

// Turns a terminal's output into the transcript's form, in place, and adds it.
void transcript_add(struct transcript *transcript, struct buffer *output);
void transcript_add_report(struct transcript *transcript, const char *name, const char *text);
void transcript_note_shown(struct transcript *transcript, uint64_t position);

// The output from a position on; or all that is remembered, if that position is not.
struct word transcript_since(const struct transcript *transcript, uint64_t position);
