// Turning subscripts into an index and a constant offset, and checking them if that is asked for.
//
// Arrays are stored by columns, so with A(M,N) the element A(I,J) is ((J-1)*M + (I-1)) * size bytes
// in. The constant parts are kept apart as this is worked out, because a displacement adds them for
// nothing: A(I+1) costs no more than A(I).
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/tables/tables.h"

// A number of elements: an expression, which may be NULL, plus a constant.
struct sum {
    struct node *variable;
    uint32_t constant;
};

static struct sum split(struct node *node)
{
    if (node->kind == NODE_CONSTANT)
        return (struct sum){NULL, (uint32_t)node->integer};
    if ((node->kind != NODE_ADD && node->kind != NODE_SUBTRACT) ||
        node->right->kind != NODE_CONSTANT)
        return (struct sum){node, 0};
    struct sum sum = split(node->left);
    sum.constant += node->kind == NODE_ADD ? (uint32_t)node->right->integer
                                           : 0 - (uint32_t)node->right->integer;
    return sum;
}

static struct sum scale(struct compiler *compiler, struct sum sum, struct node *factor)
{
    if (factor->kind == NODE_CONSTANT)
        return (struct sum){
            sum.variable != NULL ? combine(compiler, NODE_MULTIPLY, sum.variable, factor) : NULL,
            sum.constant * (uint32_t)factor->integer};
    struct node *whole = integer_node(compiler, (int32_t)sum.constant);
    if (sum.variable == NULL && sum.constant == 0)
        return sum;
    if (sum.variable != NULL)
        whole = combine(compiler, NODE_ADD, sum.variable, whole);
    return (struct sum){combine(compiler, NODE_MULTIPLY, whole, factor), 0};
}

// An argument whose last dimension is 1 has, by custom, as many elements as it was given.
static struct node *check_subscript(struct compiler *compiler, const struct symbol *array,
                                    uint32_t dimension, struct node *subscript)
{
    const struct bound *bound = &array->bounds[dimension];
    bool is_open = array->is_dummy && dimension + 1 == array->rank && bound->variable == NULL &&
                   bound->value <= 1;
    struct node *limit = is_open ? integer_node(compiler, LARGEST_AREA) : bound->extent;
    struct label *wrong = make_label(compiler);
    struct label *right = make_label(compiler);
    subscript = copy_to_temporary(compiler, subscript);
    add_test(compiler, subscript, IF_LOW | IF_EQUAL, integer_node(compiler, 0), wrong);
    add_test(compiler, subscript, IF_LOW | IF_EQUAL, limit, right);
    add_label(compiler, wrong);
    add_fault(compiler, FAULT_SUBSCRIPT, array->name, subscript, limit);
    add_label(compiler, right);
    return subscript;
}

struct node *lower_name(struct compiler *compiler, const struct node *node)
{
    struct symbol *symbol = node->symbol;
    struct sum index = {0};
    // This is Horner's rule, from the last subscript to the first.
    for (uint32_t i = node->count; i-- > 0;) {
        struct node *subscript = lower(compiler, node->arguments[i]);
        struct sum next = split(
            compiler->options.checks ? check_subscript(compiler, symbol, i, subscript) : subscript);
        if (next.variable != NULL)
            index.variable = index.variable != NULL
                                 ? combine(compiler, NODE_ADD, index.variable, next.variable)
                                 : next.variable;
        index.constant += next.constant - 1;
        index = scale(compiler, index,
                      i > 0 ? symbol->bounds[i - 1].extent
                            : integer_node(compiler, (int32_t)type_size(symbol->type)));
    }
    struct node *storage = make_node(compiler, NODE_STORAGE, symbol->type, index.variable, NULL);
    storage->symbol = symbol;
    storage->integer = (int32_t)index.constant;
    return storage;
}
