// Reading a host file as lines of text, or as records of a fixed length.
#pragma once

#include "base/text/decoder.h"
#include "server/host/codepage.h"

struct host_input {
    const char *name; // for messages
    int file;
    size_t record_length; // 0 for text
    const char *encoding; // may be set after opening; without it, the text shows its own
    bool may_be_utf8;     // The encoding was named for other files too, and may not be this one's.
    uint64_t bytes_read;
    bool is_binary; // the cause of a failure
    struct decoder decoder;

    struct code_page code_page;
    struct buffer unconverted;
    bool is_judged; // Its code page has been chosen.
    bool has_cards;
    bool is_invalid;
    bool has_warned;
};

// `-` is standard input. A relative path is taken from `folder`, which may be AT_FDCWD.
bool host_input_open(struct host_input *input, int folder, const char *path, size_t record_length,
                     struct problem *problem);

// Never DECODED_NEEDS_INPUT. The last record may be short.
enum decoded host_input_next(struct host_input *input, struct buffer *line,
                             struct problem *problem);
void host_input_close(struct host_input *input);
