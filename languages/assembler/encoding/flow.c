// Following the program as it would run, to warn of data in its path and of a USING that is untrue.
//
// The last pass walks down from each place that is sure to be reached: an entry, or the target of a
// branch that it has met. On the way it notes which registers hold a known address. Whatever it
// cannot follow makes it forget, so that it misses some mistakes rather than blame right code.
#include <stdlib.h>

#include "languages/assembler/encoding/encoding.h"

enum {
    FIRST_FREE_REGISTER = 2, // a caller gives these nothing
    LAST_FREE_REGISTER = 12,
    ENTRY_REGISTER = 15,
    ALWAYS = 15, // as a mask
};

static const struct name *label_here(struct assembler *assembler)
{
    const char *text = assembler->item->statement.name;
    return begins_name(text[0]) ? intern(assembler, text, strlen(text)) : NULL;
}

// With no name on its END, a module that is run begins at its first byte. But one that has several
// entries or sections may never be entered there.
static bool is_program_entry(const struct assembler *assembler, struct value here)
{
    if (is_address(assembler->object.entry))
        return is_same_place(assembler->object.entry, here);
    if (here.number != 0 || here.sections[0]->kind != SECTION_CONTROL || assembler->has_entries)
        return false;
    for (const struct section *other = assembler->sections; other != NULL; other = other->next) {
        if (other->kind == SECTION_CONTROL && other != here.sections[0])
            return false;
    }
    return true;
}

// A label may stand alone, on an EQU * or a DS 0H, and then counts for the next instruction.
void flow_into_label(struct assembler *assembler)
{
    const struct name *label = assembler->is_last_pass ? label_here(assembler) : NULL;
    struct flow *flow = &assembler->flow;
    if (label == NULL)
        return;
    // What has a label just after a call that may never return could be there only for an EX.
    if (flow->may_not_pass)
        *flow = (struct flow){0};
    if (label->is_called && !flow->is_reached)
        flow->contents[ENTRY_REGISTER] = location_now(assembler);
    flow->is_reached |= label->is_branched_to;
    flow->is_called |= label->is_called;
}

void flow_into_instruction(struct assembler *assembler)
{
    struct flow *flow = &assembler->flow;
    if (!assembler->is_last_pass)
        return;
    flow_into_label(assembler);
    struct value here = location_now(assembler);
    bool is_start = is_program_entry(assembler, here);
    bool begins_section = here.number == 0 && here.sections[0]->kind == SECTION_CONTROL;
    if (is_start || (begins_section && !flow->is_reached)) {
        flow->skips_start = flow->is_reached && !begins_section;
        flow->is_called = true;
        flow->contents[ENTRY_REGISTER] = here;
        for (uint32_t i = FIRST_FREE_REGISTER; i <= LAST_FREE_REGISTER; i++)
            flow->is_unloaded[i] = is_start;
    }
    // A macro may step over its own data by a displacement, with no label to land on.
    flow->is_reached |=
        flow->is_called || (assembler->item->macro != NULL && label_here(assembler) == NULL);
    if (flow->is_reached && !is_address(flow->start))
        flow->start = here;
}

static void forget_register(struct flow *flow, uint32_t number)
{
    flow->contents[number] = (struct value){0};
    flow->is_unloaded[number] = false;
}

static void forget_registers(struct flow *flow)
{
    for (uint32_t i = 0; i < REGISTERS; i++)
        forget_register(flow, i);
}

static void follow_registers(struct assembler *assembler, uint8_t code, uint32_t first,
                             uint32_t second)
{
    struct flow *flow = &assembler->flow;
    enum instruction_format format = opcodes[code].format;
    struct value copied = flow->contents[second];
    if (code == OPCODE_STM || code == OPCODE_ST || code == OPCODE_BC || code == OPCODE_BCR ||
        code == ASSIST_TRANSFER || code == OPCODE_MVC || format == FORMAT_SI ||
        format == FORMAT_SS2)
        return;
    // These may change more registers than their first.
    if (format == FORMAT_RS || format > FORMAT_SHIFT || takes_register_pair(code))
        forget_registers(flow);
    forget_register(flow, first);
    if (code == OPCODE_LR)
        flow->contents[first] = copied;
    if ((code == OPCODE_BALR || code == OPCODE_BASR) && second == 0)
        flow->contents[first] = location_now(assembler);
}

void flow_past_instruction(struct assembler *assembler, const uint8_t *bytes)
{
    struct flow *flow = &assembler->flow;
    uint8_t code = bytes[0];
    uint32_t first = bytes[1] >> 4;
    uint32_t second = bytes[1] & 0xF;
    if (!assembler->is_last_pass)
        return;
    // A branch to register 0 goes nowhere.
    bool branches = is_branch_opcode(code) && (opcodes[code].format != FORMAT_RR || second != 0);
    bool tests = branches && (code == OPCODE_BC || code == OPCODE_BCR);
    bool links =
        code == OPCODE_BAL || code == OPCODE_BALR || code == OPCODE_BAS || code == OPCODE_BASR;
    bool calls = (branches && links) || code == OPCODE_SVC || code == OPCODE_EX ||
                 opcodes[code].class == CLASS_PRIVILEGED;
    if (!flow->is_reached || (tests && first == ALWAYS)) {
        *flow = (struct flow){0};
        return;
    }
    follow_registers(assembler, code, first, second);
    if (calls)
        forget_registers(flow);
    // A BCT that closes no loop may be there to subtract one, and always branch.
    bool loops = is_address(flow->target) && flow->target.number >= flow->start.number &&
                 flow->target.number < location_now(assembler).number;
    flow->may_not_pass =
        calls || (code == OPCODE_BCT && !loops) || (tests && (flow->follows_branch || first == 0));
    flow->follows_branch = tests;
}

static bool runs_into_here(const struct assembler *assembler)
{
    return assembler->flow.is_reached && !assembler->flow.may_not_pass &&
           assembler->item->macro == NULL;
}

// Hexadecimal constants are how a program writes an instruction by hand, and a zero is how it
// stops.
static bool may_be_obeyed(const struct assembler *assembler, const struct constant *constant)
{
    char type = constant->type->letter;
    bool is_zero = constant->values != NULL && strncmp(constant->values, "'0'", strlen("'0'")) == 0;
    bool has_label = assembler->item->statement.name[0] != '\0';
    if (constant->values == NULL)
        return !has_label;
    return strchr("XBSY", type) != NULL || (type == 'A' && constant->alignment == 1) ||
           (is_zero && (type == 'H' || !has_label));
}

void flow_into_data(struct assembler *assembler, const struct constant *constant)
{
    if (!assembler->is_last_pass)
        return;
    if (constant->total_bits == 0) {
        flow_into_label(assembler);
        return;
    }
    bool is_start = is_program_entry(assembler, location_now(assembler)) &&
                    assembler->has_instructions && assembler->item->macro == NULL &&
                    !assembler->is_privileged;
    bool is_data = !may_be_obeyed(assembler, constant);
    if (is_data && runs_into_here(assembler)) {
        remark(assembler, SEVERITY_WARNING,
               "The program runs into this data, and would take it for instructions. Return before "
               "it, with BR 14 or EXIT, or move it to the end.");
    } else if (is_data && is_start) {
        remark(assembler, SEVERITY_WARNING,
               "The program begins at this data, and would take it for instructions. Move it to "
               "the end, or name the first instruction on END.");
    }
    assembler->flow = (struct flow){0};
}

void flow_into_pool(struct assembler *assembler)
{
    if (assembler->literal_count == 0)
        return;
    if (runs_into_here(assembler))
        remark(
            assembler, SEVERITY_WARNING,
            "The program runs into the literals that LTORG puts here. Return or branch before it.");
    assembler->flow = (struct flow){0};
}

void check_base_register(struct assembler *assembler, uint32_t number)
{
    struct flow *flow = &assembler->flow;
    struct value base = assembler->usings.bases[number];
    struct value held = flow->contents[number];
    const struct operation *operation = assembler->item->operation;
    if (!flow->is_reached || operation == NULL || operation->kind != OPERATION_MACHINE ||
        base.sections[0] != assembler->section)
        return;
    bool is_untrue = is_address(held) && !is_same_place(held, base);
    if ((!flow->is_unloaded[number] && !is_untrue) ||
        !is_first_time(assembler, "untrue %p %u %d", (void *)assembler->section, number,
                       base.number))
        return;
    if (flow->is_unloaded[number] && flow->skips_start)
        remark(assembler, SEVERITY_WARNING,
               "Register %u is the base here, but nothing has loaded it, since END begins the "
               "program in the middle. Name its first instruction there.",
               number);
    else if (flow->is_unloaded[number])
        remark(assembler, SEVERITY_WARNING,
               "Register %u is the base here, but nothing has loaded it. USING only makes a "
               "promise: put BALR %u,0 just before USING *,%u.",
               number, number, number);
    else
        remark(assembler, SEVERITY_WARNING,
               "Register %u is the base here, but holds an address %d bytes from the one that its "
               "USING names. Put USING *,%u %s.",
               number, abs(held.number - base.number), number,
               number == ENTRY_REGISTER ? "at the entry, or just after the BALR that loads it"
                                        : "just after the BALR that loads it");
}
