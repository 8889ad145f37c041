// The tables of CLSs and of languages. mts/ lies below both, and learns of them only from here.
#pragma once

#include "formats/translation.h"
#include "mts/system/mts.h"

// Each of these puts its table into the options of a system that is about to be made.
void offer_clss(struct mts_options *options);
void offer_languages(struct mts_options *options);

// These return NULL if there is no such language. The name is that of its public file, such as FTN.
const struct translator *language_named(const char *name);
const struct translator *language_of_file(const char *name, const char *first_lines);

// Appends each language's usual suffix, for a message.
void list_suffixes(struct buffer *text);
