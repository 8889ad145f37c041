// Reading a host file as lines of text, or as records of a fixed length.
#pragma once

#include "base/text/decoder.h"
#include "server/host/codepage.h"

// Appends more of the input. Returns false, with the reader's problem described, after a failure.
typedef bool input_source(void *context, struct buffer *into, bool *is_last);

struct host_input {
    const char *name; // for messages
    int file;
    input_source *source; // NULL if the bytes come from the file
    void *context;
    bool is_source_ended;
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

// The same for bytes that come some other way, as an upload does. It prints no warning.
struct host_input host_input_from(const char *name, input_source *source, void *context,
                                  size_t record_length);

// For text that is to be stored: a stray zero byte, and the marks where files were joined, stay.
void host_input_keep_as_is(struct host_input *input);

// Never DECODED_NEEDS_INPUT. The last record may be short.
enum decoded host_input_next(struct host_input *input, struct buffer *line,
                             struct problem *problem);
void host_input_close(struct host_input *input);
