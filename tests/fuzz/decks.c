// Fuzz target: decks in any encoding, and the frames of the client commands.
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size > 0)
        fuzz_service(data[0] == 'Q' ? SERVICE_FRAMES : SERVICE_SPOOL, "", data, size);
    return 0;
}
