// Storage operands, and the base registers that USING promises.
//
// A 360 instruction has no room for an address. It holds a base register and a displacement of up
// to 4,095 bytes. USING tells the assembler what a register will hold when the program runs, and
// the assembler then turns each address into a displacement from the nearest such base.
#include "languages/assembler/encoding/encoding.h"

enum {
    BASE_SHIFT = 12,
    LONGEST_LONG = 256,
    LONGEST_SHORT = 16
};

bool take_register(struct assembler *assembler, uint8_t *number)
{
    struct word written = {assembler->at, 0};
    struct value value;
    *number = 0;
    assembler->wants_register = true;
    bool is_well = take_expression(assembler, &value);
    assembler->wants_register = false;
    written.length = (size_t)(assembler->at - written.text);
    if (is_well && value.term_count > 0 && !value.is_unknown)
        explain_address_as_register(assembler, written);
    else if (is_well && check_range(assembler, value, "A register", 0, REGISTERS - 1))
        *number = (uint8_t)value.number;
    return is_well;
}

// USING expression "," register {"," register}
// Each further register is taken to hold 4,096 more than the one before.
static bool take_using(struct assembler *assembler)
{
    struct value base;
    assembler->sizes = false;
    if (!take_expression(assembler, &base) || !expect(assembler, ','))
        return false;
    if (base.term_count > 0 && !is_address(base))
        return COMPLAIN(assembler, "USING needs one address, or a number.");
    // The listing shows the base where an instruction's second address would be.
    assembler->listing.addresses[1] = assembled_address(base);
    do {
        uint8_t number = 0;
        if (!take_register(assembler, &number))
            return false;
        assembler->usings.is_active[number] = true;
        assembler->usings.bases[number] = base;
    } while (take(assembler, ',') &&
             calculate(assembler, '+', &base.number, HIGHEST_DISPLACEMENT + 1));
    return expect_no_more(assembler);
}

bool using_directive(struct assembler *assembler)
{
    bool is_well = take_using(assembler);
    assembler->has_faulty_using |= assembler->is_last_pass && has_error(assembler->item);
    return is_well;
}

// DROP [register {"," register}]
// A label is allowed, because some programs branch to one.
bool drop_directive(struct assembler *assembler)
{
    if (begins_name(assembler->item->statement.name[0]))
        label_directive(assembler);
    assembler->sizes = false;
    if (is_omitted(assembler)) {
        assembler->usings = (struct usings){0};
        return true;
    }
    do {
        uint8_t number = 0;
        if (!take_register(assembler, &number))
            return false;
        if (!assembler->usings.is_active[number])
            remark(assembler, SEVERITY_WARNING, "Register %u has no USING to drop.", number);
        assembler->usings.is_active[number] = false;
    } while (take(assembler, ','));
    return expect_no_more(assembler);
}

// The least displacement wins, and then the highest register.
static uint16_t resolve(struct assembler *assembler, struct value value, struct word written)
{
    // Register 0 as a base counts as zero, so a small absolute address needs no USING.
    int64_t least = value.term_count == 0 && value.number >= 0 ? value.number : INT64_MAX;
    uint32_t chosen = 0;
    for (uint32_t i = 0; i < REGISTERS; i++) {
        const struct value *base = &assembler->usings.bases[i];
        int64_t displacement = (int64_t)value.number - base->number;
        bool is_same_space = base->term_count == value.term_count &&
                             (value.term_count == 0 ||
                              (is_address(value) && base->sections[0] == value.sections[0]));
        bool is_nearest = displacement >= 0 && displacement <= least;
        if (assembler->usings.is_active[i] && is_same_space && is_nearest) {
            least = displacement;
            chosen = i;
        }
    }
    if (least <= HIGHEST_DISPLACEMENT && is_address(value))
        check_base_register(assembler, chosen);
    if (least <= HIGHEST_DISPLACEMENT || value.is_unknown)
        return (uint16_t)(chosen << BASE_SHIFT | (uint32_t)(least & HIGHEST_DISPLACEMENT));
    if (value.term_count == 0)
        explain_displacement(assembler, value, written, false);
    else if (assembler->is_muted)
        return 0;
    else if (least == INT64_MAX)
        explain_unaddressable(assembler, value, written);
    else if (is_first_time(assembler, "reach %p %u", (void *)value.sections[0], chosen))
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: it is %jd bytes beyond the reach of register %u. %s",
               SHOW(written), (intmax_t)(least - HIGHEST_DISPLACEMENT), chosen,
               written.text[0] == '=' ? "Put an LTORG before the large areas."
                                      : "Put the large areas last, or add a base register.");
    else
        assembler->item->follows_fault = true;
    return 0;
}

// What comes before the base register in the parentheses.
static bool take_extra(struct assembler *assembler, enum address_form form, int32_t *extra)
{
    if (*assembler->at == ',')
        return true;
    uint8_t index = 0;
    if (form == ADDRESS_INDEXED) {
        bool taken = take_register(assembler, &index);
        *extra = index;
        return taken;
    }
    return take_number(assembler, "The length", 0,
                       form == ADDRESS_LONG ? LONGEST_LONG : LONGEST_SHORT, extra);
}

static uint8_t length_code(struct assembler *assembler, enum address_form form, int32_t length)
{
    int32_t most = form == ADDRESS_LONG ? LONGEST_LONG : LONGEST_SHORT;
    if (length > most)
        remark(assembler, SEVERITY_ERROR, "The operand's length is %d, and may be at most %d.",
               length, most);
    return (uint8_t)(length > 0 && length <= most ? length - 1 : 0);
}

// address = expression ["(" [extra] ["," base] ")"] | expression "(" base ")"
// The second is the plain form's. In the others the extra is an index register or a length.
bool take_address(struct assembler *assembler, enum address_form form, struct address *address)
{
    struct word written = {assembler->at, 0};
    struct value value;
    if (!take_expression(assembler, &value))
        return false;
    written.length = (size_t)(assembler->at - written.text);
    // A length that is not written is the length attribute of the address.
    int32_t extra = form >= ADDRESS_LONG ? (int32_t)value.length : 0;
    uint8_t base = 0;
    bool has_base = false;
    address->has_parentheses = take(assembler, '(');
    if (address->has_parentheses) {
        if (form != ADDRESS_PLAIN && !take_extra(assembler, form, &extra))
            return false;
        has_base = take(assembler, ',') || form == ADDRESS_PLAIN;
        if ((has_base && !take_register(assembler, &base)) || !expect(assembler, ')'))
            return false;
    }
    address->length = value.length;
    address->value = value;
    address->written = written;
    address->has_registers = has_base || (form == ADDRESS_INDEXED && extra != 0);
    address->extra = form >= ADDRESS_LONG ? length_code(assembler, form, extra) : (uint8_t)extra;
    address->field = 0;
    if (!has_base)
        address->field = resolve(assembler, value, written);
    else if (value.term_count == 0 && value.number >= 0 && value.number <= HIGHEST_DISPLACEMENT)
        address->field = (uint16_t)(base << BASE_SHIFT | value.number);
    else
        explain_displacement(assembler, value, written, true);
    if (assembler->item->operation != NULL && assembler->item->operation->kind == OPERATION_MACHINE)
        assembler->listing.addresses[assembler->listing.addresses[0] >= 0] =
            assembled_address(value);
    return true;
}
