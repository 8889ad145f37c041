// The table of statements, and telling which kind one is.
//
// FORTRAN has no reserved words: IF(I)=1 assigns to an array named IF. So a statement is first
// tested for the shape of an assignment, and only then for a keyword at its start. Each row of the
// table has a function for the first pass, one for the second, or both. EQUIVALENCE and DEFINE FILE
// have neither, since compile.c gives each a pass of its own.
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"

static void obey_continue(struct compiler *compiler)
{
    (void)compiler;
}

static const struct statement_kind assignment = {"", NULL, obey_assignment, true};
static const struct statement_kind function = {"", declare_function, NULL, false};
static const struct statement_kind types = {"", declare_types, initialize_typed, false};

// Where one keyword begins with another, the longer comes first.
static const struct statement_kind kinds[] = {
    {"ASSIGN", NULL, obey_assign, true},
    {"BACKSPACE", NULL, obey_backspace, true},
    {"BLOCKDATA", declare_block_data, NULL, false},
    {"CALL", NULL, obey_call, true},
    {"COMMON", declare_common, NULL, false},
    {"CONTINUE", NULL, obey_continue, true},
    {"DATA", NULL, obey_data, false},
    {"DEFINEFILE", NULL, NULL, false},
    {"DIMENSION", declare_dimensions, NULL, false},
    {"DO", NULL, obey_do, true},
    {"ENDFILE", NULL, obey_end_file, true},
    {"END", NULL, obey_continue, true},
    {"ENTRY", declare_entry, obey_entry, false},
    {"EQUIVALENCE", NULL, NULL, false},
    {"EXTERNAL", declare_externals, NULL, false},
    {"FIND", NULL, obey_find, true},
    {"FORMAT", declare_format, NULL, false},
    {"GOTO", NULL, obey_go_to, true},
    {"IF", NULL, obey_if, true},
    {"IMPLICIT", declare_implicit, NULL, false},
    {"NAMELIST", declare_namelists, NULL, false},
    {"PAUSE", NULL, obey_pause, true},
    {"PRINT", NULL, obey_print, true},
    {"PROGRAM", declare_program, NULL, false},
    {"PUNCH", NULL, obey_punch, true},
    {"READ", NULL, obey_read, true},
    {"RETURN", NULL, obey_return, true},
    {"REWIND", NULL, obey_rewind, true},
    {"STOP", NULL, obey_stop, true},
    {"SUBROUTINE", declare_subroutine, NULL, false},
    {"WRITE", NULL, obey_write, true},
};

// An assignment has no comma outside parentheses after its "=". DO 10 I=1.5 assigns to DO10I, and
// DO 10 I=1,5 begins a loop.
bool is_assignment(const char *text)
{
    const char *at = text + name_length(text);
    if (at > text && *at == '(') {
        at = find_outside(at + 1, "");
        at += *at == ')';
    }
    return at > text && *at == '=' && *find_outside(at, ",") != ',';
}

// These begin with END, but must not be taken for the end of their routine.
static bool ends_later_construct(const char *text)
{
    static const char *const endings[] = {"ENDIF", "ENDDO", "ENDSELECT", "ENDINTERFACE", "ENDTYPE"};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (strncmp(text, endings[i], strlen(endings[i])) == 0)
            return true;
    }
    return false;
}

const struct statement_kind *statement_kind_of(const char *text, bool may_be_heading)
{
    size_t type = type_keyword_length(text);
    const char *after_type = text + type + (type > 0 ? strspn(text + type, "*0123456789") : 0);
    if (is_assignment(text))
        return &assignment;
    // REAL FUNCTION(5) within a routine declares an array, and is no heading.
    if (strncmp(after_type, "FUNCTION", strlen("FUNCTION")) == 0 &&
        (may_be_heading || type == 0 || name_length(after_type) > strlen("FUNCTION")))
        return &function;
    if (type > 0)
        return &types;
    if (ends_later_construct(text))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (kinds[i].keyword[0] == text[0] &&
            strncmp(text, kinds[i].keyword, strlen(kinds[i].keyword)) == 0)
            return &kinds[i];
    }
    return NULL;
}

bool has_keyword(const struct statement *statement, const char *keyword)
{
    return statement->kind != NULL && strcmp(statement->kind->keyword, keyword) == 0;
}

bool begins_subprogram(const struct statement *statement)
{
    return statement->kind == &function || has_keyword(statement, "SUBROUTINE") ||
           has_keyword(statement, "BLOCKDATA");
}

// Compiles the statement that a logical IF controls.
void obey_inner_statement(struct compiler *compiler)
{
    const struct statement_kind *kind = statement_kind_of(compiler->at, false);
    if (*compiler->at == '\0')
        fail_expecting(compiler, "a statement");
    if (kind == NULL)
        fail(compiler, compiler->at, "This is no statement of FORTRAN IV.");
    if (!kind->is_executable || kind->obey == obey_do || strcmp(kind->keyword, "END") == 0)
        fail(compiler, compiler->at, "A logical IF cannot control this kind of statement.");
    compiler->at += strlen(kind->keyword);
    go_deeper(compiler);
    kind->obey(compiler);
    compiler->depth--;
}
