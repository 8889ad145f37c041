// Building trees, with their conversions, and working out what is constant in them. Only integer
// arithmetic is folded. Floating point is left to the machine, whose hexadecimal results differ
// from the host's.
#include <math.h>

#include "formats/real.h"
#include "languages/fortran/tables/tables.h"

enum {
    GREATEST_HEIGHT = 1000
};

struct node *make_node(struct compiler *compiler, enum node_kind kind, enum fortran_type type,
                       struct node *left, struct node *right)
{
    struct node *node = take_memory(compiler, sizeof *node);
    *node = (struct node){kind, type, left != NULL ? left->height + 1 : 0, .left = left,
                          .right = right};
    if (right != NULL && right->height >= node->height)
        node->height = right->height + 1;
    if (node->height > GREATEST_HEIGHT)
        fail(compiler, NULL,
             "An expression may be at most %d operations deep. Divide the statement.",
             GREATEST_HEIGHT);
    return node;
}

struct node *integer_node(struct compiler *compiler, int32_t value)
{
    struct node *node = make_node(compiler, NODE_CONSTANT, TYPE_INTEGER, NULL, NULL);
    node->integer = value;
    return node;
}

struct node *real_node(struct compiler *compiler, enum fortran_type type, uint64_t bits)
{
    struct node *node = make_node(compiler, NODE_CONSTANT, type, NULL, NULL);
    node->real = type == TYPE_REAL ? bits >> 32 << 32 : bits;
    return node;
}

struct node *storage_node(struct compiler *compiler, struct symbol *symbol)
{
    struct node *node = make_node(compiler, NODE_STORAGE, symbol->type, NULL, NULL);
    node->symbol = symbol;
    return node;
}

struct node *address_node(struct compiler *compiler, struct node *storage)
{
    return make_node(compiler, NODE_ADDRESS, TYPE_INTEGER, storage, NULL);
}

struct node *keep_arguments(struct compiler *compiler, struct node *node, struct node **arguments,
                            uint32_t count)
{
    node->count = count;
    node->arguments = take_memory(compiler, count * sizeof(struct node *));
    for (uint32_t i = 0; i < count; i++)
        node->arguments[i] = arguments[i];
    return node;
}

// A text's characters are the bytes of the value, filled out with blanks.
static struct node *convert_text(struct compiler *compiler, const struct node *text,
                                 enum fortran_type type)
{
    uint8_t bytes[DOUBLEWORD_BYTES];
    uint32_t size = type_size(type);
    if ((uint32_t)text->integer > size || is_complex(type))
        fail(compiler, compiler->at,
             "A text of %d characters cannot stand for %s. Put a long text in an array, with DATA.",
             text->integer, type_name(type));
    memcpy(memset(bytes, EBCDIC_BLANK, sizeof bytes), text->text, (size_t)text->integer);
    if (is_real(type))
        return real_node(compiler, type, load64(bytes));
    struct node *node = integer_node(compiler, size == 2 ? (int16_t)load16(bytes)
                                                         : (int32_t)load_field(bytes, size));
    node->type = is_logical(type) ? TYPE_LOGICAL : TYPE_INTEGER;
    return node;
}

// Precision is lost by cutting, as the machine loses it.
static struct node *convert_constant(struct compiler *compiler, const struct node *constant,
                                     enum fortran_type type)
{
    uint64_t bits = constant->real;
    if (is_integer(type))
        return integer_node(compiler, (int32_t)(int64_t)fmodl(real_from_bits(bits), ldexpl(1, 32)));
    if (is_integer(constant->type))
        real_to_bits(constant->integer, DOUBLEWORD_BYTES, &bits);
    return real_node(compiler, type, bits);
}

// Integers of both lengths are alike in registers, as are truth values.
struct node *convert(struct compiler *compiler, struct node *node, enum fortran_type type)
{
    if (node->type == type || (is_integer(node->type) && is_integer(type)) ||
        (is_logical(node->type) && is_logical(type)))
        return node;
    if (node->kind == NODE_TEXT)
        return convert_text(compiler, node, type);
    if (is_complex(type) && (node->kind == NODE_PAIR || !is_complex(node->type))) {
        bool is_pair = node->kind == NODE_PAIR;
        return make_node(compiler, NODE_PAIR, type,
                         convert(compiler, is_pair ? node->left : node, part_type(type)),
                         is_pair ? convert(compiler, node->right, part_type(type))
                                 : real_node(compiler, part_type(type), 0));
    }
    // A complex number that becomes real or integer keeps only its real part.
    if (node->kind == NODE_PAIR)
        return convert(compiler, node->left, type);
    if (is_complex(node->type) && !is_complex(type) && type != part_type(node->type))
        node = convert(compiler, node, part_type(node->type));
    if (node->kind == NODE_CONSTANT)
        return convert_constant(compiler, node, type);
    return make_node(compiler, NODE_CONVERT, is_integer(type) ? TYPE_INTEGER : type, node, NULL);
}

enum fortran_type common_type(enum fortran_type one, enum fortran_type other)
{
    enum fortran_type type = one > other ? one : other;
    if (type == TYPE_COMPLEX && (one == TYPE_DOUBLE || other == TYPE_DOUBLE))
        return TYPE_COMPLEX16;
    return is_integer(type) ? TYPE_INTEGER : is_logical(type) ? TYPE_LOGICAL : type;
}

struct node *negate(struct compiler *compiler, struct node *node)
{
    if (node->kind != NODE_CONSTANT)
        return make_node(compiler, NODE_NEGATE, common_type(node->type, node->type), node, NULL);
    if (is_integer(node->type))
        return integer_node(compiler, (int32_t)(0 - (uint32_t)node->integer));
    return real_node(compiler, node->type, node->real != 0 ? node->real ^ UINT64_C(1) << 63 : 0);
}

static bool is_integer_constant(const struct node *node)
{
    return node->kind == NODE_CONSTANT && is_integer(node->type);
}

// Works out an operation on integers whose right operand is constant. Returns NULL if it must be
// left to the machine.
static struct node *fold(struct compiler *compiler, enum node_kind kind, struct node *left,
                         int32_t right)
{
    bool adds_zero = (kind == NODE_ADD || kind == NODE_SUBTRACT) && right == 0;
    if (adds_zero || (kind == NODE_MULTIPLY && right == 1))
        return left;
    if (!is_integer_constant(left))
        return NULL;
    int64_t value = left->integer;
    switch (kind) {
    case NODE_ADD:
        return integer_node(compiler, (int32_t)(value + right));
    case NODE_SUBTRACT:
        return integer_node(compiler, (int32_t)(value - right));
    case NODE_MULTIPLY:
        return integer_node(compiler, (int32_t)(value * right));
    case NODE_DIVIDE:
        // Division by zero is a fault only if the program comes to it.
        return right != 0 ? integer_node(compiler, (int32_t)(value / right)) : NULL;
    default:
        return NULL;
    }
}

// Both are brought to one type. A constant goes on the right if it can.
struct node *combine(struct compiler *compiler, enum node_kind kind, struct node *left,
                     struct node *right)
{
    enum fortran_type type = common_type(left->type, right->type);
    left = convert(compiler, left, type);
    right = convert(compiler, right, type);
    if ((kind == NODE_ADD || kind == NODE_MULTIPLY) && left->kind == NODE_CONSTANT &&
        right->kind != NODE_CONSTANT)
        return combine(compiler, kind, right, left);
    struct node *folded =
        is_integer_constant(right) ? fold(compiler, kind, left, right->integer) : NULL;
    return folded != NULL ? folded : make_node(compiler, kind, type, left, right);
}

void constant_bytes(const struct node *constant, enum fortran_type type, uint8_t *bytes)
{
    uint32_t size = type_size(part_type(type));
    if (is_complex(type)) {
        constant_bytes(constant->left, part_type(type), bytes);
        constant_bytes(constant->right, part_type(type), bytes + size);
    } else {
        store_field(bytes, size,
                    is_real(type) ? constant->real >> (DOUBLEWORD_BYTES - size) * 8
                                  : (uint64_t)constant->integer);
    }
}
