// Whether two paths are one file, so that no command writes over what it reads or has written.
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "base/problem.h"

// An ordinary file is known by its inode, and one that is yet to be made by its folder's inode and
// its name. Anything else, such as a terminal, a pipe or /dev/null, loses nothing by being shared,
// and is never the same as another.
struct file_identity {
    bool is_ordinary;
    dev_t device;
    ino_t inode;
    char new_name[NAME_MAX + 1];
};

// `-` is the open file `standard`, such as STDIN_FILENO. Links are followed.
struct file_identity identify_file(const char *path, int standard);
bool is_same_file(const struct file_identity *one, const struct file_identity *other);

// Fails if writing the output would overwrite the input. Either may be NULL, or `-`.
bool spares_input(const char *output, const char *input, struct problem *problem);
