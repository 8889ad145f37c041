// Translating a host file, for `mts asm`, `mts ftn` and `mts run`.
#pragma once

#include "mts/runtimes/translators/helper.h"

struct host_translation {
    const struct translator *translator;
    const char *source;
    const char *libraries[MOST_LIBRARIES]; // a path, or NULL
    const char *options;
    const char *encoding; // may be NULL
    bool lists;
};

// The messages go to standard error. Errors in the source are a failure, but leave the listing.
bool translate_host_file(const struct host_translation *request, struct translation *translation,
                         struct problem *problem);

// Sets the translator from the source's name or content, or to NULL if the file is for the loader.
// Fails if it is text in no language that is known.
bool identify_source(struct host_translation *request, struct problem *problem);

// Adds to the report of a failed translation, if the source looks like another language's.
void mention_other_language(const struct host_translation *request, struct problem *problem);

// Whether the numbered lines that were read as a library really are one.
bool holds_macros(const struct buffer *part);
