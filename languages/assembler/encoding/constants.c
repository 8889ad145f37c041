// DC and DS: the form of an operand, the room that it takes, and putting its values in place.
//
// An operand is read twice. take_constant only measures it, which every pass needs, and notes where
// its values are written. put_values converts them, in the last pass alone, when all the symbols
// that they use are known.
#include <ctype.h>

#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/output/output.h"

enum {
    BYTE_BITS = 8,
    WORD_BYTES = 4,
};

// modifier = digits | "(" expression ")"
// It always decides the layout, even in a literal of a machine instruction.
static bool take_modifier(struct assembler *assembler, const char *what, int32_t least,
                          int32_t most, int32_t *number)
{
    bool was_sizing = assembler->sizes;
    struct value value;
    assembler->sizes = true;
    bool taken = take_term(assembler, &value);
    assembler->sizes = was_sizing;
    *number = taken && check_range(assembler, value, what, least, most) ? value.number : least;
    return taken;
}

static bool take_modifier_letter(struct assembler *assembler, char letter)
{
    const char *at = assembler->at;
    return at[0] != '\0' &&
           (isdigit((unsigned char)at[1]) || (at[1] != '\0' && strchr("(+-.", at[1]))) &&
           take(assembler, letter);
}

// modifiers = ["L" ["."] modifier] ["S" modifier] ["E" modifier]
static bool take_modifiers(struct assembler *assembler, struct constant *constant)
{
    enum {
        LEAST_SCALE = -187,
        MOST_SCALE = 346,
        LEAST_EXPONENT = -85,
        MOST_EXPONENT = 75
    };
    int32_t number = 0;
    if (take_modifier_letter(assembler, 'L')) {
        constant->is_in_bits = take(assembler, '.');
        int32_t unit = constant->is_in_bits ? 1 : BYTE_BITS;
        if (!take_modifier(assembler, "The length", 1, constant->type->longest * BYTE_BITS / unit,
                           &number))
            return false;
        constant->bits = (uint32_t)(number * unit);
        // A constant that is given a length is not aligned.
        constant->alignment = 1;
    }
    if (take_modifier_letter(assembler, 'S')) {
        if (!take_modifier(assembler, "The scale", LEAST_SCALE, MOST_SCALE, &number))
            return false;
        constant->attributes.scale = (int16_t)number;
    }
    return !take_modifier_letter(assembler, 'E') ||
           take_modifier(assembler, "The exponent", LEAST_EXPONENT, MOST_EXPONENT,
                         &constant->exponent);
}

static char closer_of(const struct constant *constant)
{
    return constant->type->opener == '(' ? ')' : '\'';
}

// A value is converted here only if its length depends on it.
static bool measure_value(struct assembler *assembler, const struct constant *constant,
                          uint32_t *bits)
{
    *bits = constant->bits;
    if (constant->type->opener == '(') {
        assembler->at = find_delimiter(assembler->at, ",)", false);
        return true;
    }
    // The type settles the length, so the value need only be passed over.
    if (constant->type->length != 0) {
        assembler->at += strcspn(assembler->at, ",'");
        return true;
    }
    struct buffer field = {0};
    bool converted = constant->type->convert(assembler, constant, &field);
    size_t length = field.length;
    buffer_free(&field);
    if (*bits == 0)
        *bits = (uint32_t)length * BYTE_BITS;
    return converted && (length <= constant->type->longest ||
                         COMPLAIN(assembler, "A constant of type %c has at most %d bytes.",
                                  constant->type->letter, constant->type->longest));
}

// The attributes of numbers, as IBM defines them.
static void complete_attributes(struct constant *constant, uint32_t first_bits)
{
    struct attributes *attributes = &constant->attributes;
    char type = constant->type->letter;
    int32_t length = (int32_t)divide_up(first_bits, BYTE_BITS);
    const char *first = constant->values != NULL ? constant->values + 1 : "";
    const char *point = first + strcspn(first, ".,'");
    if ((type == 'P' || type == 'Z') && *point == '.')
        attributes->scale = (int16_t)strspn(point + 1, "0123456789");
    int32_t digits = type == 'F' || type == 'H' ? BYTE_BITS * length - 1
                     : type == 'P'              ? 2 * length - 1
                     : type == 'Z'              ? length
                                                : 2 * (length - 1 - (length > DOUBLEWORD));
    attributes->integer = (int16_t)(digits - attributes->scale);
    attributes->length = (uint32_t)length;
    attributes->type = type;
    // A type that has lost its alignment by being given a length has a letter of its own.
    if (constant->type->length > 1 && constant->alignment == 1)
        attributes->type = constant->type->opener == '(' ? 'R' : strchr("FH", type) ? 'G' : 'K';
}

// values = "'" value {"," value} "'" | "(" value {"," value} ")"
static bool measure_values(struct assembler *assembler, struct constant *constant)
{
    uint32_t first_bits = constant->bits != 0 ? constant->bits : BYTE_BITS;
    uint64_t bits = first_bits;
    uint32_t count = 1;
    if (take(assembler, constant->type->opener)) {
        constant->values = assembler->at - 1;
        if (!measure_value(assembler, constant, &first_bits))
            return false;
        uint32_t more = 0;
        for (bits = first_bits; take(assembler, ','); bits += more, count++) {
            if (!measure_value(assembler, constant, &more))
                return false;
        }
        if (closer_of(constant) == '\'' && *assembler->at == '\0')
            return COMPLAIN(assembler, "The closing quote is missing.");
        if (!expect(assembler, closer_of(constant)))
            return false;
    }
    complete_attributes(constant, first_bits);
    constant->attributes.count = constant->duplication * count;
    constant->total_bits = bits * constant->duplication;
    return true;
}

// constant = [modifier] type modifiers [values]
// The first modifier is the duplication factor.
bool take_constant(struct assembler *assembler, struct constant *constant)
{
    int32_t duplication = 1;
    if ((isdigit((unsigned char)*assembler->at) || *assembler->at == '(') &&
        !take_modifier(assembler, "The duplication factor", 0, HIGHEST_ADDRESS, &duplication))
        return false;
    const struct constant_type *type = find_constant_type(upper(*assembler->at));
    if (type == NULL)
        return COMPLAIN(assembler,
                        "A constant needs a type before its value, as in F'5', C'TEXT', X'FF' or "
                        "A(NAME).%s",
                        assembler->item->operation != NULL &&
                                assembler->item->operation->obey == data_directive &&
                                !assembler->item->operation->variant
                            ? " DS CL80 sets 80 bytes aside."
                            : "");
    assembler->at++;
    *constant = (struct constant){.type = type, .duplication = (uint32_t)duplication};
    constant->bits = type->length * BYTE_BITS;
    constant->alignment = type->length > 0 ? min32(type->length, DOUBLEWORD) : 1;
    if (!take_modifiers(assembler, constant))
        return false;
    if (*assembler->at == '\'' && type->opener == '(')
        return COMPLAIN(assembler,
                        "The value of an address constant goes in parentheses, as in %c(NAME).",
                        type->letter);
    return measure_values(assembler, constant);
}

// Fields that are measured in bits share their bytes.
struct bit_packer {
    uint8_t byte;
    uint32_t count;
};

static void pack_bit(struct assembler *assembler, struct bit_packer *packer, bool bit)
{
    packer->byte = (uint8_t)(packer->byte << 1 | bit);
    if (++packer->count % BYTE_BITS == 0)
        emit(assembler, &packer->byte, 1);
}

static void put_field(struct assembler *assembler, const struct constant *constant,
                      const struct buffer *field, struct bit_packer *packer)
{
    if (!constant->is_in_bits) {
        emit(assembler, field->bytes, field->length);
        return;
    }
    bool keeps_left = strchr("CEDL", constant->type->letter) != NULL;
    size_t first = keeps_left ? 0 : field->length * BYTE_BITS - constant->bits;
    for (size_t bit = first; bit < first + constant->bits; bit++)
        pack_bit(assembler, packer, (field->bytes[bit / BYTE_BITS] << bit % BYTE_BITS & 0x80) != 0);
}

// Each value is worked out afresh for each duplicate, because it may use the location counter.
static bool put_values(struct assembler *assembler, const struct constant *constant,
                       struct bit_packer *packer)
{
    const char *end = assembler->at;
    struct buffer field = {0};
    bool is_fixed =
        constant->type->opener != '(' && constant->attributes.count == constant->duplication;
    bool is_well = true;
    for (uint32_t i = 0; i < constant->duplication && is_well; i++) {
        // A single value that is not an address is the same each time, so its bytes are used again.
        if (is_fixed && i > 0) {
            put_field(assembler, constant, &field, packer);
            continue;
        }
        void *mark = scratch_mark(assembler);
        assembler->at = constant->values + 1;
        do {
            field.length = 0;
            is_well = constant->type->convert(assembler, constant, &field);
            if (is_well)
                put_field(assembler, constant, &field, packer);
        } while (is_well && take(assembler, ','));
        is_well = is_well && expect(assembler, closer_of(constant));
        scratch_release(assembler, mark);
        use_time(assembler, (size_t)(assembler->at - constant->values));
    }
    buffer_free(&field);
    assembler->at = end;
    return is_well;
}

// The room taken is what was measured, whatever becomes of the values.
static void place_constant(struct assembler *assembler, const struct constant *constant,
                           bool has_text, struct bit_packer *packer)
{
    uint64_t bits = packer->count % BYTE_BITS + constant->total_bits;
    int64_t end = location_now(assembler).number + (int64_t)(bits / BYTE_BITS);
    if (has_text && assembler->is_last_pass && end <= HIGHEST_ADDRESS)
        put_values(assembler, constant, packer);
    packer->count = bits % BYTE_BITS;
    set_location(assembler, end);
}

static void finish_byte(struct assembler *assembler, struct bit_packer *packer, bool has_text)
{
    if (!has_text && packer->count % BYTE_BITS != 0)
        set_location(assembler, location_now(assembler).number + 1);
    while (has_text && packer->count % BYTE_BITS != 0)
        pack_bit(assembler, packer, false);
    packer->count = 0;
}

void emit_constant(struct assembler *assembler, const struct constant *constant)
{
    struct bit_packer packer = {0};
    place_constant(assembler, constant, true, &packer);
    finish_byte(assembler, &packer, true);
}

// A value on a DS may be there to give it a length, but a binary number cannot do that.
static bool has_lost_value(struct assembler *assembler, const struct constant *constant)
{
    const char *values = constant->values;
    return values != NULL && strchr("FH", constant->type->letter) != NULL &&
           constant->total_bits > 0 && values[1 + strspn(values + 1, "0,")] != '\'' &&
           assembler->item->macro == NULL &&
           location_now(assembler).sections[0]->kind == SECTION_CONTROL;
}

// DC or DS: constant {"," constant}
// The variant says whether it is DC.
bool data_directive(struct assembler *assembler)
{
    bool has_text = assembler->item->operation->variant;
    struct bit_packer packer = {0};
    struct constant constant;
    for (bool is_first = true; is_first || take(assembler, ','); is_first = false) {
        if (!take_constant(assembler, &constant)) {
            if (is_first)
                define_label(assembler, (struct attributes){.type = 'U', .length = 1});
            return false;
        }
        if (!constant.is_in_bits)
            finish_byte(assembler, &packer, has_text);
        // DS 0F is written only for its alignment, so it aligns even under NOALIGN.
        if (assembler->run->options.aligns || constant.duplication == 0)
            align(assembler, constant.alignment, has_text);
        if (is_first) {
            assembler->listing.bytes.length = 0;
            // The label comes after the alignment, and has the attributes of the first operand.
            define_label(assembler, constant.attributes);
        }
        if (has_text && constant.values == NULL && constant.duplication > 0)
            return COMPLAIN(assembler, "DC needs a value, in %s. DS only sets storage aside.",
                            constant.type->opener == '(' ? "parentheses" : "quotes");
        if (!has_text && constant.values == NULL && isdigit((unsigned char)*assembler->at))
            return COMPLAIN(assembler, "A length needs an L before it, as in CL80. A count goes "
                                       "before the type, as in 10F.");
        if (!has_text && has_lost_value(assembler, &constant))
            remark(assembler, SEVERITY_WARNING,
                   "DS only sets storage aside, and does not put the value there. Use DC.");
        flow_into_data(assembler, &constant);
        place_constant(assembler, &constant, has_text, &packer);
    }
    finish_byte(assembler, &packer, has_text);
    return expect_no_more(assembler);
}

bool cxd_directive(struct assembler *assembler)
{
    align(assembler, WORD_BYTES, true);
    define_label(assembler, (struct attributes){.type = 'A', .length = WORD_BYTES});
    add_relocation(assembler, location_now(assembler), NULL,
                   RLD_TOTAL_LENGTH << RLD_TYPE_SHIFT | (WORD_BYTES - 1) << RLD_LENGTH_SHIFT);
    emit(assembler, (uint8_t[WORD_BYTES]){0}, WORD_BYTES);
    return true;
}

// CCW command "," address "," flags "," count
bool ccw_directive(struct assembler *assembler)
{
    enum {
        ADDRESS_BYTES = 3
    };
    align(assembler, DOUBLEWORD, true);
    define_label(assembler, (struct attributes){.type = 'W', .length = DOUBLEWORD});
    assembler->here = location_now(assembler);
    assembler->sizes = false;
    int32_t command = 0;
    int32_t flags = 0;
    int32_t count = 0;
    struct value address;
    bool taken =
        take_number(assembler, "The command", 0, UINT8_MAX, &command) && expect(assembler, ',') &&
        take_expression(assembler, &address) && expect(assembler, ',') &&
        take_number(assembler, "The flags", 0, UINT8_MAX, &flags) && expect(assembler, ',') &&
        take_number(assembler, "The count", 0, UINT16_MAX, &count);
    struct buffer field = {0};
    emit(assembler, &(uint8_t){(uint8_t)command}, 1);
    append_address(assembler, taken ? address : (struct value){0}, ADDRESS_BYTES, RLD_ADDRESS,
                   &field);
    buffer_append(&field, (uint8_t[]){(uint8_t)flags, 0, (uint8_t)(count >> 8), (uint8_t)count},
                  WORD_BYTES);
    emit(assembler, field.bytes, field.length);
    buffer_free(&field);
    return taken && expect_no_more(assembler);
}
