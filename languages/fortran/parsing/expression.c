// Parsing expressions into trees, and checking their types.
//
// The method is precedence climbing. One function, take_operation, reads an operand and then every
// operator that binds at least as tightly as it was asked for; it calls itself for each right
// operand. So the levels of the grammar are the table below, and not a function each.
//
// Every node has its type as soon as it is made, and conversions are nodes too. In X + I, the later
// stages see an addition of two reals.
#include <ctype.h>

#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

enum precedence {
    PRECEDENCE_EQUIVALENCE,
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_RELATION,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_POWER,
};

enum {
    LARGEST_MULTIPLIED_POWER = 16
};

static const struct infix {
    const char *text;
    enum precedence precedence;
    enum node_kind kind;
    int32_t conditions;
} infixes[] = {
    {"+", PRECEDENCE_SUM, NODE_ADD, 0},
    {"-", PRECEDENCE_SUM, NODE_SUBTRACT, 0},
    {"**", PRECEDENCE_POWER, NODE_POWER, 0},
    {"*", PRECEDENCE_PRODUCT, NODE_MULTIPLY, 0},
    {"/", PRECEDENCE_PRODUCT, NODE_DIVIDE, 0},
    {".EQ.", PRECEDENCE_RELATION, NODE_COMPARE, IF_EQUAL},
    {".NE.", PRECEDENCE_RELATION, NODE_COMPARE, IF_LOW | IF_HIGH},
    {".LT.", PRECEDENCE_RELATION, NODE_COMPARE, IF_LOW},
    {".LE.", PRECEDENCE_RELATION, NODE_COMPARE, IF_LOW | IF_EQUAL},
    {".GT.", PRECEDENCE_RELATION, NODE_COMPARE, IF_HIGH},
    {".GE.", PRECEDENCE_RELATION, NODE_COMPARE, IF_HIGH | IF_EQUAL},
    {".AND.", PRECEDENCE_AND, NODE_AND, 0},
    {".OR.", PRECEDENCE_OR, NODE_OR, 0},
    {".XOR.", PRECEDENCE_EQUIVALENCE, NODE_DIFFER, 0},
};

// A real expression is accepted too, and is truncated.
struct node *parse_integer_expression(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct node *node = parse_expression(compiler);
    if (!is_integer(node->type) && !is_real(node->type))
        fail(compiler, at, "This is %s, where an integer is needed.", type_name(node->type));
    return convert(compiler, node, TYPE_INTEGER);
}

// subscripts = "(" expression {"," expression} ")"
static struct node *take_subscripts(struct compiler *compiler, struct node *element, const char *at)
{
    const struct symbol *array = element->symbol;
    struct node *subscripts[MOST_DIMENSIONS];
    uint32_t count = 0;
    do {
        const char *start = compiler->at;
        struct node *subscript = parse_integer_expression(compiler);
        // Programs reach past the bounds of arguments and shared storage on purpose.
        if (subscript->kind == NODE_CONSTANT && !array->is_dummy && !array->is_shared &&
            (subscript->integer < 1 || subscript->integer > array->bounds[count].value))
            diagnose(compiler, SEVERITY_WARNING, place_of(compiler, start),
                     "This subscript of %s should be from 1 to %d.", array->name,
                     array->bounds[count].value);
        subscripts[count++] = subscript;
    } while (count < array->rank && take_if(compiler, ","));
    if (*compiler->at == ',' || (count < array->rank && *compiler->at == ')'))
        fail(compiler, at, "%s needs %u subscript%s.", array->name, array->rank,
             array->rank == 1 ? "" : "s");
    require_text(compiler, ")");
    return keep_arguments(compiler, element, subscripts, count);
}

// reference = name [subscripts]
struct node *take_reference(struct compiler *compiler, bool may_be_whole)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_variable(compiler);
    struct node *node = make_node(compiler, NODE_NAME, symbol->type, NULL, NULL);
    node->symbol = symbol;
    if (symbol->rank == 0 && *compiler->at == '(')
        fail_for_dimension(compiler, symbol, at);
    if (take_if(compiler, "("))
        return take_subscripts(compiler, node, at);
    if (symbol->rank > 0 && !may_be_whole)
        fail(compiler, at, "%s is an array, and needs its subscripts here.", symbol->name);
    return node;
}

// argument = subprogram | array | expression
struct node *take_argument(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct word name = {at, name_length(at)};
    struct symbol *symbol = find_symbol(compiler, name);
    bool is_bare = symbol != NULL && strchr(",)", at[name.length]) != NULL;
    if (is_bare && symbol->kind == SYMBOL_PROCEDURE && !symbol->is_entry) {
        compiler->at += name.length;
        struct node *procedure = storage_node(compiler, symbol);
        procedure->type = TYPE_NONE;
        return procedure;
    }
    // A dummy that is only passed on may yet turn out to be a subprogram.
    struct node *node = is_bare && symbol->value == NULL ? take_reference(compiler, true)
                                                         : parse_expression(compiler);
    if (node->kind == NODE_NAME)
        node->symbol->is_passed = true;
    return node;
}

// (X), +X and I+0 are values and not variables, so a subprogram that is given one must get a copy.
static struct node *as_value(struct compiler *compiler, struct node *node, enum fortran_type type)
{
    return node->kind == NODE_NAME ? make_node(compiler, NODE_COPY, type, node, NULL) : node;
}

// parenthesized = "(" expression ["," expression] ")"
// With the comma it is a complex constant.
static struct node *take_parenthesized(struct compiler *compiler)
{
    const char *at = compiler->at - 1;
    struct node *node = parse_expression(compiler);
    if (take_if(compiler, ","))
        node = make_complex(compiler, node, parse_expression(compiler), at);
    require_text(compiler, ")");
    return as_value(compiler, node, node->type);
}

// primary = parenthesized | constant | name arguments | reference
static struct node *take_primary(struct compiler *compiler)
{
    const char *at = compiler->at;
    if (take_if(compiler, "("))
        return take_parenthesized(compiler);
    if (name_length(at) == 0) {
        struct node *constant = scan_constant(compiler);
        if (constant == NULL)
            fail_expecting(compiler, "a number, a name or a parenthesis");
        return constant;
    }
    struct symbol *symbol = scan_symbol(compiler);
    // A(I) is an element if A has dimensions, and otherwise a call.
    if (*compiler->at == '(' && symbol->rank == 0)
        return take_function_call(compiler, symbol, at);
    // The name is a statement function's dummy, or the variable of an implied DO in DATA.
    if (symbol->kind == SYMBOL_VARIABLE && symbol->value != NULL)
        return symbol->value;
    compiler->at = at;
    symbol->is_used = true;
    return take_reference(compiler, false);
}

static struct node *power(struct compiler *compiler, struct node *base, struct node *exponent)
{
    static const char *const by_type[TYPE_COUNT] = {[TYPE_INTEGER] = "FIXPI#",
                                                    [TYPE_REAL] = "FRXPR#",
                                                    [TYPE_DOUBLE] = "FDXPD#",
                                                    [TYPE_COMPLEX] = "FCXPC#",
                                                    [TYPE_COMPLEX16] = "FCDXC#"};
    enum fortran_type type = common_type(base->type, exponent->type);
    if (!is_integer(exponent->type))
        return library_call(compiler, by_type[type], base, exponent);
    if (exponent->kind != NODE_CONSTANT || exponent->integer < 1 ||
        exponent->integer > LARGEST_MULTIPLIED_POWER)
        return library_call(compiler,
                            type == TYPE_REAL     ? "FRXPI#"
                            : type == TYPE_DOUBLE ? "FDXPI#"
                                                  : by_type[type],
                            base, exponent);
    // A small constant power needs no call: lowering turns it into multiplications.
    struct node *node = make_node(compiler, NODE_POWER, type, base, NULL);
    node->integer = exponent->integer;
    return node;
}

// Truth values and complex numbers may be tested for equality, and .AND. and its kind work on the
// bits of integers too.
static bool suits_type(const struct infix *infix, enum fortran_type type)
{
    bool is_bitwise = infix->precedence < PRECEDENCE_RELATION;
    bool is_equality = infix->conditions == IF_EQUAL || infix->conditions == (IF_LOW | IF_HIGH);
    if (is_logical(type))
        return is_bitwise || is_equality;
    if (is_bitwise)
        return is_integer(type);
    bool is_ordering = infix->conditions != 0 && !is_equality;
    return !is_ordering || !is_complex(type);
}

static struct node *apply(struct compiler *compiler, const struct infix *infix, struct node *left,
                          struct node *right, const char *at)
{
    // A text takes the type of the other operand, since FORTRAN IV keeps characters in numbers.
    if (left->kind == NODE_TEXT)
        left = convert(compiler, left, right->kind == NODE_TEXT ? TYPE_DOUBLE : right->type);
    if (right->kind == NODE_TEXT)
        right = convert(compiler, right, left->type);
    enum fortran_type type = common_type(left->type, right->type);
    if (is_logical(left->type) != is_logical(right->type) || !suits_type(infix, type))
        fail(compiler, at, "%s cannot be used between %s and %s.%s", infix->text,
             type_name(left->type), type_name(right->type),
             infix->precedence <= PRECEDENCE_RELATION && !is_complex(type)
                 ? " Write each comparison in full, as in N .GT. 1 .AND. N .LT. 5."
                 : "");
    if (infix->kind == NODE_POWER)
        return power(compiler, left, right);
    if (infix->kind == NODE_DIVIDE && is_complex(type))
        return library_call(compiler, type == TYPE_COMPLEX ? "CDVD#" : "CDDVD#", left, right);
    struct node *node = combine(compiler, infix->kind, left, right);
    if (infix->kind == NODE_COMPARE) {
        node->type = TYPE_LOGICAL;
        node->integer = infix->conditions;
    }
    return as_value(compiler, node, type);
}

static struct node *take_operation(struct compiler *compiler, enum precedence least);

// operand = ".NOT." operation | ("+" | "-") operation | primary
//
// A sign may follow another operator, as in A**-2.
static struct node *take_operand(struct compiler *compiler, enum precedence least)
{
    const char *at = compiler->at;
    if (take_if(compiler, ".NOT.")) {
        struct node *truth = take_operation(compiler, PRECEDENCE_RELATION);
        if (!is_logical(truth->type))
            fail(compiler, at, ".NOT. cannot be used on %s.", type_name(truth->type));
        return make_node(compiler, NODE_NOT, TYPE_LOGICAL, truth, NULL);
    }
    if (!take_if(compiler, "-") && !take_if(compiler, "+"))
        return take_primary(compiler);
    struct node *node =
        take_operation(compiler, least > PRECEDENCE_SUM ? PRECEDENCE_POWER : PRECEDENCE_PRODUCT);
    if (!is_arithmetic(node->type))
        fail(compiler, at, "A sign cannot be used on %s.", type_name(node->type));
    return *at == '-' ? negate(compiler, node) : as_value(compiler, node, node->type);
}

static const struct infix *next_infix(const struct compiler *compiler)
{
    for (const struct infix *infix = infixes; infix < infixes + COUNT_OF(infixes); infix++) {
        if (infix->text[0] == *compiler->at &&
            strncmp(compiler->at, infix->text, strlen(infix->text)) == 0)
            return infix;
    }
    return NULL;
}

// operation = operand {infix operation}
static struct node *take_operation(struct compiler *compiler, enum precedence least)
{
    go_deeper(compiler);
    struct node *left = take_operand(compiler, least);
    for (const struct infix *infix;
         (infix = next_infix(compiler)) != NULL && infix->precedence >= least;) {
        const char *at = compiler->at;
        compiler->at += strlen(infix->text);
        // A-B-C groups to the left, so the right operand must bind more tightly. A**B**C does not.
        struct node *right = take_operation(
            compiler, infix->kind == NODE_POWER ? PRECEDENCE_POWER : infix->precedence + 1);
        left = apply(compiler, infix, left, right, at);
    }
    compiler->depth--;
    return left;
}

struct node *parse_expression(struct compiler *compiler)
{
    struct node *node = take_operation(compiler, PRECEDENCE_EQUIVALENCE);
    const char *next = compiler->at;
    if (next[0] == '.' && name_length(next + 1) > 0)
        fail(compiler, next,
             "This is no operator. They are .EQ. .NE. .LT. .LE. .GT. .GE. .AND. .OR. and .NOT., "
             "with a period on each side.");
    if (isalnum((unsigned char)*next) || *next == '(' || *next == '"')
        fail(compiler, next, "A comma or an operator is missing here. To multiply, write *.");
    return node;
}

struct node *convert_for_assignment(struct compiler *compiler, struct node *value,
                                    enum fortran_type type, const char *at)
{
    if (value->kind != NODE_TEXT &&
        (value->type == TYPE_NONE || is_logical(value->type) != is_logical(type)))
        fail(compiler, at, "This is %s, where %s is needed.", type_name(value->type),
             type_name(type));
    return convert(compiler, value, type);
}
