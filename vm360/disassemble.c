// The disassembler.
#include "vm360/disassemble.h"

#include <stdio.h>

#include "base/bytes.h"
#include "vm360/opcodes.h"
#include "vm360/storage.h"

static struct operand storage(const uint8_t field[2], uint16_t length)
{
    return (struct operand){
        OPERAND_STORAGE, load16(field) & 0xFFF, field[0] >> 4, 0, length, false};
}

static struct operand indexed(const uint8_t bytes[LONGEST_INSTRUCTION])
{
    struct operand operand = storage(bytes + 2, 0);
    operand.index = bytes[1] & 0x0F;
    operand.is_indexed = true;
    return operand;
}

static struct operand simple(enum operand_kind kind, uint8_t number)
{
    return (struct operand){.kind = kind, .number = number};
}

static void decode(const uint8_t bytes[LONGEST_INSTRUCTION], enum instruction_format format,
                   struct operand operands[3])
{
    uint8_t code = bytes[0];
    uint8_t left = bytes[1] >> 4;
    uint8_t right = bytes[1] & 0x0F;
    enum operand_kind kind = is_floating_opcode(code) ? OPERAND_FLOATING : OPERAND_GENERAL;
    bool has_mask = code == OPCODE_ICM || code == OPCODE_STCM || code == OPCODE_CLM;
    operands[0] = simple(kind, left);
    // SVC has the RR format, but its second byte is one number.
    if (code == OPCODE_SVC) {
        operands[0] = simple(OPERAND_NUMBER, bytes[1]);
    } else if (format == FORMAT_RR) {
        operands[1] = simple(code == OPCODE_SPM ? OPERAND_NONE : kind, right);
    } else if (format == FORMAT_RX) {
        operands[1] = indexed(bytes);
    } else if (format == FORMAT_RS) {
        operands[1] = simple(has_mask ? OPERAND_NUMBER : kind, right);
        operands[2] = storage(bytes + 2, 0);
    } else if (format == FORMAT_SHIFT) {
        operands[1] = storage(bytes + 2, 0);
    } else if (format == FORMAT_SI || format == FORMAT_S) {
        operands[0] = storage(bytes + 2, 0);
        operands[1] = simple(format == FORMAT_SI ? OPERAND_NUMBER : OPERAND_NONE, bytes[1]);
    } else {
        operands[0] = storage(bytes + 2, (uint16_t)((format == FORMAT_SS ? bytes[1] : left) + 1));
        operands[1] =
            storage(bytes + 4, format == FORMAT_SS || code == OPCODE_SRP ? 0 : right + 1U);
        operands[2] = simple(code == OPCODE_SRP ? OPERAND_NUMBER : OPERAND_NONE, right);
    }
}

static void decode_rre(const struct rre_opcode *rre, uint8_t registers, struct operand operands[3])
{
    operands[0] = simple(rre->is_floating ? OPERAND_FLOATING : OPERAND_GENERAL, registers >> 4);
    operands[1] = simple(rre->is_floating ? OPERAND_FLOATING : OPERAND_NONE, registers & 0x0F);
}

static int format_operand(char *text, size_t room, const struct operand *operand)
{
    if (operand->kind != OPERAND_STORAGE || (operand->base | operand->index | operand->length) == 0)
        return snprintf(text, room, "%u", operand->number);
    if (operand->is_indexed || operand->length != 0)
        return snprintf(text, room, "%u(%u,%u)", operand->number, operand->index | operand->length,
                        operand->base);
    return snprintf(text, room, "%u(%u)", operand->number, operand->base);
}

// A branch's mask goes into its mnemonic, if there is one for it.
static void name_branch(const uint8_t bytes[LONGEST_INSTRUCTION], char *name, size_t room,
                        struct operand operands[3])
{
    operands[0].kind = OPERAND_NUMBER;
    const struct extended_branch *branch = extended_branches;
    while (branch->mnemonic != NULL && branch->mask != operands[0].number)
        branch++;
    if (branch->mnemonic == NULL)
        return;
    snprintf(name, room, "%s%s", branch->mnemonic, bytes[0] == OPCODE_BCR ? "R" : "");
    operands[0] = operands[1];
    operands[1].kind = OPERAND_NONE;
}

struct disassembly disassemble(const uint8_t bytes[LONGEST_INSTRUCTION])
{
    struct disassembly result = {0};
    const struct opcode *opcode = &opcodes[bytes[0]];
    const struct assist_operation *assist = find_assist_operation(bytes[0], bytes[1]);
    const struct rre_opcode *rre = find_rre_opcode(bytes[0], bytes[1]);
    if (opcode->mnemonic == NULL && assist == NULL) {
        uint8_t length = instruction_length(bytes[0]);
        snprintf(result.text, sizeof result.text, "DC    X'%0*jX'", 2 * length,
                 (uintmax_t)load_field(bytes, length));
        return result;
    }
    char name[sizeof "BNHR  "];
    snprintf(name, sizeof name, "%s", assist != NULL ? assist->mnemonic : opcode->mnemonic);
    if (rre != NULL) {
        snprintf(name, sizeof name, "%s", rre->mnemonic);
        decode_rre(rre, bytes[3], result.operands);
    } else if (bytes[0] == ASSIST_TRANSFER) {
        // This and ASSIST_REGISTERS have forms that no real instruction has.
        result.operands[0] = indexed(bytes);
        result.operands[1] = storage(bytes + 4, 0);
    } else if (bytes[0] != ASSIST_REGISTERS) {
        decode(bytes, assist != NULL ? FORMAT_RX : opcode->format, result.operands);
    }
    if (bytes[0] == OPCODE_BC || bytes[0] == OPCODE_BCR)
        name_branch(bytes, name, sizeof name, result.operands);
    int length = snprintf(result.text, sizeof result.text, "%-5s", name);
    for (size_t i = 0; i < COUNT_OF(result.operands) && result.operands[i].kind != OPERAND_NONE;
         i++) {
        result.text[length++] = i == 0 ? ' ' : ',';
        length += format_operand(result.text + length, sizeof result.text - (size_t)length,
                                 &result.operands[i]);
    }
    return result;
}

uint32_t operand_address(const struct operand *operand, const uint32_t general[16])
{
    return (operand->number + (operand->base != 0 ? general[operand->base] : 0) +
            (operand->index != 0 ? general[operand->index] : 0)) &
           ADDRESS_MASK;
}
