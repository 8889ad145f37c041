// Fuzz target: load modules and libraries, as records that each begin with their length.
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_loader(data, size, true);
    return 0;
}
