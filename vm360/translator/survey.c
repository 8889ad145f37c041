// The survey: finding the instructions that make up a region. It writes no code.
//
// It follows the program from the entry, first straight on and then to the target of each branch,
// for as long as it stays in the entry's 2K block. Each instruction that it meets becomes a step.
// Keeping to one block means that the whole region is in storage if its entry is, under one key.
//
// On the 360 every branch goes through a register, so its target is only a guess, made from the
// registers as they are now. The code checks the guess when it runs. A wrong one costs time, but
// never gives a wrong result.
#include "vm360/translator/survey.h"

enum {
    NO_ADDRESS = 1, // it is odd
};

struct survey {
    struct region_draft *draft;
    const struct cpu *cpu;
    uint32_t block;
    uint32_t guesses[16];
    bool is_seen[BLOCK_BYTES / 2];
};

static uint32_t guess_address(const struct survey *survey, struct instruction in)
{
    uint32_t base = base_of(in, SECOND_HALFWORD_SHIFT);
    return wrap((base != 0 ? survey->guesses[base] : 0) +
                (index_of(in) != 0 ? survey->guesses[index_of(in)] : 0) +
                address_field(in, SECOND_HALFWORD_SHIFT) % PAGE_BYTES);
}

// Keeps the guesses up to date for the instructions with which programs set up base registers.
static void follow_registers(struct survey *survey, const struct step *step)
{
    uint8_t opcode = opcode_of(step->in);
    uint32_t *guess = &survey->guesses[r1(step->in)];
    if (opcode == OPCODE_LR)
        *guess = survey->guesses[r2(step->in)];
    else if (opcode == OPCODE_LA)
        *guess = guess_address(survey, step->in);
    else if (opcode == OPCODE_BALR || opcode == OPCODE_BASR)
        *guess = step->address + step->length;
}

// Whether the next instruction can follow this one directly. A call comes back by a branch.
static bool can_go_on(struct instruction in)
{
    switch (opcode_of(in)) {
    case OPCODE_BAL:
    case OPCODE_BAS:
        return false;
    case OPCODE_BALR:
    case OPCODE_BASR:
        return r2(in) == 0;
    case OPCODE_BCR:
        return r1(in) != ALL_CONDITIONS || r2(in) == 0;
    case OPCODE_BC:
        return r1(in) != ALL_CONDITIONS;
    default:
        return true;
    }
}

static const struct step *add_step(struct survey *survey, uint32_t address)
{
    const uint8_t *bytes = at_hand(survey->cpu, address);
    uint8_t opcode = bytes[0];
    uint32_t length = instruction_length(opcode);
    // An instruction may run over into the next block, which need not be in storage.
    uint32_t visible = min32(length, block_room(address));
    bool ends_run = handlers[opcode] == NULL || opcode == OPCODE_SVC;
    uint8_t padded[sizeof(struct instruction)] = {0};
    memcpy(padded, bytes, visible);
    struct step *step = &survey->draft->steps[survey->draft->count++];
    *step = (struct step){
        .in = {load64(padded)},
        .address = address,
        .length = length,
        .is_fetched = ends_run || visible < length || is_changeable(survey->cpu, address, opcode),
        .likely_address = NO_ADDRESS,
    };
    step->goes_on = !ends_run && can_go_on(step->in);
    // Only a branch with a displacement is guessed at. One in RR form is usually a call or a
    // return.
    bool is_idle = opcode == OPCODE_BC && r1(step->in) == 0;
    if (is_branch_opcode(opcode) && length > 2 && !step->is_fetched && !is_idle)
        step->likely_address = guess_address(survey, step->in);
    follow_registers(survey, step);
    survey->is_seen[address % BLOCK_BYTES / 2] = true;
    return step;
}

static void follow(struct survey *survey, uint32_t address)
{
    while (address % 2 == 0 && address / BLOCK_BYTES == survey->block &&
           !survey->is_seen[address % BLOCK_BYTES / 2] && survey->draft->count < MOST_STEPS) {
        const struct step *step = add_step(survey, address);
        address = step->goes_on ? address + step->length : step->likely_address;
    }
}

// Finds the step to which each branch is likely to go, and notes every step that is jumped to.
static void join_steps(struct region_draft *draft, uint32_t entry)
{
    enum {
        FIELD_WORK = 8
    };
    int32_t work = 0;
    step_at(draft, entry)->is_joined = true;
    for (struct step *step = draft->steps; step < draft->steps + draft->count; step++) {
        struct step *next = step_at(draft, step->address + step->length);
        if (next != NULL && next != step + 1)
            next->is_joined = true;
        step->likely = step_at(draft, step->likely_address);
        if (step->likely != NULL)
            step->likely->is_joined = true;
        // With this running total a loop can be charged to the countdown once, at its branch.
        step->work = work;
        work += step->length == LONGEST_INSTRUCTION || step->is_fetched ? FIELD_WORK : 1;
    }
}

// Chooses the register by which the region addresses itself: the one through which the most
// branches stay in the region. One that the region is seen to set to another value will not do.
static struct code_base choose_base(const struct survey *survey, uint32_t entry)
{
    const struct region_draft *draft = survey->draft;
    uint32_t uses[16] = {0};
    uint32_t best = 0;
    for (const struct step *step = draft->steps; step < draft->steps + draft->count; step++) {
        uint32_t number = base_of(step->in, SECOND_HALFWORD_SHIFT);
        if (step->likely != NULL && number != 0 &&
            wrap(survey->guesses[number]) == wrap(survey->cpu->registers.general[number]) &&
            ++uses[number] > uses[best])
            best = number;
    }
    if (is_changeable(survey->cpu, entry, CHANGEABLE_BASE))
        best = 0;
    return (struct code_base){best, wrap(survey->guesses[best]), false};
}

void survey_region(struct region_draft *draft, const struct cpu *cpu, uint32_t entry)
{
    struct survey survey = {.draft = draft, .cpu = cpu, .block = entry / BLOCK_BYTES};
    memcpy(survey.guesses, cpu->registers.general, sizeof survey.guesses);
    draft->count = 0;
    follow(&survey, entry);
    // The count grows during this loop, so the branches of new steps are followed too.
    for (uint32_t i = 0; i < draft->count; i++)
        follow(&survey, draft->steps[i].likely_address);
    sort_steps(draft);
    join_steps(draft, entry);
    draft->base = choose_base(&survey, entry);
}
