// The ways into a routine and out of it: its heading, ENTRY and RETURN.
//
// A routine may have several entries, each with its own arguments. Its operations have this order:
//
//     for each entry, a prologue that ends with a branch to that entry's first statement
//     the statements, in which every RETURN is a branch to the epilogue
//     the epilogue, which leaves in the way that suits the entry in use
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

static void begin_routine(struct compiler *compiler, enum routine_kind kind)
{
    // What comes before may have been meant as a comment.
    if (compiler->statement != compiler->routine.first && compiler->statement[-1].has_failed)
        fail_quietly(compiler);
    if (compiler->statement != compiler->routine.first)
        fail(compiler, NULL,
             "This must be the first statement of its routine. Is an END missing before it?");
    compiler->routine.kind = kind;
}

static struct entry *add_entry(struct compiler *compiler, struct symbol *symbol)
{
    struct entry **last = &compiler->routine.entries;
    for (; *last != NULL; last = &(*last)->next)
        count_work(compiler, WORD_BYTES);
    *last = take_memory(compiler, sizeof **last);
    **last = (struct entry){symbol, compiler->statement, .start = make_label(compiler)};
    compiler->routine.entry_count++;
    return *last;
}

// dummy = name | "/" name "/" | "*"
// Slashes ask for the argument by location, and an asterisk is an alternate return.
static void take_dummy(struct compiler *compiler, struct entry *entry)
{
    struct routine *routine = &compiler->routine;
    if (routine->kind == ROUTINE_SUBROUTINE && take_if(compiler, "*")) {
        routine->return_code = routine->return_code != NULL ? routine->return_code
                                                            : make_symbol(compiler, TYPE_INTEGER);
        return;
    }
    bool is_by_location = take_if(compiler, "/");
    const char *at = compiler->at;
    struct symbol *dummy = scan_symbol(compiler);
    for (uint32_t i = 0; i < entry->count; i++) {
        if (entry->dummies[i] == dummy)
            fail(compiler, at, "%s is in this list already.", dummy->name);
    }
    if (dummy->is_entry || dummy->area != NULL || dummy->kind == SYMBOL_NAMELIST)
        fail(compiler, at, "%s is the name of something else, and cannot be an argument.",
             dummy->name);
    if (entry->count == MOST_ARGUMENTS)
        fail(compiler, at, "A subprogram may have at most %d arguments.", MOST_ARGUMENTS);
    if (is_by_location)
        require_text(compiler, "/");
    dummy->is_dummy = true;
    dummy->is_by_location |= is_by_location;
    // Entries that list the same dummy share its pointer.
    dummy->pointer = dummy->pointer != NULL ? dummy->pointer : make_symbol(compiler, TYPE_INTEGER);
    entry->dummies[entry->count++] = dummy;
}

// entry = name length ["(" [dummy {"," dummy}] ")"]
static void take_entry(struct compiler *compiler, enum fortran_type type)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_symbol(compiler);
    if (symbol->is_entry || symbol->is_dummy || symbol->rank > 0 || symbol->area != NULL ||
        symbol->kind != SYMBOL_VARIABLE)
        fail(compiler, at, "%s is the name of something else.", symbol->name);
    symbol->is_entry = symbol->is_shared = true;
    // Within a function its name stays a variable, which holds the result.
    if (compiler->routine.kind != ROUTINE_FUNCTION)
        symbol->kind = SYMBOL_PROCEDURE;
    if (compiler->routine.entries == NULL)
        compiler->routine.name = symbol->name;
    if (type != TYPE_NONE) {
        symbol->type = take_length(compiler, type);
        symbol->is_typed = true;
    }
    struct entry *entry = add_entry(compiler, symbol);
    entry->dummies = take_memory(compiler, min_size(compiler->statement->length, MOST_ARGUMENTS) *
                                               sizeof(struct symbol *));
    if (take_if(compiler, "(") && !take_if(compiler, ")")) {
        do
            take_dummy(compiler, entry);
        while (take_if(compiler, ","));
        require_text(compiler, ")");
    }
    if (strlen(symbol->name) > SYMBOL_LENGTH)
        fail(compiler, at, "The name of a subprogram may have at most %d characters.",
             SYMBOL_LENGTH);
}

// Nothing calls a main program by name, so a long one is simply cut.
void declare_program(struct compiler *compiler)
{
    begin_routine(compiler, ROUTINE_MAIN);
    struct word name = scan_name(compiler);
    compiler->routine.name = copy_text(compiler, name.text, min_size(name.length, SYMBOL_LENGTH));
}

void declare_subroutine(struct compiler *compiler)
{
    begin_routine(compiler, ROUTINE_SUBROUTINE);
    take_entry(compiler, TYPE_NONE);
}

// [type] FUNCTION entry
void declare_function(struct compiler *compiler)
{
    begin_routine(compiler, ROUTINE_FUNCTION);
    enum fortran_type type = take_type(compiler);
    require_text(compiler, "FUNCTION");
    take_entry(compiler, type);
}

void declare_block_data(struct compiler *compiler)
{
    begin_routine(compiler, ROUTINE_BLOCK_DATA);
    compiler->routine.name = "BLOCK DATA";
    if (*compiler->at != '\0')
        scan_name(compiler);
}

void declare_entry(struct compiler *compiler)
{
    if (compiler->routine.entries == NULL)
        fail(compiler, NULL, "ENTRY belongs in a subroutine or a function.");
    take_entry(compiler, TYPE_NONE);
}

void obey_entry(struct compiler *compiler)
{
    const struct entry *entry = compiler->routine.entries;
    for (; entry->statement != compiler->statement; entry = entry->next)
        count_work(compiler, WORD_BYTES);
    add_label(compiler, entry->start);
    compiler->at += strlen(compiler->at);
}

// RETURN [expression]
// RETURN n gives the return code 4n, on which the caller branches. In a main program it stops.
void obey_return(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    struct node *code = integer_node(compiler, 0);
    if (*compiler->at != '\0' && routine->return_code == NULL)
        fail(compiler, compiler->at,
             "RETURN takes a number only in a subroutine with * among its arguments. A function "
             "gives its value by assigning to its own name.");
    if (*compiler->at != '\0')
        code = lower(compiler, combine(compiler, NODE_MULTIPLY, parse_integer_expression(compiler),
                                       integer_node(compiler, WORD_BYTES)));
    if (routine->return_code != NULL)
        add_assignment(compiler, storage_node(compiler, routine->return_code), code);
    add_branch(compiler, ALWAYS, routine->epilogue);
}

static void copy_bounds(struct compiler *compiler, const struct symbol *array)
{
    for (uint32_t i = 0; i < array->rank; i++) {
        const struct bound *bound = &array->bounds[i];
        if (bound->variable != NULL)
            add_assignment(compiler, bound->extent, storage_node(compiler, bound->variable));
    }
}

static void check_recursion(struct compiler *compiler, struct node *entered)
{
    struct label *is_idle = make_label(compiler);
    add_test(compiler, entered, IF_EQUAL, integer_node(compiler, 0), is_idle);
    add_fault(compiler, FAULT_RECURSION, compiler->routine.name, entered, entered);
    add_label(compiler, is_idle);
}

// The prologues come first. They note which entry is in use, counting from 1.
void begin_body(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    int32_t number = 0;
    if (routine->entries == NULL)
        add_entry(compiler, NULL);
    routine->epilogue = make_label(compiler);
    if (routine->kind != ROUTINE_MAIN && (routine->entry_count > 1 || compiler->options.checks))
        routine->entered = storage_node(compiler, make_symbol(compiler, TYPE_INTEGER));
    for (struct entry *entry = routine->entries; entry != NULL; entry = entry->next) {
        add_operation(compiler, OPERATION_ENTER, NULL, NULL)->entry = entry;
        if (routine->entered != NULL && compiler->options.checks)
            check_recursion(compiler, routine->entered);
        if (routine->entered != NULL)
            add_assignment(compiler, routine->entered, integer_node(compiler, ++number));
        // Adjustable dimensions are copied on entry, so that changing N does not reshape A(N,N).
        for (uint32_t i = 0; i < entry->count; i++)
            copy_bounds(compiler, entry->dummies[i]);
        add_branch(compiler, ALWAYS, entry->start);
    }
    if (routine->entries != NULL)
        add_label(compiler, routine->entries->start);
}

// Adds the epilogue, after the END statement's line.
void end_body(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    struct node *zero = integer_node(compiler, 0);
    struct node *code =
        routine->return_code != NULL ? storage_node(compiler, routine->return_code) : zero;
    int32_t number = 0;
    // Running into END is a plain RETURN.
    if (routine->return_code != NULL)
        add_assignment(compiler, code, zero);
    add_label(compiler, routine->epilogue);
    for (struct entry *entry = routine->entries; entry != NULL; entry = entry->next) {
        struct label *next = make_label(compiler);
        if (entry->next != NULL)
            add_test(compiler, routine->entered, IF_LOW | IF_HIGH, integer_node(compiler, ++number),
                     next);
        if (routine->entered != NULL)
            add_assignment(compiler, routine->entered, zero);
        add_operation(compiler, OPERATION_LEAVE, code, NULL)->entry = entry;
        add_label(compiler, next);
    }
}
