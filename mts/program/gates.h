// Gates: the only ways from a program into the system. Each is an SVC at a known place in a shared
// segment. The place says which subroutine is wanted, so an SVC anywhere else opens nothing.
#pragma once

#include "mts/program/program.h"

// The fixed private page that word 16 of virtual page 0 points to.
enum {
    PRIVATE_PAGE = USER_STORAGE
};

// Puts virtual page 0 and the gates in the shared segments.
void share_system_pages(struct supervisor *supervisor);

// The resident symbol table. Returns 0 if the system has no such subroutine.
uint32_t gate_address(const char *name);

// The same for those that are sought last of all, FORTRAN's library among them.
uint32_t library_gate_address(const char *name);

// Where a main program returns to.
uint32_t return_gate(void);

bool is_at_gate(uint32_t address);

// Whether the SVC that has just been run is a gate's own.
bool is_in_gate(const struct psw *psw);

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
