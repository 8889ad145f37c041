// Writing a host file. An ordinary one is written under another name first, so that a failure
// leaves the old one whole.
#pragma once

#include <stdio.h>

#include "base/buffer.h"
#include "base/problem.h"

struct host_output {
    const char *path;
    char *resolved; // the path, with any symbolic links followed
    struct buffer draft;
    FILE *file;
    bool is_terminal; // so what is written is made harmless first
};

// `-` is standard output. It must be closed even if this fails.
bool host_output_open(struct host_output *output, const char *path, struct problem *problem);
bool host_output_write(const struct host_output *output, const void *bytes, size_t length,
                       struct problem *problem);

// Keeps line ends and tabs, and ends a page with an empty line. Any other control character, and
// any byte that is not UTF-8, becomes a question mark.
void make_fit_for_terminal(struct buffer *text);

// Closing syncs an ordinary file. This does so for a device or standard output too.
bool host_output_sync(const struct host_output *output, struct problem *problem);

// Returns whether the file is whole and in place.
bool host_output_close(struct host_output *output, bool is_whole, struct problem *problem);

// Opens, writes and closes, for a file whose bytes are all at hand.
bool host_output_save(const char *path, const void *bytes, size_t length, struct problem *problem);
