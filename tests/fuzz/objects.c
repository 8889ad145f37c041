// Fuzz target: whatever the loader is given, as 80-byte records.
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_loader(data, size, false);
    return 0;
}
