// Calls one of FORTRAN's library functions for a program: takes its arguments, and rounds its
// result.
#include <complex.h>
#include <math.h>

#include "formats/real.h"
#include "mts/runtimes/fortran/fortran.h"
#include "mts/runtimes/fortran/runtime.h"

static long double complex take_argument(struct call *call, uint32_t index, enum fortran_type type)
{
    uint8_t bytes[LARGEST_ITEM];
    uint32_t size = type_size(part_type(type));
    if (type == TYPE_NONE)
        return 0;
    call_fetch(call, call_argument(call, index), bytes, type_size(type));
    if (is_integer(type))
        return (int32_t)load32(bytes);
    return load_real(bytes, size) + I * (is_complex(type) ? load_real(bytes + size, size) : 0);
}

static uint32_t refuse(struct call *call, const struct library_function *function,
                       const long double complex values[2], bool is_undefined)
{
    const char *operator= is_complex_division(function) ? "/" : "**";

    // A function with # in its name is the compiler's own, for a power or a division. It is shown
    // as the user wrote it.
    bool is_operator = strchr(function->name, '#') != NULL;
    struct buffer text = {0};
    buffer_printf(&text, "%s(", is_operator ? "" : function->name);
    for (size_t i = 0; i < 2 && function->arguments[i] != TYPE_NONE; i++) {
        if (i > 0 && is_operator)
            buffer_printf(&text, ")%s(", operator);
        buffer_printf(&text, "%s%.7Lg", i > 0 && !is_operator ? ", " : "", creall(values[i]));
        if (is_complex(function->arguments[i]))
            buffer_printf(&text, ",%.7Lg", cimagl(values[i]));
    }
    problem_describe(&call->job->problem, "%s) %s.", buffer_string(&text),
                     is_undefined ? "has no value" : "is too large: the greatest number is 7.2E75");
    buffer_free(&text);
    return call_fail(call);
}

uint32_t function_subroutine(struct call *call)
{
    const struct library_function *function = &library_functions[call->variant];
    const long double complex values[] = {take_argument(call, 0, function->arguments[0]),
                                          take_argument(call, 1, function->arguments[1])};
    if (call->outcome != CALL_RETURNS)
        return 0;

    // The host works it out in its own long double, and the result is rounded once to the 360's
    // form. An integer goes back in register 0, and a real in floating register 0, with any
    // imaginary part in 2.
    long double complex result = function->of_real != NULL ? function->of_real(creall(values[0]))
                                 : function->of_reals != NULL
                                     ? function->of_reals(creall(values[0]), creall(values[1]))
                                     : function->of_complex(values[0], values[1]);
    uint64_t *floating = call->program->registers.floating;
    uint32_t size = type_size(part_type(function->result));
    if (isnan(creall(result)) || isnan(cimagl(result)))
        return refuse(call, function, values, true);
    if (is_integer(function->result))
        call->general[0] = (uint32_t)(int32_t)creall(result);
    else if (!real_to_bits(creall(result), size, &floating[0]) ||
             (is_complex(function->result) && !real_to_bits(cimagl(result), size, &floating[1])))
        return refuse(call, function, values, values[0] == 0);
    return 0;
}
