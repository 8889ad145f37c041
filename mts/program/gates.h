// Gates: the ways from a program into the system's subroutines. Each is an SVC at a known place in
// a shared segment. The place says which subroutine is wanted, so an SVC anywhere else opens no
// gate; it is offered to the runtimes (runtime.h).
#pragma once

#include "mts/loader/resident.h"
#include "mts/program/program.h"

enum {
    PRIVATE_PAGE = USER_STORAGE, // the fixed page that word 16 of virtual page 0 points to
    SVC_BYTES = 2,
};

// Puts virtual page 0 and the gates in the shared segments.
void share_system_pages(const struct mts_system *system);

const struct gate_table *gates_of(const struct program *program);

// Where a main program returns to.
uint32_t return_gate(void);

bool is_at_gate(const struct program *program, uint32_t address);

// Whether the SVC that has just been run is a gate's own.
bool is_in_gate(const struct program *program);

// How a program's request of the system has ended.
enum call_outcome {
    CALL_RETURNS,
    CALL_ENDS_RUN,
    CALL_SUSPENDS,    // $RESTART returns from the call
    CALL_FAILS,       // the run ends abnormally, with the problem described
    CALL_ABANDONED,   // the same, but the program itself is not at fault
    CALL_NONE,        // the interruption is no call
    CALL_INTERRUPTED, // by an event; the PSW leads to the same call again
};

enum call_outcome pass_gate(struct program *program);
