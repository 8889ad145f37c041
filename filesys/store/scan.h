// Reading the journals after a stop or a crash.
#pragma once

#include "filesys/store/store.h"

// Each is a sequence number, after the last commit of its kind.
struct journal_findings {
    uint64_t whole_before;   // the commits that follow on from the label, and have been indexed
    uint64_t durable_before; // those that are known to have been on disk; the caller begins it
    uint64_t seen_before;    // those of which there is any trace
    uint32_t damaged_pages;  // in commits that a repair has indexed all the same
};

// Indexes the records, with the earlier journal as the retired one. Returns 0 or an errno value.
int journals_scan(struct store *store, struct journal_findings *findings);
