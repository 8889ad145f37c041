// Translated code's way to registers, storage and the condition code.
//
// The way to storage is that of access.h, written in line: look up the block's origin in the
// lookaside and, for a store, see that no byte is marked as code. If either fails, the slow path is
// taken.
#include "vm360/translator/x86/region.h"

enum {
    BLOCK_SHIFT = 11,
    POINTER_SCALE = 3,
};

struct operand stored_general(uint32_t number)
{
    return based(RBX,
                 (int32_t)(offsetof(struct cpu, registers.general) + number * sizeof(uint32_t)));
}

struct operand general(const struct region_draft *draft, uint32_t number)
{
    return draft->homes[number] != NO_REGISTER ? direct(draft->homes[number])
                                               : stored_general(number);
}

void load_general(struct region_draft *draft, enum host_register to, uint32_t number)
{
    x86_op(&draft->code, WORD, X_LOAD, to, general(draft, number));
}

void set_general(struct region_draft *draft, uint32_t number, enum host_register from)
{
    draft->base.is_changed |= number != 0 && number == draft->base.number;
    if (draft->homes[number] != NO_REGISTER)
        x86_op(&draft->code, WORD, X_LOAD, draft->homes[number], direct(from));
    x86_op(&draft->code, WORD, X_STORE, from, stored_general(number));
}

static enum host_register in_register(struct region_draft *draft, uint32_t number,
                                      enum host_register scratch)
{
    if (number == 0)
        return NO_REGISTER;
    if (draft->homes[number] != NO_REGISTER)
        return draft->homes[number];
    load_general(draft, scratch, number);
    return scratch;
}

bool is_known_address(const struct region_draft *draft, uint32_t shift, uint32_t *address)
{
    struct instruction in = draft->step->in;
    uint32_t base = base_of(in, shift);
    *address = wrap((base != 0 ? draft->base.address : 0) + address_field(in, shift) % PAGE_BYTES);
    return base != 0 ? base == draft->base.number && index_of(in) == 0 : index_of(in) == 0;
}

void form_address(struct region_draft *draft, enum host_register to, uint32_t shift)
{
    struct instruction in = draft->step->in;
    uint32_t displacement = address_field(in, shift) % PAGE_BYTES;
    enum host_register base = in_register(draft, base_of(in, shift), to);
    enum host_register index = in_register(draft, index_of(in), RCX);
    if (base != NO_REGISTER)
        x86_op(&draft->code, WORD, X_LEA, to, indexed(base, index, 0, (int32_t)displacement));
    else if (index != NO_REGISTER)
        x86_op(&draft->code, WORD, X_LEA, to, based(index, (int32_t)displacement));
    else
        x86_constant(&draft->code, to, displacement);
}

// Whether the present step's condition code must be stored. It need not be if instructions that
// cannot be interrupted are about to replace it.
static bool condition_can_be_seen(const struct region_draft *draft)
{
    for (const struct step *step = draft->step; step + 1 < draft->steps + draft->count; step++) {
        // The region may be left at a gap, at a fetched instruction, or after a change to its base.
        if (step[1].address != step->address + step->length || step[1].is_fetched ||
            (draft->base.number != 0 && (r1(step->in) | 1) == (draft->base.number | 1)))
            break;
        switch (opcode_of(step[1].in)) {
        case OPCODE_LR:
        case OPCODE_LA:
        case OPCODE_SLL:
        case OPCODE_SRL:
            continue;
        case OPCODE_LTR:
        case OPCODE_NR:
        case OPCODE_CLR:
        case OPCODE_OR:
        case OPCODE_XR:
        case OPCODE_CR:
        case OPCODE_AR: // even its overflow sets the code first
        case OPCODE_SR:
        case OPCODE_ALR:
        case OPCODE_SLR:
            return false;
        default:
            return true;
        }
    }
    return true;
}

// Stores the condition code: 1 if the first condition holds, plus 1 << scale if the second does.
static void record_sum(struct region_draft *draft, enum x86_condition first,
                       enum x86_condition second, uint8_t scale)
{
    if (!condition_can_be_seen(draft))
        return;
    x86_op(&draft->code, WORD, X_SET_IF + first, RAX, direct(RAX));
    if (second != NEVER_SO) {
        x86_op(&draft->code, WORD, X_SET_IF + second, RAX, direct(RCX));
        x86_op(&draft->code, WORD, X_LEA, RAX, indexed(RAX, RCX, scale, 0));
    }
    x86_op(&draft->code, BYTE, X_STORE, RAX, CPU_FIELD(registers.psw.condition));
}

void record_condition(struct region_draft *draft, enum flags flags)
{
    static const enum x86_condition is_two[] = {
        [FLAGS_SIGNED] = IF_GREATER, [FLAGS_UNSIGNED] = IF_ABOVE, [FLAGS_ZERO] = NEVER_SO};
    record_sum(draft, IF_UNEQUAL, is_two[flags], 0);
    draft->flags = flags;
}

void record_condition_bits(struct region_draft *draft, enum x86_condition one,
                           enum x86_condition two)
{
    record_sum(draft, one, two, 1);
}

// Sends a store to the slow path if any of its bytes is marked as translated code. The handler
// there will call watch_store, which is how a program that changes itself is noticed.
static void avoid_code(struct region_draft *draft, struct operand block, struct operand field,
                       uint32_t length)
{
    block.displacement += (int32_t)offsetof(struct cpu, lookaside.mark_origins);
    x86_op(&draft->code, QUAD, X_LOAD, RCX, block);
    field.base = RCX;
    uint32_t size = piece_size(length, QUAD);
    for (uint32_t at = 0; at < length; at += size) {
        x86_immediate(&draft->code, size, X_CMP, piece_of(field, at, length, size), 0);
        x86_jump(&draft->code, IF_UNEQUAL, &draft->step->slow);
    }
}

// `block` would be the block's entry in a table at the processor's start. The field is based on
// RDX.
static struct operand look_aside(struct region_draft *draft, struct operand block,
                                 struct operand field, uint32_t length, enum access access)
{
    struct operand origin = block;
    origin.displacement +=
        (int32_t)(offsetof(struct cpu, lookaside.origins) + access * sizeof(uintptr_t[BLOCKS]));
    x86_op(&draft->code, QUAD, X_LOAD, RDX, origin);
    x86_op(&draft->code, QUAD, X_TEST, RDX, direct(RDX));
    x86_jump(&draft->code, IF_EQUAL, &draft->step->slow);
    if (access == STORE)
        avoid_code(draft, block, field, length);
    return field;
}

struct operand reach_field(struct region_draft *draft, uint32_t shift, uint32_t length,
                           uint32_t alignment, enum access access)
{
    struct x86 *code = &draft->code;
    struct label *slow = &draft->step->slow;
    uint32_t known = 0;
    // An address that depends only on the region's base is checked now, and not each time.
    if (is_known_address(draft, shift, &known) && known % alignment == 0 &&
        length <= block_room(known))
        return look_aside(draft, based(RBX, (int32_t)(known / BLOCK_BYTES << POINTER_SCALE)),
                          based(RDX, (int32_t)known), length, access);
    form_address(draft, RAX, shift);
    x86_immediate(code, WORD, X_AND, direct(RAX), ADDRESS_MASK);
    if (alignment > 1) {
        x86_immediate(code, BYTE, X_TEST, direct(RAX), (int32_t)alignment - 1);
        x86_jump(code, IF_UNEQUAL, slow);
    }
    // The field must lie in one block, so its first and last bytes must agree in the lowest bit of
    // their block numbers.
    if (length > alignment) {
        x86_op(code, WORD, X_LEA, RCX, based(RAX, (int32_t)length - 1));
        x86_op(code, WORD, X_XOR, RCX, direct(RAX));
        x86_immediate(code, WORD, X_TEST, direct(RCX), BLOCK_BYTES);
        x86_jump(code, IF_UNEQUAL, slow);
    }
    x86_op(code, WORD, X_LOAD, RCX, direct(RAX));
    x86_shift(code, WORD, X_RIGHT, RCX, BLOCK_SHIFT);
    return look_aside(draft, indexed(RBX, RCX, POINTER_SCALE, 0), indexed(RDX, RAX, 0, 0), length,
                      access);
}

struct operand reach_aligned(struct region_draft *draft, enum width width, enum access access)
{
    return reach_field(draft, SECOND_HALFWORD_SHIFT, width, width, access);
}

void fetch_operand(struct region_draft *draft, enum width width)
{
    struct x86 *code = &draft->code;
    struct operand place = reach_aligned(draft, width, FETCH);
    if (width >= WORD)
        x86_op(code, width, X_LOAD, RCX, place);
    else
        x86_op(code, WORD, width == BYTE ? X_LOAD_BYTE : X_LOAD_HALF, RCX, place);
    // The 360 keeps the most significant byte first, and the host keeps it last.
    x86_swap_bytes(code, width, RCX);
    if (width == HALF)
        x86_op(code, WORD, X_WIDEN_HALF, RCX, direct(RCX));
}

void store_operand(struct region_draft *draft, enum width width, struct operand value)
{
    struct operand place = reach_aligned(draft, width, STORE);
    x86_op(&draft->code, width == QUAD ? QUAD : WORD, X_LOAD, RCX, value);
    x86_swap_bytes(&draft->code, width, RCX);
    x86_op(&draft->code, width, X_STORE, RCX, place);
}
