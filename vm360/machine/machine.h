// The bare machine: one processor, its interval timer, drums and a disk, and no supervisor.
#pragma once

#include "base/problem.h"
#include "vm360/cpu.h"
#include "vm360/devices/dasd.h"

enum engine {
    ENGINE_AUTO, // the translator, where the host allows it
    ENGINE_INTERPRETER,
    ENGINE_TRANSLATOR,
};

// How a Model 67 is fitted out.
struct machine_options {
    uint32_t storage_bytes;
    uint32_t drums;
    bool strict;
    bool real_timing;
    enum engine engine;
    uint32_t translate_after;
};

// It ends with cpu_end.
void cpu_fit_out(struct cpu *cpu, struct storage *storage, const struct machine_options *options);

struct machine {
    struct storage *storage;
    struct cpu cpu;
    struct channels channels;
    struct dasd drums[MOST_DRUMS];
    struct dasd disk;
    uint8_t *recorded; // the pages of all the devices
    uint64_t ipl_psw;
    int64_t timer_started;
    int64_t timer_ticks;
    bool timer_pending;
};

struct machine *machine_create(const struct machine_options *options);
void machine_destroy(struct machine *machine);

// Takes the PSW from location 0 and runs to a disabled wait. Fails if the program can never get
// there: it waits for nothing, or a new PSW leads straight back to its own interruption.
bool machine_run(struct machine *machine, struct problem *problem);
