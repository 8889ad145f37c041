// The specification statements, which the first pass reads. They may come in any order, so each
// only records what it says in the symbols. tables/layout.c draws the conclusions afterwards.
#include <ctype.h>
#include <stdlib.h>

#include "formats/fortran/format.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

static const struct {
    const char *keyword;
    enum fortran_type type;
    enum fortran_type other; // that a length may choose
} type_words[] = {
    {"INTEGER", TYPE_INTEGER, TYPE_INTEGER2},          {"REAL", TYPE_REAL, TYPE_DOUBLE},
    {"DOUBLEPRECISION", TYPE_DOUBLE, TYPE_DOUBLE},     {"COMPLEX", TYPE_COMPLEX, TYPE_COMPLEX16},
    {"DOUBLECOMPLEX", TYPE_COMPLEX16, TYPE_COMPLEX16}, {"LOGICAL", TYPE_LOGICAL, TYPE_LOGICAL1},
};

size_t type_keyword_length(const char *text)
{
    for (size_t i = 0; i < COUNT_OF(type_words); i++) {
        if (text[0] == type_words[i].keyword[0] &&
            strncmp(text, type_words[i].keyword, strlen(type_words[i].keyword)) == 0)
            return strlen(type_words[i].keyword);
    }
    return 0;
}

// length = ["*" digits]
enum fortran_type take_length(struct compiler *compiler, enum fortran_type type)
{
    const char *at = compiler->at;
    if (!take_if(compiler, "*"))
        return type;
    uint32_t length = (uint32_t)scan_number(compiler);
    size_t i = 0;
    while (type_words[i].type != type && type_words[i].other != type)
        i++;
    if (length != type_size(type_words[i].type) && length != type_size(type_words[i].other))
        fail(compiler, at, "The length of %s is %u or %u.", type_words[i].keyword,
             type_size(type_words[i].type), type_size(type_words[i].other));
    return length == type_size(type_words[i].type) ? type_words[i].type : type_words[i].other;
}

// type = ("INTEGER" | "REAL" | "COMPLEX" | "LOGICAL" | "DOUBLE PRECISION" | "DOUBLE COMPLEX")
// length
enum fortran_type take_type(struct compiler *compiler)
{
    for (size_t i = 0; i < COUNT_OF(type_words); i++) {
        if (take_if(compiler, type_words[i].keyword))
            return take_length(compiler, type_words[i].type);
    }
    return TYPE_NONE;
}

// bound = digits | name | "*"
static struct bound take_bound(struct compiler *compiler)
{
    const char *at = compiler->at;
    if (name_length(at) > 0)
        return (struct bound){.variable = scan_variable(compiler)};
    if (take_if(compiler, "*") && *compiler->at == ')')
        return (struct bound){0};
    compiler->at = at;
    int32_t value = scan_number(compiler);
    if (value == 0)
        fail(compiler, at, "A dimension must be at least 1.");
    return (struct bound){.value = value};
}

// bounds = ["(" bound {"," bound} ")"]
static void take_bounds(struct compiler *compiler, struct symbol *symbol)
{
    if (!take_if(compiler, "("))
        return;
    if (symbol->rank > 0 || symbol->kind != SYMBOL_VARIABLE || symbol->is_entry)
        fail(compiler, compiler->at - 1,
             symbol->rank > 0 ? "%s has its dimensions already." : "%s cannot be an array.",
             symbol->name);
    symbol->bounds = take_memory(compiler, MOST_DIMENSIONS * sizeof *symbol->bounds);
    do {
        if (symbol->rank == MOST_DIMENSIONS)
            fail(compiler, compiler->at, "An array may have at most %d dimensions.",
                 MOST_DIMENSIONS);
        // The bound is made valid first, in case reading it fails and leaves the statement.
        symbol->bounds[symbol->rank++] = (struct bound){.value = 1};
        symbol->bounds[symbol->rank - 1] = take_bound(compiler);
    } while (take_if(compiler, ","));
    require_text(compiler, ")");
}

// type name length bounds length ["/" values "/"] {"," ...}
void declare_types(struct compiler *compiler)
{
    enum fortran_type type = take_type(compiler);
    take_if(compiler, ",");
    do {
        const char *at = compiler->at;
        struct symbol *symbol = scan_symbol(compiler);
        enum fortran_type own = take_length(compiler, type);
        take_bounds(compiler, symbol);
        own = take_length(compiler, own);
        if (symbol->is_typed && symbol->type != own)
            fail(compiler, at, "%s has been declared %s already.", symbol->name,
                 type_name(symbol->type));
        symbol->type = own;
        symbol->is_typed = true;
        if (take_if(compiler, "/")) {
            // Initial values need storage, so they wait for the second pass.
            compiler->at += strcspn(compiler->at, "/");
            require_text(compiler, "/");
        }
    } while (take_if(compiler, ","));
}

// The second pass reads a type statement again, for the values between its slashes.
void initialize_typed(struct compiler *compiler)
{
    take_type(compiler);
    take_if(compiler, ",");
    do {
        struct symbol *symbol = scan_symbol(compiler);
        compiler->at = find_outside(compiler->at, ",/");
        if (*compiler->at == '/')
            initialize_symbol(compiler, symbol);
    } while (take_if(compiler, ","));
}

static uint32_t take_letter(struct compiler *compiler)
{
    if (name_length(compiler->at) != 1)
        fail_expecting(compiler, "one letter");
    compiler->at++;
    return compiler->at[-1] == '$' ? LETTERS : (uint32_t)(compiler->at[-1] - 'A');
}

// IMPLICIT type "(" letter ["-" letter] {"," ...} ")" {"," ...}
void declare_implicit(struct compiler *compiler)
{
    do {
        enum fortran_type type = take_type(compiler);
        if (type == TYPE_NONE)
            fail_expecting(compiler, "a type of FORTRAN IV");
        require_text(compiler, "(");
        do {
            uint32_t first = take_letter(compiler);
            uint32_t last = take_if(compiler, "-") ? take_letter(compiler) : first;
            if (last < first)
                fail(compiler, compiler->at - 1, "The letters of a range must be in order.");
            while (first <= last)
                compiler->routine.implicit[first++] = type;
        } while (take_if(compiler, ","));
        require_text(compiler, ")");
    } while (take_if(compiler, ","));
}

// DIMENSION name bounds {"," name bounds}
void declare_dimensions(struct compiler *compiler)
{
    do {
        struct symbol *symbol = scan_variable(compiler);
        if (*compiler->at != '(')
            fail(compiler, compiler->at, "%s needs its size in parentheses, as in %s(10).",
                 symbol->name, symbol->name);
        take_bounds(compiler, symbol);
    } while (take_if(compiler, ","));
}

// block = ["/" [name] "/"]
// With no name it is blank COMMON.
static struct common_block *take_block(struct compiler *compiler)
{
    struct word name = {"", 0};
    if (take_if(compiler, "/")) {
        name = *compiler->at != '/' ? scan_name(compiler) : name;
        require_text(compiler, "/");
    }
    if (name.length > SYMBOL_LENGTH)
        fail(compiler, name.text, "The name of a common block may have at most %d characters.",
             SYMBOL_LENGTH);
    if (is_defined_here(compiler, copy_text(compiler, name.text, name.length)))
        fail(compiler, name.text, "A common block cannot have the name of a subprogram.");
    struct common_block *block = NULL;
    HASH_FIND(hh, compiler->routine.commons, name.text, (unsigned)name.length, block);
    if (block != NULL)
        return block;
    block = take_memory(compiler, sizeof *block);
    block->area = make_external(compiler, copy_text(compiler, name.text, name.length), true);
    block->last = &block->first;
    HASH_ADD_KEYPTR(hh, compiler->routine.commons, block->area->name, (unsigned)name.length, block);
    return block;
}

// COMMON block name bounds {"," name bounds} {[","] block ...}
void declare_common(struct compiler *compiler)
{
    struct common_block *block = NULL;
    do {
        if (block == NULL || *compiler->at == '/')
            block = take_block(compiler);
        const char *at = compiler->at;
        struct symbol *symbol = scan_variable(compiler);
        if (symbol->area != NULL || symbol->is_dummy || symbol->is_entry)
            fail(compiler, at,
                 symbol->area != NULL ? "%s is in COMMON already."
                                      : "%s is an argument or a function, and cannot be in COMMON.",
                 symbol->name);
        symbol->area = block->area;
        symbol->is_shared = true;
        // Only the order is noted. The offsets depend on types that may not be declared yet.
        *block->last = symbol;
        block->last = &symbol->next_in_common;
        take_bounds(compiler, symbol);
    } while (take_if(compiler, ",") || *compiler->at == '/');
}

// EXTERNAL ["&"] name {"," ["&"] name}
void declare_externals(struct compiler *compiler)
{
    do {
        take_if(compiler, "&");
        const char *at = compiler->at;
        make_procedure(compiler, scan_symbol(compiler), at);
    } while (take_if(compiler, ","));
}

// NAMELIST "/" name "/" name {"," name} {"/" ...}
void declare_namelists(struct compiler *compiler)
{
    do {
        require_text(compiler, "/");
        const char *at = compiler->at;
        struct symbol *list = scan_variable(compiler);
        if (list->is_typed || list->rank > 0 || list->is_shared || list->is_dummy || list->is_entry)
            fail(compiler, at, "%s is the name of something else.", list->name);
        list->kind = SYMBOL_NAMELIST;
        require_text(compiler, "/");
        list->members = take_memory(compiler, strcspn(compiler->at, "/") * sizeof(struct symbol *));
        do {
            struct symbol *member = scan_variable(compiler);
            // A READ of the namelist may set any member.
            member->is_set = true;
            list->members[list->member_count++] = member;
        } while (take_if(compiler, ",") && *compiler->at != '/');
    } while (*compiler->at == '/');
}

// Whether the parser of formats has stopped at a field that only FORTRAN 77 has.
static bool is_later_field(const char *at)
{
    static const char *const fields[] = {"BN", "BZ", "SP", "SS", "S,", "TL", "TR"};
    // It takes the T of TL before it finds the fault.
    at -= at[-1] == 'T';
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        if (strchr(",(/", at[-1]) != NULL && strncmp(at, fields[i], strlen(fields[i])) == 0)
            return true;
    }
    return false;
}

// label FORMAT "(" fields ")"
void declare_format(struct compiler *compiler)
{
    const char *text = compiler->at;
    size_t length = compiler->statement->length - strlen("FORMAT");
    struct format format = {0};
    struct problem problem;
    if (compiler->statement->label == 0)
        fail(compiler, NULL, "A FORMAT needs a label, in columns 1 to 5.");
    // It is parsed only to find its errors early. The deck holds its text, for the library.
    bool parsed = parse_format(&format, text, length, &problem);
    free(format.edits);
    compiler->at += format.length;
    if (!parsed && is_later_field(compiler->at))
        fail(compiler, compiler->at,
             "The fields BN, BZ, S, SP, SS, TL and TR are FORTRAN 77. Move with T or X, and leave "
             "the others out.");
    if (!parsed)
        fail(compiler, compiler->at, "%s", problem.text);
    if (format.length > LONGEST_LINE)
        fail(compiler, NULL, "A format may have at most %d characters.", LONGEST_LINE);
    uint8_t *bytes = take_memory(compiler, format.length);
    for (size_t i = 0; i < format.length; i++)
        bytes[i] = ebcdic_from_latin1((uint8_t)text[i]);
    own_label(compiler)->format = make_data(compiler, bytes, format.length);
}
