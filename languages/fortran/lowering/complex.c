// Complex arithmetic, as real arithmetic on the parts. Each result goes to a temporary.
#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/tables/tables.h"

struct node *complex_part(struct compiler *compiler, const struct node *storage, uint32_t part)
{
    struct node *node =
        make_node(compiler, NODE_STORAGE, part_type(storage->type), storage->left, NULL);
    node->symbol = storage->symbol;
    node->integer = (int32_t)((uint32_t)storage->integer + part * type_size(node->type));
    return node;
}

static struct node *product_part(struct compiler *compiler, const struct node *left,
                                 const struct node *right, uint32_t part)
{
    struct node *first = combine(compiler, NODE_MULTIPLY, complex_part(compiler, left, 0),
                                 complex_part(compiler, right, part));
    struct node *second = combine(compiler, NODE_MULTIPLY, complex_part(compiler, left, 1),
                                  complex_part(compiler, right, 1 - part));
    return combine(compiler, part == 0 ? NODE_SUBTRACT : NODE_ADD, first, second);
}

static struct node *result_part(struct compiler *compiler, const struct node *node,
                                struct node *left, struct node *right, uint32_t part)
{
    if (node->kind == NODE_PAIR)
        return part == 0 ? left : right;
    if (node->kind == NODE_MULTIPLY)
        return product_part(compiler, left, right, part);
    struct node *value = complex_part(compiler, left, part);
    if (node->kind == NODE_ADD || node->kind == NODE_SUBTRACT)
        return combine(compiler, node->kind, value, complex_part(compiler, right, part));
    if (node->kind == NODE_CONVERT)
        return convert(compiler, value, part_type(node->type));
    return node->kind == NODE_CONJUGATE && part == 0 ? value : negate(compiler, value);
}

struct node *lower_complex(struct compiler *compiler, struct node *node)
{
    struct node *left = lower(compiler, node->left);
    struct node *right = node->right != NULL ? lower(compiler, node->right) : left;
    struct node *result = storage_node(compiler, make_temporary(compiler, node->type));
    for (uint32_t part = 0; part < 2; part++)
        add_assignment(compiler, complex_part(compiler, result, part),
                       result_part(compiler, node, left, right, part));
    return result;
}
