// Files whose contents follow from their numbers, for the tests of damage, room and threads.
#pragma once

#include "filesys/filesys.h"

enum {
    SAMPLE_LINE_BYTES = 2000 // two fill a page
};

struct file_name sample_name(uint32_t number);

// Makes the file, or replaces its lines, and commits. A failure is undone.
enum file_status sample_write(struct file_user *user, uint32_t number, uint32_t lines);

// Neither of these commits.
enum file_status sample_destroy(struct file_user *user, uint32_t number);
enum file_status sample_empty(struct file_user *user, uint32_t number);

// How many lines it has; -1 if it cannot be read, or any line is wrong.
int32_t sample_count_lines(struct file_user *user, uint32_t number);
