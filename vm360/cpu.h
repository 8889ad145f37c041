// A Model 67 processor. It runs until something needs its owner, and says what that was: the bare
// machine then swaps PSWs, while a native supervisor deals with the interruption itself.
#pragma once

#include <setjmp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "vm360/psw.h"
#include "vm360/storage.h"

struct channels;
struct code_cache;

// All that a problem-state program can see of the processor.
struct registers {
    uint32_t general[16];
    uint64_t floating[4];
    struct psw psw;
};

enum control_register {
    CR_SEGMENT_TABLE = 0,
    CR_FAULT_ADDRESS = 2,
    CR_CHANNEL_MASKS = 4,
    CR_MODE = 6,
};

enum {
    CR6_EXTENDED_PSW = 0x00800000,
    CR6_TIMER_MASK = 0x00000080,
};

// Fixed locations in a processor's page 0.
enum {
    LOW_IPL_PSW = 0x00,
    LOW_EXTENDED_CODES = 0x0E,
    LOW_OLD_PSWS = 0x18,
    LOW_CSW = 0x40,
    LOW_CAW = 0x48,
    LOW_TIMER = 0x50,
    LOW_NEW_PSWS = 0x58,
};

// The interruption classes are in the order of their fixed locations.
enum cpu_event {
    EVENT_EXTERNAL,
    EVENT_SVC,
    EVENT_PROGRAM,
    EVENT_MACHINE_CHECK,
    EVENT_IO,
    EVENT_PAUSE,  // the count ran out, or cpu_request_pause was called
    EVENT_STATUS, // masks, wait state or I/O changed, so an interruption may be due
};

struct cpu_exit {
    enum cpu_event event;
    uint16_t code;
};

// The blocks whose translation, key and reference or change bit are already settled, by their
// virtual addresses.
struct lookaside {
    uintptr_t origins[2][BLOCKS];   // for FETCH and STORE: what makes an address the host's, or 0
    uint8_t *marks[BLOCKS];         // which bytes are translated code; NULL if none is
    uintptr_t mark_origins[BLOCKS]; // the same, or else zeros, as an origin
    bool is_listed[BLOCKS];
    uint16_t listed[BLOCKS]; // those to be cleared by a purge
    uint32_t listed_count;
};

// Where translated code looks for the code of a branch's target.
enum {
    CODE_LINKS = 4096
};

struct code_link {
    uint32_t address;
    const uint8_t *code;
};

// The associative registers. A translation stays in one, whatever becomes of the tables, until it
// is the least recently looked up or control register 0 is loaded.
enum {
    ASSOCIATIVE_REGISTERS = 8
};

struct associative_array {
    struct {
        uint32_t page;
        uint32_t frame;
    } registers[ASSOCIATIVE_REGISTERS]; // the latest first
    uint32_t count;
    // Set by an owner that purges after every change to the tables, and so cannot tell how many
    // translations are kept. The lookaside then keeps as many as it can.
    bool bypassed;
};

struct cpu {
    struct registers registers;
    int32_t countdown; // instructions before the run loop looks up
    bool strict;       // only the Model 67's instructions and alignment rules
    uint32_t control[16];
    uint32_t prefix; // the frame that is this processor's real page 0
    struct storage *storage;
    struct channels *channels;     // NULL if no I/O instruction will be run
    struct code_cache *code_cache; // NULL if it only interprets
    struct associative_array associative;
    struct cpu_exit exit;
    atomic_bool pause_requested;
    jmp_buf abandon;       // where a program interruption leaves its instruction
    uint8_t word_swap[16]; // for translated code: the shuffle that reverses each word
    struct lookaside lookaside;
    struct code_link links[CODE_LINKS];
};

void cpu_init(struct cpu *cpu, struct storage *storage, bool strict);

// From now on code that has been reached so many times is translated, if the host allows that.
void cpu_use_translator(struct cpu *cpu, uint32_t translate_after);
bool host_can_translate(void);
void cpu_end(struct cpu *cpu);

// Due after anything but this processor may have stored into its program. A purge includes it.
void cpu_distrust_code(struct cpu *cpu);

// Runs about `count` instructions; exactly one if the count is 1. After any translation exception
// the instruction begins at psw.address - psw.length, and can be run again.
struct cpu_exit cpu_run(struct cpu *cpu, int32_t count);

// Makes cpu_run return within microseconds. Any thread may call it.
void cpu_request_pause(struct cpu *cpu);

// Empties the lookaside. Due after a change to a table, a key or the PSW key.
void cpu_purge(struct cpu *cpu);

// Moves bytes between the host and virtual storage, with the rights of the current PSW. They lie
// within one block.
enum exception cpu_copy(struct cpu *cpu, enum access access, uint32_t address, void *bytes,
                        size_t length);

// Returns false if the PSW is not valid.
bool cpu_load_psw(struct cpu *cpu, uint64_t doubleword);

// Stores the old PSW of an interruption class and loads its new one, with the same result.
bool cpu_swap_psw(struct cpu *cpu, enum cpu_event class, uint16_t code);

static inline bool cpu_is_extended(const struct cpu *cpu)
{
    return (cpu->control[CR_MODE] & CR6_EXTENDED_PSW) != 0;
}

static inline uint8_t *cpu_low_storage(const struct cpu *cpu)
{
    return cpu->storage->bytes + cpu->prefix;
}
