// What the fuzz targets share.
#pragma once

#include "formats/translation.h"
#include "mts/job/shared.h"
#include "mts/port/connection.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// A whole system, made once, in which W001 has the password PW.
struct mts_system *fuzzed_system(void);

// So that one input's wrong passwords do not delay the next.
void forget_failed_signons(void);

// Waits until only the system's own tasks are left.
void await_end_of_tasks(void);

// Gives the bytes to a service as if they had come over a connection, and waits for its end.
void fuzz_service(enum service service, const char *preamble, const uint8_t *data, size_t size);

// Translates the bytes as source. It must end in a deck or a message.
void fuzz_translator(const struct translator *translator, const uint8_t *data, size_t size);

// The bytes are cards, or records with a descriptor word before each.
void fuzz_loader(const uint8_t *data, size_t size, bool has_lengths);
