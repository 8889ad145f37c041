// Translating branches.
//
// A branch first puts its target in EDI, before it changes any register. If that is the step that
// the survey guessed, it is a direct jump. Otherwise the target is looked up in the processor's
// links, and if it has none there the code returns to run_translated.
//
// Every backward jump, and every jump out of the region, takes its work from the countdown. So no
// loop can keep the processor for long.
#include "vm360/translator/x86/region.h"

enum {
    LINK_SCALE = 3, // twice a link's index, by eight
};

_Static_assert(sizeof(struct code_link) == 2 << LINK_SCALE || sizeof(void *) < QUAD,
               "a link's size");

void test_condition(struct region_draft *draft, uint32_t mask)
{
    // The mask has condition code 0 on its left, but the host numbers bits from the right.
    uint32_t by_code = 0;
    for (uint32_t condition = 0; condition < 4; condition++)
        by_code |= (mask >> (3 - condition) & 1) << condition;
    x86_op(&draft->code, WORD, X_LOAD_BYTE, RCX, CPU_FIELD(registers.psw.condition));
    x86_constant(&draft->code, RAX, by_code);
    x86_op(&draft->code, WORD, X_BIT_TEST, RCX, direct(RAX));
}

// Each branch has its own indirect jump, so that the host predicts each for itself.
void branch_to_edi(struct region_draft *draft, int32_t work)
{
    struct x86 *code = &draft->code;
    struct operand link = indexed(RBX, RDI, LINK_SCALE, offsetof(struct cpu, links));
    x86_op(code, WORD, X_LOAD, RAX, direct(RDI));
    x86_immediate(code, WORD, X_AND, direct(RAX), ADDRESS_MASK);
    x86_immediate(code, WORD, X_SUB, direct(R15), work);
    x86_jump(code, IF_NOT_GREATER, &draft->routines.leave_at_eax);
    // This finds the same link as link_for in cache.c. A region that is not trusted has no link.
    x86_immediate(code, WORD, X_AND, direct(RDI), 2 * (CODE_LINKS - 1));
    x86_op(code, WORD, X_CMP, RAX, link);
    x86_jump(code, IF_UNEQUAL, &draft->routines.leave_at_eax);
    link.displacement += (int32_t)offsetof(struct code_link, code);
    x86_unary(code, WORD, X_JUMP, link);
}

// Whether the branch can only go to its likely step, and so needs no target in EDI.
static bool is_certain(const struct region_draft *draft)
{
    const struct step *step = draft->step;
    uint8_t opcode = opcode_of(step->in);
    uint32_t target = 0;
    return step->likely != NULL &&
           (opcode == OPCODE_BC || r1(step->in) != draft->base.number || draft->base.number == 0) &&
           is_known_address(draft, SECOND_HALFWORD_SHIFT, &target) &&
           target == step->likely->address;
}

static void take_branch(struct region_draft *draft)
{
    struct x86 *code = &draft->code;
    const struct step *step = draft->step;
    struct step *likely = step->likely;
    if (likely == NULL || draft->base.is_changed) {
        branch_to_edi(draft, step->work + 1);
        return;
    }
    // The guess is checked in the 24 bits that count.
    if (!is_certain(draft)) {
        x86_op(code, WORD, X_LEA, RAX, based(RDI, -(int32_t)likely->address));
        x86_immediate(code, WORD, X_TEST, direct(RAX), ADDRESS_MASK);
        x86_jump(code, IF_UNEQUAL, &draft->branch_to_edi);
    }
    // A jump forwards cannot make a loop, so it need not look at the countdown.
    if (likely > step) {
        x86_jump(code, ALWAYS, &likely->start);
        return;
    }
    x86_immediate(code, WORD, X_SUB, direct(R15), step->work + 1 - likely->work);
    x86_jump(code, IF_GREATER, &likely->start);
    x86_constant(code, RDI, likely->address);
    x86_jump(code, ALWAYS, &draft->branch_to_edi);
}

// Returns false for an RR branch that goes nowhere.
static bool form_target(struct region_draft *draft)
{
    const struct step *step = draft->step;
    if (is_certain(draft))
        return true;
    if (step->length > 2)
        form_address(draft, RDI, SECOND_HALFWORD_SHIFT);
    else if (r2(step->in) != 0)
        load_general(draft, RDI, r2(step->in));
    return step->length > 2 || r2(step->in) != 0;
}

static void branch_if(struct region_draft *draft, enum x86_condition condition)
{
    x86_jump(&draft->code, opposite(condition), &draft->step->end);
    take_branch(draft);
}

// The flags never stand for code 3, so the last bit of the mask does not count.
static void write_conditional(struct region_draft *draft)
{
    static const enum x86_condition by_mask[][8] = {
        [FLAGS_SIGNED] = {NEVER_SO, IF_GREATER, IF_LESS, IF_UNEQUAL, IF_EQUAL, IF_NOT_LESS,
                          IF_NOT_GREATER, ALWAYS},
        [FLAGS_UNSIGNED] = {NEVER_SO, IF_ABOVE, IF_BELOW, IF_UNEQUAL, IF_EQUAL, IF_NOT_BELOW,
                            IF_NOT_ABOVE, ALWAYS},
        [FLAGS_ZERO] = {NEVER_SO, NEVER_SO, IF_UNEQUAL, IF_UNEQUAL, IF_EQUAL, IF_EQUAL, ALWAYS,
                        ALWAYS},
    };
    struct step *step = draft->step;
    uint32_t mask = r1(step->in);
    enum x86_condition condition = step->uses_flags ? by_mask[draft->flags][mask / 2] : ALWAYS;
    draft->flags = FLAGS_UNKNOWN;
    // These are the 360's ways of writing a no-operation.
    if (mask == 0 || (step->length == 2 && r2(step->in) == 0))
        return;
    if (!step->uses_flags && mask != ALL_CONDITIONS) {
        test_condition(draft, mask);
        condition = IF_CARRY;
    }
    if (is_certain(draft) && step->likely > step) {
        x86_jump(&draft->code, condition, &step->likely->start);
        step->if_taken = &step->likely->start;
        return;
    }
    x86_jump(&draft->code, opposite(condition), &step->end);
    x86_place(&draft->code, &step->taken);
    step->if_taken = &step->taken;
    form_target(draft);
    take_branch(draft);
}

static void write_call(struct region_draft *draft, bool has_status)
{
    enum {
        STATUS_SHIFT = 24,
        CONDITION_SHIFT = 4,
    };
    struct x86 *code = &draft->code;
    const struct step *step = draft->step;
    bool branches = form_target(draft);
    uint32_t link = wrap(step->address + step->length);
    // BAL and BALR put the length code, condition code and program mask in the link's first byte.
    // Only the first of those is known now.
    if (has_status) {
        link |= (uint32_t)psw_status_byte(&(struct psw){.length = (uint8_t)step->length})
                << STATUS_SHIFT;
        x86_op(code, WORD, X_LOAD_BYTE, RAX, CPU_FIELD(registers.psw.condition));
        x86_shift(code, WORD, X_LEFT, RAX, CONDITION_SHIFT);
        x86_op(code, BYTE, X_OR, RAX, CPU_FIELD(registers.psw.program_mask));
        x86_shift(code, WORD, X_LEFT, RAX, STATUS_SHIFT);
    }
    x86_immediate(code, WORD, has_status ? X_OR : X_LOAD, direct(RAX), (int32_t)link);
    set_general(draft, r1(step->in), RAX);
    if (branches)
        take_branch(draft);
}

static void write_count(struct region_draft *draft)
{
    bool branches = form_target(draft);
    load_general(draft, RAX, r1(draft->step->in));
    x86_immediate(&draft->code, WORD, X_SUB, direct(RAX), 1);
    set_general(draft, r1(draft->step->in), RAX);
    if (branches)
        branch_if(draft, IF_UNEQUAL);
}

static void write_index(struct region_draft *draft, enum x86_condition condition)
{
    struct instruction in = draft->step->in;
    form_target(draft);
    load_general(draft, RAX, r1(in));
    x86_op(&draft->code, WORD, X_ADD, RAX, general(draft, r2(in)));
    x86_op(&draft->code, WORD, X_CMP, RAX, general(draft, r2(in) | 1));
    set_general(draft, r1(in), RAX);
    branch_if(draft, condition);
}

bool write_branch(struct region_draft *draft)
{
    uint8_t opcode = opcode_of(draft->step->in);
    if (opcode == OPCODE_BC || opcode == OPCODE_BCR)
        write_conditional(draft);
    else if (opcode == OPCODE_BCT || opcode == OPCODE_BCTR)
        write_count(draft);
    else if (opcode == OPCODE_BXH || opcode == OPCODE_BXLE)
        write_index(draft, opcode == OPCODE_BXH ? IF_GREATER : IF_NOT_GREATER);
    else if (is_branch_opcode(opcode))
        write_call(draft, opcode == OPCODE_BAL || opcode == OPCODE_BALR);
    return is_branch_opcode(opcode);
}
