// Turns a text file, however it was saved, into lines of UTF-8.
//
// It takes UTF-8 with or without a byte-order mark, UTF-16 of either byte order, and Windows-1252
// (which covers Latin-1) for any line that is not UTF-8. A line ends with LF, CR LF, CR or the end
// of the text; a Ctrl-Z at the very end is dropped. Nothing else is changed.
#pragma once

#include "base/buffer.h"
#include "base/problem.h"

enum text_encoding {
    ENCODING_UNKNOWN,
    ENCODING_BYTES,
    ENCODING_UTF16_LITTLE,
    ENCODING_UTF16_BIG,
};

// A zeroed decoder is ready. Its user appends to `input`, and sets `ended` when there is no more.
struct decoder {
    struct buffer input;
    bool ended;
    bool allows_zeros; // after the first line: old source text may have them in its remarks
    size_t taken;
    enum text_encoding encoding;
    bool after_return;
    struct buffer line;
    uint64_t lines;   // so far
    bool is_doubtful; // what it has taken for Windows-1252 is unlike any Western language
};

enum decoded {
    DECODED_LINE,
    DECODED_NEEDS_INPUT,
    DECODED_END,
    DECODED_FAILURE, // it is not text, or a line is too long
};

enum decoded decoder_next(struct decoder *decoder, struct buffer *line, struct problem *problem);
void decoder_free(struct decoder *decoder);
