// Hints for those who type what another system has taught them. A habit is never obeyed: it only
// chooses the sentence that tells what to type here.
#pragma once

#include "base/text/scanner.h"

// A table of these ends with one that has no words.
struct habit {
    const char *words; // with blanks between; one that ends with `*` is a prefix
    const char *advice;
};

// The advice for a command's first word, in either case; or NULL.
const char *habit_advice(const struct habit *table, struct word verb);

// If the word is a habit, says that it is not `what`, with the advice, and returns true. The
// problem remains the same error.
bool explain_habit(const struct habit *table, struct word verb, const char *what,
                   struct problem *problem);
