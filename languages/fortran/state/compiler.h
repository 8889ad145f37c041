// The state that all the compiler's passes share, and the services that all of them use. The passes
// themselves are described in compile.c. The source is EBCDIC, squeezed statements are Latin-1, and
// messages are UTF-8.
#pragma once

#include <obstack.h>
#include <setjmp.h>

#include "base/embedded.h"
#include "base/text/ebcdic.h"
#include "base/text/lines.h"
#include "base/text/scanner.h"
#include "formats/fortran/interface.h"
#include "formats/objectdeck.h"
#include "formats/translation.h"
#include "languages/fortran/state/operation.h"

enum routine_kind {
    ROUTINE_MAIN,
    ROUTINE_SUBROUTINE,
    ROUTINE_FUNCTION,
    ROUTINE_BLOCK_DATA,
};

// The routine that is being compiled. All of it is forgotten when its module has been punched.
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
    struct loop *loops; // that are open, the innermost first
    bool has_executed;  // an executable statement has been seen
    struct temporary *temporaries[TYPE_COUNT];
    struct temporary **free_temporaries[TYPE_COUNT];
    struct operation *operations;
    size_t operation_count;
    size_t operation_capacity;
    struct area code;
    struct area near;       // the save area and the scalars, which register 13 addresses
    struct area far;        // large arrays, texts and argument lists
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

// What lasts for the whole source.
struct compiler {
    struct translation *translation;
    struct options options;
    struct obstack arena; // what a routine takes from it is given back after that routine
    uint64_t bytes;
    uint64_t work;
    jmp_buf abandon;  // leaves the whole source
    jmp_buf *recover; // leaves the present statement
    const uint8_t *source;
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

// Marks the statement as failed, with a message unless it has had one.
PRINTF(4)
void refuse_statement(struct compiler *compiler, struct statement *statement, uint32_t place,
                      const char *format, ...);
void note_doubt(struct statement *statement, struct doubt doubt);

// Abandons the present statement in silence, because its fault has had a message elsewhere.
_Noreturn void fail_quietly(struct compiler *compiler);

// Runs the step on the present statement.
void attempt(struct compiler *compiler, void (*step)(struct compiler *));

// showing.c
struct ebcdic_reader card_reader(const struct compiler *compiler, const struct card *card);
const struct card *card_at(const struct compiler *compiler, uint32_t place);
uint32_t column_of_place(const struct compiler *compiler, uint32_t place);
void append_character(struct buffer *text, uint32_t code); // in UTF-8

// Appends at most so many characters in UTF-8. It leaves out invisible ones, and puts "?" for
// control characters.
void show_card(const struct compiler *compiler, const struct card *card, size_t most,
               struct buffer *text);
uint32_t shown_width_before(const struct compiler *compiler, uint32_t place);

// Columns 1 to 72 in ASCII capitals, for guessing what a line was meant to be.
struct plain_card {
    char text[72 + 1];
};

struct plain_card card_in_capitals(const struct compiler *compiler, const struct card *card);
