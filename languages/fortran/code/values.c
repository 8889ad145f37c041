// The code for lowered expressions.
//
// Registers are used as a stack: a node at depth d leaves its value in the d-th register, and its
// right operand is worked out at depth d + 1. Fixed and floating point each have their own stack.
// The 360 can take a second operand from storage, so `reach` only says where a value is, and
// `evaluate` loads it if it must be in a register.
#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"

enum {
    FIXED_DEPTH = 3,
    FLOATING_DEPTH = 4,
    SIGN_SHIFT = 31,
    WORD_BITS = 32,
};

// With these exponents, the last digit of a number counts units.
static const uint64_t long_units = UINT64_C(0x4E) << 56;
static const uint32_t short_units = UINT32_C(0x46) << 24;
static const uint32_t sign_bit = UINT32_C(1) << SIGN_SHIFT;

static struct locator reach(struct generator *generator, struct node *node, uint32_t depth);

uint32_t value_register(enum fortran_type type, uint32_t depth)
{
    return is_real(type) ? 2 * depth : depth + 1 < FIXED_DEPTH ? 2 + depth : RETURN_REGISTER;
}

static struct locator in_register(uint32_t number)
{
    return (struct locator){IN_REGISTER, .number = number};
}

static struct locator long_literal(uint64_t bits)
{
    return (struct locator){IN_LITERAL, .literal = {.bits = bits, .is_long = true}};
}

// Returns a register that has the value, and must not be changed unless it is that of this depth.
static uint32_t evaluate(struct generator *generator, struct node *node, uint32_t depth)
{
    struct locator operand = reach(generator, node, depth);
    uint32_t number = value_register(node->type, depth);
    if (operand.kind == IN_REGISTER)
        return operand.number;
    put_operation(generator, opcode_for(OPCODE_L, node->type), number, operand);
    return number;
}

void load_value(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t number = evaluate(generator, node, depth);
    if (number != value_register(node->type, depth))
        put_rr(generator, OPCODE_LR, value_register(node->type, depth), number);
}

static struct locator locate(struct generator *generator, struct node *storage, uint32_t depth)
{
    struct locator operand = symbol_operand(generator, storage->symbol);
    operand.offset = (int32_t)((uint32_t)operand.offset + (uint32_t)storage->integer);
    operand.number = storage->left != NULL ? evaluate(generator, storage->left, depth) : 0;
    return operand;
}

void load_address(struct generator *generator, uint32_t number, struct node *storage,
                  uint32_t depth)
{
    expose_variable(generator, storage->symbol);
    struct locator operand = locate(generator, storage, depth);
    if (operand.number == 0 && operand.area != NULL &&
        operand.area != &generator->compiler->routine.near)
        put_literal(generator, OPCODE_L, number,
                    (struct literal){operand.area, .bits = (uint32_t)operand.offset});
    else
        put_operation(generator, OPCODE_LA, number, operand);
}

void store_value(struct generator *generator, uint32_t number, struct node *storage, uint32_t depth)
{
    uint32_t holder = variable_holder(generator, storage->symbol, true);
    uint32_t size = type_size(storage->type);
    if (holder != 0)
        put_operation(generator, OPCODE_L, holder, in_register(number));
    else
        put_operation(generator,
                      size == 1   ? OPCODE_STC
                      : size == 2 ? OPCODE_STH
                                  : opcode_for(OPCODE_ST, storage->type),
                      number, locate(generator, storage, depth));
}

// Whether it can be a second operand with no register of its own kind.
static bool is_plain(const struct node *node)
{
    return node->kind == NODE_CONSTANT ||
           (node->kind == NODE_STORAGE &&
            (is_real(node->type) || (node->left == NULL && type_size(node->type) == WORD_BYTES)));
}

// Returns the first operand's register. When registers run out, the second waits in storage.
static uint32_t reach_both(struct generator *generator, struct node *left, struct node *right,
                           uint32_t depth, bool changes, struct locator *second)
{
    struct compiler *compiler = generator->compiler;
    bool must_wait =
        !is_plain(right) && depth + 1 == (is_real(left->type) ? FLOATING_DEPTH : FIXED_DEPTH);
    uint32_t number = value_register(left->type, depth);
    // The stack is full, so the right side is worked out first, at this same depth, and stored.
    if (must_wait) {
        *second = near_operand(generator,
                               generator->is_counting
                                   ? 0
                                   : reserve(compiler, &compiler->routine.near, DOUBLEWORD_BYTES));
        put_operation(generator, opcode_for(OPCODE_ST, left->type),
                      evaluate(generator, right, depth), *second);
    }
    if (changes)
        load_value(generator, left, depth);
    else
        number = evaluate(generator, left, depth);
    if (!must_wait)
        *second = reach(generator, right, depth + 1);
    return number;
}

static void multiply_by_constant(struct generator *generator, uint32_t number, int32_t factor)
{
    if (factor > 0 && (factor & (factor - 1)) == 0)
        put_rx(generator, OPCODE_SLL, number, 0, 0, (uint32_t)__builtin_ctz((uint32_t)factor));
    else
        put_literal(generator, OPCODE_MH, number, word_literal((uint32_t)factor << 16));
}

static uint8_t binary_opcode(enum node_kind kind)
{
    static const uint8_t opcodes_by_kind[] = {
        [NODE_ADD] = OPCODE_A,    [NODE_SUBTRACT] = OPCODE_S,  [NODE_MULTIPLY] = OPCODE_M,
        [NODE_DIVIDE] = OPCODE_D, [NODE_REMAINDER] = OPCODE_D, [NODE_AND] = OPCODE_N,
        [NODE_OR] = OPCODE_O,     [NODE_DIFFER] = OPCODE_X};
    return opcodes_by_kind[kind];
}

static void compute_binary(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t result = value_register(node->type, depth);
    uint8_t opcode = opcode_for(binary_opcode(node->kind), node->type);
    bool takes_pair = opcode == OPCODE_M || opcode == OPCODE_D;
    struct locator second;
    if (opcode == OPCODE_M && node->right->kind == NODE_CONSTANT &&
        node->right->integer == (int16_t)node->right->integer) {
        load_value(generator, node->left, depth);
        multiply_by_constant(generator, result, node->right->integer);
        return;
    }
    uint32_t first = reach_both(generator, node->left, node->right, depth, !takes_pair, &second);
    // M and D work on registers 0 and 1 together. M takes its operand from 1. D needs the sign
    // spread through 0, and leaves the remainder there and the quotient in 1.
    if (takes_pair)
        put_rr(generator, OPCODE_LR, opcode == OPCODE_M ? LIST_REGISTER : RESULT_REGISTER, first);
    if (opcode == OPCODE_D)
        put_rx(generator, OPCODE_SRDA, RESULT_REGISTER, 0, 0, WORD_BITS);
    put_operation(generator, opcode, takes_pair ? RESULT_REGISTER : result, second);
    if (takes_pair)
        put_rr(generator, OPCODE_LR, result,
               node->kind == NODE_REMAINDER ? RESULT_REGISTER : LIST_REGISTER);
}

// The right half of a register that holds a short number may be anything.
static void widen(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t number = value_register(TYPE_DOUBLE, depth);
    struct locator operand = reach(generator, node, depth);
    if (operand.kind == IN_REGISTER) {
        operand = near_operand(generator, PLAIN_WORK);
        put_operation(generator, OPCODE_STE, number, operand);
    }
    put_operation(generator, OPCODE_LD, number, long_literal(0));
    put_operation(generator, OPCODE_LE, number, operand);
}

// The integer is raised by 2 to the 31st, to be the fraction of an unnormalized number.
static void float_integer(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t number = value_register(TYPE_DOUBLE, depth);
    uint32_t integer = value_register(TYPE_INTEGER, 0);
    store64(image_at(generator->compiler, &generator->compiler->routine.near, FLOAT_WORK,
                     DOUBLEWORD_BYTES),
            long_units);
    load_value(generator, node, 0);
    put_literal(generator, OPCODE_X, integer, word_literal(sign_bit));
    put_operation(generator, OPCODE_ST, integer, near_operand(generator, FLOAT_WORK + WORD_BYTES));
    put_operation(generator, OPCODE_LD, number, near_operand(generator, FLOAT_WORK));
    put_operation(generator, OPCODE_SD, number, long_literal(long_units | sign_bit));
}

// It is the whole of an assignment's value, so all registers are free.
static void fix_real(struct generator *generator, struct node *node)
{
    uint32_t integer = value_register(TYPE_INTEGER, 0);
    if (node->type == TYPE_REAL)
        widen(generator, node, 0);
    else
        load_value(generator, node, 0);
    // The 360 has no instruction for this. Adding an unnormalized zero shifts the number until its
    // last digit counts units, so its second word is the integer's magnitude.
    put_operation(generator, OPCODE_AW, 0, long_literal(long_units));
    put_operation(generator, OPCODE_STD, 0, near_operand(generator, PLAIN_WORK));
    put_operation(generator, OPCODE_L, LIST_REGISTER, near_operand(generator, PLAIN_WORK));
    put_operation(generator, OPCODE_L, integer, near_operand(generator, PLAIN_WORK + WORD_BYTES));
    // The sign becomes 0 or -1, and (magnitude XOR sign) - sign negates only for -1.
    put_rx(generator, OPCODE_SRA, LIST_REGISTER, 0, 0, SIGN_SHIFT);
    put_rr(generator, OPCODE_XR, integer, LIST_REGISTER);
    put_rr(generator, OPCODE_SR, integer, LIST_REGISTER);
}

static void compute_conversion(struct generator *generator, struct node *node, uint32_t depth)
{
    if (is_integer(node->type))
        fix_real(generator, node->left);
    else if (is_integer(node->left->type))
        float_integer(generator, node->left, depth);
    else if (node->type == TYPE_DOUBLE)
        widen(generator, node->left, depth);
    else
        load_value(generator, node->left, depth);
}

static void compute_truncation(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t number = value_register(node->type, depth);
    struct literal units =
        node->type == TYPE_REAL ? word_literal(short_units) : long_literal(long_units).literal;
    load_value(generator, node->left, depth);
    put_literal(generator, node->type == TYPE_REAL ? OPCODE_AU : OPCODE_AW, number, units);
    put_literal(generator, opcode_for(OPCODE_A, node->type), number, long_literal(0).literal);
}

static void compute(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t number = value_register(node->type, depth);
    if (node->kind == NODE_ADDRESS)
        load_address(generator, number, node->left, depth);
    else if (node->kind == NODE_CONVERT)
        compute_conversion(generator, node, depth);
    else if (node->kind == NODE_TRUNCATE)
        compute_truncation(generator, node, depth);
    else if (node->kind == NODE_NEGATE || node->kind == NODE_ABSOLUTE)
        put_rr(generator,
               opcode_for(node->kind == NODE_NEGATE ? OPCODE_LCR : OPCODE_LPR, node->type), number,
               evaluate(generator, node->left, depth));
    else
        compute_binary(generator, node, depth);
}

static struct locator reach_storage(struct generator *generator, struct node *node, uint32_t depth)
{
    uint32_t holder = variable_holder(generator, node->symbol, false);
    if (holder != 0)
        return in_register(holder);
    struct locator operand = locate(generator, node, is_real(node->type) ? 0 : depth);
    if (type_size(node->type) >= WORD_BYTES)
        return operand;
    uint32_t number = value_register(node->type, depth);
    // IC sets only one byte, so the register is cleared first, and must not be the index register.
    uint32_t loaded =
        node->type == TYPE_LOGICAL1 && operand.number == number ? RESULT_REGISTER : number;
    if (node->type == TYPE_LOGICAL1)
        put_rx(generator, OPCODE_LA, loaded, 0, 0, 0);
    put_operation(generator, node->type == TYPE_LOGICAL1 ? OPCODE_IC : OPCODE_LH, loaded, operand);
    put_operation(generator, OPCODE_L, number, in_register(loaded));
    return in_register(number);
}

// Says where a node's value is, and adds instructions only if it must be worked out.
static struct locator reach(struct generator *generator, struct node *node, uint32_t depth)
{
    if (node->kind == NODE_STORAGE)
        return reach_storage(generator, node, depth);
    if (node->kind != NODE_CONSTANT) {
        compute(generator, node, depth);
        return in_register(value_register(node->type, depth));
    }
    if (node->type == TYPE_REAL)
        return (struct locator){IN_LITERAL,
                                .literal = word_literal((uint32_t)(node->real >> WORD_BITS))};
    return node->type == TYPE_DOUBLE
               ? long_literal(node->real)
               : literal_operand(generator, word_literal((uint32_t)node->integer));
}

void put_assignment(struct generator *generator, struct node *target, struct node *value)
{
    bool is_update = (value->kind == NODE_ADD || value->kind == NODE_SUBTRACT) &&
                     value->left->kind == NODE_STORAGE && value->left->symbol == target->symbol;
    uint32_t holder = generator->is_counting ? 0 : variable_holder(generator, target->symbol, true);
    if (holder != 0)
        put_operation(generator, is_update ? binary_opcode(value->kind) : OPCODE_L, holder,
                      reach(generator, is_update ? value->right : value, 0));
    else
        store_value(generator, evaluate(generator, value, 0), target, is_real(value->type) ? 0 : 1);
}

void put_comparison(struct generator *generator, struct node *left, struct node *right)
{
    struct locator second;
    if (right->kind == NODE_CONSTANT && right->integer == 0 && right->real == 0) {
        uint32_t number = evaluate(generator, left, 0);
        put_rr(generator, opcode_for(OPCODE_LTR, left->type), number, number);
        return;
    }
    uint32_t first = reach_both(generator, left, right, 0, false, &second);
    put_operation(generator, opcode_for(OPCODE_C, left->type), first, second);
}
