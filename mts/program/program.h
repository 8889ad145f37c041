// A user's program: its storage, registers and logical I/O units, from loading to unloading.
#pragma once

#include "mts/io/dsr.h"
#include "mts/loader/image.h"
#include "mts/program/columns.h"
#include "mts/program/inspection.h"
#include "ummps/virtual.h"

enum unit {
    NUMBERED_UNITS = 100,
    UNIT_SCARDS = NUMBERED_UNITS,
    UNIT_SPRINT,
    UNIT_SPUNCH,
    UNIT_SERCOM,
    UNIT_GUSER,
    UNIT_COUNT,
};

enum {
    MOST_PROGRAM_FDUBS = 128, // from GETFD
    MOST_LINK_LEVELS = 64,
    SAVE_AREA_BYTES = 72,
};

// The main program, or one that LINK has called.
struct link_level {
    struct registers registers; // at its entry
    uint32_t module;
    bool has_storage; // that GETSPACE is to free when it returns
};

// A program's own exit routine, and the area that gets the registers. An exit of 0 is disarmed.
struct trap {
    uint32_t exit;
    uint32_t area;
};

struct timer_trap {
    struct trap trap; // its area is 0 if this is unused
    uint32_t id;
    bool is_set;
};

struct traps {
    struct trap simple[EXIT_TIMER]; // for attention and for program interruptions
    struct timer_trap timers[MOST_TIMERS];
};

// Why the latest run stopped, if the program was at fault.
struct failure {
    bool has_happened;
    uint32_t address;         // within the instruction, or the call, that failed
    bool may_use_register_14; // to find its caller
    struct problem cause;
};

struct program {
    struct job *job;
    struct image image;
    struct registers registers;
    uint32_t serial; // different for each program that the job loads
    struct link_level levels[MOST_LINK_LEVELS];
    uint32_t level;
    struct fdub *units[UNIT_COUNT];
    struct fdub *fdubs[MOST_PROGRAM_FDUBS];
    struct traps traps;
    struct io_call io;
    struct stand_ins stand_ins;
    void **runtime_states;        // one for each row of the table of runtimes
    char object_name[64];         // as $RUN was given it
    struct buffer debug_operands; // all of them, if $DEBUG loaded it
    struct buffer progress;       // its own words, for HI
    struct buffer console_lines;  // the answers to its console commands, not yet read
    uint64_t next_event;          // of the log
    bool hears_events;
    int32_t return_code;
    struct failure failure;
    bool has_begun;
    bool can_restart;
    int64_t time_limit; // that it was loaded with
    bool is_monitored;
    program_watcher *watcher;
    void *watcher_context;
    uint32_t preferred_section;
    enum prefix prefix;
    int64_t cpu_origin; // for TIME
    int64_t elapsed_origin;
};

// program.c
struct program *program_create(struct job *job);
void program_destroy(struct program *program);

// SCARDS, SPRINT and the rest, or a number.
bool parse_unit(struct word name, uint32_t *unit, struct problem *problem);

// The program takes over the FDUB.
void program_assign(struct program *program, uint32_t unit, struct fdub *fdub);

// The unit's FDUB, or its default. Returns NULL, with the problem described, if it has neither.
struct fdub *program_unit(struct program *program, uint32_t unit);

// Loads the object decks, and sets the entry point: that named, if `entry` is not NULL.
bool program_load(struct program *program, const struct load_input *inputs, size_t count,
                  const char *entry);

// Sets up the PAR= text, the save area and the registers for entry.
bool program_set_parameter(struct program *program, struct word text);

// Returns true if the program ends normally or calls MTS, and false, with the problem described, if
// not.
bool program_execute(struct program *program);

// Such as "601024 (HELLO+24)".
struct location_text describe_location(const struct program *program, uint32_t address);

const char *interruption_name(struct interruption interruption);
enum error interruption_error(struct interruption interruption);

// traps.c. UMMPS is told of the exits only while the program runs.
void traps_connect(struct program *program, bool connected);
void traps_cancel_timers(struct program *program);
