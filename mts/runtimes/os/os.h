// The OS/360 layer, as the rest of MTS sees it.
#pragma once

#include "mts/program/runtime.h"

// Whether $RUN would take it as a DD name, or as the DCB= that describes the one before.
bool is_dd_name(struct word name);

// The program takes over the FDUB, even after a failure.
bool os_assign(struct program *program, struct word name, struct fdub *fdub);
bool os_describe_latest(struct program *program, struct word attributes);

// Modules are to be sought there too, unless STEPLIB has been assigned.
void os_offer_library(struct program *program, struct fdub *fdub);

// Whether it was started as a program of OS/360's would be.
bool os_is_expected(const struct program *program);

// Sets up the control blocks in the private page, for the DD names that there are now.
bool os_begin(struct program *program);
void os_check_names(struct program *program);

// Closes what the program has left open. Returns whether it still counts as having ended normally.
bool os_conclude(struct program *program, bool ended_normally);
void os_leave_level(struct program *program);
void os_free(struct program *program);

// Fills in its part of the two shared pages.
void os_fill_low_storage(uint8_t page[PAGE_BYTES]);
void os_fill_routines(uint8_t gate_page[PAGE_BYTES]);

// The program has just given this SVC. It is CALL_NONE if the layer does not provide it.
enum call_outcome obey_os_call(struct program *program, uint16_t number);
const char *os_call_name(uint16_t number); // NULL if it is not known

// Each returns whether one of the program's exit routines has been entered.
bool os_take_interruption(struct program *program, uint16_t code);
bool os_take_timer(struct program *program, uint32_t id);

extern const struct runtime os_runtime;
