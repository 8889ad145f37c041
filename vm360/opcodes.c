// The opcode table.
#include "vm360/opcodes.h"

const struct opcode opcodes[256] = {
#define OPCODE(code, mnemonic, format, class) [code] = {#mnemonic, FORMAT_##format, CLASS_##class},
#include "vm360/opcodes.def"
#undef OPCODE
};
