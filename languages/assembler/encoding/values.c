// The types of constant, and the bytes of their values. Each type is a row of the table at the end,
// with a function that converts one value. Binary numbers are in numbers.c.
#include <ctype.h>

#include "base/text/ebcdic.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

enum {
    PLUS_SIGN = 0xC,
    MINUS_SIGN = 0xD,
    DIGIT_ZONE = 0xF0
};

static uint32_t length_of(const struct constant *constant)
{
    return divide_up(constant->bits, 8);
}

// Pads or cuts on the left, to the stated length if there is one.
static bool fit_on_left(const struct constant *constant, struct buffer *field, uint8_t filler)
{
    size_t length = constant->bits != 0 ? length_of(constant) : field->length;
    if (length <= field->length) {
        buffer_remove_front(field, field->length - length);
        return true;
    }
    size_t more = length - field->length;
    buffer_room(field, more);
    memmove(field->bytes + more, field->bytes, field->length);
    memset(field->bytes, filler, more);
    field->length = length;
    return true;
}

static bool convert_characters(struct assembler *assembler, const struct constant *constant,
                               struct buffer *field)
{
    const char *text = NULL;
    assembler->at--; // to the opening quote
    if (!take_quoted(assembler, &text))
        return false;
    assembler->at--; // to the closing one
    text_to_ebcdic(field, text, strlen(text));
    // With no length given the text decides it. Otherwise it is padded or cut on the right.
    if (constant->bits == 0)
        return field->length > 0 || constant->duplication == 0 ||
               COMPLAIN(assembler, "The constant is empty. Give it a character or a length.");
    while (field->length < length_of(constant))
        buffer_append_byte(field, EBCDIC_BLANK);
    field->length = length_of(constant);
    return true;
}

// Blanks may be put between digits, for the reader.
static const char *take_digits(struct assembler *assembler, const char *allowed, const char *what)
{
    size_t length = strcspn(assembler->at, ",'");
    char *digits = scratch_text(assembler, assembler->at, length);
    char *to = digits;
    for (const char *from = digits; *from != '\0'; from++) {
        if (*from != ' ')
            *to++ = upper(*from);
    }
    *to = '\0';
    assembler->at += length;
    if (digits[0] != '\0' && digits[strspn(digits, allowed)] == '\0')
        return digits;
    remark(assembler, SEVERITY_ERROR, "'%.30s' is not a %s number.", digits, what);
    return NULL;
}

// Packs digits of so many bits each, with the last at the right of a byte.
static void pack_digits(struct buffer *field, const char *digits, uint32_t width)
{
    uint8_t byte = 0;
    for (size_t left = strlen(digits); left-- > 0; digits++) {
        int digit = isdigit((unsigned char)*digits) ? *digits - '0' : *digits - 'A' + 10;
        byte = (uint8_t)(byte << width | digit);
        if (left * width % 8 == 0) {
            buffer_append_byte(field, byte);
            byte = 0;
        }
    }
}

static bool convert_bits(struct assembler *assembler, const struct constant *constant,
                         struct buffer *field)
{
    bool is_hex = constant->type->letter == 'X';
    const char *digits = is_hex ? take_digits(assembler, "0123456789ABCDEF", "hexadecimal")
                                : take_digits(assembler, "01", "binary");
    if (digits == NULL)
        return false;
    pack_digits(field, digits, is_hex ? 4 : 1);
    return fit_on_left(constant, field, 0);
}

static bool convert_decimal(struct assembler *assembler, const struct constant *constant,
                            struct buffer *field)
{
    uint8_t sign = take(assembler, '-') ? MINUS_SIGN : PLUS_SIGN;
    if (sign == PLUS_SIGN)
        take(assembler, '+');
    const char *written = take_digits(assembler, "0123456789.", "decimal");
    if (written == NULL || strchr(written, '.') != strrchr(written, '.') ||
        strcmp(written, ".") == 0)
        return COMPLAIN(assembler, "A decimal number has digits, and at most one point.");
    size_t whole = strcspn(written, ".");
    struct buffer digits = {0};
    buffer_printf(&digits, "%.*s%s", (int)whole, written,
                  written + whole + (written[whole] == '.'));
    size_t significant = digits.length - strspn(buffer_string(&digits), "0");
    // -12 is 01 2D when packed, with the sign last, and F1 D2 when zoned, with it in the last zone.
    bool is_packed = constant->type->letter == 'P';
    for (size_t i = 0; i < digits.length && !is_packed; i++)
        buffer_append_byte(field, (uint8_t)((i + 1 < digits.length ? DIGIT_ZONE : sign << 4) |
                                            (digits.bytes[i] - '0')));
    buffer_printf(&digits, "%X", sign);
    if (is_packed)
        pack_digits(field, buffer_string(&digits), 4);
    buffer_free(&digits);
    fit_on_left(constant, field, is_packed ? 0 : DIGIT_ZONE);
    if (significant > (is_packed ? 2 * field->length - 1 : field->length))
        remark(assembler, SEVERITY_WARNING, "%.30s loses digits in so short a field.", written);
    return true;
}

bool append_address(struct assembler *assembler, struct value value, uint32_t length,
                    enum rld_type type, struct buffer *field)
{
    bool is_well = true;
    for (uint8_t i = 0; i < value.term_count; i++) {
        const struct section *target = value.sections[i];
        // A dummy section is never loaded, so an address in it is just an offset.
        if (target->kind != SECTION_DUMMY || type == RLD_PSEUDO_REGISTER)
            add_relocation(assembler, location_now(assembler), target,
                           (uint8_t)(type << RLD_TYPE_SHIFT | (length - 1) << RLD_LENGTH_SHIFT |
                                     (value.signs[i] < 0 ? RLD_SUBTRACT : 0)));
        is_well &= length > 1 || target->kind == SECTION_DUMMY;
    }
    store_field(buffer_room(field, length), length, (uint64_t)(int32_t)assembled_address(value));
    field->length += length;
    return is_well || COMPLAIN(assembler, "An address needs at least two bytes.");
}

static bool convert_address(struct assembler *assembler, const struct constant *constant,
                            struct buffer *field)
{
    struct value value;
    if (!take_expression(assembler, &value))
        return false;
    int64_t room = INT64_C(1) << min32(constant->bits, 32);
    if (value.term_count == 0 && (value.number >= room || value.number < -room))
        remark(assembler, SEVERITY_WARNING, "%d does not fit in %u bits.", value.number,
               constant->bits);
    if (value.term_count > 0 && (constant->bits % 8 != 0 || constant->bits > 32))
        return COMPLAIN(assembler, "An address needs two, three or four whole bytes.");
    return append_address(assembler, value, length_of(constant), RLD_ADDRESS, field);
}

static bool convert_external(struct assembler *assembler, const struct constant *constant,
                             struct buffer *field)
{
    struct name *name = NULL;
    if (!take_name(assembler, &name))
        return false;
    bool is_offset = constant->type->letter == 'Q';
    struct section *target =
        is_offset ? name->section : external_section(assembler, name, SECTION_EXTERNAL);
    if (is_offset && (target == NULL ||
                      (target->kind != SECTION_DUMMY && target->kind != SECTION_PSEUDO_REGISTER)))
        return COMPLAIN(assembler, "%s must be the name of a DXD or a DSECT.", name->text);
    // A DSECT is made known to the loader only when a Q constant names it.
    give_esdid(assembler, target);
    return append_address(
        assembler, (struct value){.term_count = 1, .signs = {1}, .sections = {target}},
        length_of(constant), is_offset ? RLD_PSEUDO_REGISTER : RLD_EXTERNAL, field);
}

static bool convert_base_displacement(struct assembler *assembler, const struct constant *constant,
                                      struct buffer *field)
{
    struct address address;
    if (!take_address(assembler, ADDRESS_PLAIN, &address))
        return false;
    store16(buffer_room(field, sizeof address.field), address.field);
    field->length += sizeof address.field;
    return fit_on_left(constant, field, 0);
}

const struct constant_type *find_constant_type(char letter)
{
    static const struct constant_type types[] = {
        {'C', 0, UINT16_MAX, '\'', convert_characters},
        {'X', 0, UINT16_MAX, '\'', convert_bits},
        {'B', 0, 256, '\'', convert_bits},
        {'P', 0, 16, '\'', convert_decimal},
        {'Z', 0, 16, '\'', convert_decimal},
        {'F', 4, 8, '\'', convert_fixed},
        {'H', 2, 8, '\'', convert_fixed},
        {'E', 4, 8, '\'', convert_floating},
        {'D', 8, 8, '\'', convert_floating},
        {'L', 16, 16, '\'', convert_floating},
        {'A', 4, 8, '(', convert_address},
        {'Y', 2, 2, '(', convert_address},
        {'S', 2, 2, '(', convert_base_displacement},
        {'V', 4, 4, '(', convert_external},
        {'Q', 4, 4, '(', convert_external},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (types[i].letter == letter)
            return &types[i];
    }
    return NULL;
}
