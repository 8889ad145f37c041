// What a failing program says of itself.
#include "mts/program/show.h"
#include "vm360/disassemble.h"

enum {
    LONGEST_SHOWN = 16
};

// 0 if the operand is only an address.
static uint32_t bytes_used(uint8_t code, const struct disassembly *instruction,
                           const struct operand *operand)
{
    static const uint8_t use_none[] = {OPCODE_LA,  OPCODE_BAL, OPCODE_BCT, OPCODE_BC,
                                       OPCODE_BAS, OPCODE_BXH, OPCODE_BXLE};

    // A storage-to-storage instruction has its lengths in it. If it has only one, that serves for
    // both operands.
    if (operand->length != 0 || instruction->operands[0].length != 0)
        return operand->length != 0 ? operand->length : instruction->operands[0].length;
    if (memchr(use_none, code, sizeof use_none) != NULL || opcodes[code].format == FORMAT_SHIFT)
        return 0;
    if (opcodes[code].format == FORMAT_SI || code == OPCODE_IC || code == OPCODE_STC)
        return 1;
    if (code == OPCODE_STH || (code >= OPCODE_LH && code <= OPCODE_MH))
        return 2;
    bool is_double =
        code == OPCODE_CVB || code == OPCODE_CVD || (code >= OPCODE_STD && code <= OPCODE_SW);
    return is_double ? sizeof(uint64_t) : sizeof(uint32_t);
}

static void append_storage_operand(struct buffer *text, const struct program *program,
                                   uint32_t address, uint32_t length)
{
    uint8_t bytes[LONGEST_SHOWN];
    buffer_printf(text, "  %06X", address);
    if (map_section_at(&program->image.map, address) != NULL)
        buffer_printf(text, " (%s)", name_address(program, address).text);
    if (length > 0 && fetch_storage(program, address, bytes, min_size(length, sizeof bytes))) {
        buffer_append_string(text, " = ");
        append_value(text, (struct location){.type = 'X', .length = min32(length, sizeof bytes)},
                     bytes);
    }
    buffer_append_string(text, length > 0 && !has_storage(program->job->task, address, length)
                                   ? ", which is not the program's storage\n"
                                   : "\n");
}

// An MP can fail although both its operands are good numbers, which their values do not explain.
static void append_multiply_rule(struct buffer *text, const struct program *program,
                                 const struct disassembly *instruction)
{
    static const uint8_t zeros[LONGEST_SHOWN];
    const struct operand *first = &instruction->operands[0];
    uint32_t needed = instruction->operands[1].length;
    uint8_t leading[LONGEST_SHOWN];
    if (needed >= first->length ||
        (fetch_storage(program, operand_address(first, program->registers.general), leading,
                       needed) &&
         memcmp(leading, zeros, needed) != 0))
        buffer_printf(text,
                      "MP's first operand needs as many bytes of leading zeros as the second is "
                      "long: %u.\nZAP it into a longer field first.\n",
                      needed);
}

static void append_operands(struct buffer *text, const struct program *program, uint32_t address)
{
    const struct registers *registers = &program->registers;
    uint8_t bytes[LONGEST_INSTRUCTION];
    fetch_instruction(program, address, bytes);
    struct disassembly instruction = disassemble(bytes);
    for (size_t i = 0; i < COUNT_OF(instruction.operands); i++) {
        const struct operand *operand = &instruction.operands[i];
        // An instruction such as D works on an even register and the next, so both are shown.
        uint32_t count =
            i == 0 && takes_register_pair(bytes[0]) && operand->number % 2 == 0 ? 2 : 1;
        for (uint32_t number = operand->number; operand->kind == OPERAND_GENERAL && count > 0;
             number++, count--)
            buffer_printf(text, "  GR%u = %08X (%d)\n", number, registers->general[number],
                          (int32_t)registers->general[number]);
        if (operand->kind == OPERAND_FLOATING)
            buffer_printf(text, "  FR%u = %016jX\n", operand->number,
                          (uintmax_t)registers
                              ->floating[operand->number / 2 % COUNT_OF(registers->floating)]);
        if (operand->kind != OPERAND_STORAGE)
            continue;
        uint32_t start = operand_address(operand, registers->general);
        uint32_t length = bytes_used(bytes[0], &instruction, operand);
        // MVCIN addresses its second operand by the last byte.
        if (bytes[0] == OPCODE_MVCIN && i > 0)
            start = (start - length + 1) & ADDRESS_MASK;
        append_storage_operand(text, program, start, length);
    }
    if (bytes[0] == OPCODE_MP)
        append_multiply_rule(text, program, &instruction);
}

void append_postmortem(struct buffer *text, const struct program *program, uint32_t address,
                       bool shows_instruction)
{
    const struct place *line = map_nearest(&program->image.map, PLACE_LINE, address & ADDRESS_MASK);
    append_source_line(text, program, address);
    if (line != NULL && line->is_compiled) {
        append_callers(text, program, address, false);
        return;
    }
    if (shows_instruction && append_instruction(text, program, address))
        append_operands(text, program, address);
    append_general_registers(text, &program->registers);
    append_callers(text, program, address, shows_instruction);
}
