// The second operands of instructions, and the base registers that they need. A displacement
// reaches only 4,096 bytes. Register 13 is the base for the start of the near area; any other
// storage needs a base that a loop keeps in a register, or one that is loaded into register 15 just
// before its use.
#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"

enum {
    RX_FROM_RR = OPCODE_A - OPCODE_AR
};

// The opcodes for short and long floating point are at fixed distances from those for integers.
uint8_t opcode_for(uint8_t opcode, enum fortran_type type)
{
    return (uint8_t)(opcode + (type == TYPE_REAL     ? OPCODE_AE - OPCODE_A
                               : type == TYPE_DOUBLE ? OPCODE_AD - OPCODE_A
                                                     : 0));
}

// Whether an argument is reached through its address. A scalar is usually copied in, and out again.
// One that is passed on may be the start of an array, and so is not copied; unless there are
// several entries, when it may be wanted after its caller has returned.
bool is_indirect(const struct compiler *compiler, const struct symbol *symbol)
{
    return symbol->is_dummy &&
           (symbol->rank > 0 || symbol->kind == SYMBOL_PROCEDURE || symbol->is_by_location ||
            (symbol->is_passed && compiler->routine.entry_count == 1));
}

struct locator symbol_operand(struct generator *generator, struct symbol *symbol)
{
    if (is_indirect(generator->compiler, symbol))
        return (struct locator){IN_STORAGE, .pointer = symbol->pointer, .offset = POINTER_BIAS};
    give_storage(generator->compiler, symbol);
    return (struct locator){IN_STORAGE, .area = symbol->area, .offset = symbol->offset};
}

struct locator near_operand(struct generator *generator, int32_t offset)
{
    return (struct locator){IN_STORAGE, .area = &generator->compiler->routine.near,
                            .offset = offset};
}

struct locator literal_operand(struct generator *generator, struct literal literal)
{
    uint32_t holder = literal_holder(generator, literal);
    return (struct locator){holder != 0 ? IN_REGISTER : IN_LITERAL, holder, .literal = literal};
}

// Returns a register that holds the operand's address, rounded down to a displacement's reach.
static uint32_t base_for(struct generator *generator, struct locator operand)
{
    uint32_t rest = (uint32_t)operand.offset / REACH * REACH;
    if (operand.area == &generator->compiler->routine.near && rest == 0)
        return SAVE_REGISTER;
    struct literal address = {operand.area, .bits = rest};
    uint32_t holder = operand.pointer != NULL ? variable_holder(generator, operand.pointer, false)
                                              : literal_holder(generator, address);
    if (holder != 0 && (operand.pointer == NULL || rest == 0))
        return holder;
    // No register has the base, so it is loaded for this one instruction.
    if (operand.pointer == NULL)
        put_literal(generator, OPCODE_L, BASE_REGISTER, address);
    else
        put_operation(generator, OPCODE_L, BASE_REGISTER,
                      symbol_operand(generator, operand.pointer));
    if (operand.pointer != NULL && rest != 0)
        put_literal(generator, OPCODE_AL, BASE_REGISTER, word_literal(rest));
    return BASE_REGISTER;
}

void put_operation(struct generator *generator, uint8_t opcode, uint32_t first,
                   struct locator second)
{
    if (second.kind == IN_REGISTER && (opcode != OPCODE_L || first != second.number))
        put_rr(generator, (uint8_t)(opcode - RX_FROM_RR), first, second.number);
    else if (second.kind == IN_LITERAL && opcode == OPCODE_L && second.literal.area == NULL &&
             second.literal.bits < REACH)
        put_rx(generator, OPCODE_LA, first, 0, 0, (uint32_t)second.literal.bits);
    else if (second.kind == IN_LITERAL)
        put_literal(generator, opcode, first, second.literal);
    else if (second.kind == IN_STORAGE)
        put_rx(generator, opcode, first, second.number, base_for(generator, second),
               (uint32_t)second.offset % REACH);
}
