// Running and steering the program that a job has loaded.
#pragma once

#include "mts/program/inspection.h"

struct job;

// Runs it from where it is, and reports how it has ended. The limit is on this run alone, or is 0.
bool run_loaded_program(struct job *job, int64_t time_limit);
void unload_program(struct job *job); // There need be none.

// The rest are for a CLS, and need a program that monitor_check has allowed.

uint32_t monitor_next_address(const struct job *job);

bool monitor_can_continue(const struct job *job);

void monitor_rewind(struct job *job); // to the registers that it had when it was loaded

void monitor_go_to(struct job *job, uint32_t address);

// Runs it until it ends, fails or is stopped. The watcher may be NULL.
bool monitor_run(struct job *job, program_watcher *watcher, void *context);
