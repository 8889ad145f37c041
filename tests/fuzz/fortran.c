// Fuzz target: the FORTRAN compiler.
#include "languages/languages.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_translator(&fortran_translator, data, size);
    return 0;
}
