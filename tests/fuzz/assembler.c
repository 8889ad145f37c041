// Fuzz target: the assembler.
#include "clss/clss.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_translator(&assembler_translator, data, size);
    return 0;
}
