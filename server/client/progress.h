// How far a copy has got, shown on a terminal once the copy has proved slow.
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct progress {
    const char *name;
    uint64_t total; // bytes; 0 if that is not known
    int64_t next_showing;
    bool is_shown;
};

struct progress progress_begin(const char *path, uint64_t total);
void progress_show(struct progress *progress, uint64_t bytes);
void progress_end(const struct progress *progress);
