// The assembler's options. Each one takes effect, or gets a note that it does not, or is refused.
//
// They come from three places, of which a later overrides an earlier: the system's defaults, the
// source's *PROCESS cards, and the user's command.
#include "languages/assembler/options.h"

#include "formats/options.h"
#include "languages/assembler/reading/reading.h"

const struct options usual_options = {.cross_references = true,
                                      .lists_esd = true,
                                      .punches = true,
                                      .writes_symbols = true,
                                      .aligns = true,
                                      .parameter = ""};

#define SWITCH(name) (int)offsetof(struct options, name)

enum {
    NO_FIELD = -1
};

static const struct keyword switches[] = {
    {"ALIGN", 0, SWITCH(aligns)},
    {"BATCH", 0, SWITCH(takes_many)},
    {"CC", 0, SWITCH(controls_carriage)},
    {"DECK", 0, SWITCH(punches)},
    {"ESD", 0, SWITCH(lists_esd)},
    {"LIST", 0, SWITCH(lists)},
    {"LOAD", 0, NO_FIELD},
    {"RENT", 0, NO_FIELD},
    {"RLD", 0, SWITCH(lists_rld)},
    {"TERSE", 0, SWITCH(is_terse)},
    {"TEST", 0, SWITCH(writes_symbols)},
    {"XREF", 0, SWITCH(cross_references)},
    {0},
};

static void set_option(struct assembler *assembler, struct word word)
{
    struct options *options = &assembler->run->options;
    struct problem problem;
    int offset = 0;
    // This is the only option with a value. The others are switches, which NO turns off.
    if (take_prefix(&word, "SYSPARM=")) {
        options->parameter = keep_text(assembler, word.text, word.length);
        return;
    }
    if (word.text[word.length - 1] == ')' && take_prefix(&word, "SYSPARM(")) {
        options->parameter = keep_text(assembler, word.text, word.length - 1);
        return;
    }
    bool is_on = !take_prefix(&word, "NO");
    if (!choose_keyword(switches, word, "an option of the assembler", &offset, &problem))
        give_up(assembler, "%s", problem.text);
    if (offset != NO_FIELD)
        *(bool *)((char *)options + offset) = is_on;
}

static void note_if(struct assembler *assembler, bool is_idle, const char *option, const char *why)
{
    if (!is_idle)
        return;
    struct item *outer = assembler->item;
    struct item item = *outer;
    assembler->item = &item;
    remark(assembler, SEVERITY_NOTE, "The option %s has no effect: %s.", option, why);
    report_item(assembler, &item);
    assembler->item = outer;
}

static void note_idle_options(struct assembler *assembler, struct word given)
{
    static const char *const tables[] = {"ESD", "RLD", "XREF"};
    const struct options *options = &assembler->run->options;
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        note_if(assembler, !options->lists && switch_after(given, tables[i], false), tables[i],
                "there is no listing");
    note_if(assembler, !options->punches && switch_after(given, "TEST", false), "TEST",
            "there is no deck");
    note_if(assembler, switch_after(given, "RENT", false), "RENT",
            "this assembler does not check that a program is reenterable");
    note_if(assembler, switch_after(given, "LOAD", false), "LOAD",
            "DECK and NODECK say whether there is a deck");
    note_if(assembler, !switch_after(given, "LOAD", true), "NOLOAD",
            "DECK and NODECK say whether there is a deck");
}

void set_assembler_options(struct assembler *assembler, const struct cards *source)
{
    struct word command = word_of(buffer_string(&assembler->run->translation->parts[PART_OPTIONS]));
    struct word option;
    // The system's defaults come first in the command, and end with LIST or NOLIST.
    while (take_next_option(&command, &option)) {
        set_option(assembler, option);
        if (word_is(option, "LIST") || word_is(option, "NOLIST"))
            break;
    }
    struct buffer gathered = {0};
    struct word options;
    for (size_t i = 0; i < source->count &&
                       is_process_card(plain_card(assembler, source->cards[i].text), &options);
         i++)
        buffer_printf(&gathered, "%.*s,", (int)options.length, options.text);
    buffer_append(&gathered, command.text, command.length);
    const struct word given =
        word_of(keep_text(assembler, buffer_string(&gathered), gathered.length));
    buffer_free(&gathered);
    for (options = given; take_next_option(&options, &option);)
        set_option(assembler, option);
    note_idle_options(assembler, given);
}
