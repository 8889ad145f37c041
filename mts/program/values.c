// Typed values in a program's storage, to and from the way a DC would write them.
#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "base/text/command_line.h"
#include "base/unicode.h"
#include "formats/real.h"
#include "mts/program/show.h"

enum {
    PLUS_SIGN = 0xC,
    MINUS_SIGN = 0xD,
    DIGIT_ZONE = 0xF,
    MOST_DIGITS = 32
};

static void append_floating(struct buffer *text, const uint8_t *bytes, uint32_t length)
{
    buffer_printf(text, "%.*Lg", length > sizeof(uint32_t) ? 16 : 7,
                  load_real(bytes, min32(length, sizeof(uint64_t))));
}

// As FORTRAN would write it. Returns false for any other type.
static bool append_fortran_value(struct buffer *text, struct location location,
                                 const uint8_t *bytes)
{
    if (location.type == 'T' && location.length <= sizeof(uint32_t)) {
        buffer_append_string(text, load_field(bytes, location.length) != 0 ? ".TRUE." : ".FALSE.");
        return true;
    }
    for (uint32_t part = 0; part < 2 && location.type == 'K'; part++) {
        buffer_append_string(text, part == 0 ? "(" : ",");
        append_floating(text, bytes + part * location.length / 2, location.length / 2);
        buffer_append_string(text, part == 0 ? "" : ")");
    }
    return location.type == 'K';
}

static void append_fixed(struct buffer *text, struct location location, const uint8_t *bytes)
{
    uint32_t unused_bits = (64 - 8 * location.length) % 64;
    int64_t value = (int64_t)(load_field(bytes, location.length) << unused_bits) >> unused_bits;
    if (location.scale == 0)
        buffer_printf(text, "%jd", (intmax_t)value);
    else
        buffer_printf(text, "%.12Lg", ldexpl((long double)value, -location.scale));
}

// Returns false if it is not a valid number.
static bool append_decimal(struct buffer *text, struct location location, const uint8_t *bytes)
{
    bool is_packed = location.type == 'P';

    // A packed number has two digits to a byte, and its sign in the last half byte. A zoned one has
    // a digit in each byte, and its sign in the first half of the last.
    uint32_t count = is_packed ? 2 * location.length - 1 : location.length;
    uint8_t sign = is_packed ? bytes[location.length - 1] & 0x0F : bytes[location.length - 1] >> 4;
    buffer_append_string(text, sign == MINUS_SIGN || sign == 0xB ? "-" : "");
    bool has_begun = false;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t digit =
            (is_packed && i % 2 == 0 ? bytes[i / 2] / 16U : bytes[is_packed ? i / 2 : i]) % 16U;
        if (digit > 9)
            return false;
        int64_t left = count - i;
        has_begun |= digit != 0 || left <= location.scale + 1 || left == 1;
        if (has_begun)
            buffer_printf(text, "%s%u", left == location.scale ? "." : "", digit);
    }
    return sign > 9;
}

static bool append_characters(struct buffer *text, const uint8_t *bytes, uint32_t length)
{
    size_t start = text->length;
    ebcdic_to_utf8(text, bytes, length);
    struct buffer shown = {0};
    buffer_append(&shown, text->bytes + start, text->length - start);
    bool is_text = utf8_make_printable(shown.bytes, shown.length) == shown.length &&
                   memcmp(shown.bytes, text->bytes + start, shown.length) == 0;
    buffer_free(&shown);
    return is_text;
}

// What does not suit its type is shown in hexadecimal.
void append_value(struct buffer *text, struct location location, const uint8_t *bytes)
{
    size_t start = text->length;
    char type = location.type;
    bool suits = true;
    if (append_fortran_value(text, location, bytes))
        return;
    buffer_printf(text, "%c'", type);
    if ((type == 'F' || type == 'H') && location.length <= sizeof(uint64_t))
        append_fixed(text, location, bytes);
    else if (type == 'E' || type == 'D' || type == 'L')
        append_floating(text, bytes, location.length);
    else if (type == 'P' || type == 'Z')
        suits = append_decimal(text, location, bytes);
    else
        suits = type == 'C' && append_characters(text, bytes, location.length);

    // What has been appended so far is taken back.
    if (!suits) {
        text->length = start;
        buffer_append_string(text, "X'");
    }
    for (uint32_t i = 0; i < location.length && !suits; i++)
        buffer_printf(text, "%02X", bytes[i]);
    buffer_append_byte(text, '\'');
}

static bool convert_hex(const char *text, uint32_t length, struct buffer *bytes)
{
    size_t count = strlen(text);
    length = length != 0 ? length : divide_up((uint32_t)count, 2);
    uint8_t *field = memset(buffer_room(bytes, length), 0, length);
    bytes->length += length;
    for (size_t i = 0; i < count; i++) {
        uint32_t digit = 0;
        if (i / 2 >= length || !parse_hex((struct word){text + count - 1 - i, 1}, 0xF, &digit))
            return false;
        field[length - 1 - i / 2] |= (uint8_t)(digit << i % 2 * 4);
    }
    return count > 0;
}

static bool convert_fixed(const char *text, struct location location, struct buffer *bytes)
{
    char *end = NULL;
    long double value = roundl(ldexpl(strtold(text, &end), location.scale));
    long double limit = ldexpl(1, 8 * (int)location.length - 1);
    if (end == text || *end != '\0' || location.length > sizeof(int64_t) ||
        !(value >= -limit && value < limit))
        return false;
    store_field(buffer_room(bytes, location.length), location.length, (uint64_t)(int64_t)value);
    bytes->length += location.length;
    return true;
}

static bool convert_floating(const char *text, uint32_t length, struct buffer *bytes)
{
    char *end = NULL;
    long double value = strtold(text, &end);
    uint8_t *field = memset(buffer_room(bytes, length), 0, length);
    bytes->length += length;
    return end != text && *end == '\0' &&
           store_real(field, min32(length, sizeof(uint64_t)), value) &&
           (value == 0 || load_real(field, min32(length, sizeof(uint64_t))) != 0);
}

static bool convert_truth(struct word text, struct location location, struct buffer *bytes)
{
    bool is_true = word_is(text, "T") || word_is(text, ".TRUE.");
    return (is_true || word_is(text, "F") || word_is(text, ".FALSE.")) &&
           convert_hex(is_true ? "1" : "0", location.length, bytes);
}

static bool convert_complex(struct word text, struct location location, struct buffer *bytes)
{
    bool converted = true;
    for (uint32_t i = 0; i < 2 && converted; i++) {
        struct buffer part = {0};
        take_prefix(&text, i == 0 ? "(" : ",");
        struct word number = take_until(&text, ",)");
        buffer_append(&part, number.text, number.length);
        converted = convert_floating(buffer_string(&part), location.length / 2, bytes);
        buffer_free(&part);
    }
    return converted && text.length <= 1;
}

// It is spelt in hexadecimal, with as many places after the point as the location has.
static bool convert_decimal(const char *text, struct location location, struct buffer *bytes)
{
    uint8_t sign = text[0] == '-' ? MINUS_SIGN : PLUS_SIGN;
    text += text[0] == '-' || text[0] == '+';
    int whole = (int)strspn(text, "0123456789");
    const char *fraction = text + whole + (text[whole] == '.');
    int places = (int)strspn(fraction, "0123456789");
    bool is_packed = location.type == 'P';
    int room = (int)(is_packed ? 2 * location.length - 1 : location.length) - location.scale;
    if (fraction[places] != '\0' || whole + places == 0 || places > location.scale ||
        whole > room || room > MOST_DIGITS)
        return false;
    struct buffer hex = {0};

    // Position 0 is the text's first digit. Positions before it, and those past the fraction, are
    // filled with zeros.
    for (int i = whole - room; i < whole + location.scale; i++) {
        int digit = i < 0 || i >= whole + places ? '0' : i < whole ? text[i] : fraction[i - whole];
        if (!is_packed)
            buffer_printf(&hex, "%X", i + 1 < whole + location.scale ? DIGIT_ZONE : sign);
        buffer_append_byte(&hex, (uint8_t)digit);
    }
    if (is_packed)
        buffer_printf(&hex, "%X", sign);
    bool converted = convert_hex(buffer_string(&hex), location.length, bytes);
    buffer_free(&hex);
    return converted;
}

static bool convert(const char *text, struct location location, struct buffer *bytes)
{
    if (location.type == 'F' || location.type == 'H')
        return convert_fixed(text, location, bytes);
    if (location.type == 'E' || location.type == 'D' || location.type == 'L')
        return convert_floating(text, location.length, bytes);
    if (location.type == 'P' || location.type == 'Z')
        return convert_decimal(text, location, bytes);
    if (location.type == 'T' || location.type == 'K')
        return (location.type == 'T' ? convert_truth : convert_complex)(word_of(text), location,
                                                                        bytes);
    if (location.type != 'C')
        return convert_hex(text, location.length, bytes);
    ebcdic_from_utf8(bytes, text, strlen(text));
    while (bytes->length < location.length)
        buffer_append_byte(bytes, EBCDIC_BLANK);
    return bytes->length > 0 && (location.length == 0 || bytes->length == location.length);
}

// A value of another type than its location's has its own length, which is 0 if its text decides.
static struct location retype(struct location location, char type, size_t characters)
{
    // A register is always replaced whole.
    if (location.kind == LOCATION_GENERAL &&
        (type == 'H' || type == 'F' || type == 'X' || type == 'C'))
        return (struct location){.type = (char)(type == 'H' ? 'F' : type),
                                 .length = location.length};
    if (type == location.type && type != 'X')
        return location;
    const struct location lengths[] = {{.type = 'F', .length = 4},
                                       {.type = 'H', .length = 2},
                                       {.type = 'E', .length = 4},
                                       {.type = 'D', .length = 8},
                                       {.type = 'P', .length = (uint32_t)characters / 2 + 1},
                                       {.type = 'Z', .length = (uint32_t)characters},
                                       {.type = 'C'},
                                       {.type = 'X'}};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (lengths[i].type == type)
            return lengths[i];
    }
    return (struct location){0};
}

bool monitor_convert(struct job *job, struct word value, struct location location,
                     struct buffer *bytes)
{
    struct buffer text = {0};
    bool has_type =
        value.length > 2 && isalpha((unsigned char)value.text[0]) && value.text[1] == '\'';
    bool is_quoted = unquote((struct word){value.text + has_type, value.length - has_type}, &text);
    if (!is_quoted)
        buffer_append(&text, value.text, value.length);

    // A quoted value takes the location's type. One with a letter before it has that type, and a
    // bare one is hexadecimal.
    if (has_type || !is_quoted || location.type == 0 || location.type == 'I')
        location = retype(location, (char)(has_type ? toupper((unsigned char)value.text[0]) : 'X'),
                          text.length);
    // Only characters are kept as they were quoted. A number may have a dash for its minus sign.
    if (location.type != 'C')
        make_command_plain(&text);
    bool converted = location.type != 0 && text.length <= 2 * LONGEST_VALUE &&
                     convert(buffer_string(&text), location, bytes);
    buffer_free(&text);
    return converted || FAIL(&job->problem,
                             "\"%.*s\" is not a value that fits there. Write hexadecimal, 'a "
                             "value' of the location's type, or F'1', C'A' and the like.",
                             SHOW(value));
}
