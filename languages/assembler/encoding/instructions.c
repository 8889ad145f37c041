// Machine instructions, the extended mnemonics for branches, and the ASSIST operations. The
// mnemonics and formats come from the same table that drives the processor. An instruction's length
// follows from its first byte, so it can be laid out before its operands have any values.
#include <ctype.h>
#include <stdio.h>

#include "languages/assembler/encoding/encoding.h"

// An operation's variant is its first byte, with any second byte that its name implies above that.
enum {
    SECOND_BYTE = 8,
    IS_BRANCH = 1 << 16,
    FIRST_ADDRESS = 2,
    SECOND_ADDRESS = 4,
};

static bool put_register(struct assembler *assembler, uint8_t *bytes, uint32_t shift)
{
    uint8_t number = 0;
    bool taken = take_register(assembler, &number);
    bytes[1] |= (uint8_t)(number << shift);
    return taken;
}

// An index register or a length goes in the second byte.
static bool put_address(struct assembler *assembler, enum address_form form, uint8_t *bytes,
                        size_t place)
{
    struct address address;
    if (!take_address(assembler, form, &address))
        return false;
    bytes[1] |=
        (uint8_t)(address.extra << (form == ADDRESS_SHORT && place == FIRST_ADDRESS ? 4 : 0));
    store16(bytes + place, address.field);
    assembler->flow.target = address.value;
    if (place == SECOND_ADDRESS)
        check_literal_length(assembler, bytes, &address);
    check_storage_operand(assembler, bytes[0], place == SECOND_ADDRESS, &address);
    return true;
}

static bool put_immediate(struct assembler *assembler, uint8_t *bytes, int32_t least, int32_t most)
{
    int32_t number = 0;
    if (*assembler->at == '=')
        return COMPLAIN(assembler, "An immediate operand is one byte in the instruction, and not a "
                                   "literal. Leave out the =, as in C'A' or 5.");
    const char *at = assembler->at;
    if (upper(at[0]) == 'C' && at[1] == '\'' && isalnum((unsigned char)at[2]) && at[3] != '\'' &&
        strchr(at + 2, '\'') != NULL)
        return COMPLAIN(assembler, "An immediate operand is one character. For more, use MVC or "
                                   "CLC with a literal, as in =C'YES'.");
    bool taken = take_number(assembler, "The immediate operand", least, most, &number);
    bytes[1] |= (uint8_t)number;
    return taken;
}

static bool comma(struct assembler *assembler)
{
    return expect(assembler, ',');
}

// The operands of each format:
//    RR   R1,R2              RS   R1,R3,D2(B2)       SS    D1(L,B1),D2(B2)
//    RX   R1,D2(X2,B2)       SI   D1(B1),I2          SS2   D1(L1,B1),D2(L2,B2)
static bool put_operands(struct assembler *assembler, enum instruction_format format,
                         uint8_t *bytes)
{
    enum {
        HIGHEST_DIGIT = 9
    };
    // An extended mnemonic, such as BE, has its mask in its name and not among its operands.
    bool has_first = format <= FORMAT_SHIFT && bytes[0] != OPCODE_SVC &&
                     (assembler->item->operation->variant & IS_BRANCH) == 0;
    if (has_first && !put_register(assembler, bytes, 4))
        return false;
    if (bytes[0] == OPCODE_SPM)
        return true;
    if (has_first && !comma(assembler))
        return false;
    switch (format) {
    case FORMAT_RR:
        return bytes[0] == OPCODE_SVC ? put_immediate(assembler, bytes, 0, UINT8_MAX)
                                      : put_register(assembler, bytes, 0);
    case FORMAT_RX:
        return put_address(assembler, ADDRESS_INDEXED, bytes, FIRST_ADDRESS);
    case FORMAT_RS:
        return put_register(assembler, bytes, 0) && comma(assembler) &&
               put_address(assembler, ADDRESS_PLAIN, bytes, FIRST_ADDRESS);
    case FORMAT_SI:
        return put_address(assembler, ADDRESS_PLAIN, bytes, FIRST_ADDRESS) && comma(assembler) &&
               put_immediate(assembler, bytes, INT8_MIN, UINT8_MAX);
    case FORMAT_SS:
        return put_address(assembler, ADDRESS_LONG, bytes, FIRST_ADDRESS) && comma(assembler) &&
               put_address(assembler, ADDRESS_PLAIN, bytes, SECOND_ADDRESS);
    case FORMAT_SS2:
        return put_address(assembler, ADDRESS_SHORT, bytes, FIRST_ADDRESS) && comma(assembler) &&
               put_address(assembler, bytes[0] == OPCODE_SRP ? ADDRESS_PLAIN : ADDRESS_SHORT, bytes,
                           SECOND_ADDRESS) &&
               (bytes[0] != OPCODE_SRP ||
                (comma(assembler) && put_immediate(assembler, bytes, 0, HIGHEST_DIGIT)));
    default:
        return put_address(assembler, ADDRESS_PLAIN, bytes, FIRST_ADDRESS);
    }
}

// The RRE format has its registers in the second halfword, placed as RR has them in the first.
static bool put_rre_operands(struct assembler *assembler, const struct rre_opcode *rre,
                             uint8_t *bytes)
{
    uint8_t *halfword = bytes + FIRST_ADDRESS;
    if (!put_register(assembler, halfword, 4))
        return false;
    if (!rre->is_floating)
        return true;
    if (!comma(assembler) || !put_register(assembler, halfword, 0))
        return false;
    if ((halfword[1] & ~(4 << 4 | 4)) != 0)
        remark(assembler, SEVERITY_WARNING, "An extended operand is in register 0 or 4.");
    return true;
}

// The length may be a number, an address whose value it is, or a register in parentheses.
static bool put_assist_operands(struct assembler *assembler, uint8_t *bytes)
{
    enum {
        PRINT_LINE = 133,
        DUMPED_BYTES = 4,
        BASE_SHIFT = 12
    };
    if (bytes[1] == ASSIST_DUMP && is_omitted(assembler)) {
        bytes[0] = ASSIST_REGISTERS;
        take(assembler, ',');
        return true;
    }
    if (bytes[1] == ASSIST_PRINT_TEXT && assembler->run->options.controls_carriage)
        bytes[1] = ASSIST_PRINT;
    bool is_literal = *assembler->at == '=';
    uint32_t usual = bytes[1] == ASSIST_DUMP                               ? DUMPED_BYTES
                     : bytes[1] == ASSIST_READ || bytes[1] == ASSIST_PUNCH ? CARD_BYTES
                                                                           : PRINT_LINE;
    struct address address;
    if (!take_address(assembler, ADDRESS_INDEXED, &address))
        return false;
    bytes[1] |= address.extra;
    store16(bytes + FIRST_ADDRESS, address.field);
    store16(bytes + SECOND_ADDRESS,
            (uint16_t)min32(is_literal ? address.length : usual, HIGHEST_DISPLACEMENT));
    if (!take(assembler, ','))
        return true;
    uint8_t number = 0;
    // (3) is a register, but (A+B)*2 is an expression that only begins with a parenthesis.
    bool is_register =
        *assembler->at == '(' && strcspn(find_delimiter(assembler->at + 1, ")", false), " \t") == 1;
    if (!is_register)
        return put_address(assembler, ADDRESS_PLAIN, bytes, SECOND_ADDRESS);
    bool taken = take_register(assembler, &number);
    store16(bytes + SECOND_ADDRESS, (uint16_t)(number << BASE_SHIFT));
    return taken;
}

// Before the last pass the operands matter only for their literals.
static bool instruction(struct assembler *assembler)
{
    int variant = assembler->item->operation->variant;
    uint8_t bytes[LONGEST_INSTRUCTION] = {(uint8_t)variant, (uint8_t)(variant >> SECOND_BYTE)};
    uint8_t length = instruction_length(bytes[0]);
    align(assembler, 2, true);
    // A byte of filler from the alignment is not to be listed as part of the instruction.
    assembler->listing.bytes.length = 0;
    define_label(assembler, (struct attributes){.type = 'I', .length = length});
    assembler->here = location_now(assembler);
    assembler->here.length = length;
    assembler->sizes = false;
    const struct opcode *opcode = &opcodes[bytes[0]];
    assembler->has_instructions = true;
    assembler->is_privileged |= opcode->class == CLASS_PRIVILEGED;
    flow_into_instruction(assembler);
    bool is_well = true;
    if (assembler->is_last_pass || strchr(assembler->at, '=') != NULL) {
        // ASSIST's XDECI and its kind are not in the table of opcodes, and have the RX form.
        enum instruction_format format = opcode->mnemonic != NULL ? opcode->format : FORMAT_RX;
        const struct rre_opcode *rre = find_rre_opcode(bytes[0], bytes[1]);
        if (rre != NULL)
            is_well = put_rre_operands(assembler, rre, bytes);
        else
            is_well = bytes[0] == ASSIST_TRANSFER ? put_assist_operands(assembler, bytes)
                                                  : put_operands(assembler, format, bytes);
        is_well = is_well && expect_no_more(assembler);
    }
    if (is_well && assembler->is_last_pass) {
        check_instruction(assembler, bytes);
        check_remark(assembler);
    }
    // Even a faulty instruction takes its room, so that later labels keep their values.
    emit(assembler, bytes, length);
    flow_past_instruction(assembler, bytes);
    return is_well;
}

static void define_instruction(struct assembler *assembler, const char *text, int variant)
{
    struct operation *operation = keep(assembler, sizeof *operation);
    struct name *name = intern(assembler, text, strlen(text));
    *operation = (struct operation){name->text, OPERATION_MACHINE, instruction, variant, NULL};
    name->operation = operation;
}

void define_instructions(struct assembler *assembler)
{
    for (int code = 0; code <= UINT8_MAX; code++) {
        if (opcodes[code].mnemonic != NULL)
            define_instruction(assembler, opcodes[code].mnemonic,
                               code | (code == OPCODE_STCK ? STCK_SECOND_BYTE << SECOND_BYTE : 0));
    }
    for (const struct extended_branch *branch = extended_branches; branch->mnemonic != NULL;
         branch++) {
        char name[LONGEST_NAME];
        int variant = IS_BRANCH | branch->mask << 4 << SECOND_BYTE;
        snprintf(name, sizeof name, "%sR", branch->mnemonic);
        define_instruction(assembler, branch->mnemonic, variant | OPCODE_BC);
        define_instruction(assembler, name, variant | OPCODE_BCR);
    }
    // A library's own macro of one of these names comes first.
    for (const struct rre_opcode *rre = rre_opcodes; rre->mnemonic != NULL; rre++) {
        const struct name *name = intern(assembler, rre->mnemonic, strlen(rre->mnemonic));
        if (name->member.cards == NULL && name->operation == NULL)
            define_instruction(assembler, rre->mnemonic,
                               OPCODE_STCK | rre->second_byte << SECOND_BYTE);
    }
    for (const struct assist_operation *assist = assist_operations; assist->mnemonic != NULL;
         assist++) {
        const struct name *name = intern(assembler, assist->mnemonic, strlen(assist->mnemonic));
        if (name->member.cards == NULL && name->operation == NULL)
            define_instruction(assembler, assist->mnemonic,
                               assist->code | assist->function << SECOND_BYTE);
    }
}
