// Advice for a machine instruction whose operands do not fit its format. The parser's message says
// what it could not read; these say how the instruction is written.
#include <ctype.h>

#include "languages/assembler/encoding/encoding.h"

// Returns NULL for one of the few instructions that have a form of their own.
static const char *example_of(const struct operation *operation)
{
    static const char *const examples[] = {
        [FORMAT_RR] = "2,4",          [FORMAT_RX] = "2,NAME",        [FORMAT_RS] = "2,4,NAME",
        [FORMAT_SHIFT] = "2,1",       [FORMAT_SI] = "NAME,C'A'",     [FORMAT_S] = "NAME",
        [FORMAT_SS] = "FIRST,SECOND", [FORMAT_SS2] = "FIRST,SECOND",
    };
    uint8_t code = (uint8_t)operation->variant;
    const char *mnemonic = opcodes[code].mnemonic;
    if (mnemonic == NULL)
        return code < ASSIST_TRANSFER ? examples[FORMAT_RX] : NULL;
    if (code == OPCODE_SVC || code == OPCODE_SPM || code == OPCODE_SRP || code == OPCODE_STCK)
        return NULL;
    // An extended mnemonic has its mask in its name.
    if (strcmp(mnemonic, operation->name) != 0)
        return code == OPCODE_BCR ? "14" : "NAME";
    return examples[opcodes[code].format];
}

static uint32_t count_commas(const char *operands)
{
    uint32_t count = 0;
    for (const char *at = operands; *(at = find_delimiter(at, ",", false)) == ','; at++)
        count++;
    return count;
}

// A quote or a parenthesis that is left open would hide the commas after it.
static bool is_balanced(const char *operands)
{
    const char *last = operands + strlen(operands);
    return (strchr(operands, '\'') == NULL || last[-1] == '\'') &&
           (strchr(operands, '(') == NULL || last[-1] == ')');
}

static const char *advice_on_number(const struct assembler *assembler)
{
    const char *operands = assembler->item->statement.operands;
    const char *at = assembler->at;
    if (at <= operands || at > operands + strlen(operands) || !isdigit((unsigned char)at[-1]))
        return NULL;
    if (upper(at[strspn(at, "0123456789ABCDEFabcdef")]) == 'H')
        return "A hexadecimal number is written as X'1F', and not with an H after it.";
    if (upper(*at) == 'O' || *at == 'l' || *at == 'I')
        return "A number has a letter in it. Type the digits 0 and 1, and not O, I or l.";
    if (*at == '.' && strchr(operands, ',') != NULL)
        return "A number here must be whole. A fraction is a constant, as in =E'1.5' or =P'1.5'.";
    return NULL;
}

void explain_form(struct assembler *assembler)
{
    const struct item *item = assembler->item;
    const char *name = item->operation->name;
    const char *operands = item->statement.operands;
    const char *example = example_of(item->operation);
    const char *advice = advice_on_number(assembler);
    uint32_t wanted = example != NULL ? count_commas(example) + 1 : 0;
    uint32_t given = operands[0] != '\0' ? count_commas(operands) + 1 : 0;
    if (advice != NULL)
        reword(assembler, "%s", advice);
    else if (example != NULL && given != wanted && is_balanced(operands))
        reword(assembler, "%s. %s takes %u, as in %s %s.",
               given < wanted ? "An operand is missing" : "There are too many operands", name,
               wanted, name, example);
}

void explain_displacement(struct assembler *assembler, struct value value, struct word written,
                          bool has_base)
{
    const struct operation *operation = assembler->item->operation;
    bool is_instruction = operation != NULL && operation->kind == OPERATION_MACHINE;
    uint8_t code = is_instruction ? (uint8_t)operation->variant : 0;
    if (value.is_unknown)
        return;
    if (value.term_count > 0)
        remark(
            assembler, SEVERITY_ERROR,
            "%.*s is an address, so USING gives it its base register, and none may be written. %s",
            SHOW(written),
            opcodes[code].format == FORMAT_SS
                ? "Only the first operand has a length, and neither has an index."
            : opcodes[code].format == FORMAT_RX ? "An index is written as NAME(2)."
                                                : "This instruction has no index: use LA first.");
    else
        remark(assembler, SEVERITY_ERROR, "A displacement must be from 0 to %d, not %d.%s",
               HIGHEST_DISPLACEMENT, value.number,
               has_base ? "" : " Any other number must be a literal, as in L 2,=F'5000'.");
}
