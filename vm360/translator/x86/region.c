// Writing a region's code, which has these parts in this order:
//
//     the entry         loads the homes, and checks the base register
//     the steps         in the order of their addresses, so that most fall into the next
//     the slow paths    out of the way, each of which calls a handler and jumps back
//     call_handler      the one place from which the region calls C
//     branch_to_edi     the way out for a branch whose target was guessed wrongly
#include "vm360/translator/x86/region.h"

#include <stdlib.h>

enum {
    STRAY_BRANCH_WORK = 16
};

static const enum host_register saved_for_caller[] = {RBX, RBP, R12, R13, R14, R15};

static int by_address(const void *first, const void *second)
{
    return (int)((const struct step *)first)->address - (int)((const struct step *)second)->address;
}

struct step *step_at(struct region_draft *draft, uint32_t address)
{
    struct step key;
    key.address = address;
    return bsearch(&key, draft->steps, draft->count, sizeof key, by_address);
}

void sort_steps(struct region_draft *draft)
{
    qsort(draft->steps, draft->count, sizeof *draft->steps, by_address);
}

// The registers that are named most often get the host's.
static void choose_homes(struct region_draft *draft)
{
    static const enum host_register spare[] = {RBP, RSI, R8, R9, R10, R11, R12, R13, R14};
    uint32_t uses[16] = {0};
    for (const struct step *step = draft->steps; step < draft->steps + draft->count; step++) {
        struct instruction in = step->in;
        uint8_t opcode = opcode_of(in);
        enum instruction_format format = opcodes[opcode].format;
        bool is_float = is_floating_opcode(opcode);
        // A field counts only if it names a general register, and not a mask, a length or a
        // floating-point register.
        uses[r1(in)] +=
            format <= FORMAT_SHIFT && !is_float && opcode != OPCODE_BC && opcode != OPCODE_BCR;
        uses[r2(in)] += format == FORMAT_RX ? r2(in) != 0 : format <= FORMAT_RS && !is_float;
        for (uint32_t shift = THIRD_HALFWORD_SHIFT; shift <= SECOND_HALFWORD_SHIFT; shift += 16)
            uses[base_of(in, shift)] += base_of(in, shift) != 0;
    }
    for (uint32_t number = 0; number < 16; number++) {
        uint32_t rank = 0;
        for (uint32_t other = 0; other < 16; other++)
            rank += uses[other] > uses[number] || (uses[other] == uses[number] && other < number);
        draft->homes[number] =
            uses[number] > 0 && rank < COUNT_OF(spare) ? spare[rank] : NO_REGISTER;
    }
}

// The stack is left so that it is aligned for C after one more call.
void write_routines(struct region_draft *draft)
{
    struct x86 *code = &draft->code;
    x86_place(code, &draft->routines.enter);
    for (size_t i = 0; i < COUNT_OF(saved_for_caller); i++)
        x86_plain(code, X_PUSH, saved_for_caller[i]);
    // C passes the processor in RDI, and the region's code in RSI.
    x86_op(code, QUAD, X_LOAD, RBX, direct(RDI));
    x86_op(code, WORD, X_LOAD, R15, CPU_FIELD(countdown));
    x86_unary(code, WORD, X_JUMP, direct(RSI));

    x86_place(code, &draft->routines.leave_at_eax);
    x86_op(code, WORD, X_STORE, RAX, CPU_FIELD(registers.psw.address));
    x86_place(code, &draft->routines.leave);
    x86_op(code, WORD, X_STORE, R15, CPU_FIELD(countdown));
    for (size_t i = COUNT_OF(saved_for_caller); i-- > 0;)
        x86_plain(code, X_POP, saved_for_caller[i]);
    x86_plain(code, X_RETURN, RAX);
    write_floating_routines(draft);
}

static void load_homes(struct region_draft *draft)
{
    for (uint32_t number = 0; number < 16; number++) {
        if (draft->homes[number] != NO_REGISTER)
            x86_op(&draft->code, WORD, X_LOAD, draft->homes[number], stored_general(number));
    }
}

static void jump_if_base_holds(struct region_draft *draft, struct label *label)
{
    load_general(draft, RAX, draft->base.number);
    x86_immediate(&draft->code, WORD, X_SUB, direct(RAX), (int32_t)draft->base.address);
    x86_immediate(&draft->code, WORD, X_TEST, direct(RAX), ADDRESS_MASK);
    x86_jump(&draft->code, IF_EQUAL, label);
}

// Writes the routine that calls the C function in RAX. It returns with the flags showing whether
// the countdown has ended, which is how a region learns that it must leave: because of an SVC, say,
// or because a store has made it stale.
static void write_handler_call(struct region_draft *draft)
{
    struct x86 *code = &draft->code;
    x86_place(code, &draft->call_handler);
    x86_op(code, WORD, X_STORE, R15, CPU_FIELD(countdown));
    x86_op(code, QUAD, X_LOAD, RDI, direct(RBX));
    x86_unary(code, WORD, X_CALL, direct(RAX));
    // The handler may have changed any general register, the base among them.
    load_homes(draft);
    x86_op(code, WORD, X_LOAD, R15, CPU_FIELD(countdown));
    if (draft->base.number != 0) {
        struct label holds = {0};
        jump_if_base_holds(draft, &holds);
        x86_constant(code, R15, 0);
        x86_place(code, &holds);
    }
    x86_op(code, WORD, X_TEST, R15, direct(R15));
    x86_plain(code, X_RETURN, RAX);
}

static void call_interpreter(struct region_draft *draft, const struct step *step)
{
    struct x86 *code = &draft->code;
    uint8_t opcode = opcode_of(step->in);
    uint32_t next = wrap(step->address + step->length);
    // Code in line does not keep the PSW's address up to date. A handler expects it to be past the
    // instruction, but interpret_one fetches from it.
    x86_immediate(code, WORD, X_LOAD, CPU_FIELD(registers.psw.address),
                  (int32_t)(step->is_fetched ? step->address : next));
    x86_immediate(code, BYTE, X_LOAD, CPU_FIELD(registers.psw.length), (int32_t)step->length);
    x86_constant(code, RSI, step->in.bits);
    x86_constant(code, RAX,
                 step->is_fetched ? (uintptr_t)interpret_one : (uintptr_t)handlers[opcode]);
    x86_call(code, &draft->call_handler);
    x86_jump(code, IF_NOT_GREATER, &draft->routines.leave);
    // Some instructions may not lead to the next: EX can run a branch, MVCL and CLCL repeat
    // themselves, and one that is fetched may have become anything.
    if (!step->is_fetched && opcode != OPCODE_EX && opcode != OPCODE_MVCL && opcode != OPCODE_CLCL)
        return;
    x86_op(code, WORD, X_LOAD, RDI, CPU_FIELD(registers.psw.address));
    x86_immediate(code, WORD, X_CMP, direct(RDI), (int32_t)next);
    x86_jump(code, step->goes_on ? IF_UNEQUAL : ALWAYS, &draft->branch_to_edi);
}

// Each writer takes the instructions that it knows. Returns false if none has written any code.
static bool write_in_line(struct region_draft *draft)
{
    return write_branch(draft) || write_fixed(draft) || write_storage(draft) ||
           write_floating(draft);
}

static void write_step(struct region_draft *draft, struct step *step)
{
    struct x86 *code = &draft->code;
    // A branch can test the host's flags directly, but only if the step before is the sole way
    // here.
    enum flags flags = step->is_joined ? FLAGS_UNKNOWN : draft->flags;
    bool is_conditional = opcode_of(step->in) == OPCODE_BC || opcode_of(step->in) == OPCODE_BCR;
    step->uses_flags = is_conditional && !step->is_fetched && flags != FLAGS_UNKNOWN;
    draft->flags = step->uses_flags ? flags : FLAGS_UNKNOWN;
    draft->step = step;
    draft->base.is_changed = false;
    x86_place(code, &step->start);
    if (step->is_fetched || !write_in_line(draft))
        call_interpreter(draft, step);
    x86_place(code, &step->end);

    // Usually the next instruction's code comes next. Otherwise it takes a jump; and if the base
    // register has been changed, the region may go on only if the value is the same as before.
    struct step *next = step_at(draft, step->address + step->length);
    if (step->goes_on && next == step + 1 && !draft->base.is_changed)
        return;
    draft->flags = FLAGS_UNKNOWN;
    if (!step->goes_on)
        return;
    if (next != NULL && !draft->base.is_changed) {
        x86_jump(code, ALWAYS, &next->start);
        return;
    }
    if (next != NULL)
        jump_if_base_holds(draft, &next->start);
    x86_constant(code, RDI, step->address + step->length);
    branch_to_edi(draft, step->work + 1);
}

// A branch that was to use the step's flags must here look at the condition code itself.
static void write_slow_path(struct region_draft *draft, struct step *step)
{
    struct step *next = step + 1;
    x86_place(&draft->code, &step->slow);
    call_interpreter(draft, step);
    if (next < draft->steps + draft->count && next->uses_flags && next->if_taken != NULL) {
        test_condition(draft, r1(next->in));
        x86_jump(&draft->code, IF_CARRY, next->if_taken);
        step = next;
    }
    x86_jump(&draft->code, ALWAYS, &step->end);
}

// The steps take the base register's value as a constant, so each entry must check it.
static void write_base_check(struct region_draft *draft, struct step *first)
{
    struct x86 *code = &draft->code;
    jump_if_base_holds(draft, &first->start);
    x86_immediate(code, WORD, X_LOAD, CPU_FIELD(registers.psw.address), (int32_t)first->address);
    x86_constant(code, RAX, (uintptr_t)draft->give_up_base);
    x86_call(code, &draft->call_handler);
    x86_jump(code, ALWAYS, &draft->routines.leave);
}

void write_region(struct region_draft *draft, uint32_t entry)
{
    struct step *first = step_at(draft, entry);
    draft->call_handler = (struct label){0};
    draft->branch_to_edi = (struct label){0};
    draft->flags = FLAGS_UNKNOWN;
    choose_homes(draft);
    load_homes(draft);
    if (draft->base.number != 0)
        write_base_check(draft, first);
    else
        x86_jump(&draft->code, first != draft->steps ? ALWAYS : NEVER_SO, &first->start);
    for (uint32_t i = 0; i < draft->count; i++)
        write_step(draft, &draft->steps[i]);
    for (uint32_t i = 0; i < draft->count; i++) {
        // A step gets a slow path only if its code has a jump to one.
        if (draft->steps[i].slow.last_use != 0)
            write_slow_path(draft, &draft->steps[i]);
    }
    write_handler_call(draft);
    x86_place(&draft->code, &draft->branch_to_edi);
    branch_to_edi(draft, STRAY_BRANCH_WORK);
}
