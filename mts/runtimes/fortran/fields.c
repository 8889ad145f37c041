// Converting one value to or from one field.
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text/typography.h"
#include "formats/real.h"
#include "mts/runtimes/fortran/runtime.h"

enum {
    LONGEST_NUMBER = 700,
    MOST_SIGNIFICANT = 40,
    LARGEST_SCALE = 255,
    LARGEST_EXPONENT = 4000,
    EXPONENT_COLUMNS = 4,
};

static int64_t load_integer(enum fortran_type type, const uint8_t *bytes)
{
    return type_size(type) == 1   ? bytes[0]
           : type_size(type) == 2 ? (int16_t)load16(bytes)
                                  : (int32_t)load32(bytes);
}

// The zero before a point is left out if there is no room for it.
static void justify(char *field, size_t width, char *text)
{
    char *digits = text + (text[0] == '-');
    if (strlen(text) == width + 1 && digits[0] == '0' && digits[1] == '.' &&
        isdigit((unsigned char)digits[2]))
        memmove(digits, digits + 1, strlen(digits));
    size_t length = strlen(text);
    memset(field, length > width ? '*' : ' ', width);
    for (size_t i = 0; i < length && length <= width; i++)
        field[width - length + i] = text[i];
}

// The host rounds a half to even, and the 360's library rounded it up.
static long double nudged(long double value)
{
    return value == 0 ? 0 : nextafterl(value, 2 * value);
}

// Returns the power of ten by which the digits, after a point, are to be multiplied.
static int significant_digits(long double value, int count, char digits[LONGEST_NUMBER])
{
    snprintf(digits, LONGEST_NUMBER, "%#.*Le", count - 1, fabsl(nudged(value)));
    int exponent = (int)strtol(digits + count + 2, NULL, 10) + (value != 0);
    memmove(digits + 1, digits + 2, (size_t)count - 1);
    digits[count] = '\0';
    return exponent;
}

static void write_exponential(char *field, struct edit edit, int32_t scale, long double value)
{
    char digits[LONGEST_NUMBER];
    char text[2 * LONGEST_NUMBER] = "";

    // The scale factor moves the point. A positive one puts digits before it, and a negative one
    // puts zeros after it in place of digits.
    int count = scale > 0 ? edit.places + 1 : edit.places + scale;
    if (count < 1 || scale > count) {
        memset(field, '*', (size_t)edit.width);
        return;
    }
    int exponent = significant_digits(value, count, digits) - (value != 0 ? scale : 0);
    const char *sign = value < 0 ? "-" : "";
    if (scale > 0)
        snprintf(text, sizeof text, "%s%.*s.%s%c%+03d", sign, scale, digits, digits + scale,
                 edit.code, exponent);
    else
        snprintf(text, sizeof text, "%s0.%.*d%s%c%+03d", sign, -scale, 0, digits, edit.code,
                 exponent);
    justify(field, (size_t)edit.width, text);
}

static void write_fixed(char *field, int32_t width, int32_t places, long double value)
{
    char text[LONGEST_NUMBER];
    snprintf(text, sizeof text, "%#.*Lf", places, nudged(value));
    justify(field, (size_t)width, text);
}

static void write_real(char *field, struct edit edit, int32_t scale, enum fortran_type type,
                       long double value)
{
    char digits[LONGEST_NUMBER];
    edit.places = edit.places < 0 ? 0 : edit.places;
    if (abs(scale) > LARGEST_SCALE) {
        memset(field, '*', (size_t)edit.width);
        return;
    }
    if (edit.code == 'F') {
        write_fixed(field, edit.width, edit.places, scale != 0 ? value * powl(10, scale) : value);
        return;
    }

    // G writes a number of middling size as F would, with blanks where the exponent would be.
    // `whole` is the count of digits before the point.
    int whole = edit.code != 'G' || edit.places == 0 ? -1
                : value == 0                         ? 1
                             : significant_digits(value, edit.places, digits);
    if (whole >= 0 && whole <= edit.places && edit.width > EXPONENT_COLUMNS) {
        memset(field, ' ', (size_t)edit.width);
        write_fixed(field, edit.width - EXPONENT_COLUMNS, edit.places - whole, value);
        return;
    }
    if (edit.code == 'G')
        edit.code = type == TYPE_DOUBLE ? 'D' : 'E';
    write_exponential(field, edit, scale, value);
}

static char code_for(char code, enum fortran_type type)
{
    return (char)(code != 'G' ? code : is_integer(type) ? 'I' : is_logical(type) ? 'L' : 'G');
}

// Characters are cut on the right, and hexadecimal digits on the left.
void write_field(char *field, struct edit edit, int32_t scale, enum fortran_type type,
                 const uint8_t *bytes)
{
    char text[LONGEST_NUMBER];
    size_t width = (size_t)edit.width;
    size_t size = type_size(type);
    memset(field, ' ', width);
    switch (code_for(edit.code, type)) {
    case 'A':
        for (size_t i = 0; i < min_size(width, size); i++)
            field[width - min_size(width, size) + i] = (char)ebcdic_to_latin1(bytes[i]);
        return;
    case 'Z':
        snprintf(text, sizeof text, "%0*jX", 2 * (int)size, (uintmax_t)load_field(bytes, size));
        justify(field, width, text + 2 * size - min_size(width, 2 * size));
        return;
    case 'L':
        field[width - 1] = load_field(bytes, size) != 0 ? 'T' : 'F';
        return;
    case 'I':
        snprintf(text, sizeof text, "%.*jd", edit.code == 'I' ? edit.places : -1,
                 (intmax_t)load_integer(type, bytes));
        justify(field, width, text);
        return;
    default:
        write_real(field, edit, scale, type, load_real(bytes, size));
    }
}

struct reader {
    const char *at;
    const char *end;
    bool has_digit; // A blank is read as a zero, but is not a digit.
};

// Passes over what takes no room, such as a form feed.
static bool is_at_end(struct reader *reader)
{
    while (reader->at < reader->end && !isprint((unsigned char)*reader->at) &&
           is_invisible((uint8_t)*reader->at))
        reader->at++;
    return reader->at == reader->end;
}

static bool take_one_of(struct reader *reader, const char *characters)
{
    bool is_there = !is_at_end(reader) && strchr(characters, *reader->at) != NULL;
    reader->at += is_there;
    return is_there;
}

static void skip_blanks(struct reader *reader)
{
    while (take_one_of(reader, " "))
        continue;
}

static bool take_minus(struct reader *reader)
{
    skip_blanks(reader);
    return !take_one_of(reader, "+") && take_one_of(reader, "-");
}

// A blank is a zero. Returns -1 for anything else.
static int take_digit(struct reader *reader)
{
    if (!take_one_of(reader, " 0123456789"))
        return -1;
    reader->has_digit |= reader->at[-1] != ' ';
    return reader->at[-1] == ' ' ? 0 : reader->at[-1] - '0';
}

// Its size stops growing once it is past the limit.
static int64_t take_integer(struct reader *reader, int64_t limit)
{
    bool is_negative = take_minus(reader);
    int64_t value = 0;
    for (int digit; (digit = take_digit(reader)) >= 0;)
        value = value > limit ? value : value * 10 + digit;
    return is_negative ? -value : value;
}

// Blames the character at which the reader has stopped, if there is one.
static struct fault refuse(struct reader *reader, const char *cause)
{
    return (struct fault){cause, is_at_end(reader) ? NULL : reader->at};
}

static struct fault read_integer(struct reader *reader, size_t size, uint8_t *bytes)
{
    int64_t limit = INT64_C(1) << (size == 1 ? 8 : 8 * size - 1) % 64;
    int64_t value = take_integer(reader, limit);
    store_field(bytes, size, (uint64_t)value);
    if (!is_at_end(reader) || !reader->has_digit)
        return refuse(reader, "is not an integer");
    return refuse(reader,
                  value >= limit || value < -limit ? "is too large for its variable" : NULL);
}

// The letter may be left out, as in 1.5+3. After a letter, blanks will do for a zero.
static bool take_exponent(struct reader *reader, int64_t *exponent)
{
    bool has_letter = take_one_of(reader, "EDed");
    reader->has_digit = false;
    *exponent = take_integer(reader, LARGEST_EXPONENT);
    return is_at_end(reader) && (reader->has_digit || (has_letter && reader->at[-1] == ' '));
}

static struct fault read_real(struct reader *reader, int32_t places, int32_t scale, size_t size,
                              uint8_t *bytes)
{
    // The field is rewritten as a whole number and a power of ten, for strtold to convert. Digits
    // past those that can matter only raise the power.
    char text[MOST_SIGNIFICANT + sizeof "-0e-9223372036854775808"] = "+0";
    size_t length = strlen(text);
    int64_t power = 0;
    bool has_point = false;
    text[0] = take_minus(reader) ? '-' : '+';
    for (int digit;
         (digit = take_digit(reader)) >= 0 || (!has_point && take_one_of(reader, "."));) {
        has_point |= digit < 0;
        if (digit >= 0 && length == MOST_SIGNIFICANT)
            power++;
        else if (digit > 0 || (digit == 0 && length > strlen("+0")))
            text[length++] = (char)('0' + digit);
        power -= digit >= 0 && has_point;
    }

    // The scale factor counts only if there is no exponent, and the format's places only if there
    // is no point.
    int64_t exponent = -scale;
    if (!reader->has_digit || (!is_at_end(reader) && !take_exponent(reader, &exponent)))
        return refuse(reader, "is not a number");
    snprintf(text + length, sizeof text - length, "e%jd",
             (intmax_t)(power + exponent - (has_point || places < 0 ? 0 : places)));
    bool fits = store_real(bytes, size, strtold(text, NULL));
    return refuse(reader, fits ? NULL : "is too large: the greatest number is 7.2E75");
}

static struct fault read_logical(struct reader *reader, size_t size, uint8_t *bytes)
{
    skip_blanks(reader);
    take_one_of(reader, ".");
    bool is_true = take_one_of(reader, "Tt");
    store_field(bytes, size, is_true);
    return refuse(reader, is_true || take_one_of(reader, "Ff") ? NULL : "is neither T nor F");
}

static struct fault read_hexadecimal(struct reader *reader, size_t size, uint8_t *bytes)
{
    uint64_t value = 0;
    size_t significant = 0;
    for (; !is_at_end(reader); reader->at++) {
        uint32_t digit = 0;
        if (*reader->at != ' ' && !parse_hex((struct word){reader->at, 1}, 0xF, &digit))
            return refuse(reader, "is not hexadecimal");
        value = value << 4 | digit;
        significant += significant > 0 || digit != 0;
    }
    store_field(bytes, size, value);
    return refuse(reader, significant > 2 * size ? "is too large for its variable" : NULL);
}

// The text is shorter than the field if the record ends first.
struct fault read_field(struct word text, struct edit edit, int32_t scale, enum fortran_type type,
                        uint8_t *bytes)
{
    struct reader reader = {text.text, text.text + text.length, false};
    size_t size = type_size(type);

    // As on a card, a blank field is zero or false. Any other must have a value in it.
    skip_blanks(&reader);
    if (is_at_end(&reader)) {
        memset(bytes, 0, size);
        return (struct fault){0};
    }
    switch (code_for(edit.code, type)) {
    case 'Z':
        return read_hexadecimal(&reader, size, bytes);
    case 'L':
        return read_logical(&reader, size, bytes);
    case 'I':
        return read_integer(&reader, size, bytes);
    default:
        return read_real(&reader, edit.places, scale, size, bytes);
    }
}
