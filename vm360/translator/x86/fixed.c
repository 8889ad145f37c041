// Translating the instructions that compute in the general registers.
#include "vm360/translator/x86/region.h"

enum operation {
    NOT_FIXED,
    LOAD,
    LOAD_AND_TEST,
    COMPLEMENT,
    ARITHMETIC,
    LOGICAL_SUM,
    BOOLEAN,
    COMPARE,
    COMPARE_LOGICAL,
    MULTIPLY_HALF,
    // These take a pair.
    MULTIPLY,
    DIVIDE,
};

enum {
    FROM_REGISTER = 0 // as a width
};

static const struct recipe {
    enum operation operation;
    uint8_t width;
    enum x86_opcode opcode;
} recipes[256] = {
    [OPCODE_LR] = {LOAD, FROM_REGISTER, 0},
    [OPCODE_L] = {LOAD, WORD, 0},
    [OPCODE_LH] = {LOAD, HALF, 0},
    [OPCODE_LTR] = {LOAD_AND_TEST, FROM_REGISTER, 0},
    [OPCODE_LCR] = {COMPLEMENT, FROM_REGISTER, 0},
    [OPCODE_LPR] = {COMPLEMENT, FROM_REGISTER, X_MOVE_IF + IF_LESS},
    [OPCODE_LNR] = {COMPLEMENT, FROM_REGISTER, X_MOVE_IF + IF_GREATER},
    [OPCODE_AR] = {ARITHMETIC, FROM_REGISTER, X_ADD},
    [OPCODE_A] = {ARITHMETIC, WORD, X_ADD},
    [OPCODE_AH] = {ARITHMETIC, HALF, X_ADD},
    [OPCODE_SR] = {ARITHMETIC, FROM_REGISTER, X_SUB},
    [OPCODE_S] = {ARITHMETIC, WORD, X_SUB},
    [OPCODE_SH] = {ARITHMETIC, HALF, X_SUB},
    [OPCODE_ALR] = {LOGICAL_SUM, FROM_REGISTER, X_ADD},
    [OPCODE_AL] = {LOGICAL_SUM, WORD, X_ADD},
    [OPCODE_SLR] = {LOGICAL_SUM, FROM_REGISTER, X_SUB},
    [OPCODE_SL] = {LOGICAL_SUM, WORD, X_SUB},
    [OPCODE_NR] = {BOOLEAN, FROM_REGISTER, X_AND},
    [OPCODE_N] = {BOOLEAN, WORD, X_AND},
    [OPCODE_OR] = {BOOLEAN, FROM_REGISTER, X_OR},
    [OPCODE_O] = {BOOLEAN, WORD, X_OR},
    [OPCODE_XR] = {BOOLEAN, FROM_REGISTER, X_XOR},
    [OPCODE_X] = {BOOLEAN, WORD, X_XOR},
    [OPCODE_CR] = {COMPARE, FROM_REGISTER, X_CMP},
    [OPCODE_C] = {COMPARE, WORD, X_CMP},
    [OPCODE_CH] = {COMPARE, HALF, X_CMP},
    [OPCODE_CLR] = {COMPARE_LOGICAL, FROM_REGISTER, X_CMP},
    [OPCODE_CL] = {COMPARE_LOGICAL, WORD, X_CMP},
    [OPCODE_MH] = {MULTIPLY_HALF, HALF, X_MULTIPLY},
    [OPCODE_MR] = {MULTIPLY, FROM_REGISTER, 0},
    [OPCODE_M] = {MULTIPLY, WORD, 0},
    [OPCODE_DR] = {DIVIDE, FROM_REGISTER, 0},
    [OPCODE_D] = {DIVIDE, WORD, 0},
};

// Into RAX, by way of RDX.
static void load_pair(struct region_draft *draft, uint32_t even)
{
    load_general(draft, RAX, even);
    load_general(draft, RDX, even + 1);
    x86_shift(&draft->code, QUAD, X_LEFT, RAX, 32);
    x86_op(&draft->code, QUAD, X_OR, RAX, direct(RDX));
}

static void store_pair(struct region_draft *draft, uint32_t even)
{
    set_general(draft, even + 1, RAX);
    x86_op(&draft->code, QUAD, X_LOAD, RDX, direct(RAX));
    x86_shift(&draft->code, QUAD, X_RIGHT, RDX, 32);
    set_general(draft, even, RDX);
}

// The divisor is in RCX.
static void write_divide(struct region_draft *draft, uint32_t even)
{
    struct x86 *code = &draft->code;
    // The host would trap on the divisors 0 and -1. With one added, they are the two lowest.
    x86_op(code, QUAD, X_LEA, RAX, based(RCX, 1));
    x86_immediate(code, QUAD, X_CMP, direct(RAX), 1);
    x86_jump(code, IF_NOT_ABOVE, &draft->step->slow);
    load_pair(draft, even);
    x86_op(code, QUAD, X_LOAD, RDX, direct(RAX));
    x86_shift(code, QUAD, X_RIGHT_SIGNED, RDX, 63);
    x86_unary(code, QUAD, X_DIVIDE_WIDE, direct(RCX));
    // A quotient fits in a word if widening its lower half gives it back.
    x86_op(code, QUAD, X_WIDEN_WORD, RCX, direct(RAX));
    x86_op(code, QUAD, X_CMP, RCX, direct(RAX));
    x86_jump(code, IF_UNEQUAL, &draft->step->slow);
    set_general(draft, even, RDX);
    set_general(draft, even + 1, RAX);
}

static void write_pair_operation(struct region_draft *draft, enum operation operation,
                                 struct operand second)
{
    uint32_t even = r1(draft->step->in);
    x86_op(&draft->code, QUAD, X_WIDEN_WORD, RCX, second);
    if (operation == DIVIDE) {
        write_divide(draft, even);
        return;
    }
    x86_op(&draft->code, QUAD, X_WIDEN_WORD, RAX, general(draft, even + 1));
    x86_op(&draft->code, QUAD, X_MULTIPLY, RAX, direct(RCX));
    store_pair(draft, even);
}

static void write_load(struct region_draft *draft, const struct recipe *recipe,
                       struct operand second)
{
    struct x86 *code = &draft->code;
    x86_op(code, WORD, X_LOAD, RAX, second);
    if (recipe->operation == COMPLEMENT) {
        x86_unary(code, WORD, X_NEGATE, direct(RAX));
        x86_jump(code, IF_OVERFLOW, &draft->step->slow);
    }
    // LPR and LNR take the operand itself back if negating it gave the wrong sign.
    if (recipe->opcode != 0)
        x86_op(code, WORD, recipe->opcode, RAX, second);
    set_general(draft, r1(draft->step->in), RAX);
    if (recipe->operation == LOAD)
        return;
    x86_op(code, WORD, X_TEST, RAX, direct(RAX));
    record_condition(draft, FLAGS_SIGNED);
}

static void write_operation(struct region_draft *draft, const struct recipe *recipe,
                            struct operand second)
{
    static const enum flags flags[] = {[ARITHMETIC] = FLAGS_SIGNED,
                                       [BOOLEAN] = FLAGS_ZERO,
                                       [COMPARE] = FLAGS_SIGNED,
                                       [COMPARE_LOGICAL] = FLAGS_UNSIGNED};
    uint32_t first = r1(draft->step->in);
    load_general(draft, RAX, first);
    x86_op(&draft->code, WORD, recipe->opcode, RAX, second);
    // R1 has not been changed yet, so after an overflow the handler can start afresh.
    if (recipe->operation == ARITHMETIC)
        x86_jump(&draft->code, IF_OVERFLOW, &draft->step->slow);
    if (recipe->opcode != X_CMP)
        set_general(draft, first, RAX);
    if (recipe->operation == LOGICAL_SUM)
        record_condition_bits(draft, IF_UNEQUAL, recipe->opcode == X_ADD ? IF_CARRY : IF_NO_CARRY);
    else if (recipe->operation != MULTIPLY_HALF)
        record_condition(draft, flags[recipe->operation]);
}

// A single register is widened to 64 bits, in which the host too takes counts up to 63.
static bool write_shift(struct region_draft *draft)
{
    // The last three bits of a shift's opcode say what kind it is.
    enum {
        IS_LEFT = 1,
        IS_ARITHMETIC = 2,
        IS_DOUBLE = 4,
    };
    struct x86 *code = &draft->code;
    struct instruction in = draft->step->in;
    bool is_left = (opcode_of(in) & IS_LEFT) != 0;
    bool is_arithmetic = (opcode_of(in) & IS_ARITHMETIC) != 0;
    bool is_double = (opcode_of(in) & IS_DOUBLE) != 0;
    int32_t count = base_of(in, SECOND_HALFWORD_SHIFT) != 0
                        ? BY_CL
                        : (int32_t)address_field(in, SECOND_HALFWORD_SHIFT) % 64;
    if ((is_double && r1(in) % 2 != 0) ||
        (is_left && is_arithmetic && (is_double || count < 0 || count > 31)))
        return false;
    if (count == BY_CL)
        form_address(draft, RCX, SECOND_HALFWORD_SHIFT);
    if (is_double)
        load_pair(draft, r1(in));
    else
        x86_op(code, is_arithmetic ? QUAD : WORD, is_arithmetic ? X_WIDEN_WORD : X_LOAD, RAX,
               general(draft, r1(in)));
    x86_shift(code, QUAD, is_left ? X_LEFT : is_arithmetic ? X_RIGHT_SIGNED : X_RIGHT, RAX, count);
    // SLA overflows if the result no longer fits in a signed word.
    if (is_left && is_arithmetic) {
        x86_op(code, QUAD, X_WIDEN_WORD, RCX, direct(RAX));
        x86_op(code, QUAD, X_CMP, RCX, direct(RAX));
        x86_jump(code, IF_UNEQUAL, &draft->step->slow);
    }
    if (is_double)
        store_pair(draft, r1(in));
    else
        set_general(draft, r1(in), RAX);
    if (is_arithmetic) {
        x86_op(code, QUAD, X_TEST, RAX, direct(RAX));
        record_condition(draft, FLAGS_SIGNED);
    }
    return true;
}

bool write_fixed(struct region_draft *draft)
{
    struct instruction in = draft->step->in;
    const struct recipe *recipe = &recipes[opcode_of(in)];
    if (opcodes[opcode_of(in)].format == FORMAT_SHIFT)
        return write_shift(draft);
    if (opcode_of(in) == OPCODE_LA) {
        form_address(draft, RAX, SECOND_HALFWORD_SHIFT);
        x86_immediate(&draft->code, WORD, X_AND, direct(RAX), ADDRESS_MASK);
        set_general(draft, r1(in), RAX);
        return true;
    }
    // An odd register for a pair is an exception, which the handler raises.
    if (recipe->operation == NOT_FIXED || (recipe->operation >= MULTIPLY && r1(in) % 2 != 0))
        return false;
    if (recipe->width != FROM_REGISTER)
        fetch_operand(draft, recipe->width);
    struct operand second = recipe->width == FROM_REGISTER ? general(draft, r2(in)) : direct(RCX);
    if (recipe->operation >= MULTIPLY)
        write_pair_operation(draft, recipe->operation, second);
    else if (recipe->operation <= COMPLEMENT)
        write_load(draft, recipe, second);
    else
        write_operation(draft, recipe, second);
    return true;
}
