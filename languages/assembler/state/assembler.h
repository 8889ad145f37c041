// The assembler's own state.
//
// The first pass expands macros and lays the program out as it goes, leaving a list of items. If
// that layout used a symbol ahead of its definition, it is done again until it settles. The last
// pass goes through the same code, and alone reports errors and writes the deck and the listing.
//
// Text is UTF-8. Memory is given back by the end of the helper process.
#pragma once

#include <obstack.h>
#include <setjmp.h>
#include <stdnoreturn.h>
#include <uthash.h>

#include "base/embedded.h"
#include "base/text/lines.h"
#include "base/text/scanner.h"
#include "formats/objectdeck.h"
#include "formats/translation.h"
#include "vm360/opcodes.h"

enum {
    LONGEST_NAME = 63,
    HIGHEST_ADDRESS = 0xFFFFFF,
    HIGHEST_DISPLACEMENT = 4095,
    REGISTERS = 16,
    DOUBLEWORD = 8,
    MOST_TERMS = 4,
    MOST_PUSHES = 16,
};

struct card {
    const char *text;
    int32_t number;
};

struct cards {
    struct card *cards;
    size_t count;
};

struct columns {
    uint32_t begin;
    uint32_t end;
    uint32_t continuation; // 0 if there is none
};

static const struct columns usual_columns = {1, 71, 16};

// A field that is absent is empty. A comment has no fields.
struct statement {
    const char *name;
    const char *operation;
    const char *operands;
    const char *text;   // its cards, with newlines between; NULL once substitution changes it
    const char *member; // that it was copied from, or NULL
    int32_t line;
};

// Open code, or a macro definition from MACRO to MEND.
struct body {
    struct statement *statements;
    size_t count;
    size_t capacity;
    struct sequence_symbol *sequence_symbols;
};

enum section_kind {
    SECTION_CONTROL,
    SECTION_DUMMY,
    SECTION_COMMON,
    SECTION_EXTERNAL,
    SECTION_WEAK,
    SECTION_PSEUDO_REGISTER,
};

// Anything that an address can be relative to.
struct section {
    struct name *name; // which may be the empty one
    enum section_kind kind;
    uint16_t esdid; // 0 for a dummy section that no Q constant names
    uint8_t alignment;
    uint32_t origin;
    uint32_t location; // from the origin, as every address is until it is written
    uint32_t length;
    struct name *labels; // found by the last pass, the latest first
    struct buffer lines; // SYM items
    struct section *next;
};

// A number, plus or minus the origins of some sections.
struct value {
    int32_t number;
    uint32_t length; // the length attribute
    uint8_t term_count;
    bool is_unknown; // it uses a symbol that has no value
    int8_t signs[MOST_TERMS];
    struct section *sections[MOST_TERMS];
};

struct attributes {
    char type;
    int16_t scale;
    int16_t integer;
    uint32_t length;
    uint32_t count; // of the fields of that length
};

// All that one spelling stands for. Those of variables and literals begin with & and =.
struct name {
    const char *text;
    uint32_t pass;      // the latest that defined it as a symbol; 0 if none has
    uint32_t pooled_in; // the latest pass that has used it as a literal
    int32_t line;
    bool is_entry;
    struct value value;
    struct attributes attributes;
    struct reference *references; // the latest first
    struct name *next_label;
    const struct name *whole;           // of an external name that is cut to eight characters
    const struct statement *definition; // in open code, for looking ahead
    struct section *section;
    struct section *external;
    const struct operation *operation;
    struct cards member; // in a library
    struct variable *variable;
    struct variable *global;
    UT_hash_handle hh;
};

struct reference {
    int32_t line;
    struct reference *next;
};

struct assembler;

// Like all here that return false, it has then complained. The operands are at `at`.
typedef bool operation_function(struct assembler *assembler);

enum operation_kind {
    OPERATION_CONDITIONAL, // obeyed while macros are expanded, with its fields as they were written
    OPERATION_EXPANDED,    // obeyed then too, but after substitution
    OPERATION_DIRECTIVE,
    OPERATION_MACHINE,
    OPERATION_MACRO,
};

struct operation {
    const char *name;
    enum operation_kind kind;
    operation_function *obey;
    int variant;
    struct macro *macro;
};

// A statement as the later passes see it.
struct item {
    struct statement statement;
    const struct operation *operation; // NULL if it is only to be listed
    const struct statement *origin;    // in open code
    const char *macro;                 // that generated it, or NULL
    const char *message;               // its gravest diagnostic, or NULL
    uint8_t severity;
};

struct literal {
    struct name *name;
    const char *text;
    struct value location; // of the instruction, which is what * means in it
    uint32_t size;
    const struct statement *origin;
};

struct usings {
    bool is_active[REGISTERS];
    struct value bases[REGISTERS];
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
    struct cards libraries[MOST_LIBRARIES + 1]; // the system's is the last
    jmp_buf abandon;
};

struct assembler {
    struct run *run;
    struct name *names;
    const char *at;
    uint32_t depth;
    struct item *item;
    bool is_muted;

    struct columns columns;
    struct body open_code;
    struct frame *frame;
    uint32_t macro_calls;
    bool has_ended;
    struct item *items;
    size_t item_count;
    size_t item_capacity;

    uint32_t pass;
    bool is_last_pass;
    bool sizes; // what is being evaluated decides the layout
    bool wants_register;
    bool has_assumed_register;
    bool looked_ahead;
    bool changed;
    struct section *sections;
    struct section **last_section;
    uint16_t esdids;
    uint32_t start;
    struct section *section; // NULL until one is needed
    struct value here;       // the value of *, if it has a length; else that is the location
    uint32_t pool;
    bool pool_is_due;
    struct literal *literals;
    size_t literal_count;
    size_t literal_capacity;
    struct usings usings;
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
PRINTF(3) void remark(struct assembler *assembler, uint8_t severity, const char *format, ...);
PRINTF(2) noreturn void give_up(struct assembler *assembler, const char *format, ...);
#define COMPLAIN(assembler, ...) (remark(assembler, SEVERITY_ERROR, __VA_ARGS__), false)
void report_item(struct assembler *assembler, const struct item *item);
void write_text(struct run *run, enum translation_part part, const char *text, size_t length);

// text.c
bool begins_name(char character);
bool continues_name(char character);
char upper(char character);
size_t count_characters(const char *text);
const char *skip_characters(const char *text, size_t count);
void text_from_ebcdic(struct buffer *text, const uint8_t *bytes, size_t length);
void text_to_ebcdic(struct buffer *bytes, const char *text, size_t length);

// The first blank, or stop outside parentheses, that is not quoted. Conditional assembly allows
// blanks within parentheses.
const char *find_delimiter(const char *text, const char *stops, bool is_conditional);
bool take(struct assembler *assembler, char character);
bool expect(struct assembler *assembler, char character);
bool expect_no_more(struct assembler *assembler);
bool is_at_end(const struct assembler *assembler);
bool is_omitted(const struct assembler *assembler);
bool take_quoted(struct assembler *assembler, const char **text); // with '' and && undoubled

// source.c
struct cards cards_from_part(struct assembler *assembler, const struct buffer *part);
struct statement split_card(struct assembler *assembler, const char *card); // in scratch
bool is_operation(const struct statement *statement, const char *name);

// Takes statements off the cards, up to an END if it is open code, and obeys ICTL and COPY.
void read_body(struct assembler *assembler, struct cards *cards, struct body *body);

// library.c
void load_libraries(struct assembler *assembler);
void index_libraries(struct assembler *assembler);
const struct name *find_member(struct assembler *assembler, const char *operand); // of a COPY

// symbols.c
struct name *intern(struct assembler *assembler, const char *text, size_t length); // folds case
struct name *intern_exactly(struct assembler *assembler, const char *text, size_t length);
bool take_name(struct assembler *assembler, struct name **name);
bool label_of(struct assembler *assembler, struct name **label); // NULL if it has none
void define_symbol(struct assembler *assembler, struct name *name, struct value value,
                   struct attributes attributes);
void define_label(struct assembler *assembler, struct attributes attributes);
struct value symbol_value(struct assembler *assembler, struct name *name);

// The type is U if nothing is known. It looks ahead in open code.
struct attributes attributes_of(struct assembler *assembler, struct name *name);

// expression.c
bool is_self_defining(const char *text);
bool take_self_defining(struct assembler *assembler, int32_t *number);
bool calculate(struct assembler *assembler, char symbol, int32_t *left, int32_t right);
bool take_term(struct assembler *assembler, struct value *value);
bool take_expression(struct assembler *assembler, struct value *value);
bool check_range(struct assembler *assembler, struct value value, const char *what, int32_t least,
                 int32_t most);

// One that is out of range is complained of, and gives the least.
bool take_number(struct assembler *assembler, const char *what, int32_t least, int32_t most,
                 int32_t *number);
bool is_address(struct value value); // simply relocatable
uint32_t assembled_address(struct value value);

// sections.c
struct value location_now(struct assembler *assembler);
void set_location(struct assembler *assembler, int64_t location);
void align(struct assembler *assembler, uint32_t boundary, bool fills);
struct section *external_section(struct assembler *assembler, struct name *name,
                                 enum section_kind kind);
void give_esdid(struct assembler *assembler, struct section *section);
void rewind_sections(struct assembler *assembler);
void resume_first_section(struct assembler *assembler);
operation_function section_directive, start_directive, dxd_directive, extrn_directive,
    entry_directive, org_directive, cnop_directive, label_directive;

// constants.c
struct constant {
    const struct constant_type *type;
    struct attributes attributes; // of its first value
    uint32_t duplication;
    uint32_t bits; // of each value; 0 if they have their own lengths
    uint32_t alignment;
    bool is_in_bits;
    int32_t exponent;
    const char *values; // at the quote or the parenthesis; NULL if it has none
    uint64_t total_bits;
};

bool take_constant(struct assembler *assembler, struct constant *constant);
void emit_constant(struct assembler *assembler, const struct constant *constant);
operation_function data_directive, cxd_directive, ccw_directive;

// values.c
struct constant_type {
    char letter;
    uint8_t length; // 0 if the value decides
    uint16_t longest;
    char opener;
    // Appends the value at `at`, in so many bits; or in its own length, if that is 0.
    bool (*convert)(struct assembler *assembler, const struct constant *constant,
                    struct buffer *field);
};

const struct constant_type *find_constant_type(char letter);
bool append_address(struct assembler *assembler, struct value value, uint32_t length,
                    enum rld_type type, struct buffer *field);

// numbers.c
bool convert_fixed(struct assembler *assembler, const struct constant *constant,
                   struct buffer *field);
bool convert_floating(struct assembler *assembler, const struct constant *constant,
                      struct buffer *field);

// literals.c
bool take_literal(struct assembler *assembler, struct value *value);
void emit_literals(struct assembler *assembler);
operation_function ltorg_directive;

// addresses.c
enum address_form {
    ADDRESS_PLAIN,   // D(B)
    ADDRESS_INDEXED, // D(X,B)
    ADDRESS_LONG,    // D(L,B), up to 256 bytes
    ADDRESS_SHORT,   // up to 16
};

struct address {
    uint16_t field; // base and displacement
    uint8_t extra;  // the index register, or the length less one
    uint32_t length;
};

bool take_register(struct assembler *assembler, uint8_t *number);
bool take_address(struct assembler *assembler, enum address_form form, struct address *address);
operation_function using_directive, drop_directive;

// instructions.c, directives.c and conditional.c each enter their operations in the names.
void define_operations(struct assembler *assembler, const struct operation *table, size_t count);
void define_instructions(struct assembler *assembler);
void define_directives(struct assembler *assembler);
void define_conditionals(struct assembler *assembler);
bool is_conditional(const struct statement *statement);

// expand.c
void expand_open_code(struct assembler *assembler);

// assemble.c
void assemble_item(struct assembler *assembler, struct item *item);

// object.c
void emit(struct assembler *assembler, const uint8_t *bytes, size_t length);
void add_relocation(struct assembler *assembler, const struct section *target, uint8_t flags);
void punch_card(struct assembler *assembler, const char *text);
void punch_module(struct assembler *assembler);

// symcards.c
void note_source_line(struct assembler *assembler);
void punch_symbols(struct assembler *assembler);

// listing.c
void begin_listed_item(struct assembler *assembler);
void list_item(struct assembler *assembler, const struct item *item);
void list_blank_lines(struct assembler *assembler, uint32_t count);
void list_dictionaries(struct assembler *assembler);
