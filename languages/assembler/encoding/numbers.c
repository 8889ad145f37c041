// Fixed-point and floating-point constants. A number is held as an exact fraction, top / bottom, of
// integers of any size, because an extended constant has more digits than the host's numbers do. It
// is rounded once, to the nearest; a half goes away from zero.
#include <ctype.h>
#include <gmp.h>
#include <stdlib.h>

#include "formats/real.h"
#include "languages/assembler/encoding/encoding.h"

enum {
    MOST_DIGITS = 200,
    MOST_EXPONENT = 400,
};

struct number {
    mpz_t top;
    mpz_t bottom;
    bool is_negative;
    struct word written;
};

// decimal = digits ["." digits] ["E" [sign] digits]
//
// The digits without their point, and the power of ten that they are to be multiplied by.
static bool parse_decimal(const char *at, const char *end, char digits[MOST_DIGITS + 1],
                          long *power)
{
    size_t count = 0;
    bool has_point = false;
    for (; at < end && count < MOST_DIGITS && upper(*at) != 'E'; at++) {
        if (isdigit((unsigned char)*at)) {
            digits[count++] = *at;
            *power -= has_point;
        } else if (*at != ' ' && (*at != '.' || has_point)) {
            return false;
        }
        has_point |= *at == '.';
    }
    digits[count] = '\0';
    if (at == end || upper(*at) != 'E')
        return count > 0 && at == end;
    char *rest = NULL;
    long exponent = strtol(at + 1, &rest, 10);
    if (exponent < -MOST_EXPONENT || exponent > MOST_EXPONENT)
        return false;
    *power += exponent;
    return count > 0 && rest == end && rest != at + 1;
}

static bool take_exact(struct assembler *assembler, const struct constant *constant,
                       struct number *number)
{
    char digits[MOST_DIGITS + 1];
    long power = constant->exponent;
    number->written = (struct word){assembler->at, strcspn(assembler->at, ",'")};
    const char *end = assembler->at + number->written.length;
    assembler->at += strspn(assembler->at, " ");
    number->is_negative = take(assembler, '-');
    if (!number->is_negative)
        take(assembler, '+');
    if (!parse_decimal(assembler->at, end, digits, &power))
        return COMPLAIN(assembler, "'%.*s' is not a number.", SHOW(number->written));
    assembler->at = end;
    // 1.25 has the digits 125 and the power -2, and so is 125 / 100.
    mpz_init_set_str(number->top, digits, 10);
    mpz_init(number->bottom);
    mpz_ui_pow_ui(number->bottom, 10, (unsigned long)labs(power));
    if (power > 0) {
        mpz_mul(number->top, number->top, number->bottom);
        mpz_set_ui(number->bottom, 1);
    }
    use_time(assembler, MOST_DIGITS);
    return true;
}

static void shift_number(struct number *number, long bits)
{
    mpz_ptr side = bits >= 0 ? number->top : number->bottom;
    mpz_mul_2exp(side, side, (unsigned long)labs(bits));
}

// Gives its whole part, or all ones if that is too large for any constant; and frees it.
static uint128 truncate_number(struct number *number)
{
    mpz_fdiv_q(number->top, number->top, number->bottom);
    uint64_t halves[2] = {0};
    bool fits = mpz_sizeinbase(number->top, 2) <= sizeof halves * 8;
    if (fits)
        mpz_export(halves, NULL, -1, sizeof *halves, 0, 0, number->top);
    mpz_clears(number->top, number->bottom, NULL);
    return fits ? (uint128)halves[1] << 64 | halves[0] : ~(uint128)0;
}

// Adds a half, as (2 * top + bottom) / (2 * bottom), and then truncates.
static uint128 round_number(struct number *number)
{
    mpz_mul_2exp(number->top, number->top, 1);
    mpz_add(number->top, number->top, number->bottom);
    mpz_mul_2exp(number->bottom, number->bottom, 1);
    return truncate_number(number);
}

static void append_field(struct buffer *field, uint32_t length, uint64_t value)
{
    store_field(buffer_room(field, length), length, value);
    field->length += length;
}

bool convert_fixed(struct assembler *assembler, const struct constant *constant,
                   struct buffer *field)
{
    struct number number;
    if (!take_exact(assembler, constant, &number))
        return false;
    shift_number(&number, constant->attributes.scale);
    uint128 size = round_number(&number);
    append_field(field, divide_up(constant->bits, 8),
                 number.is_negative ? 0 - (uint64_t)size : (uint64_t)size);
    uint128 limit = (uint128)1 << (constant->bits - 1);
    // A positive number that would fit without a sign gets only a warning.
    if (size >= limit + number.is_negative)
        remark(assembler,
               size < 2 * limit && !number.is_negative ? SEVERITY_WARNING : SEVERITY_ERROR,
               "%.*s does not fit in %u bits with a sign.", SHOW(number.written), constant->bits);
    return true;
}

// Brings a number that is not zero to at least 1/2 and below 1. Returns the power of 2 taken out.
static int32_t normalize(struct number *number)
{
    int32_t power =
        (int32_t)mpz_sizeinbase(number->top, 2) - (int32_t)mpz_sizeinbase(number->bottom, 2);
    shift_number(number, -power);
    // The two sides now have as many bits, so the quotient is between 1/2 and 2.
    if (mpz_cmp(number->top, number->bottom) < 0)
        return power;
    shift_number(number, -1);
    return power + 1;
}

bool convert_floating(struct assembler *assembler, const struct constant *constant,
                      struct buffer *field)
{
    uint32_t length = divide_up(constant->bits, 8);
    int32_t digits = real_digits(length);
    int32_t scale = constant->attributes.scale;
    if (scale < 0 || scale >= digits)
        return COMPLAIN(assembler, "The scale and length leave no digit of the fraction.");
    struct number number;
    if (!take_exact(assembler, constant, &number))
        return false;
    int32_t power = mpz_sgn(number.top) != 0 ? normalize(&number) : 0;
    shift_number(&number, MANTISSA_BITS);
    uint128 mantissa = truncate_number(&number);
    // A scale asks for so many leading zero digits, and the characteristic makes up for them.
    struct rounded_real real = round_real(number.is_negative, mantissa, power, digits - scale);
    if (mantissa != 0)
        real.characteristic += scale;
    if (real.characteristic < 0 || real.characteristic >= CHARACTERISTICS)
        return COMPLAIN(assembler, "%.*s is too %s for floating point.", SHOW(number.written),
                        real.characteristic < 0 ? "small" : "large");
    store_rounded_real(buffer_room(field, length), length, real);
    field->length += length;
    return true;
}
