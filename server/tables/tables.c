// The tables of CLSs and of languages. Each .def file is read twice: once to declare what its rows
// name, and once to list their addresses.
#include "server/tables/tables.h"

#include <string.h>

#include "base/bytes.h"
#include "formats/recognise.h"

#define CLS(symbol) extern const struct cls symbol;
#include "server/tables/clss.def"
#undef CLS

static const struct cls *const clss[] = {
#define CLS(symbol) &(symbol),
#include "server/tables/clss.def"
#undef CLS
};

#define LANGUAGE(symbol) extern const struct translator symbol;
#include "server/tables/languages.def"
#undef LANGUAGE

static const struct translator *const languages[] = {
#define LANGUAGE(symbol) &(symbol),
#include "server/tables/languages.def"
#undef LANGUAGE
};

void offer_clss(struct mts_options *options)
{
    options->clss = clss;
    options->cls_count = COUNT_OF(clss);
}

void offer_languages(struct mts_options *options)
{
    options->translators = languages;
    options->translator_count = COUNT_OF(languages);
}

const struct translator *language_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(languages); i++) {
        if (strcmp(languages[i]->name, name) == 0)
            return languages[i];
    }
    return NULL;
}

const struct translator *language_of_file(const char *name, const char *first_lines)
{
    return recognise_language(languages, COUNT_OF(languages), name, first_lines);
}

void list_suffixes(struct buffer *text)
{
    for (size_t i = 0; i < COUNT_OF(languages); i++)
        buffer_printf(text, "%s%s", i == 0 ? "" : " or ", languages[i]->suffixes[0]);
}
