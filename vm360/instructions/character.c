// Logical operations on fields in storage. They act a byte at a time from the left, which shows
// when the operands overlap.
#include "vm360/instructions/instruction.h"

static inline struct field first_field(struct cpu *cpu, struct instruction in, enum access access)
{
    return locate_field(cpu, first_address(cpu, in), second_byte(in) + 1U, access);
}

static inline struct field second_field(struct cpu *cpu, struct instruction in)
{
    return locate_field(cpu, second_address(cpu, in), second_byte(in) + 1U, FETCH);
}

// Replaces each byte of the first operand. Returns whether any result is not zero.
static inline bool combine(struct cpu *cpu, struct instruction in,
                           uint8_t (*rule)(uint8_t first, uint8_t second))
{
    struct field first = first_field(cpu, in, STORE);
    struct field second = second_field(cpu, in);
    uint8_t seen = 0;
    // Most fields lie within one block, and then each byte needs no test of where it is.
    if (first.tail == NULL && second.tail == NULL) {
        for (uint32_t i = 0; i < first.length; i++)
            seen |= first.head[i] = rule(first.head[i], second.head[i]);
        return seen != 0;
    }
    for (uint32_t i = 0; i < first.length; i++) {
        uint8_t *byte = field_byte(&first, i);
        *byte = rule(*byte, *field_byte(&second, i));
        seen |= *byte;
    }
    return seen != 0;
}

static uint8_t take_numeric(uint8_t first, uint8_t second)
{
    return (first & 0xF0) | (second & 0x0F);
}

static uint8_t take_zone(uint8_t first, uint8_t second)
{
    return (first & 0x0F) | (second & 0xF0);
}

static uint8_t both(uint8_t first, uint8_t second)
{
    return first & second;
}

static uint8_t either(uint8_t first, uint8_t second)
{
    return first | second;
}

static uint8_t differing(uint8_t first, uint8_t second)
{
    return first ^ second;
}

WHOLLY_INLINED __attribute__((noinline)) static void move_field(struct cpu *cpu,
                                                                struct instruction in)
{
    struct field to = first_field(cpu, in, STORE);
    struct field from = second_field(cpu, in);
    bool rereads_result = to.head > from.head && to.head < from.head + from.head_length;
    bool is_whole = to.tail == NULL && from.tail == NULL;
    if (is_whole && !rereads_result) {
        memmove(to.head, from.head, to.length);
    } else if (is_whole && to.head == from.head + 1) {
        // A move to the very next byte is the 360's way to fill a field with its first character.
        memset(to.head, *from.head, to.length);
    } else {
        for (uint32_t i = 0; i < to.length; i++)
            *field_byte(&to, i) = *field_byte(&from, i);
    }
}

// A short move is often of a varying length, under EX. So it is done as one masked doubleword, with
// no loop whose end the host would fail to predict.
void op_MVC(struct cpu *cpu, struct instruction in)
{
    uint32_t to = first_address(cpu, in);
    uint32_t from = second_address(cpu, in);
    uint32_t length = second_byte(in) + 1U;
    bool is_short = length <= 8 && block_room(to) >= 8 && block_room(from) >= 8;
    bool is_ready = is_short && is_at_hand(cpu, to, 1, STORE) && is_at_hand(cpu, from, 1, FETCH) &&
                    !may_touch_code(cpu, to, length);
    // A target that begins within the source would be fetched again as the move went on.
    if (!is_ready || (size_t)(at_hand(cpu, to) - at_hand(cpu, from)) < length) {
        move_field(cpu, in);
        return;
    }
    uint64_t mask = leading_bytes(length);
    uint8_t *target = at_hand(cpu, to);
    store64(target, (load64(at_hand(cpu, from)) & mask) | (load64(target) & ~mask));
}

// The second address is that of its operand's last byte, which becomes the first of the result.
void op_MVCIN(struct cpu *cpu, struct instruction in)
{
    uint32_t last = second_byte(in);
    struct field to = first_field(cpu, in, STORE);
    struct field from = locate_field(cpu, wrap(second_address(cpu, in) - last), last + 1, FETCH);
    for (uint32_t i = 0; i <= last; i++)
        *field_byte(&to, i) = *field_byte(&from, last - i);
}

WHOLLY_INLINED void op_MVN(struct cpu *cpu, struct instruction in)
{
    combine(cpu, in, take_numeric);
}

WHOLLY_INLINED void op_MVZ(struct cpu *cpu, struct instruction in)
{
    combine(cpu, in, take_zone);
}

WHOLLY_INLINED void op_NC(struct cpu *cpu, struct instruction in)
{
    set_condition(cpu, combine(cpu, in, both));
}

WHOLLY_INLINED void op_OC(struct cpu *cpu, struct instruction in)
{
    set_condition(cpu, combine(cpu, in, either));
}

WHOLLY_INLINED void op_XC(struct cpu *cpu, struct instruction in)
{
    set_condition(cpu, combine(cpu, in, differing));
}

// A page beyond the first difference is not touched.
void op_CLC(struct cpu *cpu, struct instruction in)
{
    uint32_t first = first_address(cpu, in);
    uint32_t second = second_address(cpu, in);
    int order = 0;
    for (uint32_t left = second_byte(in) + 1U; left > 0 && order == 0;) {
        uint32_t count = min32(left, min32(block_room(first), block_room(second)));
        const uint8_t *bytes = locate(cpu, first, FETCH);
        order = memcmp(bytes, locate(cpu, second, FETCH), count);
        first = wrap(first + count);
        second = wrap(second + count);
        left -= count;
    }
    compare(cpu, order, 0);
}

WHOLLY_INLINED void op_TR(struct cpu *cpu, struct instruction in)
{
    struct field text = first_field(cpu, in, STORE);
    uint32_t table = second_address(cpu, in);
    if (text.tail == NULL && block_room(table) >= LONGEST_FIELD) {
        const uint8_t *entries = locate(cpu, table, FETCH);
#pragma GCC unroll 8
        for (uint32_t i = 0; i < text.length; i++)
            text.head[i] = entries[text.head[i]];
        return;
    }
    // TR cannot be repeated, so if the table spans two blocks find the bytes it needs first.
    if (block_room(table) < LONGEST_FIELD) {
        for (uint32_t i = 0; i < text.length; i++)
            fetch_byte(cpu, wrap(table + *field_byte(&text, i)));
    }
    for (uint32_t i = 0; i < text.length; i++) {
        uint8_t *byte = field_byte(&text, i);
        *byte = fetch_byte(cpu, wrap(table + *byte));
    }
}

static inline void stop_scan(struct cpu *cpu, uint32_t address, uint8_t function, bool is_last)
{
    insert_address(gr(cpu, 1), address);
    insert_byte(gr(cpu, 2), function);
    set_condition(cpu, is_last ? 2 : 1);
}

// It touches no byte beyond the one at which it stops.
__attribute__((noinline)) static void scan_across_blocks(struct cpu *cpu, uint32_t text,
                                                         uint32_t table, uint32_t last)
{
    for (uint32_t i = 0; i <= last; i++) {
        uint8_t function = fetch_byte(cpu, wrap(table + fetch_byte(cpu, wrap(text + i))));
        if (function != 0) {
            stop_scan(cpu, text + i, function, i == last);
            return;
        }
    }
    set_condition(cpu, 0);
}

void op_TRT(struct cpu *cpu, struct instruction in)
{
    uint32_t text = first_address(cpu, in);
    uint32_t table = second_address(cpu, in);
    uint32_t last = second_byte(in);
    // The quick loop below needs the text and the whole table each to be in one known block.
    if (block_room(text) <= last || block_room(table) < LONGEST_FIELD ||
        !is_at_hand(cpu, text, 1, FETCH) || !is_at_hand(cpu, table, 1, FETCH)) {
        scan_across_blocks(cpu, text, table, last);
        return;
    }
    const uint8_t *bytes = at_hand(cpu, text);
    const uint8_t *entries = at_hand(cpu, table);
    for (uint32_t i = 0; i <= last; i++) {
        if (entries[bytes[i]] != 0) {
            stop_scan(cpu, text + i, entries[bytes[i]], i == last);
            return;
        }
    }
    set_condition(cpu, 0);
}
