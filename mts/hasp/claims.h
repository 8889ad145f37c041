// Room on the spool. This is the one place where it is granted.
//
// Whatever writes to the spool for an ID holds a claim while it does so: a deck from the spool
// port, from *BATCH* or from $SUBMIT, and the output of a job, of *PRINT* or of *PUNCH*. The claim
// grows with the pages that the file really takes, and counts at once, so many unfinished files
// cannot pass the limit together. Once the job is in the queues, they count its pages, and the
// claim is ended.
#pragma once

#include "mts/hasp/queue.h"

struct hasp;

enum claim_kind {
    CLAIM_DECK,   // counts with the ID's waiting decks
    CLAIM_OUTPUT, // counts with its waiting output
    // A job starts only while there is room for output, and should not fail because of its
    // forerunners. So what it writes is measured against the limit by itself.
    CLAIM_OUTPUT_OF_JOB,
};

// A zeroed claim is no claim. One may be moved by copying it.
struct spool_claim {
    struct hasp *hasp;
    struct submitter *submitter;
    enum claim_kind kind;
    uint32_t pages;
    size_t unmeasured_bytes; // written since the file's pages were last counted
};

// Only a claim for a job's own output is sure to be granted.
bool claim_begin(struct spool_claim *claim, struct hasp *hasp, const char *id, enum claim_kind kind,
                 struct problem *problem);

// Each fails if the file has outgrown the ID's room. The first is called after every line, and
// counts the pages only when there may be one more. The second counts them now.
bool claim_note_line(struct spool_claim *claim, struct fcb *file, size_t length,
                     struct problem *problem);
bool claim_measure(struct spool_claim *claim, struct fcb *file, struct problem *problem);

void claim_end(struct spool_claim *claim);
