// Turns a text file, however it was saved, into lines of UTF-8.
//
// It takes UTF-8 with or without a byte-order mark, UTF-16 of either byte order, and Windows-1252
// (which covers Latin-1) for any line that is not UTF-8. A line ends with LF, CR LF, CR or the end
// of the text. Padding at the very end is dropped: Ctrl-Z, or zeros after the last line. Where
// files have been joined, the padding of one and the byte-order mark of the next are left at the
// start of a line, and are dropped too. Nothing else is changed.
#pragma once

#include "base/buffer.h"
#include "base/problem.h"
#include "base/text/tally.h"

enum text_encoding {
    ENCODING_UNKNOWN,
    ENCODING_BYTES,
    ENCODING_UTF16_LITTLE,
    ENCODING_UTF16_BIG,
};

// What a reader makes of zero bytes. A refusal gives the line and column of the first.
enum zero_rule {
    ZEROS_REFUSED,  // Its lines become strings, which cannot hold one.
    ZEROS_IF_STRAY, // They are data, unless the file is binary.
    ZEROS_IN_SOURCE // Only the first line is judged: old source may have many in its remarks.
};

// A zeroed decoder is ready. Its user appends to `input`, and sets `ended` when there is no more.
struct decoder {
    struct buffer input;
    bool ended;
    enum zero_rule zeros;
    bool keeps_joins; // The text is to be stored, so only Ctrl-Z padding at its end is dropped.
    size_t taken;
    enum text_encoding encoding;
    bool has_mark;
    struct text_tally tally;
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
