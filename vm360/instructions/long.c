// MVCL and CLCL. Each execution does at most one block, records its progress in the registers and,
// if there is more, leaves the PSW on the instruction. So both can be interrupted and resumed.
#include "vm360/instructions/instruction.h"

// What a block counts for in the run loop, so that a long move does not overstay a time slice.
enum {
    BLOCK_COST = 16
};

struct long_operand {
    uint32_t even;
    uint32_t address;
    uint32_t length;
};

static struct long_operand long_operand(struct cpu *cpu, uint32_t number)
{
    uint32_t even = require_even(cpu, number);
    return (struct long_operand){even, wrap(*gr(cpu, even)), wrap(*gr(cpu, even + 1))};
}

static uint8_t padding(struct cpu *cpu, struct long_operand second)
{
    return (uint8_t)(*gr(cpu, second.even + 1) >> 24);
}

// Shortens a count so that it stays within the operand and its block. A spent one sets no bound.
static uint32_t within(struct long_operand operand, uint32_t count)
{
    if (operand.length == 0)
        return count;
    return min32(count, min32(operand.length, block_room(operand.address)));
}

static void advance(struct cpu *cpu, struct long_operand operand, uint32_t count)
{
    count = min32(count, operand.length);
    *gr(cpu, operand.even) = wrap(operand.address + count);
    insert_address(gr(cpu, operand.even + 1), operand.length - count);
}

static void run_again(struct cpu *cpu)
{
    struct psw *psw = &cpu->registers.psw;
    psw->address = psw_latest_instruction(psw);
    cpu->countdown -= BLOCK_COST;
}

void op_MVCL(struct cpu *cpu, struct instruction in)
{
    struct long_operand to = long_operand(cpu, r1(in));
    struct long_operand from = long_operand(cpu, r2(in));
    uint32_t lead = wrap(to.address - from.address);
    if (lead != 0 && lead < min32(to.length, from.length)) {
        advance(cpu, to, 0);
        advance(cpu, from, 0);
        set_condition(cpu, 3); // the move would destroy its own source
        return;
    }
    // This execution goes as far as the first end of a block or an operand.
    uint32_t count = within(from, within(to, to.length));
    if (count > 0) {
        uint8_t *bytes = locate_run(cpu, to.address, count, STORE);
        if (from.length > 0)
            memmove(bytes, locate(cpu, from.address, FETCH), count);
        else
            memset(bytes, padding(cpu, from), count);
    }
    advance(cpu, to, count);
    advance(cpu, from, count);
    compare(cpu, to.length, from.length);
    if (count < to.length)
        run_again(cpu);
}

// NULL for an operand that is spent.
static const uint8_t *locate_unspent(struct cpu *cpu, struct long_operand operand)
{
    return operand.length > 0 ? locate(cpu, operand.address, FETCH) : NULL;
}

void op_CLCL(struct cpu *cpu, struct instruction in)
{
    struct long_operand first = long_operand(cpu, r1(in));
    struct long_operand second = long_operand(cpu, r2(in));
    uint32_t longer = first.length > second.length ? first.length : second.length;
    uint32_t count = within(first, within(second, longer));
    const uint8_t *left = locate_unspent(cpu, first);
    const uint8_t *right = locate_unspent(cpu, second);
    uint8_t pad = padding(cpu, second);
    uint32_t equal = 0;
    int order = 0;
    for (; equal < count; equal++) {
        // The shorter operand is taken to go on with the padding byte.
        order = (left != NULL ? left[equal] : pad) - (right != NULL ? right[equal] : pad);
        if (order != 0)
            break;
    }
    advance(cpu, first, equal);
    advance(cpu, second, equal);
    compare(cpu, order, 0);
    if (order == 0 && count < longer)
        run_again(cpu);
}
