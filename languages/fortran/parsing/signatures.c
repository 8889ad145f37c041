// What the routines of one source know of each other: their names, and whether calls suit them.
// FORTRAN compiles routines apart and the loader checks nothing, so a wrong call would go unseen.
// Each call is noted here and compared at the end, when all the routines are known. A mismatch is
// only a warning, since old programs rely on some.
#include "base/memory.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"

static struct signature *find_definition(const struct compiler *compiler, const char *name)
{
    struct signature *signature = NULL;
    HASH_FIND_STR(compiler->definitions, name, signature);
    return signature;
}

// These outlast the routine's memory.
static struct signature *make_signature(const char *name, uint32_t place)
{
    struct signature *signature = allocate(sizeof *signature);
    copy_string(signature->name, sizeof signature->name, name);
    signature->place = place;
    return signature;
}

static struct signature *need_definition(struct compiler *compiler, const char *name)
{
    struct signature *signature = find_definition(compiler, name);
    if (signature != NULL)
        return signature;
    signature = make_signature(name, 0);
    HASH_ADD_STR(compiler->definitions, name, signature);
    return signature;
}

// This is done before any routine is compiled, so that one with the name of a library function
// takes its place.
void note_routine_name(struct compiler *compiler, const struct statement *statement)
{
    const struct statement_kind *kind = statement->kind;
    char name[SYMBOL_LENGTH + 1] = "";
    if (kind == NULL || (kind->declare != declare_function && kind->declare != declare_subroutine &&
                         kind->declare != declare_entry))
        return;
    const char *at = kind->declare == declare_function
                         ? strstr(statement->text, "FUNCTION") + strlen("FUNCTION")
                         : statement->text + strlen(kind->keyword);
    memcpy(name, at, min_size(name_length(at), SYMBOL_LENGTH));
    if (name[0] != '\0')
        need_definition(compiler, name)->is_routine = true;
}

bool is_defined_here(const struct compiler *compiler, const char *name)
{
    const struct signature *signature = find_definition(compiler, name);
    return signature != NULL && signature->is_routine;
}

struct signature *define_external(struct compiler *compiler, const char *name, uint32_t place)
{
    struct signature *signature = need_definition(compiler, name);
    if (signature->is_defined)
        diagnose(compiler, SEVERITY_ERROR, place, "An earlier routine has defined %s already.",
                 name);
    signature->is_defined = true;
    return signature;
}

void define_entries(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    // A routine whose first statement has failed may not have been meant as a main program.
    if (routine->kind == ROUTINE_MAIN && routine->first->has_failed)
        return;
    if (routine->kind == ROUTINE_MAIN && compiler->has_main)
        diagnose(
            compiler, SEVERITY_ERROR, routine->first->places[0],
            "This begins a second main program. Is there an END too many, or a heading missing?");
    else if (routine->kind == ROUTINE_MAIN)
        define_external(compiler, routine->name, routine->first->places[0]);
    compiler->has_main |= routine->kind == ROUTINE_MAIN;
    for (const struct entry *entry = routine->entries; entry != NULL && entry->symbol != NULL;
         entry = entry->next) {
        if (entry->statement->has_failed)
            continue;
        struct signature *signature =
            define_external(compiler, entry->symbol->name, entry->statement->places[0]);
        signature->result = routine->kind == ROUTINE_FUNCTION ? entry->symbol->type : TYPE_NONE;
        signature->count = entry->count;
        signature->types = allocate(entry->count + 1);
        // Only a scalar that the routine uses has a type that its callers must match.
        for (uint32_t i = 0; i < entry->count; i++)
            signature->types[i] =
                (uint8_t)(entry->dummies[i]->rank == 0 && entry->dummies[i]->is_used
                              ? entry->dummies[i]->type
                              : TYPE_NONE);
    }
}

// Only a constant's type is held against it: programs keep text in variables of every type.
void note_call(struct compiler *compiler, const struct node *call, const char *at)
{
    if (call->symbol->is_dummy || !is_defined_here(compiler, call->symbol->name))
        return;
    struct signature *signature = make_signature(call->symbol->name, place_of(compiler, at));
    signature->result = call->type;
    signature->count = call->count;
    signature->types = allocate(call->count + 1);
    for (uint32_t i = 0; i < call->count; i++)
        signature->types[i] =
            (uint8_t)(call->arguments[i]->kind == NODE_CONSTANT ? call->arguments[i]->type
                                                                : TYPE_NONE);
    signature->next = compiler->calls;
    compiler->calls = signature;
}

static void check_call(struct compiler *compiler, const struct signature *call,
                       const struct signature *callee)
{
    if (call->count != callee->count) {
        diagnose(compiler, SEVERITY_WARNING, call->place,
                 "%s takes %u argument%s, but is given %u.", call->name, callee->count,
                 callee->count == 1 ? "" : "s", call->count);
        return;
    }
    if (call->result != TYPE_NONE && callee->result == TYPE_NONE)
        diagnose(compiler, SEVERITY_WARNING, call->place, "%s is a subroutine, and has no value.",
                 call->name);
    else if (call->result != TYPE_NONE && call->result != callee->result)
        diagnose(compiler, SEVERITY_WARNING, call->place,
                 "%s is %s, but is taken here to be %s. Declare it.", call->name,
                 type_name(callee->result), type_name(call->result));
    for (uint32_t i = 0; i < call->count; i++) {
        // 3.14159265 is double precision by its length, but its first word is the REAL that is
        // meant.
        bool is_just_long = call->types[i] == TYPE_DOUBLE && callee->types[i] == TYPE_REAL;
        if (!is_just_long && call->types[i] != TYPE_NONE && callee->types[i] != TYPE_NONE &&
            call->types[i] != callee->types[i])
            diagnose(compiler, SEVERITY_WARNING, call->place,
                     "Argument %u of %s should be %s, but is %s.", i + 1, call->name,
                     type_name(callee->types[i]), type_name(call->types[i]));
    }
}

void check_calls(struct compiler *compiler)
{
    for (const struct signature *call = compiler->calls; call != NULL; call = call->next) {
        const struct signature *callee = find_definition(compiler, call->name);
        if (callee->types != NULL)
            check_call(compiler, call, callee);
    }
}
