// Constants, as the source writes them.
#include <ctype.h>
#include <stdlib.h>

#include "formats/real.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

enum {
    SHORT_DIGITS = 7
};

static const char decimal_digits[] = "0123456789";

static struct node *truth_node(struct compiler *compiler, bool is_true)
{
    struct node *truth = integer_node(compiler, is_true);
    truth->type = TYPE_LOGICAL;
    return truth;
}

// text = '"' {two hexadecimal digits} '"', as squeeze.c has left it
static struct node *take_text(struct compiler *compiler)
{
    size_t length = strcspn(compiler->at, "\"") / 2;
    struct node *node = make_node(compiler, NODE_TEXT, TYPE_TEXT, NULL, NULL);
    uint8_t *bytes = take_memory(compiler, length);
    for (size_t i = 0; i < length; i++, compiler->at += 2) {
        uint32_t byte = 0;
        parse_hex((struct word){compiler->at, 2}, UINT8_MAX, &byte);
        bytes[i] = (uint8_t)byte;
    }
    require_text(compiler, "\"");
    node->text = bytes;
    node->integer = (int32_t)length;
    return node;
}

// exponent = ("E" | "D") [sign] digits
// The length is 0 if there is none.
static size_t exponent_length(const char *at)
{
    if (*at != 'E' && *at != 'D')
        return 0;
    size_t sign = at[1] == '+' || at[1] == '-';
    size_t digits = strspn(at + 1 + sign, decimal_digits);
    return digits > 0 ? 1 + sign + digits : 0;
}

// With no exponent, it is double precision if it has more than seven digits.
static struct node *take_real(struct compiler *compiler, size_t length)
{
    const char *start = compiler->at;
    size_t exponent = exponent_length(start + length);
    // In 0.0.AND.X, the second point is not the number's.
    size_t zeros = min_size(strspn(start, "0."), length);
    size_t digits = length - zeros - (memchr(start + zeros, '.', length - zeros) != NULL);
    enum fortran_type type =
        (exponent > 0 ? start[length] == 'D' : digits > SHORT_DIGITS) ? TYPE_DOUBLE : TYPE_REAL;
    char *text = copy_text(compiler, start, length + exponent);
    // The C library knows no D exponent.
    if (exponent > 0)
        text[length] = 'E';
    uint64_t bits = 0;
    if (!real_to_bits(strtold(text, NULL), type_size(type), &bits))
        fail(compiler, start, "This is too large: the greatest number is 7.2E75.");
    if (bits == 0 && digits > 0)
        diagnose(compiler, SEVERITY_WARNING, place_of(compiler, start),
                 "This is taken as zero: the least number is 5.4E-79.");
    compiler->at += length + exponent;
    return real_node(compiler, type, bits);
}

// constant = text | ".TRUE." | ".FALSE." | digits ["." [digits]] [exponent] | "." digits [exponent]
struct node *scan_constant(struct compiler *compiler)
{
    const char *at = compiler->at;
    size_t whole = strspn(at, decimal_digits);
    if (take_if(compiler, "\""))
        return take_text(compiler);
    if (take_if(compiler, ".TRUE.") || take_if(compiler, ".FALSE."))
        return truth_node(compiler, at[1] == 'T');
    if (whole == 0 && (at[0] != '.' || !isdigit((unsigned char)at[1])))
        return NULL;
    // The point in 1.EQ.2 is not the number's.
    if (at[whole] == '.' &&
        (!isupper((unsigned char)at[whole + 1]) || exponent_length(at + whole + 1) > 0))
        return take_real(compiler, whole + 1 + strspn(at + whole + 1, decimal_digits));
    if (exponent_length(at + whole) > 0)
        return take_real(compiler, whole);
    // The least integer has no positive partner. Negating it leaves it as it is.
    if (whole == strlen("2147483648") && at[-1] == '-' && take_if(compiler, "2147483648"))
        return integer_node(compiler, INT32_MIN);
    return integer_node(compiler, scan_number(compiler));
}

static struct node *take_signed_number(struct compiler *compiler)
{
    bool is_negative = take_if(compiler, "-");
    bool has_sign = is_negative || take_if(compiler, "+");
    struct node *constant = scan_constant(compiler);
    if (constant == NULL || (has_sign && !is_arithmetic(constant->type)))
        fail_expecting(compiler, "a constant");
    return is_negative ? negate(compiler, constant) : constant;
}

struct node *make_complex(struct compiler *compiler, struct node *real, struct node *imaginary,
                          const char *at)
{
    if (real->kind != NODE_CONSTANT || imaginary->kind != NODE_CONSTANT ||
        !is_arithmetic(real->type) || !is_arithmetic(imaginary->type))
        fail(compiler, at,
             "The parts of a complex constant must be numbers. For others, use CMPLX.");
    enum fortran_type type = common_type(TYPE_COMPLEX, common_type(real->type, imaginary->type));
    return make_node(compiler, NODE_PAIR, type, convert(compiler, real, part_type(type)),
                     convert(compiler, imaginary, part_type(type)));
}

// signed constant = "T" | "F" | [sign] constant | "(" [sign] constant "," [sign] constant ")"
struct node *scan_signed_constant(struct compiler *compiler)
{
    const char *at = compiler->at;
    // The name may be one from a PARAMETER statement, which has had its message.
    const struct symbol *named = find_symbol(compiler, (struct word){at, name_length(at)});
    if (named != NULL && named->is_spoilt)
        fail_quietly(compiler);
    if (take_if(compiler, "T") || take_if(compiler, "F"))
        return truth_node(compiler, at[0] == 'T');
    if (!take_if(compiler, "("))
        return take_signed_number(compiler);
    struct node *real = take_signed_number(compiler);
    require_text(compiler, ",");
    struct node *imaginary = take_signed_number(compiler);
    require_text(compiler, ")");
    return make_complex(compiler, real, imaginary, at);
}
