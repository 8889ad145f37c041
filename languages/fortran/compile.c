// *FTN, the FORTRAN IV compiler: its options, and the passes over each routine.
//
//     cards --reading/--> statements --parsing/--> trees --lowering/--> operations --code/--> deck
//
// The whole source is read and classified first. Then each routine is compiled alone, into a module
// of its own, and its memory is given back. Only the signatures of routines outlast them, so that
// calls can be checked at the end.
//
// Between reading and parsing, advice/ looks for the usual slips, and calls each by its own name.
// An error abandons only its own statement, which later passes skip. So one run finds many errors,
// and code is generated only for a routine that has none.
#include <stdlib.h>

#include "base/memory.h"
#include "formats/options.h"
#include "languages/fortran/advice/advice.h"
#include "languages/fortran/code/code.h"
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"
#include "languages/languages.h"

#define obstack_chunk_alloc allocate
#define obstack_chunk_free free

enum {
    CHUNK_BYTES = 1 << 18
};

#define SWITCH(name) (int)offsetof(struct options, name)

static void set_option(struct compiler *compiler, struct word word)
{
    static const struct keyword switches[] = {
        {"CHECK", 0, SWITCH(checks)},
        {"DECK", 0, SWITCH(punches)},
        {"ID", 0, SWITCH(writes_lines)},
        {"LIST", 0, SWITCH(lists_code)},
        {"MAP", 0, SWITCH(lists_map)},
        {"SOURCE", 0, SWITCH(lists_source)},
        {"TERSE", 0, SWITCH(is_terse)},
        {"TEST", 0, SWITCH(avoids_registers)},
        {0},
    };
    struct problem problem;
    int offset = 0;
    // Whoever has started the compiler has seen to these two.
    if (take_prefix(&word, "SOURCE=") || take_prefix(&word, "LOAD=") || word.length == 0)
        return;
    if (take_prefix(&word, "OPT=")) {
        print_text(compiler, PART_MESSAGES,
                   "OPT=%.*s changes nothing: there is one level of optimization.", SHOW(word));
        return;
    }
    bool is_on = !take_prefix(&word, "NO");
    if (!choose_keyword(switches, word, "an option of the compiler", &offset, &problem))
        abandon_source(compiler, "%s", problem.text);
    *(bool *)((char *)&compiler->options + offset) = is_on;
}

static void set_options(struct compiler *compiler)
{
    struct word options = word_of(buffer_string(&compiler->translation->parts[PART_OPTIONS]));
    for (struct word option; take_next_option(&options, &option);)
        set_option(compiler, option);
}

static void take_whole(struct compiler *compiler, void (*take)(struct compiler *))
{
    compiler->at = compiler->statement->text + strlen(compiler->statement->kind->keyword);
    take(compiler);
    if (*compiler->at != '\0')
        fail(compiler, compiler->at,
             *compiler->at == ')'
                 ? "This parenthesis closes nothing."
                 : "The statement should end here. Is an operator or a comma missing?");
}

static void declare_statement(struct compiler *compiler)
{
    const struct statement *statement = compiler->statement;
    if (statement->label != 0)
        own_label(compiler);
    if (!statement->has_failed && statement->kind->declare != NULL)
        take_whole(compiler, statement->kind->declare);
}

static void take_equivalence(struct compiler *compiler)
{
    if (!compiler->statement->has_failed && has_keyword(compiler->statement, "EQUIVALENCE"))
        take_whole(compiler, obey_equivalence);
}

static void take_file_definition(struct compiler *compiler)
{
    if (!compiler->statement->has_failed && has_keyword(compiler->statement, "DEFINEFILE"))
        take_whole(compiler, define_files);
}

// F(X) = X + 1 looks just like an assignment to an element. It defines a function if F is no array
// and no executable statement has come yet.
static bool is_statement_function(const struct compiler *compiler,
                                  const struct statement *statement)
{
    struct word name = {statement->text, name_length(statement->text)};
    if (compiler->routine.has_executed || statement->kind->obey != obey_assignment ||
        statement->text[name.length] != '(' || statement->label != 0)
        return false;
    const struct symbol *symbol = find_symbol(compiler, name);
    return symbol == NULL || symbol->rank == 0;
}

static void obey_statement(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    const struct statement *statement = compiler->statement;
    if (statement->has_failed) {
        routine->has_executed |= statement->kind != NULL && statement->kind->is_executable &&
                                 statement->kind->obey != obey_assignment;
        return;
    }
    if (statement->kind->obey == NULL)
        return;
    if (is_statement_function(compiler, statement)) {
        take_whole(compiler, define_statement_function);
        return;
    }
    if (statement->kind->is_executable) {
        if (routine->kind == ROUTINE_BLOCK_DATA && !has_keyword(statement, "END"))
            fail(compiler, NULL, "BLOCK DATA can have no executable statement.");
        routine->has_executed = true;
        // No temporary outlasts its statement, so all of them are free again.
        memset(routine->free_temporaries, 0, sizeof routine->free_temporaries);
        if (statement->label != 0)
            add_label(compiler, own_label(compiler));
        add_operation(compiler, OPERATION_LINE, NULL, NULL)->statement = statement;
    }
    take_whole(compiler, statement->kind->obey);
}

// A statement that has failed may have left names standing for values.
static void forget_values(struct compiler *compiler)
{
    for (struct symbol *symbol = compiler->routine.symbols; symbol != NULL;
         symbol = symbol->hh.next)
        symbol->value = symbol->kind == SYMBOL_VARIABLE ? NULL : symbol->value;
}

static void run_pass(struct compiler *compiler, void (*step)(struct compiler *))
{
    for (struct statement *statement = compiler->routine.first; statement < compiler->routine.end;
         statement++) {
        bool had_failed = statement->has_failed;
        compiler->statement = statement;
        attempt(compiler, step);
        if (statement->has_failed && !had_failed)
            forget_values(compiler);
        if (statement->has_failed && step == declare_statement)
            spoil_declared_names(compiler);
        close_loops(compiler);
    }
}

static void check_variables(struct compiler *compiler)
{
    const struct routine *routine = &compiler->routine;
    bool has_value = routine->kind != ROUTINE_FUNCTION;
    for (const struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        // A subprogram may set any variable that it is passed.
        bool may_be_set = symbol->is_set || symbol->is_passed;
        if (symbol->kind == SYMBOL_VARIABLE && symbol->is_used && !may_be_set &&
            !symbol->is_dummy && !symbol->is_shared)
            warn_of_unset_variable(compiler, symbol);
        has_value |=
            (symbol->is_entry && may_be_set) || (symbol->leader != NULL && !symbol->is_entry);
    }
    if (!has_value && routine->entries->symbol->leader == NULL)
        diagnose(compiler, SEVERITY_WARNING, routine->first->places[0],
                 "The function %s is never given a value. Write %s = ... before it returns.",
                 routine->name, routine->name);
}

static void check_initialized_blocks(struct compiler *compiler)
{
    const struct routine *routine = &compiler->routine;
    for (const struct common_block *block = routine->commons; block != NULL;
         block = block->hh.next) {
        if (block->area->image.length == 0)
            continue;
        define_external(compiler, block->area->name, block->first->place);
        if (routine->kind != ROUTINE_BLOCK_DATA)
            diagnose(
                compiler, SEVERITY_WARNING, block->first->place,
                "COMMON /%s/ gets initial values outside BLOCK DATA. No other routine may give "
                "it any.",
                block->area->name);
    }
}

static void free_routine(struct routine *routine)
{
    for (struct area *area = routine->externals; area != NULL; area = area->next)
        buffer_free(&area->image);
    buffer_free(&routine->code.image);
    buffer_free(&routine->near.image);
    buffer_free(&routine->far.image);
    HASH_CLEAR(hh, routine->symbols);
    HASH_CLEAR(hh, routine->library);
    HASH_CLEAR(hh, routine->labels);
    HASH_CLEAR(hh, routine->commons);
    free(routine->operations);
}

static bool has_failed_statement(const struct routine *routine)
{
    const struct statement *statement = routine->first;
    while (statement < routine->end && !statement->has_failed)
        statement++;
    return statement < routine->end;
}

// Runs the passes that turn the routine's statements into operations.
static void parse_routine(struct compiler *compiler)
{
    // Declarations may come in any order, so all are read, and all labels noted, before any is
    // used.
    run_pass(compiler, declare_statement);
    if (is_past_checking(compiler))
        return;
    settle_types(compiler);
    // EQUIVALENCE counts in bytes, and so needs the types and dimensions to be settled.
    run_pass(compiler, take_equivalence);
    lay_out(compiler);
    begin_body(compiler);
    // DEFINE FILE takes effect as the routine begins, wherever it is written.
    run_pass(compiler, take_file_definition);
    run_pass(compiler, obey_statement);
    end_body(compiler);
    define_entries(compiler);
    check_initialized_blocks(compiler);
}

static void compile_routine(struct compiler *compiler, struct statement *first,
                            struct statement *end)
{
    struct routine *routine = &compiler->routine;
    void *mark = memory_mark(compiler);
    uint64_t bytes = compiler->bytes;
    uint32_t errors = compiler->errors;
    *routine =
        (struct routine){.name = "MAIN", .first = first, .end = end, .near.length = FIRST_VARIABLE};
    parse_routine(compiler);
    bool is_well =
        compiler->errors == errors && !has_failed_statement(routine) && !is_past_checking(compiler);
    // A doubtful line would explain why a variable has no value.
    if (!warn_of_doubts(compiler) && is_well)
        check_variables(compiler);
    list_source(compiler, first == compiler->statements ? 0 : first[-1].last_card + 1,
                end[-1].last_card + 1);
    if (is_well)
        generate(compiler);
    if (is_well && !compiler->options.is_terse)
        print_text(compiler, PART_MESSAGES, "NO ERRORS IN %s", routine->name);
    free_routine(routine);
    release_memory(compiler, mark);
    compiler->bytes = bytes;
}

static void compile_all(struct compiler *compiler)
{
    set_options(compiler);
    read_statements(compiler);
    if (compiler->statement_count == 0)
        abandon_source(compiler, "The source has no statements. One begins in column 7.");
    struct statement *first = compiler->statements;
    struct statement *end = first + compiler->statement_count;
    // A routine may call one that comes later, so all the names are noted first.
    for (struct statement *statement = first; statement < end; statement++) {
        statement->kind = statement_kind_of(statement->text, statement == first ||
                                                                 has_keyword(statement - 1, "END"));
        note_routine_name(compiler, statement);
    }
    look_for_mistakes(compiler);
    for (struct statement *statement = first; statement < end; statement++) {
        if (has_keyword(statement, "END") || statement + 1 == end ||
            begins_subprogram(statement + 1)) {
            compile_routine(compiler, first, statement + 1);
            first = statement + 1;
        }
    }
    // After an error, the types on either side of a call may not be those that were meant.
    if (compiler->errors == 0)
        check_calls(compiler);
}

static void translate(struct translation *translation)
{
    static struct card no_card;
    struct compiler *compiler = allocate(sizeof *compiler);
    compiler->translation = translation;
    compiler->options = (struct options){.punches = true, .writes_lines = true};
    compiler->cards = &no_card;
    obstack_begin(&compiler->arena, CHUNK_BYTES);
    // abandon_source jumps back to here, and the messages so far are still shown.
    if (setjmp(compiler->abandon) == 0)
        compile_all(compiler);
    write_messages(compiler);
    if (compiler->errors > 0 && !compiler->options.is_terse)
        print_text(compiler, PART_MESSAGES, "Errors: %u. There is no object deck.",
                   compiler->errors);
    if (compiler->errors > 0 || !compiler->options.punches)
        translation->parts[PART_DECK].length = 0;
    free(compiler);
}

const struct translator fortran_translator = {
    .name = "FTN",
    .suffixes = (const char *const[]){".f", ".for", ".ftn", ".f77", ".f66", NULL},
    .claims_line = is_fortran_line,
    .translate = translate,
    .listing_option = "SOURCE",
};
