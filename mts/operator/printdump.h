// PRINTDUMP: reads a jobdump or a superdump. It needs no running system.
#pragma once

#include "base/text/scanner.h"

// A dump has at most real storage, a task's virtual storage and its text.
enum {
    LARGEST_DUMP = 32 << 20
};

// With no command it prints the summary, and the job that was dumped.
bool print_dump(const struct buffer *dump, struct scanner *command, struct buffer *text,
                struct problem *problem);

// Storage in hexadecimal and as characters, 16 bytes to a line. Lines that repeat are left out.
void append_storage(struct buffer *text, uint32_t address, const uint8_t *bytes, size_t length);

// A hexadecimal address, or a sum of them.
bool parse_address(struct word word, uint32_t *address, struct problem *problem);
