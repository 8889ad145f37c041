// The opcode table.
#include "vm360/opcodes.h"

#include <string.h>

const struct opcode opcodes[256] = {
#define OPCODE(code, mnemonic, format, class) [code] = {#mnemonic, FORMAT_##format, CLASS_##class},
#include "vm360/opcodes.def"
#undef OPCODE
};

const struct rre_opcode rre_opcodes[] = {
    {"IPM", IPM_SECOND_BYTE, false},
    {"DXR", DXR_SECOND_BYTE, true},
    {0},
};

const struct rre_opcode *find_rre_opcode(uint8_t first, uint8_t second)
{
    for (const struct rre_opcode *known = rre_opcodes; known->mnemonic != NULL; known++) {
        if (first == OPCODE_STCK && second == known->second_byte)
            return known;
    }
    return NULL;
}

const struct extended_branch extended_branches[] = {
    {"B", 15},   {"NOP", 0},  {"BH", 2},   {"BL", 4},  {"BE", 8}, {"BNH", 13},
    {"BNL", 11}, {"BNE", 7},  {"BO", 1},   {"BP", 2},  {"BM", 4}, {"BZ", 8},
    {"BNO", 14}, {"BNP", 13}, {"BNM", 11}, {"BNZ", 7}, {0},
};

const struct assist_operation assist_operations[] = {
    {"XDECO", ASSIST_DECIMAL_OUT, 0},
    {"XDECI", ASSIST_DECIMAL_IN, 0},
    {"XHEXI", ASSIST_HEX_IN, 0},
    {"XHEXO", ASSIST_HEX_OUT, 0},
    {"XREAD", ASSIST_TRANSFER, ASSIST_READ},
    {"XPRNT", ASSIST_TRANSFER, ASSIST_PRINT_TEXT},
    {"XPRNT", ASSIST_TRANSFER, ASSIST_PRINT},
    {"XPNCH", ASSIST_TRANSFER, ASSIST_PUNCH},
    {"XDUMP", ASSIST_TRANSFER, ASSIST_DUMP},
    {"XDUMP", ASSIST_REGISTERS, ASSIST_DUMP},
    {0},
};

const struct assist_operation *find_assist_operation(uint8_t first, uint8_t second)
{
    for (const struct assist_operation *known = assist_operations; known->mnemonic != NULL;
         known++) {
        if (known->code == first &&
            (first < ASSIST_TRANSFER || known->function == (second & ASSIST_FUNCTION_MASK)))
            return known;
    }
    return NULL;
}

bool is_floating_opcode(uint8_t code)
{
    return opcodes[code].mnemonic != NULL && ((code >= OPCODE_LPDR && code <= OPCODE_SUR) ||
                                              (code >= OPCODE_STD && code <= OPCODE_SU));
}

bool takes_register_pair(uint8_t code)
{
    static const uint8_t codes[] = {OPCODE_MR,   OPCODE_DR,   OPCODE_M,    OPCODE_D,
                                    OPCODE_SRDL, OPCODE_SLDL, OPCODE_SRDA, OPCODE_SLDA,
                                    OPCODE_MVCL, OPCODE_CLCL, OPCODE_CDS};
    return memchr(codes, code, sizeof codes) != NULL;
}
