// Fuzz target: commands and FDnames, with the editor, the calculator and SDS.
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    // A new password would keep every later input out.
    if (memmem(data, size, "PW", 2) == NULL && memmem(data, size, "pw", 2) == NULL &&
        memmem(data, size, "Pw", 2) == NULL && memmem(data, size, "pW", 2) == NULL)
        fuzz_service(SERVICE_TERMINAL, "$SIGNON W001\nPW\n$DESTROY ? OK\n", data, size);
    return 0;
}
