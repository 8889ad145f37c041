// The table of FORTRAN's library functions, which the compiler and the run-time library share.
// Each is worked out in the host's long double, and is rounded once by its caller.
#include <complex.h>
#include <math.h>

#include <string.h>

#include "base/bytes.h"
#include "formats/fortran/interface.h"

static long double cotangent(long double angle)
{
    return 1 / tanl(angle);
}

static long double log_of_gamma(long double value)
{
    return value > 0 ? lgammal_r(value, &(int){0}) : NAN;
}

static long double angle_of(long double rise, long double run)
{
    return rise != 0 || run != 0 ? atan2l(rise, run) : NAN;
}

static long double real_power(long double base, long double exponent)
{
    return base != 0 || exponent > 0 ? powl(base, exponent) : NAN;
}

// It wraps round, as repeated multiplication would.
static long double integer_power(long double base, long double exponent)
{
    if (exponent <= 0)
        return truncl(real_power(base, exponent));
    uint32_t result = 1;
    uint32_t square = (uint32_t)(int32_t)base;
    for (uint32_t left = (uint32_t)exponent; left > 0; left /= 2, square *= square)
        result *= left % 2 != 0 ? square : 1;
    return (int32_t)result;
}

static long double both_bits(long double first, long double second)
{
    return (int32_t)first & (int32_t)second;
}

static long double either_bits(long double first, long double second)
{
    return (int32_t)first | (int32_t)second;
}

static long double differing_bits(long double first, long double second)
{
    return (int32_t)first ^ (int32_t)second;
}

static long double other_bits(long double word)
{
    return ~(int32_t)word;
}

static long double shift_left(long double word, long double places)
{
    return places < 0     ? NAN
           : places >= 32 ? 0.0L
                          : (long double)(int32_t)((uint32_t)(int32_t)word << (int)places);
}

static long double shift_right(long double word, long double places)
{
    return places < 0     ? NAN
           : places >= 32 ? 0.0L
                          : (long double)(int32_t)((uint32_t)(int32_t)word >> (int)places);
}

#define OF_ONE_COMPLEX(name, function)                                                     \
    static long double complex name(long double complex value, long double complex unused) \
    {                                                                                      \
        (void)unused;                                                                      \
        return function(value);                                                            \
    }

OF_ONE_COMPLEX(complex_size, cabsl)
OF_ONE_COMPLEX(complex_root, csqrtl)
OF_ONE_COMPLEX(complex_exp, cexpl)
OF_ONE_COMPLEX(complex_log, clogl)
OF_ONE_COMPLEX(complex_sin, csinl)
OF_ONE_COMPLEX(complex_cos, ccosl)

static long double complex complex_quotient(long double complex top, long double complex bottom)
{
    return top / bottom;
}

// A whole power is multiplied out, so that the square of i is exactly -1.
static long double complex complex_power(long double complex base, long double complex exponent)
{
    long double size = fabsl(creall(exponent));
    if (base == 0)
        return creall(exponent) > 0 ? 0 : NAN;
    if (cimagl(exponent) != 0 || size != truncl(size) || size > INT32_MAX)
        return cpowl(base, exponent);
    long double complex result = 1;
    for (uint32_t left = (uint32_t)size; left > 0; left /= 2, base *= base)
        result *= left % 2 != 0 ? base : 1;
    return creall(exponent) < 0 ? 1 / result : result;
}

#define REAL_PAIR(short_name, long_name, function)                   \
    {short_name, TYPE_REAL, {TYPE_REAL}, .of_real = (function)},     \
    {                                                                \
        long_name, TYPE_DOUBLE, {TYPE_DOUBLE}, .of_real = (function) \
    }
#define COMPLEX_PAIR(short_name, long_name, function)                         \
    {short_name, TYPE_COMPLEX, {TYPE_COMPLEX}, .of_complex = (function)},     \
    {                                                                         \
        long_name, TYPE_COMPLEX16, {TYPE_COMPLEX16}, .of_complex = (function) \
    }
#define OF_TWO(name, type, second, field, function)     \
    {                                                   \
        name, type, {type, second}, .field = (function) \
    }

// Those whose names end in # are called for operators.
const struct library_function library_functions[] = {
    REAL_PAIR("SQRT", "DSQRT", sqrtl),
    REAL_PAIR("EXP", "DEXP", expl),
    REAL_PAIR("ALOG", "DLOG", logl),
    REAL_PAIR("ALOG10", "DLOG10", log10l),
    REAL_PAIR("SIN", "DSIN", sinl),
    REAL_PAIR("COS", "DCOS", cosl),
    REAL_PAIR("TAN", "DTAN", tanl),
    REAL_PAIR("COTAN", "DCOTAN", cotangent),
    REAL_PAIR("ARSIN", "DARSIN", asinl),
    REAL_PAIR("ARCOS", "DARCOS", acosl),
    REAL_PAIR("ASIN", "DASIN", asinl),
    REAL_PAIR("ACOS", "DACOS", acosl),
    REAL_PAIR("ATAN", "DATAN", atanl),
    REAL_PAIR("SINH", "DSINH", sinhl),
    REAL_PAIR("COSH", "DCOSH", coshl),
    REAL_PAIR("TANH", "DTANH", tanhl),
    REAL_PAIR("ERF", "DERF", erfl),
    REAL_PAIR("ERFC", "DERFC", erfcl),
    REAL_PAIR("GAMMA", "DGAMMA", tgammal),
    REAL_PAIR("ALGAMA", "DLGAMA", log_of_gamma),
    REAL_PAIR("ABS", "DABS", fabsl),
    COMPLEX_PAIR("CSQRT", "CDSQRT", complex_root),
    COMPLEX_PAIR("CEXP", "CDEXP", complex_exp),
    COMPLEX_PAIR("CLOG", "CDLOG", complex_log),
    COMPLEX_PAIR("CSIN", "CDSIN", complex_sin),
    COMPLEX_PAIR("CCOS", "CDCOS", complex_cos),
    {"CABS", TYPE_REAL, {TYPE_COMPLEX}, .of_complex = complex_size},
    {"CDABS", TYPE_DOUBLE, {TYPE_COMPLEX16}, .of_complex = complex_size},
    OF_TWO("ATAN2", TYPE_REAL, TYPE_REAL, of_reals, angle_of),
    OF_TWO("DATAN2", TYPE_DOUBLE, TYPE_DOUBLE, of_reals, angle_of),
    OF_TWO("AMOD", TYPE_REAL, TYPE_REAL, of_reals, fmodl),
    OF_TWO("DMOD", TYPE_DOUBLE, TYPE_DOUBLE, of_reals, fmodl),
    OF_TWO("LAND", TYPE_INTEGER, TYPE_INTEGER, of_reals, both_bits),
    OF_TWO("LOR", TYPE_INTEGER, TYPE_INTEGER, of_reals, either_bits),
    OF_TWO("LXOR", TYPE_INTEGER, TYPE_INTEGER, of_reals, differing_bits),
    OF_TWO("SHFTL", TYPE_INTEGER, TYPE_INTEGER, of_reals, shift_left),
    OF_TWO("SHFTR", TYPE_INTEGER, TYPE_INTEGER, of_reals, shift_right),
    {"LCOMPL", TYPE_INTEGER, {TYPE_INTEGER}, .of_real = other_bits},
    OF_TWO("FIXPI#", TYPE_INTEGER, TYPE_INTEGER, of_reals, integer_power),
    OF_TWO("FRXPR#", TYPE_REAL, TYPE_REAL, of_reals, real_power),
    OF_TWO("FDXPD#", TYPE_DOUBLE, TYPE_DOUBLE, of_reals, real_power),
    OF_TWO("FRXPI#", TYPE_REAL, TYPE_INTEGER, of_reals, real_power),
    OF_TWO("FDXPI#", TYPE_DOUBLE, TYPE_INTEGER, of_reals, real_power),
    OF_TWO("FCXPC#", TYPE_COMPLEX, TYPE_COMPLEX, of_complex, complex_power),
    OF_TWO("FCDXC#", TYPE_COMPLEX16, TYPE_COMPLEX16, of_complex, complex_power),
    OF_TWO("CDVD#", TYPE_COMPLEX, TYPE_COMPLEX, of_complex, complex_quotient),
    OF_TWO("CDDVD#", TYPE_COMPLEX16, TYPE_COMPLEX16, of_complex, complex_quotient),
};

const size_t library_function_count = COUNT_OF(library_functions);

const struct library_function *find_library_function(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(library_functions); i++) {
        if (library_functions[i].name[0] == name[0] && strcmp(library_functions[i].name, name) == 0)
            return &library_functions[i];
    }
    return NULL;
}

bool is_complex_division(const struct library_function *function)
{
    return function->of_complex == complex_quotient;
}
