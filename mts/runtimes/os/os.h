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

// Sets up the control blocks in the private page, for the DD names that there are now.
bool os_begin(struct program *program);

extern const struct runtime os_runtime;
