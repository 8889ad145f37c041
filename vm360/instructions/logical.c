// Logical operations on registers and single bytes.
#include "vm360/instructions/instruction.h"

static inline void register_result(struct cpu *cpu, struct instruction in, uint32_t result)
{
    *gr(cpu, r1(in)) = result;
    set_condition(cpu, result != 0);
}

static inline uint8_t *si_target(struct cpu *cpu, struct instruction in)
{
    return locate(cpu, first_address(cpu, in), STORE);
}

static inline void byte_result(struct cpu *cpu, uint8_t *byte, uint8_t result)
{
    *byte = result;
    set_condition(cpu, result != 0);
}

// The bytes of R1 that the mask M3 selects, side by side. Returns how many there are.
static uint32_t select_bytes(struct cpu *cpu, struct instruction in, uint8_t selected[4])
{
    uint32_t count = 0;
    for (uint32_t byte = 4; byte-- > 0;) {
        if ((r2(in) >> byte & 1) != 0)
            selected[count++] = (uint8_t)(*gr(cpu, r1(in)) >> 8 * byte);
    }
    return count;
}

// As many bytes of storage as the mask M3 has ones, as a number.
static uint32_t fetch_under_mask(struct cpu *cpu, struct instruction in, uint32_t count)
{
    uint8_t bytes[4] = {0};
    if (count == 0)
        return 0;
    fetch_bytes(cpu, first_address(cpu, in), bytes, count);
    return (uint32_t)load_field(bytes, count);
}

// The operand of CS or CDS. No processor shares a writable page with another, so none interlocks.
static uint8_t *locate_swap(struct cpu *cpu, struct instruction in, uint32_t size)
{
    uint32_t address = first_address(cpu, in);
    require_alignment(cpu, address, size);
    return locate_run(cpu, address, size, STORE);
}

void op_NR(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) & rr_operand(cpu, in));
}

void op_N(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) & rx_word(cpu, in));
}

void op_OR(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) | rr_operand(cpu, in));
}

void op_O(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) | rx_word(cpu, in));
}

void op_XR(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) ^ rr_operand(cpu, in));
}

void op_X(struct cpu *cpu, struct instruction in)
{
    register_result(cpu, in, *gr(cpu, r1(in)) ^ rx_word(cpu, in));
}

void op_CLR(struct cpu *cpu, struct instruction in)
{
    compare(cpu, *gr(cpu, r1(in)), rr_operand(cpu, in));
}

void op_CL(struct cpu *cpu, struct instruction in)
{
    compare(cpu, *gr(cpu, r1(in)), rx_word(cpu, in));
}

void op_LA(struct cpu *cpu, struct instruction in)
{
    *gr(cpu, r1(in)) = rx_address(cpu, in);
}

void op_IC(struct cpu *cpu, struct instruction in)
{
    insert_byte(gr(cpu, r1(in)), fetch_byte(cpu, rx_address(cpu, in)));
}

void op_STC(struct cpu *cpu, struct instruction in)
{
    *locate(cpu, rx_address(cpu, in), STORE) = (uint8_t)*gr(cpu, r1(in));
}

void op_MVI(struct cpu *cpu, struct instruction in)
{
    *si_target(cpu, in) = second_byte(in);
}

void op_NI(struct cpu *cpu, struct instruction in)
{
    uint8_t *byte = si_target(cpu, in);
    byte_result(cpu, byte, *byte & second_byte(in));
}

void op_OI(struct cpu *cpu, struct instruction in)
{
    uint8_t *byte = si_target(cpu, in);
    byte_result(cpu, byte, *byte | second_byte(in));
}

void op_XI(struct cpu *cpu, struct instruction in)
{
    uint8_t *byte = si_target(cpu, in);
    byte_result(cpu, byte, *byte ^ second_byte(in));
}

void op_CLI(struct cpu *cpu, struct instruction in)
{
    compare(cpu, fetch_byte(cpu, first_address(cpu, in)), second_byte(in));
}

void op_TM(struct cpu *cpu, struct instruction in)
{
    uint8_t selected = fetch_byte(cpu, first_address(cpu, in)) & second_byte(in);
    if (selected == 0)
        set_condition(cpu, 0);
    else
        set_condition(cpu, selected == second_byte(in) ? 3 : 1);
}

void op_TS(struct cpu *cpu, struct instruction in)
{
    uint8_t *byte = si_target(cpu, in);
    set_condition(cpu, *byte >> 7);
    *byte = UINT8_MAX;
}

void op_ICM(struct cpu *cpu, struct instruction in)
{
    uint32_t count = (uint32_t)__builtin_popcount(r2(in));
    uint32_t inserted = fetch_under_mask(cpu, in, count);
    compare(cpu, count == 0 ? 0 : (int32_t)(inserted << 8 * (4 - count)), 0);
    uint32_t *word = gr(cpu, r1(in));
    for (uint32_t byte = 0; byte < 4; byte++) {
        if ((r2(in) >> byte & 1) == 0)
            continue;
        *word = (*word & ~((uint32_t)UINT8_MAX << 8 * byte)) | (inserted & UINT8_MAX) << 8 * byte;
        inserted >>= 8;
    }
}

void op_STCM(struct cpu *cpu, struct instruction in)
{
    uint8_t selected[4];
    uint32_t count = select_bytes(cpu, in, selected);
    if (count > 0)
        store_bytes(cpu, first_address(cpu, in), selected, count);
}

void op_CLM(struct cpu *cpu, struct instruction in)
{
    uint8_t selected[4];
    uint32_t count = select_bytes(cpu, in, selected);
    compare(cpu, (uint32_t)load_field(selected, count), fetch_under_mask(cpu, in, count));
}

void op_CS(struct cpu *cpu, struct instruction in)
{
    uint8_t *word = locate_swap(cpu, in, 4);
    bool differs = load32(word) != *gr(cpu, r1(in));
    if (differs)
        *gr(cpu, r1(in)) = load32(word);
    else
        store32(word, *gr(cpu, r2(in)));
    set_condition(cpu, differs);
}

void op_CDS(struct cpu *cpu, struct instruction in)
{
    uint64_t expected = get_pair(cpu, require_even(cpu, r1(in)));
    uint64_t replacement = get_pair(cpu, require_even(cpu, r2(in)));
    uint8_t *doubleword = locate_swap(cpu, in, 8);
    bool differs = load64(doubleword) != expected;
    if (differs)
        set_pair(cpu, r1(in), load64(doubleword));
    else
        store64(doubleword, replacement);
    set_condition(cpu, differs);
}
