// Warnings for instructions that assemble, but that the machine is sure to refuse, or that cannot
// do what was meant. They are not errors, since a program may want the interruption, or may change
// the instruction before it is obeyed.
#include <stdio.h>

#include "languages/assembler/encoding/encoding.h"

enum {
    HIGHEST_FLOATING_REGISTER = 6,
    LONGEST_MULTIPLIER = 8,
    HALFWORD = 2,
    FULLWORD = 4,
};

#define IS_AMONG(code, ...) \
    (memchr((const uint8_t[]){__VA_ARGS__}, code, sizeof(const uint8_t[]){__VA_ARGS__}) != NULL)

static void check_pair(struct assembler *assembler, uint32_t number)
{
    if (number % 2 != 0)
        remark(assembler, SEVERITY_WARNING,
               "This instruction needs the even register of a pair, and %u is odd.", number);
}

static void check_floating(struct assembler *assembler, uint32_t number, bool is_extended)
{
    if (is_extended && number != 0 && number != 4)
        remark(assembler, SEVERITY_WARNING,
               "An extended operand needs the pair of floating-point registers 0 or 4, not %u.",
               number);
    else if (number % 2 != 0 || number > HIGHEST_FLOATING_REGISTER)
        remark(assembler, SEVERITY_WARNING,
               "The floating-point registers are 0, 2, 4 and 6. There is no %u.", number);
}

void check_instruction(struct assembler *assembler, const uint8_t *bytes)
{
    uint8_t code = bytes[0];
    uint32_t first = bytes[1] >> 4;
    uint32_t second = bytes[1] & 0xF;
    if (takes_register_pair(code))
        check_pair(assembler, first);
    if (IS_AMONG(code, OPCODE_MVCL, OPCODE_CLCL, OPCODE_CDS))
        check_pair(assembler, second);
    if (is_floating_opcode(code))
        check_floating(assembler, first,
                       IS_AMONG(code, OPCODE_AXR, OPCODE_SXR, OPCODE_MXR, OPCODE_MXDR, OPCODE_MXD));
    if (is_floating_opcode(code) && opcodes[code].format == FORMAT_RR)
        check_floating(assembler, second,
                       IS_AMONG(code, OPCODE_AXR, OPCODE_SXR, OPCODE_MXR, OPCODE_LRDR));
    if (code == OPCODE_MC && first != 0)
        remark(assembler, SEVERITY_WARNING, "The class of MC must be from 0 to 15.");
    // The fields hold each length less one. An EX may supply them, if the statement has a label.
    bool may_be_executed =
        assembler->item->statement.name[0] != '\0' && !assembler->flow.is_reached && first == 0;
    if (IS_AMONG(code, OPCODE_MP, OPCODE_DP) && !may_be_executed &&
        (second >= first || second >= LONGEST_MULTIPLIER))
        remark(assembler, SEVERITY_WARNING,
               "The second operand of %s must be shorter than the first, and at most %d bytes. "
               "Their lengths are %u and %u.",
               opcodes[code].mnemonic, LONGEST_MULTIPLIER, first + 1, second + 1);
}

// The bytes of the number that an instruction takes from storage, or 1 if it takes bytes anywhere.
static uint32_t operand_size(uint8_t code)
{
    if (IS_AMONG(code, OPCODE_LH, OPCODE_STH, OPCODE_CH, OPCODE_AH, OPCODE_SH, OPCODE_MH))
        return HALFWORD;
    if (IS_AMONG(code, OPCODE_CVB, OPCODE_CVD, OPCODE_CDS, OPCODE_LPSW))
        return DOUBLEWORD;
    if (is_floating_opcode(code))
        return code < OPCODE_STE ? DOUBLEWORD : FULLWORD;
    bool is_word = code == OPCODE_ST || (code >= OPCODE_N && code <= OPCODE_SL) ||
                   IS_AMONG(code, OPCODE_LM, OPCODE_STM, OPCODE_CS, OPCODE_LMC, OPCODE_STMC);
    return is_word ? FULLWORD : 1;
}

static bool is_live_branch(const struct assembler *assembler, uint8_t code)
{
    return is_branch_opcode(code) && strcmp(assembler->item->operation->name, "NOP") != 0;
}

// The loader puts a section on a doubleword. The storage that a DSECT describes may be anywhere.
static void check_boundary(struct assembler *assembler, uint8_t code, const struct address *address)
{
    struct value value = address->value;
    bool is_placed =
        value.term_count == 0 || (is_address(value) && value.sections[0]->kind != SECTION_DUMMY);
    bool is_instruction = code == OPCODE_EX || is_live_branch(assembler, code);
    uint32_t size = is_instruction ? HALFWORD : operand_size(code);
    if (!is_placed || (uint32_t)value.number % size == 0)
        return;
    const char *boundary = size == HALFWORD   ? "halfword"
                           : size == FULLWORD ? "fullword"
                                              : "doubleword";
    if (is_instruction)
        remark(assembler, SEVERITY_WARNING,
               "%.*s is an odd address, and an instruction must be on a halfword boundary. Put DS "
               "0H before it.",
               SHOW(address->written));
    else if (IS_AMONG(code, OPCODE_CS, OPCODE_CDS, OPCODE_LPSW, OPCODE_LMC, OPCODE_STMC))
        remark(assembler, SEVERITY_WARNING, "%.*s is not aligned on a %s boundary, which %s needs.",
               SHOW(address->written), boundary, opcodes[code].mnemonic);
    else if (assembler->run->options.aligns &&
             is_first_time(assembler, "boundary %p %d", (void *)value.sections[0], value.number))
        remark(assembler, SEVERITY_WARNING,
               "%.*s is not aligned on a %s boundary, which %s needs on a strict System/360.",
               SHOW(address->written), boundary, opcodes[code].mnemonic);
}

static bool stores_into(uint8_t code, bool is_second)
{
    enum instruction_format format = opcodes[code].format;
    if (format == FORMAT_SS || format == FORMAT_SS2 || format == FORMAT_SI)
        return !is_second &&
               !IS_AMONG(code, OPCODE_CLC, OPCODE_CP, OPCODE_TRT, OPCODE_CLI, OPCODE_TM, OPCODE_MC);
    return strncmp(opcodes[code].mnemonic, "ST", 2) == 0 || code == OPCODE_CVD;
}

static void check_literal(struct assembler *assembler, uint8_t code, bool is_second,
                          const struct address *address)
{
    struct word text = address->written;
    const char *mnemonic = opcodes[code].mnemonic;
    // Only the plainest literals are judged, such as =F'1'.
    bool is_plain = text.text[2] == '\'' && text.text[text.length - 1] == '\'' &&
                    memchr(text.text, ',', text.length) == NULL;
    char type = is_plain ? upper(text.text[1]) : '?';
    bool is_binary = type == 'F' || type == 'H';
    uint32_t size = operand_size(code);
    // Programs do translate a literal that they use once, to rearrange the bytes of a record.
    if (stores_into(code, is_second) && code != OPCODE_TR)
        remark(assembler, SEVERITY_WARNING,
               "%s stores into the literal %.*s, which is meant to be constant. Are the operands "
               "the wrong way round?",
               mnemonic, SHOW(text));
    else if (opcodes[code].format == FORMAT_SHIFT)
        remark(assembler, SEVERITY_WARNING,
               "This shifts by the address of the literal. Write the count itself, as in %s 2,1.",
               mnemonic);
    else if (is_binary && code >= OPCODE_ZAP && code <= OPCODE_DP)
        remark(assembler, SEVERITY_WARNING,
               "%s needs packed decimal, as in =P'1', and %.*s is binary.", mnemonic, SHOW(text));
    else if (is_binary && size > 1 && size != address->length && !is_floating_opcode(code))
        remark(assembler, SEVERITY_WARNING,
               "%s takes %u bytes, and %.*s has %u. =F is a fullword, and =H a halfword.", mnemonic,
               size, SHOW(text), address->length);
    else if ((code == OPCODE_D && word_is(text, "=F'0'")) ||
             (code == OPCODE_DP && word_is(text, "=P'0'")))
        remark(assembler, SEVERITY_WARNING, "This divides by zero.");
}

// The first operand decides the length, so a shorter literal is followed by whatever its pool
// holds.
void check_literal_length(struct assembler *assembler, const uint8_t *bytes,
                          const struct address *address)
{
    struct word text = address->written;
    uint32_t length = bytes[1] + 1U;
    if ((bytes[0] == OPCODE_MVC || bytes[0] == OPCODE_CLC) &&
        strncasecmp(text.text, "=C", 2) == 0 && text.text[text.length - 1] == '\'' &&
        address->length < length)
        remark(assembler, SEVERITY_WARNING,
               "%s takes %u bytes, and %.*s has only %u. Give the first operand a length, as in "
               "NAME(%u), or write =CL%u.",
               opcodes[bytes[0]].mnemonic, length, SHOW(text), address->length, address->length,
               length);
}

// The places in low storage from which programs for OS/360 find its tables.
static bool is_system_pointer(int32_t address)
{
    enum {
        CVT_POINTER = 16,
        SECOND_CVT_POINTER = 76,
        TASK_POINTER = 540,
        SPACE_POINTER = 548,
    };
    return address == CVT_POINTER || address == SECOND_CVT_POINTER || address == TASK_POINTER ||
           address == SPACE_POINTER;
}

// L 2,5 loads the word at address 5, where only a supervisor has any business.
static void check_bare_number(struct assembler *assembler, uint8_t code,
                              const struct address *address)
{
    struct word text = address->written;
    const char *name = assembler->item->operation->name;
    uint32_t number = 0;
    bool is_register =
        upper(text.text[0]) == 'R' &&
        parse_count((struct word){text.text + 1, text.length - 1}, REGISTERS - 1, &number);
    // In a macro's operand (3) is a register, but here it is only a number in parentheses.
    bool is_enclosed = text.text[0] == '(' && text.text[text.length - 1] == ')' &&
                       address->value.number > 0 && address->value.number < REGISTERS;
    bool is_pattern = assembler->item->statement.name[0] != '\0' && !assembler->flow.is_reached;
    bool uses_storage = is_branch_opcode(code)
                            ? is_live_branch(assembler, code) && strcmp(name, "BC") != 0
                            : opcodes[code].format != FORMAT_SHIFT &&
                                  !IS_AMONG(code, OPCODE_LA, OPCODE_MC, OPCODE_SRP, OPCODE_EX);
    if (!uses_storage || is_pattern || assembler->is_privileged || assembler->item->macro != NULL ||
        address->field != address->value.number ||
        (!is_register && !is_enclosed && !is_self_defining(text.text)) ||
        (code == OPCODE_L && is_system_pointer(address->value.number)))
        return;
    char other[LONGEST_NAME + 2];
    snprintf(other, sizeof other, "%sR", name);
    bool has_register_form = intern(assembler, other, strlen(other))->operation != NULL &&
                             opcodes[code].format == FORMAT_RX;
    if (is_enclosed)
        remark(assembler, SEVERITY_WARNING,
               "%.*s is only a number. For the address in that register, write 0%.*s.", SHOW(text),
               SHOW(text));
    else if (has_register_form && (is_register || is_branch_opcode(code)))
        remark(assembler, SEVERITY_WARNING,
               "%s takes %.*s for an address in storage. For a register, use %s.", name, SHOW(text),
               other);
    else if (code == OPCODE_L)
        remark(assembler, SEVERITY_WARNING,
               "L loads the word at address %.*s. LA loads the number itself, and LR a register.",
               SHOW(text));
    else
        remark(assembler, SEVERITY_WARNING,
               "%s takes %.*s for an address in storage. For a value, write a literal, such as %s.",
               name, SHOW(text),
               opcodes[code].format == FORMAT_SS2  ? "=P'1'"
               : opcodes[code].format == FORMAT_SS ? "=C'A'"
               : operand_size(code) == HALFWORD    ? "=H'1'"
                                                   : "=F'1'");
}

void check_storage_operand(struct assembler *assembler, uint8_t code, bool is_second,
                           const struct address *address)
{
    if (!assembler->is_last_pass || opcodes[code].mnemonic == NULL || address->value.is_unknown ||
        address->has_registers)
        return;
    if (address->written.text[0] == '=')
        check_literal(assembler, code, is_second, address);
    else if (address->value.term_count == 0 && !address->has_parentheses)
        check_bare_number(assembler, code, address);
    check_boundary(assembler, code, address);
}
