// A runtime: a layer that programs reach by SVCs or by operations that the machine lacks, and not
// only through gates. OS/360's services are one, and ASSIST's operations another.
//
// The runtimes lie above this layer, so it knows them only through a table, which
// mts/system/tables.c fills. Each function here asks the runtimes in turn.
#pragma once

#include "mts/program/gates.h"

// Any of these may be NULL.
struct runtime {
    // Each program has this many bytes for the runtime's own state, which begin as zeros.
    size_t state_size;

    // Adds its constants and code to the two shared pages.
    void (*fill_shared_pages)(uint8_t low_page[PAGE_BYTES], uint8_t gate_page[PAGE_BYTES]);

    // Whether the program expects the last address of its parameter list to be marked.
    bool (*wants_marked_list)(const struct program *program);

    // The program is loaded and about to start; it has stopped; it is being unloaded.
    bool (*begin)(struct program *program);
    bool (*conclude)(struct program *program, bool ended_normally);
    void (*release)(struct program *program);

    // The program has returned from a level of LINK.
    void (*leave_level)(struct program *program);

    // Does what the program has asked for by an interruption, or returns CALL_NONE.
    enum call_outcome (*serve)(struct program *program, struct interruption interruption);

    // Whether `serve` would take this program interruption, which is then no fault for a trap to
    // catch.
    bool (*claims)(const struct program *program, uint16_t exception);

    // The name of a service that it knows by this SVC but does not provide, or NULL.
    const char *(*name_of_call)(uint16_t number);

    // Each returns whether it has dealt with the matter, so that the program can go on.
    bool (*take_interruption)(struct program *program, uint16_t exception);
    bool (*take_timer)(struct program *program, uint32_t id);
};

void *runtime_state(const struct program *program, const struct runtime *runtime);

void runtimes_create(struct program *program);
bool runtimes_want_marked_list(const struct program *program);
bool runtimes_begin(struct program *program);
bool runtimes_conclude(struct program *program, bool ended_normally);
void runtimes_release(struct program *program);
void runtimes_leave_level(struct program *program);
enum call_outcome runtimes_serve(struct program *program, struct interruption interruption);
bool runtimes_claim(const struct program *program, uint16_t exception);
const char *runtimes_name_call(const struct program *program, uint16_t number);
bool runtimes_take_interruption(struct program *program, uint16_t exception);
bool runtimes_take_timer(struct program *program, uint32_t id);
