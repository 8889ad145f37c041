// The helper process: this same program, started afresh to do one translation. It can open no file
// or socket, and its time and memory are limited.
#pragma once

#include <stdnoreturn.h>

#include "formats/translation.h"
#include "mts/accounts/places.h"
#include "mts/loader/resident.h"

// The first argument of a helper. The second is its translator's name.
#define HELPER_OPTION "--helper"

// There are two sizes of helper, each with a pool of places, so that short compilations never queue
// behind long ones. Every compilation with a small source starts in a small helper. It starts again
// in a large one if it needs more memory, or if it turns out to be long and its place is wanted.
enum helper_size {
    HELPER_SMALL,
    HELPER_LARGE,
};

enum {
    MOST_SMALL_INPUT_BYTES = 2 << 20
};

#define LEAST_HELPER_MEMORY (UINT64_C(2) << 30)

// How many of this size fit, if the two sizes each have half of that much memory.
struct place_limits helper_places(enum helper_size size, uint64_t memory);

enum helper_outcome {
    HELPER_DONE,
    HELPER_FAILED,
    HELPER_NEEDS_LARGE, // only from a small one
};

// Fills in the date, the outputs and the severity. The helper runs only while the claim's task
// holds a processor, and so at its expense; an event ends it. A small one may give the place up.
enum helper_outcome run_helper_in(struct place_claim *place, enum helper_size size,
                                  const char *translator, struct translation *translation,
                                  struct problem *problem);

// The same in a large helper. With no task, it is for a program that runs no system.
bool run_helper(struct task *task, const char *translator, struct translation *translation,
                struct problem *problem);

noreturn void be_helper(const struct translator *translator);

void translation_free(struct translation *translation);

// translate.c. The gate of a language, whose place in the table of languages is the variant.
subroutine translator_subroutine;
