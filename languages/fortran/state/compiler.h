// *FTN, the FORTRAN IV compiler.
//
// It takes one routine at a time. The first pass reads its declarations; the second turns its other
// statements into a list of simple operations, from which code.h's part makes instructions. An
// error abandons only its statement. All text here is Latin-1.
#pragma once

#include <obstack.h>
#include <setjmp.h>
#include <uthash.h>

#include "base/embedded.h"
#include "base/text/lines.h"
#include "base/text/scanner.h"
#include "formats/fortran/interface.h"
#include "formats/objectdeck.h"
#include "formats/translation.h"

enum {
    WORD_BYTES = 4,
    DOUBLEWORD_BYTES = 8,
    MOST_ARGUMENTS = 255,
    LARGEST_LABEL = 99999,
    LARGEST_AREA = 0xFFFFFF,
    LETTERS = 26,
};

struct compiler;

// A place in the source is an offset in its text.
struct card {
    int32_t number;
    uint32_t start;
    uint32_t length;
};

struct statement_kind {
    const char *keyword;
    void (*declare)(struct compiler *compiler); // in the first pass
    void (*obey)(struct compiler *compiler);    // in the second
    bool is_executable;
};

// Its text is in capitals and has no blanks. A text constant is hexadecimal EBCDIC between double
// quotes, except in a FORMAT.
struct statement {
    const char *text;
    const uint32_t *places; // of each character, and of the end
    uint32_t length;
    uint32_t label;
    uint32_t first_card;
    uint32_t last_card;
    const struct statement_kind *kind; // NULL if it is none
    bool has_failed;
};

// A piece of storage whose address the loader settles.
struct area {
    const char *name; // of a common block or an external routine; NULL for a part of this routine
    bool is_common;
    uint32_t length;
    struct buffer image; // as far as anything has been put in it
    uint32_t origin;
    uint32_t pointer; // where the routine keeps a common block's address
    uint16_t esdid;
    struct area *next;
};

enum symbol_kind {
    SYMBOL_VARIABLE,
    SYMBOL_PROCEDURE,
    SYMBOL_STATEMENT_FUNCTION,
    SYMBOL_NAMELIST,
};

struct bound {
    int32_t value;           // 0 for an asterisk
    struct symbol *variable; // NULL unless it is adjustable
    struct node *extent;     // a constant, or a copy that is made on entry
};

struct symbol {
    const char *name; // NULL if the compiler has made it
    enum symbol_kind kind;
    enum fortran_type type;
    uint32_t place; // where it is first seen
    bool is_typed;
    bool is_dummy;
    bool is_by_location;
    bool is_shared; // it may change without being named
    bool is_entry;
    bool is_used;
    bool is_set;
    bool is_passed;
    uint32_t active_loops; // of which it is the variable
    uint32_t rank;
    struct bound *bounds;
    struct area *area; // NULL until it is given storage
    int32_t offset;
    struct symbol *pointer; // to a dummy's actual argument
    struct symbol *leader;  // of its EQUIVALENCE group, which is `distance` bytes before it
    int64_t distance;
    int64_t group_start; // from the leader
    int64_t group_end;
    struct symbol *next_in_common;
    struct node *value;      // that it stands for just now; or a statement function's body
    struct symbol **members; // of a namelist; or a statement function's dummies
    uint32_t member_count;
    UT_hash_handle hh;
};

enum node_kind {
    NODE_CONSTANT,
    NODE_TEXT,
    NODE_NAME,    // with any subscripts as its arguments
    NODE_STORAGE, // the same once lowered: `left` bytes, if any, and `integer` more, into the
                  // symbol
    NODE_ADDRESS,
    NODE_CALL,
    NODE_COPY, // in parentheses, and so never passed by its own address
    NODE_CONVERT,
    NODE_NEGATE,
    NODE_ABSOLUTE,
    NODE_TRUNCATE,
    NODE_NOT,
    NODE_IMAGINARY,
    NODE_CONJUGATE,
    NODE_ADD,
    NODE_SUBTRACT,
    NODE_MULTIPLY,
    NODE_DIVIDE,
    NODE_REMAINDER,
    NODE_AND,
    NODE_OR,
    NODE_DIFFER,
    NODE_COMPARE, // true for the conditions in `integer`
    NODE_GREATER,
    NODE_LESSER,
    NODE_SIGN,
    NODE_EXCESS,
    NODE_POWER, // to the small constant in `integer`
    NODE_PAIR,  // a complex number, from its parts
};

struct node {
    enum node_kind kind;
    enum fortran_type type;
    uint32_t height;
    int32_t integer; // also the length of a text
    union {
        uint64_t real;
        const uint8_t *text;
        struct node **arguments;
    };
    uint32_t count;
    struct symbol *symbol;
    struct node *left;
    struct node *right;
};

// A branch's mask, after a comparison.
enum condition {
    IF_HIGH = 2,
    IF_LOW = 4,
    IF_EQUAL = 8,
    IF_ANY = IF_HIGH | IF_LOW | IF_EQUAL,
    ALWAYS = 15,
};

struct label {
    uint32_t number; // 0 if the compiler has made it
    const struct statement *statement;
    struct symbol *format;
    uint32_t operation; // its place among them
    struct region *region;
    bool is_placed;
    uint32_t address;
    uint32_t page;
    uint32_t relay; // the latest piece of code that leads to it from another page
    UT_hash_handle hh;
};

struct entry {
    struct symbol *symbol;
    const struct statement *statement;
    struct symbol **dummies;
    uint32_t count;
    struct label *start;
    uint32_t address;
    struct entry *next;
};

enum operation_kind {
    OPERATION_LINE,
    OPERATION_LABEL,
    OPERATION_ASSIGN,  // the second operand to the first
    OPERATION_COMPARE, // the two
    OPERATION_BRANCH,  // on the conditions in `code`
    OPERATION_CALL,    // the first; its value goes to the second, and its return code to the third
    OPERATION_SERVICE, // of the library, with `code` in register 0
    OPERATION_CODE,    // the service's return code goes to the first
    OPERATION_ENTER,
    OPERATION_LEAVE, // with the return code in the first
};

struct operation {
    enum operation_kind kind;
    uint32_t code;
    struct node *operands[3];
    union {
        const struct statement *statement;
        struct label *label;
        struct entry *entry;
        struct symbol *symbol; // the gate of a service
    };
    struct region *region;
    int32_t loops_begun; // here, less those that have just ended
};

struct loop {
    struct symbol *variable;
    struct node *limit;
    struct node *step;
    struct label *top;
    struct label *last; // of a DO statement's range
    struct loop *outer;
};

enum routine_kind {
    ROUTINE_MAIN,
    ROUTINE_SUBROUTINE,
    ROUTINE_FUNCTION,
    ROUTINE_BLOCK_DATA,
};

// The temporaries of one type. Each statement uses them again.
struct temporary {
    struct symbol symbol;
    struct temporary *next;
};

struct common_block {
    struct area *area;
    struct symbol *first;
    struct symbol **last;
    UT_hash_handle hh;
};

struct routine {
    enum routine_kind kind;
    const char *name;
    struct statement *first;
    struct statement *end; // past its last
    enum fortran_type implicit[LETTERS + 1];
    struct symbol *symbols;
    struct symbol *library; // the routines that it calls without naming them
    struct label *labels;
    struct common_block *commons;
    struct entry *entries;
    uint32_t entry_count;
    struct symbol *return_code; // NULL unless it has alternate returns
    struct node *entered;       // the number of the entry in use; NULL if that is not kept
    struct label *epilogue;
    struct loop *loops;
    bool has_executed; // an executable statement has been seen
    struct temporary *temporaries[TYPE_COUNT];
    struct temporary **free_temporaries[TYPE_COUNT];
    struct operation *operations;
    size_t operation_count;
    size_t operation_capacity;
    struct area code;
    struct area near; // the save area and the scalars, which register 13 addresses
    struct area far;
    struct area *externals; // and common blocks
    uint16_t external_count;
};

// What a routine of this source takes and gives, or what a call of one expects.
struct signature {
    char name[SYMBOL_LENGTH + 1];
    uint32_t place;
    bool is_routine; // and not a common block
    bool is_defined;
    enum fortran_type result;
    uint32_t count;
    uint8_t *types; // TYPE_NONE where any will do
    struct signature *next;
    UT_hash_handle hh;
};

struct options {
    bool lists_source;
    bool lists_code;
    bool lists_map;
    bool punches;
    bool writes_lines;
    bool avoids_registers;
    bool checks;
    bool is_terse;
};

struct message {
    uint32_t place;
    uint32_t order;
    enum severity severity;
    char *text;
};

struct compiler {
    struct translation *translation;
    struct options options;
    struct obstack arena; // what a routine takes from it is given back after that routine
    uint64_t bytes;
    uint64_t work;
    jmp_buf abandon;
    jmp_buf *recover;
    const char *source;
    struct card *cards;
    uint32_t card_count;
    struct statement *statements;
    size_t statement_count;
    struct message *messages;
    size_t message_count;
    size_t message_capacity;
    uint32_t errors;
    struct signature *definitions;
    struct signature *calls;
    bool has_main;
    struct routine routine;
    struct statement *statement;
    const char *at; // in its text
    uint32_t depth;
};

#define PRINTF(index) __attribute__((format(printf, index, (index) + 1)))

// memory.c
__attribute__((returns_nonnull)) void *take_memory(struct compiler *compiler, size_t size);
char *copy_text(struct compiler *compiler, const char *text, size_t length);
void *memory_mark(struct compiler *compiler);
void release_memory(struct compiler *compiler, void *mark);
void count_memory(struct compiler *compiler, size_t bytes);
void count_work(struct compiler *compiler, size_t steps);
void go_deeper(struct compiler *compiler); // the caller takes one from `depth` afterwards

// messages.c. `fail` abandons the statement, and `abandon_source` the whole source.
uint32_t place_of(const struct compiler *compiler, const char *at);
PRINTF(4)
void diagnose(struct compiler *compiler, enum severity severity, uint32_t place, const char *format,
              ...);
PRINTF(3) _Noreturn void fail(struct compiler *compiler, const char *at, const char *format, ...);
PRINTF(2) _Noreturn void abandon_source(struct compiler *compiler, const char *format, ...);
PRINTF(3)
void print_text(struct compiler *compiler, enum translation_part part, const char *format, ...);
void write_messages(struct compiler *compiler);

// Runs the step on the present statement.
void attempt(struct compiler *compiler, void (*step)(struct compiler *));

// cards.c and squeeze.c
struct source_character {
    uint32_t place;
    char value;
    bool begins_card;
};

size_t count_columns(const char *text, size_t length);
void read_statements(struct compiler *compiler);
void squeeze(struct compiler *compiler, const struct source_character *characters, size_t count,
             struct statement *statement);

// scanner.c
bool take_if(struct compiler *compiler, const char *text);
void require_text(struct compiler *compiler, const char *text);
_Noreturn void fail_expecting(struct compiler *compiler, const char *what);
size_t name_length(const char *at);
struct word scan_name(struct compiler *compiler);
int32_t scan_number(struct compiler *compiler);

// The first of the characters that is outside parentheses, or the one that closes those around
// `at`, or the end.
const char *find_outside(const char *at, const char *characters);

// The comma before the control of an implied DO, whose list begins at `at`; or NULL.
const char *find_loop_control(struct compiler *compiler, const char *at);

// symbols.c
struct symbol *find_symbol(const struct compiler *compiler, struct word name);
struct symbol *scan_symbol(struct compiler *compiler);
struct symbol *scan_variable(struct compiler *compiler);
struct symbol *make_symbol(struct compiler *compiler, enum fortran_type type);
struct symbol *make_temporary(struct compiler *compiler, enum fortran_type type);
struct symbol *make_data(struct compiler *compiler, const void *bytes, size_t length);
struct symbol *make_counted_text(struct compiler *compiler, const char *text);
struct symbol *library_symbol(struct compiler *compiler, const char *name);
void make_procedure(struct compiler *compiler, struct symbol *symbol, const char *at);
enum fortran_type implicit_type(const struct compiler *compiler, const char *name);
struct label *own_label(struct compiler *compiler);
struct label *scan_label(struct compiler *compiler, bool is_format);
struct label *make_label(struct compiler *compiler);

// statements.c
void classify(struct compiler *compiler, struct statement *statement, bool may_be_heading);
bool is_assignment(const char *text);
void obey_inner_statement(struct compiler *compiler);

// declarations.c
size_t type_keyword_length(const char *text);
enum fortran_type take_type(struct compiler *compiler); // TYPE_NONE if none is there
enum fortran_type take_length(struct compiler *compiler, enum fortran_type type);
void declare_types(struct compiler *compiler);
void initialize_typed(struct compiler *compiler);
void declare_implicit(struct compiler *compiler);
void declare_dimensions(struct compiler *compiler);
void declare_common(struct compiler *compiler);
void declare_externals(struct compiler *compiler);
void declare_namelists(struct compiler *compiler);
void declare_format(struct compiler *compiler);

// entries.c
void declare_program(struct compiler *compiler);
void declare_subroutine(struct compiler *compiler);
void declare_function(struct compiler *compiler);
void declare_block_data(struct compiler *compiler);
void declare_entry(struct compiler *compiler);
void obey_entry(struct compiler *compiler);
void obey_return(struct compiler *compiler);
void begin_body(struct compiler *compiler);
void end_body(struct compiler *compiler);

// signatures.c
void note_routine_name(struct compiler *compiler, const struct statement *statement);
bool is_defined_here(const struct compiler *compiler, const char *name);
struct signature *define_external(struct compiler *compiler, const char *name, uint32_t place);
void define_entries(struct compiler *compiler);
void note_call(struct compiler *compiler, const struct node *call, const char *at);
void check_calls(struct compiler *compiler);

// layout.c
struct area *make_external(struct compiler *compiler, const char *name, bool is_common);
int32_t reserve(struct compiler *compiler, struct area *area, uint64_t length);
uint8_t *image_at(struct compiler *compiler, struct area *area, uint32_t offset, size_t length);
uint64_t element_count(const struct symbol *symbol);
void give_storage(struct compiler *compiler, struct symbol *symbol);
void settle_types(struct compiler *compiler);
void obey_equivalence(struct compiler *compiler);
void lay_out(struct compiler *compiler);

// data.c
void obey_data(struct compiler *compiler);
void initialize_symbol(struct compiler *compiler, struct symbol *symbol);

// nodes.c
struct node *make_node(struct compiler *compiler, enum node_kind kind, enum fortran_type type,
                       struct node *left, struct node *right);
struct node *integer_node(struct compiler *compiler, int32_t value);
struct node *real_node(struct compiler *compiler, enum fortran_type type, uint64_t bits);
struct node *storage_node(struct compiler *compiler, struct symbol *symbol);
struct node *address_node(struct compiler *compiler, struct node *storage);
struct node *convert(struct compiler *compiler, struct node *node, enum fortran_type type);
struct node *negate(struct compiler *compiler, struct node *node);
struct node *combine(struct compiler *compiler, enum node_kind kind, struct node *left,
                     struct node *right);
enum fortran_type common_type(enum fortran_type one, enum fortran_type other);
void constant_bytes(const struct node *constant, enum fortran_type type, uint8_t *bytes);

// constants.c. The first returns NULL if there is none; only the second takes a complex one.
struct node *scan_constant(struct compiler *compiler);
struct node *scan_signed_constant(struct compiler *compiler);
struct node *make_complex(struct compiler *compiler, struct node *real, struct node *imaginary,
                          const char *at);

// expression.c
struct node *parse_expression(struct compiler *compiler);
struct node *parse_integer_expression(struct compiler *compiler);
struct node *take_reference(struct compiler *compiler, bool may_be_whole);
struct node *take_argument(struct compiler *compiler); // which may be a whole array
struct node *keep_arguments(struct compiler *compiler, struct node *node, struct node **arguments,
                            uint32_t count);
struct node *convert_for_assignment(struct compiler *compiler, struct node *value,
                                    enum fortran_type type, const char *at);

// functions.c
struct node *take_function_call(struct compiler *compiler, struct symbol *symbol, const char *at);
struct node *library_call(struct compiler *compiler, const char *name, struct node *first,
                          struct node *second);
void define_statement_function(struct compiler *compiler);

// lower.c. A lowered expression has no calls and no branches, and is all fixed or all floating
// point but for its subscripts and conversions from integers. A complex one is simply in storage.
struct operation *add_operation(struct compiler *compiler, enum operation_kind kind,
                                struct node *first, struct node *second);
void add_label(struct compiler *compiler, struct label *label);
void add_branch(struct compiler *compiler, uint32_t conditions, struct label *label);
void add_test(struct compiler *compiler, struct node *left, uint32_t conditions, struct node *right,
              struct label *label);
void add_assignment(struct compiler *compiler, struct node *target, struct node *value);
void add_service(struct compiler *compiler, uint32_t code, struct node *first, struct node *second,
                 struct node *third);
void add_fault(struct compiler *compiler, enum fortran_fault fault, const char *name,
               struct node *value, struct node *limit);
struct node *lower(struct compiler *compiler, struct node *node);
struct node *lower_argument(struct compiler *compiler, struct node *node); // to storage
struct node *copy_to_temporary(struct compiler *compiler, struct node *lowered);
struct operation *lower_call(struct compiler *compiler, struct node *call);
void lower_condition(struct compiler *compiler, struct node *node, bool sense, struct label *label);

// subscripts.c and complex.c
struct node *lower_name(struct compiler *compiler, const struct node *node);
struct node *lower_complex(struct compiler *compiler, struct node *node);
struct node *complex_part(struct compiler *compiler, const struct node *storage, uint32_t part);

// control.c
struct choice {
    int32_t value;
    struct label *label;
};

// The choices are in order. It goes on if none fits.
void add_choices(struct compiler *compiler, struct node *value, const struct choice *choices,
                 size_t count);
struct loop *begin_loop(struct compiler *compiler);
void end_loop(struct compiler *compiler, const struct loop *loop);
void close_loops(struct compiler *compiler);
void obey_assignment(struct compiler *compiler);
void obey_assign(struct compiler *compiler);
void obey_go_to(struct compiler *compiler);
void obey_if(struct compiler *compiler);
void obey_do(struct compiler *compiler);
void obey_call(struct compiler *compiler);
void obey_stop(struct compiler *compiler);
void obey_pause(struct compiler *compiler);

// transfers.c
void obey_read(struct compiler *compiler);
void obey_write(struct compiler *compiler);
void obey_print(struct compiler *compiler);
void obey_punch(struct compiler *compiler);
void obey_rewind(struct compiler *compiler);
void obey_backspace(struct compiler *compiler);
void obey_end_file(struct compiler *compiler);
void obey_find(struct compiler *compiler);
void define_files(struct compiler *compiler);

// generate.c, which also lists the code and punches the module; and listing.c
void generate(struct compiler *compiler);
void list_source(struct compiler *compiler, uint32_t first_card, uint32_t end_card);
void list_map(struct compiler *compiler);
