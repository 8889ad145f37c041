// A region: the instructions that can be reached from one entry without leaving its block, and
// their translation into x86-64 code. The survey fills in a draft's steps; this folder writes their
// code.
//
// Only the common case of a common instruction is written in line. The code changes nothing until
// it can no longer fail, and anything unusual, such as an overflow or a block that is not in the
// lookaside, jumps to the step's slow path. That has the interpreter's handler do the whole
// instruction. So translated code never raises an interruption itself, and interruptions are
// precise.
//
// RBX points to the processor, and R15 holds its countdown. RAX, RCX, RDX and RDI are scratch. The
// other host registers are homes for the region's busiest general registers. Each change is also
// written through to the processor, so a handler always finds the right values there.
#pragma once

#include "vm360/instructions/interpreter.h"
#include "vm360/translator/x86/x86.h"

enum {
    MOST_STEPS = 128,
    ALL_CONDITIONS = 15, // the mask of a branch that is always taken
};

// What the host's flags say about the condition code.
enum flags {
    FLAGS_UNKNOWN,
    FLAGS_SIGNED,
    FLAGS_UNSIGNED,
    FLAGS_ZERO,
};

// One instruction of the region, and the places in its code.
struct step {
    struct instruction in; // with zeros after its last byte
    uint32_t address;
    uint32_t length;
    bool is_fetched;         // each time that it runs, and so not part of what was translated
    bool goes_on;            // to the next instruction, at least sometimes
    bool is_joined;          // something jumps to it
    bool uses_flags;         // of the step before
    uint32_t likely_address; // of its branch
    struct step *likely;     // NULL if that is outside the region
    int32_t work;            // of the steps before it, for the countdown
    struct label start;
    struct label slow;
    struct label taken;
    struct label *if_taken; // where a BC goes on
    struct label end;
};

// The code that all regions share.
struct routines {
    struct label enter; // as a C function, of the processor and a region's code
    struct label leave;
    struct label leave_at_eax;
    // These work on RAX and RDX, and leave the result in RAX or else set the carry.
    struct label add_float[2]; // short and long
    struct label multiply_float;
};

// The register by which the region addresses itself. Its value is checked on entry and after each
// change, and is otherwise a constant in addresses.
struct code_base {
    uint32_t number; // 0 if there is none
    uint32_t address;
    bool is_changed; // by the present step
};

struct region_draft {
    struct x86 code;
    struct routines routines;
    struct step steps[MOST_STEPS]; // in the order of their addresses
    uint32_t count;
    struct step *step; // that is being written
    enum flags flags;
    enum host_register homes[16];
    struct code_base base;
    struct label call_handler;
    struct label branch_to_edi;
    // Translated code calls this when the region at the PSW's address is entered with another base.
    void (*give_up_base)(struct cpu *cpu);
};

// region.c. The first finds a step by its address, once they are in order; NULL if there is none.
struct step *step_at(struct region_draft *draft, uint32_t address);
void sort_steps(struct region_draft *draft);
void write_routines(struct region_draft *draft);
void write_region(struct region_draft *draft, uint32_t entry);

// Each of these writes the present step and returns true, or leaves it to its handler.
bool write_branch(struct region_draft *draft);
bool write_fixed(struct region_draft *draft);
bool write_storage(struct region_draft *draft);
bool write_floating(struct region_draft *draft);

// branches.c. The first sets the carry if the condition code is one that the mask selects.
void test_condition(struct region_draft *draft, uint32_t mask);
void branch_to_edi(struct region_draft *draft, int32_t work);

// floating.c
void write_floating_routines(struct region_draft *draft);

// operands.c
#define CPU_FIELD(field) based(RBX, (int32_t)offsetof(struct cpu, field))

struct operand stored_general(uint32_t number);
struct operand general(const struct region_draft *draft, uint32_t number);
void load_general(struct region_draft *draft, enum host_register to, uint32_t number);

// Whether the address at `shift` in the present instruction is a constant.
bool is_known_address(const struct region_draft *draft, uint32_t shift, uint32_t *address);

// These three leave the flags alone. An address is not yet cut to 24 bits.
void set_general(struct region_draft *draft, uint32_t number, enum host_register from);
void form_address(struct region_draft *draft, enum host_register to, uint32_t shift);
void record_condition(struct region_draft *draft, enum flags flags);

// From two conditions, worth one and two. It uses RAX and RCX, as does the one before.
void record_condition_bits(struct region_draft *draft, enum x86_condition one,
                           enum x86_condition two);

// Each finds the operand whose base and displacement are at `shift` in the instruction, or goes to
// the slow path. The result uses RAX and RDX.
struct operand reach_aligned(struct region_draft *draft, enum width width, enum access access);
struct operand reach_field(struct region_draft *draft, uint32_t shift, uint32_t length,
                           uint32_t alignment, enum access access);

// The storage operand as a number, in RCX; and the reverse, for a value that is not scratch.
void fetch_operand(struct region_draft *draft, enum width width);
void store_operand(struct region_draft *draft, enum width width, struct operand value);

// A field is moved or compared in equal pieces, of which the last may overlap the one before.
static inline uint32_t piece_size(uint32_t length, uint32_t largest)
{
    return min32(1U << (31 - __builtin_clz(length)), largest);
}

static inline struct operand piece_of(struct operand field, uint32_t at, uint32_t length,
                                      uint32_t size)
{
    field.displacement += (int32_t)min32(at, length - size);
    return field;
}

static inline uint32_t address_field(struct instruction in, uint32_t shift)
{
    return (uint16_t)(in.bits >> shift);
}

static inline uint32_t base_of(struct instruction in, uint32_t shift)
{
    return address_field(in, shift) / PAGE_BYTES;
}

static inline uint32_t index_of(struct instruction in)
{
    return opcodes[opcode_of(in)].format == FORMAT_RX ? r2(in) : 0;
}
