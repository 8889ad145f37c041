// Language processors. One is a function from some texts to others, and runs in the helper process,
// where it can reach nothing else.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/buffer.h"
#include "base/bytes.h"

enum {
    MOST_LIBRARIES = 10
};

enum translation_part {
    // These are UTF-8.
    PART_OPTIONS,
    PART_SOURCE_NAME,
    PART_DATE, // as "12/21/26 17.45"
    // These are numbered lines of EBCDIC.
    PART_SOURCE,
    PART_LIBRARIES, // in the order in which they are searched
    PART_DECK = PART_LIBRARIES + MOST_LIBRARIES,
    PART_LISTING, // with carriage control
    PART_MESSAGES,
    PART_DIAGNOSES, // the messages again, as data: see struct diagnosis
    PART_COUNT,
    FIRST_OUTPUT_PART = PART_DECK,
};

enum severity {
    SEVERITY_NOTE = 0,
    SEVERITY_WARNING = 4,
    SEVERITY_ERROR = 8, // from here up there is no deck
    SEVERITY_FATAL = 16,
};

enum {
    MOST_TRANSLATION_BYTES = 64 << 20 // of the inputs together, and of the outputs
};

struct translation {
    struct buffer parts[PART_COUNT];
    uint8_t severity;
};

struct translator {
    const char *name; // of its public file, without the asterisk
    // The endings of host files that hold its language, with their periods and in any case. The
    // list ends with NULL.
    const char *const *suffixes;
    // Whether a line, in upper case, is plainly in this language. It is how source is known when
    // the suffix does not say, and may be NULL.
    bool (*claims_line)(const char *line);
    void (*translate)(struct translation *translation);
    // Whether a card that is typed, or is in a batch job, ends the source. This runs in the task.
    // Without it, the source goes on to its end of file.
    bool (*is_last_card)(const char *card);
    const char *listing_option;
    bool takes_libraries;
};

struct numbered_line {
    int32_t number;
    const uint8_t *bytes;
    uint16_t length;
};

enum {
    LINE_HEAD_BYTES = sizeof(int32_t) + sizeof(uint16_t)
};

static inline void append_numbered_line(struct buffer *part, struct numbered_line line)
{
    uint8_t head[LINE_HEAD_BYTES];
    store32(head, (uint32_t)line.number);
    store16(head + sizeof(int32_t), line.length);
    buffer_append(part, head, sizeof head);
    buffer_append(part, line.bytes, line.length);
}

// Returns false at the end of the part, or of what is well formed in it.
static inline bool take_numbered_line(const struct buffer *part, size_t *offset,
                                      struct numbered_line *line)
{
    if (part->length - *offset < LINE_HEAD_BYTES)
        return false;
    const uint8_t *head = part->bytes + *offset;
    *line = (struct numbered_line){(int32_t)load32(head), head + LINE_HEAD_BYTES,
                                   load16(head + sizeof(int32_t))};
    *offset += LINE_HEAD_BYTES + line->length;
    return *offset <= part->length;
}

// A message about the source, for a program to use. It is kept as a numbered line, which has the
// severity and the column before the text.
struct diagnosis {
    int32_t line;
    uint16_t column; // in characters from 1; or 0 if it is not known
    uint8_t severity;
    const char *text; // in UTF-8, with no zero byte at its end
    size_t length;
};

enum {
    DIAGNOSIS_HEAD_BYTES = 1 + sizeof(uint16_t)
};

static inline void append_diagnosis(struct translation *translation, struct diagnosis diagnosis)
{
    struct buffer bytes = {0};
    uint8_t head[DIAGNOSIS_HEAD_BYTES] = {diagnosis.severity};
    store16(head + 1, diagnosis.column);
    buffer_append(&bytes, head, sizeof head);
    buffer_append(&bytes, diagnosis.text, min_size(diagnosis.length, UINT16_MAX - sizeof head));
    append_numbered_line(
        &translation->parts[PART_DIAGNOSES],
        (struct numbered_line){diagnosis.line, bytes.bytes, (uint16_t)bytes.length});
    buffer_free(&bytes);
}

// Returns false at the end of the part, or of what is well formed in it.
static inline bool take_diagnosis(const struct buffer *part, size_t *offset,
                                  struct diagnosis *diagnosis)
{
    struct numbered_line line;
    if (!take_numbered_line(part, offset, &line) || line.length < DIAGNOSIS_HEAD_BYTES)
        return false;
    *diagnosis = (struct diagnosis){line.number, load16(line.bytes + 1), line.bytes[0],
                                    (const char *)line.bytes + DIAGNOSIS_HEAD_BYTES,
                                    line.length - (size_t)DIAGNOSIS_HEAD_BYTES};
    return true;
}
