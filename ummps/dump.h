// Jobdumps and superdumps. A dump is a signature and then sections, each a type, an address and a
// length in big-endian words, and that many bytes. A reader passes over types that it does not
// know.
#pragma once

#include "ummps/supervisor.h"

#define DUMP_SIGNATURE "MTS dump 1\n"

enum dump_section {
    // Lines of text.
    DUMP_SUMMARY = 'S',
    DUMP_JOB = 'J', // the task that was dumped
    DUMP_JOB_TABLE = 'A',
    DUMP_QUEUES = 'P',
    DUMP_TRACE = 'T',
    DUMP_LOCKS = 'L',
    // One page each.
    DUMP_REAL_PAGE = 'C',
    DUMP_VIRTUAL_PAGE = 'V',
};

struct dump_header {
    uint8_t type[4];
    uint8_t address[4];
    uint8_t length[4];
};

// Real storage and one task's virtual storage, as they were at one moment. The system goes on.
bool jobdump(struct supervisor *supervisor, uint32_t task, struct buffer *dump,
             struct problem *problem);

// For what the supervisor itself knows nothing of. It frees the text.
void dump_add_text(struct buffer *dump, enum dump_section type, struct buffer *text);

// As if a supervisor check had failed: takes a superdump, and ends the process.
_Noreturn void force_superdump(struct supervisor *supervisor);
