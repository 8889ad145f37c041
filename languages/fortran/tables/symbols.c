// A routine's names and labels, and those that the compiler makes for itself. A name needs no
// declaration: its first use makes its symbol, as a variable of the type that its initial implies.
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

struct symbol *find_symbol(const struct compiler *compiler, struct word name)
{
    struct symbol *symbol = NULL;
    HASH_FIND(hh, compiler->routine.symbols, name.text, (unsigned)name.length, symbol);
    return symbol;
}

enum fortran_type implicit_type(const struct compiler *compiler, const char *name)
{
    enum fortran_type type = compiler->routine.implicit[name[0] == '$' ? LETTERS : name[0] - 'A'];
    return type != TYPE_NONE ? type : name[0] >= 'I' && name[0] <= 'N' ? TYPE_INTEGER : TYPE_REAL;
}

struct symbol *make_symbol(struct compiler *compiler, enum fortran_type type)
{
    struct symbol *symbol = take_memory(compiler, sizeof *symbol);
    symbol->type = type;
    return symbol;
}

static struct symbol *need_symbol(struct compiler *compiler, struct word name)
{
    struct symbol *symbol = find_symbol(compiler, name);
    if (symbol != NULL)
        return symbol;
    symbol = make_symbol(compiler, implicit_type(compiler, name.text));
    symbol->name = copy_text(compiler, name.text, name.length);
    symbol->place = place_of(compiler, name.text);
    HASH_ADD_KEYPTR(hh, compiler->routine.symbols, symbol->name, (unsigned)name.length, symbol);
    return symbol;
}

struct symbol *scan_symbol(struct compiler *compiler)
{
    struct symbol *symbol = need_symbol(compiler, scan_name(compiler));
    if (symbol->is_spoilt)
        fail_quietly(compiler);
    return symbol;
}

void spoil_name(struct compiler *compiler, struct word name)
{
    if (name.length > 0 && name.length <= LONGEST_NAME)
        need_symbol(compiler, name)->is_spoilt = true;
}

void fail_for_dimension(struct compiler *compiler, struct symbol *symbol, const char *at)
{
    symbol->is_spoilt = true;
    fail(compiler, at, "%s is not an array. It needs a DIMENSION, such as DIMENSION %s(100).",
         symbol->name, symbol->name);
}

struct symbol *scan_variable(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_symbol(compiler);
    if (symbol->kind == SYMBOL_VARIABLE)
        return symbol;
    // An array with no DIMENSION is taken for a function where it is first used.
    if (symbol->kind != SYMBOL_NAMELIST && !symbol->is_entry && *compiler->at == '(')
        fail_for_dimension(compiler, symbol, at);
    fail(compiler, at, "%s is the name of a %s, not of a variable.", symbol->name,
         symbol->kind == SYMBOL_NAMELIST ? "namelist" : "subprogram");
}

// Takes the next temporary of the type that this statement has not used, and makes one if need be.
struct symbol *make_temporary(struct compiler *compiler, enum fortran_type type)
{
    struct temporary ***next = &compiler->routine.free_temporaries[type];
    if (*next == NULL)
        *next = &compiler->routine.temporaries[type];
    if (**next == NULL) {
        **next = take_memory(compiler, sizeof ***next);
        (**next)->symbol.type = type;
    }
    struct temporary *temporary = **next;
    *next = &temporary->next;
    return &temporary->symbol;
}

// The bytes are filled out to a doubleword with blanks, since a text may be taken for a number.
struct symbol *make_data(struct compiler *compiler, const void *bytes, size_t length)
{
    struct symbol *symbol = make_symbol(compiler, TYPE_TEXT);
    size_t padded = (length / DOUBLEWORD_BYTES + 1) * DOUBLEWORD_BYTES;
    symbol->area = &compiler->routine.far;
    symbol->offset = reserve(compiler, symbol->area, padded);
    memcpy(memset(image_at(compiler, symbol->area, (uint32_t)symbol->offset, padded), EBCDIC_BLANK,
                  padded),
           bytes, length);
    return symbol;
}

struct symbol *make_counted_text(struct compiler *compiler, const char *text)
{
    uint8_t bytes[1 + UINT8_MAX] = {(uint8_t)strnlen(text, UINT8_MAX)};
    for (size_t i = 0; i < bytes[0]; i++)
        bytes[1 + i] = ebcdic_from_latin1((uint8_t)text[i]);
    return make_data(compiler, bytes, 1U + bytes[0]);
}

struct symbol *library_symbol(struct compiler *compiler, const char *name)
{
    struct symbol *symbol = NULL;
    HASH_FIND_STR(compiler->routine.library, name, symbol);
    if (symbol != NULL)
        return symbol;
    symbol = make_symbol(compiler, TYPE_NONE);
    symbol->name = name;
    symbol->kind = SYMBOL_PROCEDURE;
    HASH_ADD_KEYPTR(hh, compiler->routine.library, name, (unsigned)strlen(name), symbol);
    return symbol;
}

void make_procedure(struct compiler *compiler, struct symbol *symbol, const char *at)
{
    if (symbol->is_entry)
        fail(compiler, at, "%s cannot call itself. FORTRAN IV has no recursion.", symbol->name);
    if (symbol->kind == SYMBOL_PROCEDURE)
        return;
    symbol->is_spoilt = symbol->kind != SYMBOL_VARIABLE || symbol->rank > 0 || symbol->is_used ||
                        symbol->is_set || symbol->is_shared;
    if (symbol->is_spoilt)
        fail(compiler, at,
             "%s is used both as a subprogram and otherwise. If it is an array, it needs a "
             "DIMENSION.",
             symbol->name);
    // That earlier call has been compiled to pass a variable.
    if (symbol->is_passed && !symbol->is_dummy)
        fail(compiler, at, "%s has been passed as an argument, so it needs an EXTERNAL statement.",
             symbol->name);
    if (strlen(symbol->name) > SYMBOL_LENGTH && !symbol->is_dummy)
        fail(compiler, at, "The name of a subprogram may have at most %d characters.",
             SYMBOL_LENGTH);
    symbol->kind = SYMBOL_PROCEDURE;
}

struct label *make_label(struct compiler *compiler)
{
    return take_memory(compiler, sizeof(struct label));
}

static struct label *find_label(const struct compiler *compiler, uint32_t number)
{
    struct label *label = NULL;
    HASH_FIND(hh, compiler->routine.labels, &number, sizeof number, label);
    return label;
}

// The label of the present statement. The first pass calls this to define it.
struct label *own_label(struct compiler *compiler)
{
    const struct statement *statement = compiler->statement;
    struct label *label = find_label(compiler, statement->label);
    if (label != NULL && label->statement != statement)
        fail(compiler, NULL, "The label %u is on line %s already. Give this statement another.",
             label->number,
             format_line_number(compiler->cards[label->statement->first_card].number).text);
    if (label != NULL)
        return label;
    label = make_label(compiler);
    label->number = statement->label;
    label->statement = statement;
    HASH_ADD(hh, compiler->routine.labels, number, sizeof label->number, label);
    return label;
}

// The label is given to the failing statement, so that its other uses pass in silence.
static _Noreturn void fail_for_label(struct compiler *compiler, uint32_t number, bool is_format,
                                     const char *at)
{
    struct routine *routine = &compiler->routine;
    struct label *label = make_label(compiler);
    label->number = number;
    label->statement = compiler->statement;
    label->is_missing = true;
    HASH_ADD(hh, routine->labels, number, sizeof label->number, label);
    count_work(compiler, (size_t)(routine->end - routine->first));
    for (struct statement *other = routine->first; other < routine->end; other++) {
        if (number != 0 && other->doubt.label == number) {
            refuse_statement(compiler, other, other->doubt.place, "%s", MISPLACED_LABEL);
            fail_quietly(compiler);
        }
    }
    fail(compiler, at,
         "No statement of %s has the label %u. Put it in columns 1 to 5 of the %s that is meant.",
         routine->name, number, is_format ? "FORMAT" : "statement");
}

struct label *scan_label(struct compiler *compiler, bool is_format)
{
    const char *at = compiler->at;
    if (*at < '0' || *at > '9')
        fail_expecting(compiler, "a statement's label");
    uint32_t number = (uint32_t)scan_number(compiler);
    struct label *label = find_label(compiler, number);
    if (label == NULL)
        fail_for_label(compiler, number, is_format, at);
    if (label->is_missing)
        fail_quietly(compiler);
    // One mistake should get one message.
    if (label->statement->has_failed && label->format == NULL)
        label->format = make_data(compiler, "", 0);
    if (!label->statement->has_failed &&
        (is_format ? label->format == NULL : !label->statement->kind->is_executable))
        fail(compiler, at, "Statement %u is not %s.", number,
             is_format ? "a FORMAT. Give the label of one, or * for a plain list"
                       : "one that can be gone to. Give the label of one that is executed, such as "
                         "CONTINUE");
    return label;
}
