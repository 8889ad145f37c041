// The state that all the assembler's passes share, and the services that all of them use. The
// passes themselves are described in assemble.c.
//
// Text is UTF-8. Memory is given back by the end of the helper process.
#pragma once

#include <obstack.h>
#include <setjmp.h>
#include <stdnoreturn.h>

#include "base/embedded.h"
#include "base/text/lines.h"
#include "base/text/scanner.h"
#include "formats/objectdeck.h"
#include "formats/translation.h"
#include "languages/assembler/state/names.h"
#include "vm360/opcodes.h"

// A literal that is waiting for its pool.
struct literal {
    struct name *name;
    const char *text;
    struct value location; // of the instruction, which is what * means in it
    uint32_t size;
    const struct statement *origin;
};

// What USING has promised that each register holds.
struct usings {
    bool is_active[REGISTERS];
    struct value bases[REGISTERS];
};

// What is sure of the running program at the statement in hand. flow.c keeps it.
struct flow {
    bool is_reached;   // the machine can come to here from the instruction before
    bool is_called;    // the next instruction is an entry, or comes after one
    bool may_not_pass; // that was a call, or the last of branches that may cover every case
    bool follows_branch;
    bool skips_start;    // END names a place that the instructions before it lead to
    struct value start;  // of the instructions that lead to here
    struct value target; // the latest storage operand
    bool is_unloaded[REGISTERS];
    struct value contents[REGISTERS]; // an address, if the register is known to hold one
};

struct print_options {
    bool is_off;
    bool hides_generated;
    bool shows_all_data;
};

struct listing {
    struct print_options print;
    const char *title;
    uint32_t page;
    uint32_t lines_left;
    // Of the item in hand.
    bool skips_item;
    struct buffer bytes;
    int64_t location; // these are -1 if it has none
    int64_t addresses[2];
};

struct options {
    bool lists;
    bool cross_references;
    bool lists_esd;
    bool lists_rld;
    bool punches;
    bool writes_symbols;
    bool takes_many;
    bool aligns;
    bool controls_carriage;
    bool is_terse;
    const char *parameter;
};

// The parts of the deck that the last pass gathers.
struct object {
    struct buffer text_cards;
    struct buffer pending; // text for the next card
    struct section *pending_section;
    uint32_t pending_start;
    struct buffer relocations; // whole RLD items
    const struct statement *latest_origin;
    struct value entry;
};

// What outlasts one module.
struct run {
    struct translation *translation;
    struct options options;
    struct obstack permanent;
    struct obstack scratch; // lasts for a statement, and so for the macro that it calls
    uint64_t bytes;
    uint64_t work;
    uint32_t errors;
    uint32_t warnings;
    uint32_t messages;
    uint32_t searches;                          // for a name that was misspelt
    struct cards libraries[MOST_LIBRARIES + 1]; // the system's is the last
    // Whether a statement is one of conditional assembly, whose operands may hold blanks. The
    // reader must know that to find their end, but the table is the macro pass's.
    bool (*is_conditional)(const struct statement *statement);
    jmp_buf abandon;
};

// The state of one module.
struct assembler {
    struct run *run;
    struct name *names;
    const char *at;    // the next character of the text that is being parsed
    uint32_t depth;    // of macro calls, members and parentheses together
    struct item *item; // the one in hand, on which messages are noted
    bool is_muted;     // messages are dropped

    // Reading, and the expansion of macros.
    struct columns columns;
    struct body open_code;
    struct frame *frame;
    uint32_t macro_calls;
    bool has_ended;
    struct item *items;
    size_t item_count;
    size_t item_capacity;

    // Layout and encoding.
    uint32_t pass; // from 1
    bool is_last_pass;
    bool sizes; // what is being evaluated decides the layout
    bool wants_register;
    bool has_assumed_register;
    bool looked_ahead; // the layout has used a symbol ahead of its definition
    bool changed;      // a symbol has a value that it did not have in the pass before
    struct section *sections;
    struct section **last_section;
    uint16_t esdids; // that have been given out
    uint32_t start;
    struct section *section; // NULL until one is needed
    struct value here;       // the value of *, if it has a length; else that is the location
    uint32_t pool;           // the number of the next pool of literals
    bool pool_is_due;
    struct literal *literals;
    size_t literal_count;
    size_t literal_capacity;
    struct usings usings;
    bool has_faulty_using; // so it is no surprise if an address has no base
    bool lacks_member;     // and so it is none if a name is not defined
    struct flow flow;
    bool has_instructions;
    bool has_entries;
    bool is_privileged; // it has an instruction that only a supervisor may use
    struct usings pushed_usings[MOST_PUSHES];
    struct print_options pushed_prints[MOST_PUSHES];
    uint32_t using_pushes;
    uint32_t print_pushes;
    struct object object;
    struct listing listing;
};

// limits.c
void *keep(struct assembler *assembler, size_t size); // zeroed
char *keep_text(struct assembler *assembler, const char *text, size_t length);
char *scratch_text(struct assembler *assembler, const char *text, size_t length);
void *scratch_mark(struct assembler *assembler);
void scratch_release(struct assembler *assembler, void *mark);
void use_memory(struct assembler *assembler, int64_t bytes);
void use_time(struct assembler *assembler, size_t characters);
void descend(struct assembler *assembler); // undone by taking one from the depth

// messages.c
#define PRINTF(place) __attribute__((format(printf, place, (place) + 1)))
// Returns whether the message was kept.
PRINTF(3) bool remark(struct assembler *assembler, uint8_t severity, const char *format, ...);
PRINTF(2) void reword(struct assembler *assembler, const char *format, ...); // the item's message
bool has_error(const struct item *item);

// Whether this is the first call with such a text, which stands for some mistake.
PRINTF(2) bool is_first_time(struct assembler *assembler, const char *format, ...);
PRINTF(2) noreturn void give_up(struct assembler *assembler, const char *format, ...);
#define COMPLAIN(assembler, ...) (remark(assembler, SEVERITY_ERROR, __VA_ARGS__), false)
void report_item(struct assembler *assembler, const struct item *item);
void write_text(struct run *run, enum translation_part part, const char *text, size_t length);

// oddities.c
uint32_t character_at(const char *text);

// Whether the quote opens a number, as in 2FL3'-1' or X'FF', which is not text for all its quotes.
bool opens_number(const char *start, const char *quote);

// If the item has a character that cannot stand where it does, makes its message name that.
void blame_odd_character(const struct item *item, char *message, size_t size);

// spelling.c. Returns the likeliest name of some kind that was meant by this one, or NULL.
struct name *find_near_name(struct assembler *assembler, const struct name *typed,
                            bool (*is_of_kind)(const struct name *name));

// text.c
bool begins_name(char character);
bool continues_name(char character);
char upper(char character);
size_t count_characters(const char *text);
const char *skip_characters(const char *text, size_t count);
void text_from_ebcdic(struct buffer *text, const uint8_t *bytes, size_t length);
void text_to_ebcdic(struct buffer *bytes, const char *text, size_t length);

// Whether a quote belongs to an attribute, as in L'NAME, and so opens no string.
bool is_attribute_quote(const char *start, const char *quote, bool is_conditional);

// The first blank, or stop outside parentheses, that is not quoted. Conditional assembly allows
// blanks within parentheses.
const char *find_delimiter(const char *text, const char *stops, bool is_conditional);
const char *text_after_operands(const struct statement *statement); // "" if that is not known
bool take(struct assembler *assembler, char character);
bool expect(struct assembler *assembler, char character);
bool expect_no_more(struct assembler *assembler);
bool is_at_end(const struct assembler *assembler);
bool is_omitted(const struct assembler *assembler);
bool take_quoted(struct assembler *assembler, const char **text); // with '' and && undoubled
