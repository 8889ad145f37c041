// An MP whose multiplier is as long as its result is a specification exception, and one whose first
// operand lacks its leading zeros is a data exception. Programs written on today's simulators often
// have these, so unless the machine is strict MTS finishes the instruction.
#include "mts/program/show.h"
#include "mts/runtimes/assist/assist.h"
#include "vm360/disassemble.h"

enum {
    LONGEST_PACKED = 16,
    PLUS_SIGN = 0xC,
    MINUS_SIGN = 0xD,
    OTHER_MINUS_SIGN = 0xB
};

// Returns false if it is not a valid number.
static bool fetch_packed(const struct program *program, const struct operand *operand,
                         uint128 *value, bool *is_negative)
{
    uint8_t bytes[LONGEST_PACKED];
    if (!fetch_storage(program, operand_address(operand, program->registers.general), bytes,
                       operand->length))
        return false;
    *value = 0;
    for (uint32_t i = 0; i + 1 < 2U * operand->length; i++) {
        uint8_t digit = bytes[i / 2] >> (i % 2 == 0 ? 4 : 0) & 0x0F;
        if (digit > 9)
            return false;
        *value = *value * 10 + digit;
    }
    uint8_t sign = bytes[operand->length - 1] & 0x0F;
    *is_negative ^= sign == MINUS_SIGN || sign == OTHER_MINUS_SIGN;
    return sign > 9;
}

bool finish_long_multiply(struct program *program, uint16_t exception)
{
    const struct psw *psw = &program->registers.psw;
    uint8_t bytes[LONGEST_PACKED];
    if ((exception != EXCEPTION_SPECIFICATION && exception != EXCEPTION_DATA) ||
        program->job->system->options.supervisor.machine.strict || psw->length == 0 ||
        !fetch_instruction(program, psw->address - psw->length, bytes) || bytes[0] != OPCODE_MP)
        return false;
    const struct disassembly instruction = disassemble(bytes);
    const struct operand *first = &instruction.operands[0];
    uint128 product = 0;
    uint128 multiplier = 0;
    bool is_negative = false;
    if (!fetch_packed(program, first, &product, &is_negative) ||
        !fetch_packed(program, first + 1, &multiplier, &is_negative) ||
        __builtin_mul_overflow(product, multiplier, &product))
        return false;

    // The product is packed from the right. The last byte has one digit and the sign, and every
    // other has two digits.
    for (uint32_t i = first->length; i-- > 0;) {
        bool is_last = i + 1 == first->length;
        uint32_t pair = (uint32_t)(is_last ? product % 10 * 10 : product % 100);
        product /= is_last ? 10 : 100;
        bytes[i] = (uint8_t)(pair / 10 << 4 | pair % 10);
    }
    bytes[first->length - 1] |= is_negative ? MINUS_SIGN : PLUS_SIGN;

    // Any digits left over mean that it does not fit, and then the interruption stands.
    return product == 0 &&
           copy_out(program->job->task, operand_address(first, program->registers.general), bytes,
                    first->length)
                   .kind == INTERRUPTION_NONE;
}
