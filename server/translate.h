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
