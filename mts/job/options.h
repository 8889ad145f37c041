// The options of a job, which $SET changes.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    LIBRARIES_NAME_SIZE = 128
};

struct job_options {
    bool echoes;
    bool asks_replacements;
    bool shows_prefixes;
    bool shows_cost;
    bool is_terse;
    bool unloads;
    bool debugs;
    bool dumps_errors;
    bool searches_library;
    bool takes_messages;
    uint32_t relocation;
    char libraries[LIBRARIES_NAME_SIZE]; // an FDname, or nothing
    uint8_t continuation;
    uint32_t modifiers;
    int64_t run_time; // 0 for no limit
};
