// Translating the stores, and the instructions on bytes and short fields.
#include "vm360/translator/x86/region.h"

enum {
    VECTOR_BYTES = 16,
    LONGEST_MOVE = 136, // a printer's line
    LONGEST_COMPARISON = 32,
};

// Registers that do not wrap round, four at a time by way of their copies in the processor.
static void store_in_fours(struct region_draft *draft, uint32_t first, uint32_t count,
                           struct operand words)
{
    struct x86 *code = &draft->code;
    x86_op(code, WORD, X_LOAD_VECTOR, XMM1, CPU_FIELD(word_swap));
    for (uint32_t at = 0; at < count * WORD; at += VECTOR_BYTES) {
        x86_op(code, WORD, X_LOAD_VECTOR, XMM0,
               piece_of(stored_general(first), at, count * WORD, VECTOR_BYTES));
        x86_op(code, HALF, X_SHUFFLE, XMM0, direct(XMM1));
        x86_op(code, WORD, X_STORE_VECTOR, XMM0, piece_of(words, at, count * WORD, VECTOR_BYTES));
    }
}

static void move_registers(struct region_draft *draft, uint32_t first, uint32_t count,
                           struct operand words, enum access access)
{
    struct x86 *code = &draft->code;
    if (count * WORD >= VECTOR_BYTES && access == STORE) {
        store_in_fours(draft, first, count, words);
        return;
    }
    for (uint32_t number = first; number < first + count; number++, words.displacement += WORD) {
        x86_op(code, WORD, X_LOAD, RCX, access == STORE ? general(draft, number) : words);
        x86_swap_bytes(code, WORD, RCX);
        if (access == STORE)
            x86_op(code, WORD, X_STORE, RCX, words);
        else
            set_general(draft, number, RCX);
    }
}

static void write_multiple(struct region_draft *draft, enum access access)
{
    struct instruction in = draft->step->in;
    uint32_t count = register_count(in);
    // The registers wrap round from 15 to 0, so there may be two runs of them.
    uint32_t high = min32(count, 16 - r1(in));
    struct operand words = reach_field(draft, SECOND_HALFWORD_SHIFT, count * WORD, WORD, access);
    move_registers(draft, r1(in), high, words, access);
    words.displacement += (int32_t)high * WORD;
    move_registers(draft, 0, count - high, words, access);
}

static void write_immediate(struct region_draft *draft, enum x86_opcode opcode, enum flags flags)
{
    struct operand byte = reach_aligned(draft, BYTE, opcode == X_CMP ? FETCH : STORE);
    x86_immediate(&draft->code, BYTE, opcode, byte, second_byte(draft->step->in));
    if (flags != FLAGS_UNKNOWN)
        record_condition(draft, flags);
}

// The code is one if any bit is set, and two more if all are.
static bool write_test_under_mask(struct region_draft *draft, uint8_t mask)
{
    struct x86 *code = &draft->code;
    if (mask == 0)
        return false;
    fetch_operand(draft, BYTE);
    x86_immediate(code, WORD, X_AND, direct(RCX), mask);
    x86_op(code, WORD, X_SET_IF + IF_UNEQUAL, RAX, direct(RAX));
    x86_immediate(code, WORD, X_CMP, direct(RCX), mask);
    x86_op(code, WORD, X_SET_IF + IF_EQUAL, RAX, direct(RCX));
    x86_op(code, WORD, X_LEA, RAX, indexed(RAX, RCX, 1, 0));
    x86_op(code, BYTE, X_STORE, RAX, CPU_FIELD(registers.psw.condition));
    return true;
}

// The first is then at RDI, and the second at RDX.
static void reach_both(struct region_draft *draft, uint32_t length, enum access access)
{
    x86_op(&draft->code, QUAD, X_LEA, RDI,
           reach_field(draft, SECOND_HALFWORD_SHIFT, length, 1, access));
    x86_op(&draft->code, QUAD, X_LEA, RDX,
           reach_field(draft, THIRD_HALFWORD_SHIFT, length, 1, FETCH));
}

static bool write_move(struct region_draft *draft, uint32_t length)
{
    struct x86 *code = &draft->code;
    if (length > LONGEST_MOVE)
        return false;
    reach_both(draft, length, STORE);
    // Fields that overlap must go a byte at a time.
    x86_op(code, QUAD, X_LEA, RCX, based(RDI, (int32_t)length - 1));
    x86_op(code, QUAD, X_SUB, RCX, direct(RDX));
    x86_immediate(code, QUAD, X_CMP, direct(RCX), 2 * (int32_t)length - 1);
    x86_jump(code, IF_BELOW, &draft->step->slow);
    uint32_t size = piece_size(length, VECTOR_BYTES);
    bool is_vector = size == VECTOR_BYTES;
    for (uint32_t at = 0; at < length; at += size) {
        x86_op(code, is_vector ? WORD : size, is_vector ? X_LOAD_VECTOR : X_LOAD, XMM0,
               piece_of(based(RDX, 0), at, length, size));
        x86_op(code, is_vector ? WORD : size, is_vector ? X_STORE_VECTOR : X_STORE, XMM0,
               piece_of(based(RDI, 0), at, length, size));
    }
    return true;
}

static bool write_comparison(struct region_draft *draft, uint32_t length)
{
    struct x86 *code = &draft->code;
    struct label decided = {0};
    if (length > LONGEST_COMPARISON)
        return false;
    reach_both(draft, length, FETCH);
    uint32_t size = piece_size(length, QUAD);
    for (uint32_t at = 0; at < length; at += size) {
        x86_jump(code, at > 0 ? IF_UNEQUAL : NEVER_SO, &decided);
        x86_op(code, size, X_LOAD, RAX, piece_of(based(RDI, 0), at, length, size));
        x86_op(code, size, X_LOAD, RCX, piece_of(based(RDX, 0), at, length, size));
        // With their bytes reversed, the pieces compare as numbers in the order of their text.
        x86_swap_bytes(code, size, RAX);
        x86_swap_bytes(code, size, RCX);
        x86_op(code, size, X_CMP, RAX, direct(RCX));
    }
    x86_place(code, &decided);
    record_condition(draft, FLAGS_UNSIGNED);
    return true;
}

// XC of a field with itself.
static bool write_clear(struct region_draft *draft, uint32_t length)
{
    struct instruction in = draft->step->in;
    if (length > LONGEST_MOVE ||
        address_field(in, SECOND_HALFWORD_SHIFT) != address_field(in, THIRD_HALFWORD_SHIFT))
        return false;
    struct operand field = reach_field(draft, SECOND_HALFWORD_SHIFT, length, 1, STORE);
    uint32_t size = piece_size(length, QUAD);
    x86_op(&draft->code, WORD, X_XOR, RCX, direct(RCX));
    for (uint32_t at = 0; at < length; at += size)
        x86_op(&draft->code, size, X_STORE, RCX, piece_of(field, at, length, size));
    record_condition(draft, FLAGS_ZERO);
    return true;
}

// TRT. It is unrolled, so that the host predicts where it will stop.
static bool write_scan(struct region_draft *draft, uint32_t length)
{
    struct x86 *code = &draft->code;
    struct label found = {0};
    struct label done = {0};
    if (length > LONGEST_COMPARISON)
        return false;
    x86_op(code, QUAD, X_LEA, RDI, reach_field(draft, SECOND_HALFWORD_SHIFT, length, 1, FETCH));
    x86_op(code, QUAD, X_LEA, RDX,
           reach_field(draft, THIRD_HALFWORD_SHIFT, LONGEST_FIELD, 1, FETCH));
    for (uint32_t at = 0; at < length; at++) {
        x86_constant(code, RAX, at);
        x86_op(code, WORD, X_LOAD_BYTE, RCX, based(RDI, (int32_t)at));
        x86_immediate(code, BYTE, X_CMP, indexed(RDX, RCX, 0, 0), 0);
        x86_jump(code, IF_UNEQUAL, &found);
    }
    x86_immediate(code, BYTE, X_LOAD, CPU_FIELD(registers.psw.condition), 0);
    x86_jump(code, ALWAYS, &done);

    x86_place(code, &found);
    x86_op(code, WORD, X_LOAD_BYTE, RDX, indexed(RDX, RCX, 0, 0));
    form_address(draft, RDI, SECOND_HALFWORD_SHIFT);
    x86_op(code, WORD, X_ADD, RDI, direct(RAX));
    // The code is 2 at the last byte. Before that the comparison borrows, which makes it 1.
    x86_immediate(code, WORD, X_CMP, direct(RAX), (int32_t)length - 1);
    x86_constant(code, RCX, 2);
    x86_immediate(code, WORD, X_SBB, direct(RCX), 0);
    x86_op(code, BYTE, X_STORE, RCX, CPU_FIELD(registers.psw.condition));
    x86_immediate(code, WORD, X_AND, direct(RDI), ADDRESS_MASK);
    // GR1 gets the byte's address and GR2 its table entry, and each keeps its other bits.
    load_general(draft, RAX, 1);
    x86_immediate(code, WORD, X_AND, direct(RAX), ~ADDRESS_MASK);
    x86_op(code, WORD, X_OR, RAX, direct(RDI));
    set_general(draft, 1, RAX);
    load_general(draft, RAX, 2);
    x86_op(code, BYTE, X_LOAD, RAX, direct(RDX));
    set_general(draft, 2, RAX);
    x86_place(code, &done);
    return true;
}

static void write_insert(struct region_draft *draft, uint32_t number)
{
    fetch_operand(draft, BYTE);
    load_general(draft, RAX, number);
    x86_op(&draft->code, BYTE, X_LOAD, RAX, direct(RCX));
    set_general(draft, number, RAX);
}

bool write_storage(struct region_draft *draft)
{
    struct instruction in = draft->step->in;
    switch (opcode_of(in)) {
    case OPCODE_ST:
        store_operand(draft, WORD, general(draft, r1(in)));
        return true;
    case OPCODE_STH:
        store_operand(draft, HALF, general(draft, r1(in)));
        return true;
    case OPCODE_STC:
        store_operand(draft, BYTE, general(draft, r1(in)));
        return true;
    case OPCODE_IC:
        write_insert(draft, r1(in));
        return true;
    case OPCODE_STM:
        write_multiple(draft, STORE);
        return true;
    case OPCODE_LM:
        write_multiple(draft, FETCH);
        return true;
    case OPCODE_MVI:
        write_immediate(draft, X_LOAD, FLAGS_UNKNOWN);
        return true;
    case OPCODE_CLI:
        write_immediate(draft, X_CMP, FLAGS_UNSIGNED);
        return true;
    case OPCODE_NI:
        write_immediate(draft, X_AND, FLAGS_ZERO);
        return true;
    case OPCODE_OI:
        write_immediate(draft, X_OR, FLAGS_ZERO);
        return true;
    case OPCODE_XI:
        write_immediate(draft, X_XOR, FLAGS_ZERO);
        return true;
    case OPCODE_TM:
        return write_test_under_mask(draft, second_byte(in));
    case OPCODE_MVC:
        return write_move(draft, second_byte(in) + 1U);
    case OPCODE_CLC:
        return write_comparison(draft, second_byte(in) + 1U);
    case OPCODE_TRT:
        return write_scan(draft, second_byte(in) + 1U);
    case OPCODE_XC:
        return write_clear(draft, second_byte(in) + 1U);
    default:
        return false;
    }
}
