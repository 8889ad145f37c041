// References to functions. NAME(...) is the first of these that fits:
//
//     - a statement function of this routine, whose body is expanded at each use;
//     - an intrinsic function, such as ABS, which becomes nodes and so instructions;
//     - a function of the library, such as SQRT, which is called with its arguments converted;
//     - the user's own, which is called with the addresses of its arguments as they are.
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

enum type_class {
    INTEGERS = 1,
    REALS = 2,
    COMPLEXES = 4,
    NUMBERS = INTEGERS | REALS,
    ANY_NUMBERS = NUMBERS | COMPLEXES,
};

enum {
    TWO_OR_MORE = 0
};

// These are compiled in line. Each works in the type of its arguments, whose length is forgiven.
static const struct intrinsic {
    const char *name;
    enum node_kind kind;
    uint32_t count;
    enum type_class takes;
    enum fortran_type result; // TYPE_NONE if it follows the arguments
} intrinsics[] = {
    {"ABS", NODE_ABSOLUTE, 1, ANY_NUMBERS, TYPE_NONE},
    {"IABS", NODE_ABSOLUTE, 1, INTEGERS, TYPE_INTEGER},
    {"DABS", NODE_ABSOLUTE, 1, REALS, TYPE_DOUBLE},
    {"AINT", NODE_TRUNCATE, 1, REALS, TYPE_NONE},
    {"DINT", NODE_TRUNCATE, 1, REALS, TYPE_DOUBLE},
    {"INT", NODE_COPY, 1, ANY_NUMBERS, TYPE_INTEGER},
    {"IFIX", NODE_COPY, 1, REALS, TYPE_INTEGER},
    {"IDINT", NODE_COPY, 1, REALS, TYPE_INTEGER},
    {"HFIX", NODE_COPY, 1, REALS, TYPE_INTEGER2},
    {"FLOAT", NODE_COPY, 1, INTEGERS, TYPE_REAL},
    {"DFLOAT", NODE_COPY, 1, INTEGERS, TYPE_DOUBLE},
    {"SNGL", NODE_COPY, 1, REALS, TYPE_REAL},
    {"DBLE", NODE_COPY, 1, ANY_NUMBERS, TYPE_DOUBLE},
    {"REAL", NODE_COPY, 1, ANY_NUMBERS, TYPE_REAL},
    {"DREAL", NODE_COPY, 1, COMPLEXES, TYPE_DOUBLE},
    {"AIMAG", NODE_IMAGINARY, 1, COMPLEXES, TYPE_NONE},
    {"DIMAG", NODE_IMAGINARY, 1, COMPLEXES, TYPE_DOUBLE},
    {"CONJG", NODE_CONJUGATE, 1, COMPLEXES, TYPE_NONE},
    {"DCONJG", NODE_CONJUGATE, 1, COMPLEXES, TYPE_COMPLEX16},
    {"CMPLX", NODE_PAIR, 2, NUMBERS, TYPE_COMPLEX},
    {"DCMPLX", NODE_PAIR, 2, NUMBERS, TYPE_COMPLEX16},
    {"MOD", NODE_REMAINDER, 2, NUMBERS, TYPE_NONE},
    {"SIGN", NODE_SIGN, 2, NUMBERS, TYPE_NONE},
    {"ISIGN", NODE_SIGN, 2, INTEGERS, TYPE_INTEGER},
    {"DSIGN", NODE_SIGN, 2, REALS, TYPE_DOUBLE},
    {"DIM", NODE_EXCESS, 2, NUMBERS, TYPE_NONE},
    {"IDIM", NODE_EXCESS, 2, INTEGERS, TYPE_INTEGER},
    {"DDIM", NODE_EXCESS, 2, REALS, TYPE_DOUBLE},
    {"MAX", NODE_GREATER, TWO_OR_MORE, NUMBERS, TYPE_NONE},
    {"MAX0", NODE_GREATER, TWO_OR_MORE, INTEGERS, TYPE_INTEGER},
    {"AMAX0", NODE_GREATER, TWO_OR_MORE, INTEGERS, TYPE_REAL},
    {"MAX1", NODE_GREATER, TWO_OR_MORE, REALS, TYPE_INTEGER},
    {"AMAX1", NODE_GREATER, TWO_OR_MORE, REALS, TYPE_NONE},
    {"DMAX1", NODE_GREATER, TWO_OR_MORE, REALS, TYPE_DOUBLE},
    {"MIN", NODE_LESSER, TWO_OR_MORE, NUMBERS, TYPE_NONE},
    {"MIN0", NODE_LESSER, TWO_OR_MORE, INTEGERS, TYPE_INTEGER},
    {"AMIN0", NODE_LESSER, TWO_OR_MORE, INTEGERS, TYPE_REAL},
    {"MIN1", NODE_LESSER, TWO_OR_MORE, REALS, TYPE_INTEGER},
    {"AMIN1", NODE_LESSER, TWO_OR_MORE, REALS, TYPE_NONE},
    {"DMIN1", NODE_LESSER, TWO_OR_MORE, REALS, TYPE_DOUBLE},
};

static enum type_class class_of(enum fortran_type type)
{
    return is_integer(type) ? INTEGERS : is_real(type) ? REALS : is_complex(type) ? COMPLEXES : 0;
}

// A copy is of a type that is wanted exactly, and is not a variable that could be changed.
static struct node *exactly(struct compiler *compiler, struct node *node, enum fortran_type type)
{
    node = convert(compiler, node, type);
    return node->type == type && node->kind != NODE_NAME
               ? node
               : make_node(compiler, NODE_COPY, type, node, NULL);
}

struct node *library_call(struct compiler *compiler, const char *name, struct node *first,
                          struct node *second)
{
    const struct library_function *function = find_library_function(name);
    struct node *arguments[] = {exactly(compiler, first, function->arguments[0]),
                                second != NULL ? exactly(compiler, second, function->arguments[1])
                                               : NULL};
    struct node *call = make_node(compiler, NODE_CALL, function->result, NULL, NULL);
    call->symbol = library_symbol(compiler, function->name);
    return keep_arguments(compiler, call, arguments, second != NULL ? 2 : 1);
}

static const char *advice_for_argument(enum type_class takes, enum fortran_type given)
{
    if (takes == REALS && is_integer(given))
        return " Write 2.0 for 2, and FLOAT(N) for N.";
    if (takes == REALS && is_complex(given))
        return " Complex functions have names of their own, such as CSQRT.";
    return "";
}

// Returns the type that they have in common.
static enum fortran_type check_arguments(struct compiler *compiler, const struct node *call,
                                         uint32_t count, enum type_class takes, const char *at)
{
    enum fortran_type type = TYPE_INTEGER;
    const char *name = call->symbol->name;
    if (count == TWO_OR_MORE ? call->count < 2 : call->count != count)
        fail(compiler, at, "%s takes %s. For a function of your own, use EXTERNAL.", name,
             count == 1   ? "one argument"
             : count == 2 ? "two arguments"
                          : "two or more arguments");
    for (uint32_t i = 0; i < call->count; i++) {
        const struct node *argument = call->arguments[i];
        if ((class_of(argument->type) & takes) == 0)
            fail(compiler, at, "%s takes %s, not %s.%s", name,
                 takes == INTEGERS         ? "integers"
                 : takes == COMPLEXES      ? "a complex number"
                 : (takes & INTEGERS) == 0 ? "real numbers"
                                           : "numbers",
                 type_name(argument->type), advice_for_argument(takes, argument->type));
        type = common_type(type, argument->type);
    }
    return type;
}

static struct node *apply_intrinsic(struct compiler *compiler, const struct intrinsic *intrinsic,
                                    const struct node *call, const char *at)
{
    enum node_kind kind = intrinsic->kind;
    enum fortran_type type =
        check_arguments(compiler, call, intrinsic->count, intrinsic->takes, at);
    if (kind == NODE_PAIR || intrinsic->result == TYPE_DOUBLE)
        type = kind == NODE_PAIR ? part_type(intrinsic->result) : common_type(type, TYPE_DOUBLE);
    struct node *node = convert(compiler, call->arguments[0], type);
    if (kind == NODE_ABSOLUTE && is_complex(type))
        return library_call(compiler, type == TYPE_COMPLEX ? "CABS" : "CDABS", node, NULL);
    if (kind == NODE_REMAINDER && is_real(type))
        return library_call(compiler, type == TYPE_REAL ? "AMOD" : "DMOD", node,
                            call->arguments[1]);
    if (call->count == 1 && kind != NODE_COPY)
        node =
            make_node(compiler, kind, kind == NODE_IMAGINARY ? part_type(type) : type, node, NULL);
    // MAX(A,B,C) becomes MAX(MAX(A,B),C).
    for (uint32_t i = 1; i < call->count; i++)
        node = make_node(compiler, kind, kind == NODE_PAIR ? intrinsic->result : type, node,
                         convert(compiler, call->arguments[i], type));
    return exactly(compiler, node, intrinsic->result != TYPE_NONE ? intrinsic->result : node->type);
}

// Given double precision, a function is replaced by its partner, which follows it in the table.
static struct node *apply_library_function(struct compiler *compiler,
                                           const struct library_function *function,
                                           const struct node *call, const char *at)
{
    bool is_bitwise = is_integer(function->result);
    struct node *second = call->count > 1 ? call->arguments[1] : NULL;
    enum fortran_type type =
        check_arguments(compiler, call, function->arguments[1] != TYPE_NONE ? 2 : 1,
                        class_of(function->arguments[0]), at);
    if (!is_bitwise && type > function->arguments[0])
        function++;
    return library_call(compiler, function->name, call->arguments[0], second);
}

static const struct library_function *library_function_for(const char *name)
{
    return find_library_function(strcmp(name, "LOG") == 0     ? "ALOG"
                                 : strcmp(name, "LOG10") == 0 ? "ALOG10"
                                                              : name);
}

static const struct intrinsic *find_intrinsic(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(intrinsics); i++) {
        if (intrinsics[i].name[0] == name[0] && strcmp(intrinsics[i].name, name) == 0)
            return &intrinsics[i];
    }
    return NULL;
}

// A name is the user's own if it is declared to be, or to have another kind of value.
static bool may_be_supplied(const struct compiler *compiler, const struct symbol *symbol,
                            enum fortran_type result)
{
    return symbol->kind == SYMBOL_VARIABLE && !symbol->is_dummy && !symbol->is_entry &&
           !is_defined_here(compiler, symbol->name) &&
           (!symbol->is_typed ||
            (result == TYPE_NONE ? is_arithmetic(symbol->type)
                                 : class_of(symbol->type) == class_of(result)));
}

// arguments = "(" [argument {"," argument}] ")"
static struct node *take_arguments(struct compiler *compiler, struct symbol *symbol,
                                   struct node *(*take)(struct compiler *))
{
    struct node *call = make_node(compiler, NODE_CALL, symbol->type, NULL, NULL);
    size_t capacity = 2;
    call->symbol = symbol;
    call->arguments = take_memory(compiler, capacity * sizeof(struct node *));
    require_text(compiler, "(");
    if (take_if(compiler, ")"))
        return call;
    do {
        if (call->count == MOST_ARGUMENTS)
            fail(compiler, compiler->at, "A subprogram may have at most %d arguments.",
                 MOST_ARGUMENTS);
        // Calls nest, so the list starts small and doubles, and takes no room on the stack.
        if (call->count == capacity) {
            capacity *= 2;
            call->arguments = memcpy(take_memory(compiler, capacity * sizeof(struct node *)),
                                     call->arguments, call->count * sizeof(struct node *));
        }
        call->arguments[call->count++] = take(compiler);
    } while (take_if(compiler, ","));
    require_text(compiler, ")");
    return call;
}

static struct node *call_statement_function(struct compiler *compiler, struct symbol *symbol,
                                            const char *at)
{
    struct node *call = take_arguments(compiler, symbol, parse_expression);
    if (symbol->value == NULL)
        fail(compiler, at,
             "%s is used before its definition is complete. If it is an array, it needs a "
             "DIMENSION.",
             symbol->name);
    if (call->count != symbol->member_count)
        fail(compiler, at, "%s takes %u argument%s.", symbol->name, symbol->member_count,
             symbol->member_count == 1 ? "" : "s");
    for (uint32_t i = 0; i < call->count; i++)
        call->arguments[i] =
            convert_for_assignment(compiler, call->arguments[i], symbol->members[i]->type, at);
    return call;
}

struct node *take_function_call(struct compiler *compiler, struct symbol *symbol, const char *at)
{
    if (symbol->kind == SYMBOL_STATEMENT_FUNCTION)
        return call_statement_function(compiler, symbol, at);
    const struct intrinsic *intrinsic = find_intrinsic(symbol->name);
    const struct library_function *function = library_function_for(symbol->name);
    if (intrinsic != NULL && may_be_supplied(compiler, symbol, intrinsic->result))
        return apply_intrinsic(compiler, intrinsic,
                               take_arguments(compiler, symbol, parse_expression), at);
    if (intrinsic == NULL && function != NULL &&
        may_be_supplied(compiler, symbol, function->result))
        return apply_library_function(compiler, function,
                                      take_arguments(compiler, symbol, parse_expression), at);
    make_procedure(compiler, symbol, at);
    // EXTERNAL DSQRT still means the library's, which is not of the type that its initial implies.
    if (function != NULL && !symbol->is_typed && !symbol->is_dummy &&
        !is_defined_here(compiler, symbol->name))
        symbol->type = function->result;
    struct node *call = take_arguments(compiler, symbol, take_argument);
    note_call(compiler, call, at);
    return call;
}

// statement function = name "(" [name {"," name}] ")" "=" expression
//
// While its body is read, each dummy's name stands for a variable that only this function has.
void define_statement_function(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct symbol *function = scan_variable(compiler);
    size_t most = (size_t)(find_outside(compiler->at + 1, "") - compiler->at);
    struct symbol **names = take_memory(compiler, most * sizeof(struct symbol *));
    // A name that is a variable already was more likely meant as an array.
    if (function->is_dummy || function->is_shared || function->is_used || function->is_set)
        fail_for_dimension(compiler, function, at);
    function->members = take_memory(compiler, most * sizeof(struct symbol *));
    require_text(compiler, "(");
    while (*compiler->at != ')' && (function->member_count == 0 || take_if(compiler, ","))) {
        if (name_length(compiler->at) == 0 ||
            strchr(",)", compiler->at[name_length(compiler->at)]) == NULL)
            fail_for_dimension(compiler, function, at);
        struct symbol *name = scan_variable(compiler);
        names[function->member_count] = name;
        function->members[function->member_count++] = make_symbol(compiler, name->type);
    }
    function->kind = SYMBOL_STATEMENT_FUNCTION;
    require_text(compiler, ")=");
    for (uint32_t i = 0; i < function->member_count; i++) {
        struct node *dummy = make_node(compiler, NODE_NAME, names[i]->type, NULL, NULL);
        dummy->symbol = function->members[i];
        names[i]->value = dummy;
    }
    at = compiler->at;
    function->value =
        convert_for_assignment(compiler, parse_expression(compiler), function->type, at);
    for (uint32_t i = 0; i < function->member_count; i++)
        names[i]->value = NULL;
}
