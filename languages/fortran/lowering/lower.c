// Lowering: from trees to operations.
//
// The code generator keeps the values of an expression in a few registers, which a call would
// spoil, and it cannot branch within an expression. So `lower` takes out whatever calls or
// branches, adds operations that leave its value in a temporary, and returns the plain tree that
// remains:
//
//     Y = A + F(X) * MAX(B,C)        call F(X), giving T1
//                                    T2 = B;  if T2 >= C go to L;  T2 = C
//                                 L: Y = A + T1 * T2
//
// Operations are added in the order in which they are to run, and are never moved afterwards.
#include "base/memory.h"
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/tables/tables.h"

struct operation *add_operation(struct compiler *compiler, enum operation_kind kind,
                                struct node *first, struct node *second)
{
    struct routine *routine = &compiler->routine;
    count_memory(compiler, 2 * sizeof(struct operation));
    routine->operations = grow_array(routine->operations, &routine->operation_capacity,
                                     routine->operation_count + 1, sizeof(struct operation));
    struct operation *operation = &routine->operations[routine->operation_count++];
    *operation = (struct operation){kind, .operands = {first, second}};
    return operation;
}

// A branch to the very next operation is dropped.
void add_label(struct compiler *compiler, struct label *label)
{
    struct routine *routine = &compiler->routine;
    const struct operation *latest = &routine->operations[routine->operation_count - 1];
    routine->operation_count -= latest->kind == OPERATION_BRANCH && latest->label == label;
    label->operation = (uint32_t)routine->operation_count;
    add_operation(compiler, OPERATION_LABEL, NULL, NULL)->label = label;
}

void add_branch(struct compiler *compiler, uint32_t conditions, struct label *label)
{
    struct operation *branch = add_operation(compiler, OPERATION_BRANCH, NULL, NULL);
    branch->code = conditions == IF_ANY ? ALWAYS : conditions;
    branch->label = label;
}

void add_test(struct compiler *compiler, struct node *left, uint32_t conditions, struct node *right,
              struct label *label)
{
    add_operation(compiler, OPERATION_COMPARE, left, right);
    add_branch(compiler, conditions, label);
}

void add_assignment(struct compiler *compiler, struct node *target, struct node *value)
{
    for (uint32_t part = 0; part < 2 && is_complex(target->type); part++)
        add_operation(compiler, OPERATION_ASSIGN, complex_part(compiler, target, part),
                      complex_part(compiler, value, part));
    if (!is_complex(target->type))
        add_operation(compiler, OPERATION_ASSIGN, target, value);
}

void add_service(struct compiler *compiler, uint32_t code, struct node *first, struct node *second,
                 struct node *third)
{
    struct operation *service = add_operation(compiler, OPERATION_SERVICE, first, second);
    service->code = code;
    service->operands[2] = third;
    service->symbol = library_symbol(compiler, SERVICE_GATE);
}

void add_fault(struct compiler *compiler, enum fortran_fault fault, const char *name,
               struct node *value, struct node *limit)
{
    add_service(compiler, SERVICE_FAULT | (uint32_t)fault << DETAIL_SHIFT, value, limit,
                address_node(compiler, storage_node(compiler, make_counted_text(compiler, name))));
}

static struct node *copy_as(struct compiler *compiler, enum fortran_type type, struct node *lowered)
{
    struct node *temporary = storage_node(compiler, make_temporary(compiler, type));
    add_assignment(compiler, temporary, lowered);
    return temporary;
}

struct node *copy_to_temporary(struct compiler *compiler, struct node *lowered)
{
    return copy_as(compiler, common_type(lowered->type, lowered->type), lowered);
}

// A constant is copied for each call, so that no subprogram can change it.
struct node *lower_argument(struct compiler *compiler, struct node *node)
{
    if (node->kind == NODE_TEXT)
        return storage_node(compiler, make_data(compiler, node->text, (size_t)node->integer));
    struct node *lowered = lower(compiler, node);
    return node->kind == NODE_NAME || node->kind == NODE_STORAGE
               ? lowered
               : copy_as(compiler, node->type, lowered);
}

struct operation *lower_call(struct compiler *compiler, struct node *call)
{
    struct node *lowered = make_node(compiler, NODE_CALL, call->type, NULL, NULL);
    lowered->symbol = call->symbol;
    keep_arguments(compiler, lowered, call->arguments, call->count);
    for (uint32_t i = 0; i < call->count; i++)
        lowered->arguments[i] = lower_argument(compiler, call->arguments[i]);
    lowered->integer =
        reserve(compiler, &compiler->routine.far, (uint64_t)call->count * WORD_BYTES);
    return add_operation(compiler, OPERATION_CALL, lowered, NULL);
}

// All the arguments are worked out before any is bound, since one may use this function too.
static struct node *expand_statement_function(struct compiler *compiler, const struct node *call)
{
    const struct symbol *function = call->symbol;
    struct node **values = take_memory(compiler, call->count * sizeof(struct node *));
    for (uint32_t i = 0; i < call->count; i++)
        values[i] =
            copy_as(compiler, function->members[i]->type, lower(compiler, call->arguments[i]));
    for (uint32_t i = 0; i < call->count; i++)
        function->members[i]->value = values[i];
    return copy_as(compiler, function->type, lower(compiler, function->value));
}

static struct node *lower_function(struct compiler *compiler, struct node *call)
{
    if (call->symbol->kind == SYMBOL_STATEMENT_FUNCTION)
        return expand_statement_function(compiler, call);
    struct node *result = storage_node(compiler, make_temporary(compiler, call->type));
    lower_call(compiler, call)->operands[1] = result;
    return result;
}

static struct node *zero_of(struct compiler *compiler, enum fortran_type type)
{
    return is_real(type) ? real_node(compiler, type, 0) : integer_node(compiler, 0);
}

// MAX, MIN, SIGN and DIM each take one value, and replace it unless a test holds.
static struct node *lower_choice(struct compiler *compiler, struct node *node)
{
    struct node *left = lower(compiler, node->left);
    struct node *right = lower(compiler, node->right);
    struct node *zero = zero_of(compiler, node->type);
    struct label *done = make_label(compiler);
    if (node->kind == NODE_SIGN || node->kind == NODE_EXCESS)
        left = node->kind == NODE_SIGN ? make_node(compiler, NODE_ABSOLUTE, node->type, left, NULL)
                                       : combine(compiler, NODE_SUBTRACT, left, right);
    // SIGN starts from the absolute value, DIM from the difference, and MAX and MIN from the first.
    struct node *result = copy_to_temporary(compiler, left);
    struct node *other = node->kind == NODE_SIGN     ? negate(compiler, result)
                         : node->kind == NODE_EXCESS ? zero
                                                     : right;
    if (node->kind == NODE_SIGN)
        add_test(compiler, right, IF_EQUAL | IF_HIGH, zero, done);
    else
        add_test(compiler, result, IF_EQUAL | (node->kind == NODE_LESSER ? IF_LOW : IF_HIGH), other,
                 done);
    add_assignment(compiler, result, other);
    add_label(compiler, done);
    return result;
}

// Multiplies by repeated squaring, so that X**8 takes three multiplications.
static struct node *raise_to(struct compiler *compiler, struct node *base, int32_t exponent)
{
    if (exponent == 1)
        return base;
    struct node *root = raise_to(compiler, base, exponent / 2);
    root = root == base ? root : copy_to_temporary(compiler, root);
    struct node *square = make_node(compiler, NODE_MULTIPLY, base->type, root, root);
    return lower(compiler, exponent % 2 == 0
                               ? square
                               : make_node(compiler, NODE_MULTIPLY, base->type, square, base));
}

// Makes a condition into a value, 1 or 0, for when it is stored and not just tested.
static struct node *lower_truth(struct compiler *compiler, struct node *node)
{
    struct label *done = make_label(compiler);
    struct node *truth = copy_as(compiler, TYPE_LOGICAL, integer_node(compiler, 0));
    lower_condition(compiler, node, false, done);
    add_assignment(compiler, truth, integer_node(compiler, 1));
    add_label(compiler, done);
    return truth;
}

static struct node *lower_arithmetic(struct compiler *compiler, struct node *node)
{
    struct node *left = lower(compiler, node->left);
    if (is_complex(left->type))
        return complex_part(compiler, left, node->kind == NODE_IMAGINARY);
    struct node *lowered = make_node(compiler, node->kind, node->type, left,
                                     node->right != NULL ? lower(compiler, node->right) : NULL);
    return node->kind == NODE_CONVERT && is_integer(node->type)
               ? copy_to_temporary(compiler, lowered)
               : lowered;
}

static struct node *lower_node(struct compiler *compiler, struct node *node)
{
    switch (node->kind) {
    case NODE_CONSTANT:
    case NODE_STORAGE:
        return node;
    case NODE_NAME:
        // A statement function's dummy stands for the temporary that holds its argument.
        return node->symbol->value != NULL ? node->symbol->value : lower_name(compiler, node);
    case NODE_CALL:
        return lower_function(compiler, node);
    case NODE_COPY:
        return lower(compiler, node->left);
    case NODE_COMPARE:
    case NODE_NOT:
        return lower_truth(compiler, node);
    case NODE_GREATER:
    case NODE_LESSER:
    case NODE_SIGN:
    case NODE_EXCESS:
        return lower_choice(compiler, node);
    case NODE_POWER:
        return raise_to(compiler, copy_to_temporary(compiler, lower(compiler, node->left)),
                        node->integer);
    default:
        return is_complex(node->type) ? lower_complex(compiler, node)
                                      : lower_arithmetic(compiler, node);
    }
}

struct node *lower(struct compiler *compiler, struct node *node)
{
    go_deeper(compiler);
    struct node *lowered = lower_node(compiler, node);
    compiler->depth--;
    return lowered;
}

// Two complex numbers are equal if both their parts are.
static void lower_comparison(struct compiler *compiler, struct node *node, uint32_t conditions,
                             struct label *label)
{
    struct node *left = lower(compiler, node->left);
    struct node *right = lower(compiler, node->right);
    if (!is_complex(left->type)) {
        add_test(compiler, left, conditions, right, label);
        return;
    }
    struct label *done = make_label(compiler);
    add_test(compiler, complex_part(compiler, left, 0), IF_LOW | IF_HIGH,
             complex_part(compiler, right, 0), conditions == IF_EQUAL ? done : label);
    add_test(compiler, complex_part(compiler, left, 1), conditions,
             complex_part(compiler, right, 1), label);
    add_label(compiler, done);
}

// Adds operations that go to the label if the value is `sense`, and otherwise go on. They work out
// no more of it than they need to.
void lower_condition(struct compiler *compiler, struct node *node, bool sense, struct label *label)
{
    go_deeper(compiler);
    if (node->kind == NODE_NOT) {
        lower_condition(compiler, node->left, !sense, label);
    } else if (node->kind == NODE_AND || node->kind == NODE_OR) {
        // A true left side decides an OR, and a false one an AND. The right side is then passed
        // over.
        bool decides = node->kind == NODE_OR;
        struct label *done = make_label(compiler);
        lower_condition(compiler, node->left, decides, decides == sense ? label : done);
        lower_condition(compiler, node->right, sense, label);
        add_label(compiler, done);
    } else if (node->kind == NODE_COMPARE) {
        lower_comparison(compiler, node, (uint32_t)(sense ? node->integer : IF_ANY - node->integer),
                         label);
    } else {
        add_test(compiler, lower(compiler, node), sense ? IF_LOW | IF_HIGH : IF_EQUAL,
                 integer_node(compiler, 0), label);
    }
    compiler->depth--;
}
