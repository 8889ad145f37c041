// One call of a system subroutine, and how it reaches its arguments.
//
// The first failure is remembered. After it every fetch gives zeros and every store does nothing,
// so a subroutine can take all its arguments and then test `outcome` once, before it acts.
#pragma once

#include "mts/program/gates.h"

struct call {
    struct program *program;
    struct job *job;
    uint32_t *general;
    int variant; // from the gate table, for subroutines that share their code
    enum call_outcome outcome;
};

static inline struct call begin_call_from(struct program *program, int variant)
{
    return (struct call){program, program->job, program->registers.general, variant, CALL_RETURNS};
}

// call.c
void call_fetch(struct call *call, uint32_t address, void *bytes, size_t length);
void call_store(struct call *call, uint32_t address, const void *bytes, size_t length);
uint32_t call_fetch_word(struct call *call, uint32_t address);
void call_store_word(struct call *call, uint32_t address, uint32_t value);

void call_store_text(struct call *call, uint32_t address, const char *text, size_t length);

// Eight bytes of microseconds. One that is negative is 0.
int64_t call_fetch_interval(struct call *call, uint32_t address);

// The address of an argument, from the list that register 1 points to.
uint32_t call_argument(struct call *call, uint32_t index);

// Ends the run, for the reason that is in the job's problem, or for the event that is pending.
uint32_t call_fail(struct call *call);

// For a call that an instruction has made, and not a gate.
enum call_outcome conclude_instruction(struct call *call, const char *name);

// Each appends UTF-8, and returns false if the text is too long. A name ends with a blank.
bool call_fetch_name(struct call *call, uint32_t address, struct buffer *text);
bool call_fetch_text(struct call *call, uint32_t address, uint32_t length, struct buffer *text);

// Writes a line, without its trailing blanks.
void call_print(struct call *call, uint32_t unit, uint32_t address, uint32_t length,
                bool has_control);

// In batch a wait counts against the time limit.
uint32_t call_wait(struct call *call, int64_t interval);

// units.c

enum {
    // An FDUB pointer leads into the system work segment, where a program can see nothing.
    FDUB_POINTERS = SHARED_SEGMENTS * SEGMENT_BYTES,
    FDUB_SPACING = 8,
};

// The argument is a unit's number, an FDUB pointer, or a unit's name. NULL if it is none of them.
struct fdub *call_unit(struct call *call, uint32_t index);
struct fdub *call_unit_in_registers(struct call *call);
// The file of such an argument's unit; NULL if it has none.
struct io_device *call_file(struct call *call, uint32_t index);

// Where the program keeps the FDUB that GETFD gave this pointer for; NULL if it is no such pointer.
struct fdub **fdub_slot(struct program *program, uint32_t pointer);

// links.c

// A level of LINK is begun before its module is entered. That gives the value for register 15, and
// the module of that number, if any, is unloaded when it returns.
bool may_link(struct call *call);
void begin_link_level(struct program *program);
uint32_t enter_module(struct call *call, uint32_t number, uint32_t entry, uint32_t parameters);

// Where the module of the present level is to return to.
uint32_t level_return_address(const struct program *program);
// The gate that a linked module returns to. It ends the present level.
subroutine linked_subroutine;
