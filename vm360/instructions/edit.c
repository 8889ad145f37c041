// Changing the form of decimal data: packing, unpacking and editing.
#include "vm360/instructions/packed.h"

// PACK, UNPK and MVO go from right to left, and store each byte as soon as its inputs are fetched.
struct backward {
    struct field field;
    uint32_t left;
};

static struct backward from_the_right(struct field field)
{
    return (struct backward){field, field.length};
}

// A source that is spent supplies zeros.
static uint8_t take(struct backward *source)
{
    return source->left > 0 ? *field_byte(&source->field, --source->left) : 0;
}

static void put(struct backward *target, uint32_t byte)
{
    if (target->left > 0)
        *field_byte(&target->field, --target->left) = (uint8_t)byte;
}

static uint32_t swap_nibbles(uint32_t byte)
{
    return byte << 4 | byte >> 4;
}

void op_PACK(struct cpu *cpu, struct instruction in)
{
    struct backward target = from_the_right(first_decimal(cpu, in, STORE));
    struct backward source = from_the_right(second_decimal(cpu, in));
    put(&target, swap_nibbles(take(&source)));
    while (target.left > 0) {
        uint32_t low = take(&source) & 0x0FU;
        put(&target, (uint32_t)take(&source) << 4 | low);
    }
}

void op_UNPK(struct cpu *cpu, struct instruction in)
{
    struct backward target = from_the_right(first_decimal(cpu, in, STORE));
    struct backward source = from_the_right(second_decimal(cpu, in));
    put(&target, swap_nibbles(take(&source)));
    while (target.left > 0) {
        uint32_t digits = take(&source);
        put(&target, preferred_zone(cpu) | (digits & 0x0F));
        put(&target, preferred_zone(cpu) | digits >> 4);
    }
}

void op_MVO(struct cpu *cpu, struct instruction in)
{
    struct backward target = from_the_right(first_decimal(cpu, in, STORE));
    struct backward source = from_the_right(second_decimal(cpu, in));
    uint32_t carried = *field_byte(&target.field, target.left - 1) & 0x0FU;
    while (target.left > 0) {
        uint32_t digits = take(&source);
        put(&target, digits << 4 | carried);
        carried = digits >> 4;
    }
}

enum pattern_byte {
    DIGIT_SELECTOR = 0x20,
    SIGNIFICANCE_STARTER = 0x21,
    FIELD_SEPARATOR = 0x22,
};

struct editing {
    uint32_t source;
    uint8_t source_byte;
    bool right_digit_waits;
    uint8_t fill;
    bool significant;
    bool field_is_nonzero;
    uint32_t mark; // GR1, as EDMK would leave it
};

// Source bytes are fetched only as they are needed.
static uint32_t next_digit(struct cpu *cpu, struct editing *editing, bool *plus_follows)
{
    *plus_follows = false;
    if (editing->right_digit_waits) {
        editing->right_digit_waits = false;
        return editing->source_byte & 0x0FU;
    }
    editing->source_byte = fetch_byte(cpu, editing->source);
    editing->source = wrap(editing->source + 1);
    uint32_t left = editing->source_byte >> 4;
    uint32_t right = editing->source_byte & 0x0FU;
    if (is_sign(left))
        program_interruption(cpu, EXCEPTION_DATA);
    // The right half of a byte is either the next digit or the number's sign.
    editing->right_digit_waits = !is_sign(right);
    *plus_follows = is_sign(right) && !is_minus(right);
    return left;
}

static uint8_t edit_byte(struct cpu *cpu, struct editing *editing, uint8_t pattern,
                         uint32_t address)
{
    if (pattern == FIELD_SEPARATOR) {
        editing->significant = false;
        editing->field_is_nonzero = false;
        return editing->fill;
    }
    if (pattern != DIGIT_SELECTOR && pattern != SIGNIFICANCE_STARTER)
        return editing->significant ? pattern : editing->fill;

    bool plus_follows;
    uint32_t digit = next_digit(cpu, editing, &plus_follows);
    if (digit != 0 && !editing->significant)
        insert_address(&editing->mark, address);
    bool shown = digit != 0 || editing->significant;
    editing->field_is_nonzero |= digit != 0;
    // A plus sign turns significance off, so that text such as CR after a number is shown only when
    // it is negative.
    editing->significant = (shown || pattern == SIGNIFICANCE_STARTER) && !plus_follows;
    return shown ? (uint8_t)(preferred_zone(cpu) | digit) : editing->fill;
}

// Edits a copy, so that a fault on the source leaves the pattern whole. Returns the mark.
static uint32_t edit(struct cpu *cpu, struct instruction in)
{
    uint32_t address = first_address(cpu, in);
    struct field pattern = locate_field(cpu, address, second_byte(in) + 1U, STORE);
    struct editing editing = {
        .source = second_address(cpu, in),
        .fill = *pattern.head,
        .mark = *gr(cpu, 1),
    };
    uint8_t result[LONGEST_FIELD];
    for (uint32_t i = 0; i < pattern.length; i++)
        result[i] = edit_byte(cpu, &editing, *field_byte(&pattern, i), address + i);
    field_write(&pattern, result);
    int sign = editing.significant ? -1 : 1;
    compare(cpu, editing.field_is_nonzero ? sign : 0, 0);
    return editing.mark;
}

WHOLLY_INLINED void op_ED(struct cpu *cpu, struct instruction in)
{
    edit(cpu, in);
}

WHOLLY_INLINED void op_EDMK(struct cpu *cpu, struct instruction in)
{
    *gr(cpu, 1) = edit(cpu, in);
}
