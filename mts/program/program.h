// A user's program: its storage, registers and logical I/O units, from loading to unloading.
#pragma once

#include "mts/commands/scanner.h"
#include "mts/job.h"
#include "mts/program/storage.h"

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
    SYMBOL_LENGTH = 8,
    SAVE_AREA_BYTES = 72,
};

struct loaded_section {
    char name[SYMBOL_LENGTH + 1];
    uint32_t address;
    uint32_t length;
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

struct program {
    struct job *job;
    struct program_storage storage;
    struct registers registers;
    struct loaded_section *sections;
    size_t section_count;
    char key[PROGRAM_KEY_SIZE]; // empty if it runs without one
    struct fdub *units[UNIT_COUNT];
    struct fdub *fdubs[MOST_PROGRAM_FDUBS];
    struct traps traps;
    struct io_call io;
    int32_t return_code;
    bool is_execute_only;
    bool can_restart;
    enum prefix prefix;
    int64_t cpu_origin; // for TIME
    int64_t elapsed_origin;
};

struct program *program_create(struct job *job);
void program_destroy(struct program *program);

// SCARDS, SPRINT and the rest, or a number.
bool parse_unit(struct word name, uint32_t *unit, struct problem *problem);

// The program takes over the FDUB.
void program_assign(struct program *program, uint32_t unit, struct fdub *fdub);

// The unit's FDUB, or its default. Returns NULL, with the problem described, if it has neither.
struct fdub *program_unit(struct program *program, uint32_t unit);

struct load_input {
    struct fdub *fdub;
    struct word name; // for messages
};

// Loads the object decks, and sets the entry point: that named, if `entry` is not NULL.
bool program_load(struct program *program, const struct load_input *inputs, size_t count,
                  const char *entry);

// Sets up the PAR= text, the save area and the registers for entry.
bool program_set_parameter(struct program *program, struct word text);

// Returns true if the program ends normally or calls MTS, and false, with the problem described, if
// not.
bool program_execute(struct program *program);

struct location_text {
    char text[48];
};

// Such as "601024 (HELLO+24)".
struct location_text describe_location(const struct program *program, uint32_t address);

const char *interruption_name(struct interruption interruption);

// For the system's own stores, into blocks that it has just got.
bool program_store(struct program *program, uint32_t address, const void *bytes, size_t length);

// traps.c. UMMPS is told of the exits only while the program runs.
void traps_connect(struct program *program, bool connected);
void traps_cancel_timers(struct program *program);
