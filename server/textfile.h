// Reading a host file as lines of text, or as records of a fixed length.
#pragma once

#include "mts/net/decoder.h"

struct host_input {
    const char *name; // for messages
    int file;
    size_t record_length; // 0 for text
    struct decoder decoder;
};

// `-` is standard input. A relative path is taken from `folder`, which may be AT_FDCWD.
bool host_input_open(struct host_input *input, int folder, const char *path, size_t record_length,
                     struct problem *problem);

// Never DECODED_NEEDS_INPUT. The last record may be short.
enum decoded host_input_next(struct host_input *input, struct buffer *line,
                             struct problem *problem);
void host_input_close(struct host_input *input);
