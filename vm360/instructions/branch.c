// Branching. Each instruction takes its target before it changes a register.
#include "vm360/instructions/instruction.h"

static inline void branch_if(struct cpu *cpu, bool taken, uint32_t target)
{
    if (taken)
        cpu->registers.psw.address = target;
}

// With R2 = 0 an RR branch goes nowhere, which is to say to the next instruction.
static inline uint32_t rr_target(struct cpu *cpu, struct instruction in)
{
    return r2(in) != 0 ? wrap(rr_operand(cpu, in)) : cpu->registers.psw.address;
}

static inline bool condition_selected(const struct cpu *cpu, struct instruction in)
{
    return (r1(in) << cpu->registers.psw.condition & 8) != 0;
}

static inline void call(struct cpu *cpu, struct instruction in, uint32_t target, uint32_t high_byte)
{
    *gr(cpu, r1(in)) = high_byte << 24 | cpu->registers.psw.address;
    cpu->registers.psw.address = target;
}

static inline void count_down(struct cpu *cpu, struct instruction in, uint32_t target)
{
    branch_if(cpu, --*gr(cpu, r1(in)) != 0, target);
}

// Adds the increment to R1, and says whether that passed the limit.
static inline bool index_is_high(struct cpu *cpu, struct instruction in)
{
    int32_t limit = (int32_t)*gr(cpu, r2(in) | 1);
    *gr(cpu, r1(in)) += *gr(cpu, r2(in));
    return (int32_t)*gr(cpu, r1(in)) > limit;
}

void op_BCR(struct cpu *cpu, struct instruction in)
{
    branch_if(cpu, condition_selected(cpu, in), rr_target(cpu, in));
}

void op_BC(struct cpu *cpu, struct instruction in)
{
    branch_if(cpu, condition_selected(cpu, in), rx_address(cpu, in));
}

void op_BALR(struct cpu *cpu, struct instruction in)
{
    call(cpu, in, rr_target(cpu, in), psw_status_byte(&cpu->registers.psw));
}

void op_BAL(struct cpu *cpu, struct instruction in)
{
    call(cpu, in, rx_address(cpu, in), psw_status_byte(&cpu->registers.psw));
}

void op_BASR(struct cpu *cpu, struct instruction in)
{
    call(cpu, in, rr_target(cpu, in), 0);
}

void op_BAS(struct cpu *cpu, struct instruction in)
{
    call(cpu, in, rx_address(cpu, in), 0);
}

void op_BCTR(struct cpu *cpu, struct instruction in)
{
    count_down(cpu, in, rr_target(cpu, in));
}

void op_BCT(struct cpu *cpu, struct instruction in)
{
    count_down(cpu, in, rx_address(cpu, in));
}

void op_BXH(struct cpu *cpu, struct instruction in)
{
    uint32_t target = first_address(cpu, in);
    branch_if(cpu, index_is_high(cpu, in), target);
}

void op_BXLE(struct cpu *cpu, struct instruction in)
{
    uint32_t target = first_address(cpu, in);
    branch_if(cpu, !index_is_high(cpu, in), target);
}

void op_EX(struct cpu *cpu, struct instruction in)
{
    execute_subject(cpu, rx_address(cpu, in), (uint8_t)address_part(cpu, r1(in)));
}
