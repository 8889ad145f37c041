// Translating the common floating-point instructions. A short number is worked on as the left half
// of a long one. Any result that is out of range, and most from unnormalised operands, are left to
// the handlers.
#include "vm360/instructions/hexfloat.h"
#include "vm360/translator/x86/region.h"

enum {
    SIGN_IN_BYTE = 0x80,
    HEAD_BITS = 8, // the sign and the characteristic
};

// The last digit of an opcode says what it does, whatever its operands.
enum action {
    ACTION_STORE = 0, // only in storage
    ACTION_TEST = 2,
    ACTION_LOAD = 8,
    ACTION_COMPARE,
    ACTION_ADD,
    ACTION_SUBTRACT,
    ACTION_MULTIPLY,
    IS_SHORT = 0x10,
};

static void take_head(struct x86 *code, enum host_register to, enum host_register number)
{
    x86_op(code, QUAD, X_LOAD, to, direct(number));
    x86_shift(code, QUAD, X_RIGHT, to, LONG_BITS);
}

// With a digit for a carry before it, and a guard digit after.
static void take_fraction(struct x86 *code, enum host_register number)
{
    x86_shift(code, QUAD, X_LEFT, number, HEAD_BITS);
    x86_shift(code, QUAD, X_RIGHT, number, DIGIT_BITS);
}

static void finish_routine(struct x86 *code)
{
    x86_plain(code, X_POP, R8);
    x86_plain(code, X_RETURN, RAX);
}

static void finish_with_head(struct x86 *code, enum host_register head)
{
    x86_shift(code, QUAD, X_LEFT, head, LONG_BITS);
    x86_op(code, QUAD, X_OR, RAX, direct(head));
    finish_routine(code);
}

// Leaves the larger in RAX with its head in R8, and the other's fraction aligned and signed in RDX.
static void align_addends(struct x86 *code, bool is_long)
{
    // Doubling drops the sign, so this compares magnitudes.
    x86_op(code, QUAD, X_LEA, RCX, indexed(RAX, RAX, 0, 0));
    x86_op(code, QUAD, X_LEA, RDI, indexed(RDX, RDX, 0, 0));
    x86_op(code, QUAD, X_CMP, RCX, direct(RDI));
    x86_op(code, QUAD, X_LOAD, RCX, direct(RAX));
    x86_op(code, QUAD, X_MOVE_IF + IF_BELOW, RAX, direct(RDX));
    x86_op(code, QUAD, X_MOVE_IF + IF_BELOW, RDX, direct(RCX));
    take_head(code, R8, RAX);
    take_head(code, RDI, RDX);
    x86_op(code, WORD, X_LOAD, RCX, direct(R8));
    x86_op(code, WORD, X_SUB, RCX, direct(RDI));
    x86_op(code, QUAD, X_WIDEN_BYTE, RDI, direct(RCX));
    x86_shift(code, QUAD, X_RIGHT_SIGNED, RDI, 63); // all ones if the signs differ
    // The smaller is shifted right by a digit, four bits, for each unit of difference in the
    // characteristics.
    x86_immediate(code, WORD, X_AND, direct(RCX), LARGEST_CHARACTERISTIC);
    x86_shift(code, WORD, X_LEFT, RCX, 2);
    take_fraction(code, RDX);
    x86_shift(code, QUAD, X_RIGHT, RDX, BY_CL);
    x86_immediate(code, WORD, X_CMP, direct(RCX), 64);
    x86_op(code, QUAD, X_SBB, RCX, direct(RCX)); // zero if it is shifted right away
    if (!is_long)
        x86_shift(code, QUAD, X_LEFT, RCX, 32);
    x86_op(code, QUAD, X_AND, RDX, direct(RCX));
    // With RDI all ones these two negate the fraction; with zero they do nothing.
    x86_op(code, QUAD, X_XOR, RDX, direct(RDI));
    x86_op(code, QUAD, X_SUB, RDX, direct(RDI));
}

static void write_addition(struct x86 *code, bool is_long, struct label *give_up)
{
    struct label not_positive = {0};
    x86_plain(code, X_PUSH, R8);
    align_addends(code, is_long);
    take_fraction(code, RAX);
    x86_op(code, QUAD, X_ADD, RAX, direct(RDX));
    x86_jump(code, IF_NOT_GREATER, &not_positive);
    // To normalise, count the leading zero bits and round down to whole digits.
    x86_op(code, QUAD, X_HIGHEST_BIT, RCX, direct(RAX));
    x86_immediate(code, WORD, X_XOR, direct(RCX), 63);
    x86_immediate(code, WORD, X_AND, direct(RCX), -DIGIT_BITS);
    x86_shift(code, QUAD, X_LEFT, RAX, BY_CL);
    x86_shift(code, QUAD, X_RIGHT, RAX, HEAD_BITS);
    x86_shift(code, WORD, X_RIGHT, RCX, 2);
    x86_op(code, WORD, X_LEA, RDX, based(R8, 1));
    x86_op(code, WORD, X_SUB, RDX, direct(RCX));
    // A characteristic that has left its range has carried into the sign, or borrowed from it.
    x86_op(code, WORD, X_XOR, R8, direct(RDX));
    x86_immediate(code, WORD, X_TEST, direct(R8), ~LARGEST_CHARACTERISTIC);
    x86_jump(code, IF_UNEQUAL, give_up);
    finish_with_head(code, RDX);

    // A sum of zero is a true zero, unless the program wants the significance exception.
    x86_place(code, &not_positive);
    x86_jump(code, IF_LESS, give_up);
    x86_immediate(code, BYTE, X_TEST, CPU_FIELD(registers.psw.program_mask), MASK_SIGNIFICANCE);
    x86_jump(code, IF_UNEQUAL, give_up);
    finish_routine(code);
}

static void write_multiplication(struct x86 *code, struct label *give_up)
{
    struct label small = {0};
    x86_plain(code, X_PUSH, R8);
    take_head(code, RCX, RAX);
    take_head(code, RDI, RDX);
    x86_op(code, WORD, X_LOAD, R8, direct(RCX));
    x86_op(code, WORD, X_XOR, R8, direct(RDI));
    x86_immediate(code, WORD, X_AND, direct(R8), SIGN_IN_BYTE);
    x86_immediate(code, WORD, X_AND, direct(RCX), LARGEST_CHARACTERISTIC);
    x86_immediate(code, WORD, X_AND, direct(RDI), LARGEST_CHARACTERISTIC);
    // Each characteristic is an exponent plus 64, so their sum has one 64 too many.
    x86_op(code, WORD, X_LEA, RDI, indexed(RDI, RCX, 0, -EXCESS));
    x86_shift(code, QUAD, X_LEFT, RAX, HEAD_BITS);
    x86_shift(code, QUAD, X_LEFT, RDX, HEAD_BITS);
    x86_unary(code, QUAD, X_MULTIPLY_WIDE, direct(RDX));
    take_head(code, RCX, RDX);
    x86_jump(code, IF_EQUAL, &small);
    x86_op(code, QUAD, X_LOAD, RAX, direct(RDX));
    x86_shift(code, QUAD, X_RIGHT, RAX, HEAD_BITS);
    x86_shift(code, QUAD, X_RIGHT, RDX, DIGIT_BITS);
    x86_immediate(code, WORD, X_CMP, direct(RCX), 1 << DIGIT_BITS); // is the first digit zero?
    x86_op(code, QUAD, X_MOVE_IF + IF_BELOW, RAX, direct(RDX));
    x86_immediate(code, WORD, X_SBB, direct(RDI), 0);
    x86_immediate(code, WORD, X_CMP, direct(RDI), LARGEST_CHARACTERISTIC);
    x86_jump(code, IF_ABOVE, give_up);
    x86_op(code, WORD, X_OR, RDI, direct(R8));
    finish_with_head(code, RDI);

    // Two leading zero digits mean that a factor was zero or unnormalised. Only zero is done here.
    x86_place(code, &small);
    x86_op(code, QUAD, X_OR, RAX, direct(RDX));
    x86_jump(code, IF_UNEQUAL, give_up);
    finish_routine(code);
}

void write_floating_routines(struct region_draft *draft)
{
    struct x86 *code = &draft->code;
    struct label give_up = {0};
    x86_place(code, &give_up);
    x86_plain(code, X_SET_CARRY, RAX);
    finish_routine(code);
    for (size_t is_long = 0; is_long < 2; is_long++) {
        x86_place(code, &draft->routines.add_float[is_long]);
        write_addition(code, is_long, &give_up);
    }
    x86_place(code, &draft->routines.multiply_float);
    write_multiplication(code, &give_up);
}

// The host keeps a register's left half second.
static struct operand floating(uint32_t number, enum width width)
{
    return based(RBX, (int32_t)(offsetof(struct cpu, registers.floating) + number / 2 * QUAD +
                                QUAD - width));
}

static void load_left(struct x86 *code, enum host_register to, struct operand from,
                      enum width width)
{
    x86_op(code, width, X_LOAD, to, from);
    if (width == WORD)
        x86_shift(code, QUAD, X_LEFT, to, 32);
}

// Numbers that are normalised, and not both negative, are in the order of their bits.
static void compare_if_plain(struct x86 *code, struct label *compared)
{
    struct label unusual = {0};
    x86_constant(code, RCX, LONG_FRACTION ^ LONG_FRACTION >> DIGIT_BITS);
    x86_op(code, QUAD, X_TEST, RAX, direct(RCX));
    x86_jump(code, IF_EQUAL, &unusual);
    x86_op(code, QUAD, X_TEST, RDX, direct(RCX));
    x86_jump(code, IF_EQUAL, &unusual);
    x86_op(code, QUAD, X_TEST, RAX, direct(RDX));
    x86_jump(code, IF_SIGN, &unusual);
    x86_op(code, QUAD, X_CMP, RAX, direct(RDX));
    x86_jump(code, ALWAYS, compared);
    x86_place(code, &unusual);
}

static void write_arithmetic(struct region_draft *draft, enum action action, enum width width,
                             struct operand second)
{
    struct x86 *code = &draft->code;
    uint32_t first = r1(draft->step->in);
    struct label compared = {0};
    load_left(code, RDX, second, width);
    load_left(code, RAX, floating(first, width), width);
    if (action == ACTION_COMPARE)
        compare_if_plain(code, &compared);
    // To subtract is to add with the sign inverted, and to compare is to subtract and keep only the
    // condition code.
    if (action == ACTION_SUBTRACT || action == ACTION_COMPARE) {
        x86_constant(code, RCX, UINT64_C(1) << 63);
        x86_op(code, QUAD, X_XOR, RDX, direct(RCX));
    }
    x86_call(code, action == ACTION_MULTIPLY ? &draft->routines.multiply_float
                                             : &draft->routines.add_float[width == QUAD]);
    x86_jump(code, IF_CARRY, &draft->step->slow);
    if (action == ACTION_MULTIPLY) {
        x86_op(code, QUAD, X_STORE, RAX, floating(first, QUAD));
        return;
    }
    if (width == WORD)
        x86_shift(code, QUAD, X_RIGHT, RAX, 32);
    if (action != ACTION_COMPARE)
        x86_op(code, width, X_STORE, RAX, floating(first, width));
    x86_op(code, width, X_TEST, RAX, direct(RAX));
    x86_place(code, &compared);
    record_condition(draft, FLAGS_SIGNED);
}

// A number with a zero fraction counts as zero, whatever its head.
static void write_test(struct region_draft *draft, enum width width)
{
    struct x86 *code = &draft->code;
    x86_op(code, width, X_LOAD, RAX, direct(RCX));
    x86_shift(code, width, X_LEFT, RAX, HEAD_BITS);
    x86_op(code, width, X_MOVE_IF + IF_UNEQUAL, RAX, direct(RCX));
    x86_op(code, width, X_TEST, RAX, direct(RAX));
    record_condition(draft, FLAGS_SIGNED);
}

bool write_floating(struct region_draft *draft)
{
    struct instruction in = draft->step->in;
    bool is_rr = draft->step->length == 2;
    enum action action = opcode_of(in) % 16;
    enum width width = (opcode_of(in) & IS_SHORT) != 0 ? WORD : QUAD;
    bool is_common = (action >= ACTION_LOAD && action <= ACTION_MULTIPLY) ||
                     action == (is_rr ? ACTION_TEST : ACTION_STORE);
    // The registers are 0, 2, 4 and 6. Any other is an exception, which the handler raises.
    if (!is_floating_opcode(opcode_of(in)) || !is_common ||
        ((r1(in) | (is_rr ? r2(in) : 0)) & ~6U) != 0)
        return false;
    if (action == ACTION_STORE) {
        store_operand(draft, width, floating(r1(in), width));
        return true;
    }
    if (is_rr)
        x86_op(&draft->code, width, X_LOAD, RCX, floating(r2(in), width));
    else
        fetch_operand(draft, width);
    if (action > ACTION_LOAD)
        write_arithmetic(draft, action, width, direct(RCX));
    else
        x86_op(&draft->code, width, X_STORE, RCX, floating(r1(in), width));
    if (action == ACTION_TEST)
        write_test(draft, width);
    return true;
}
