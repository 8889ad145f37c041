// Keeping things in registers.
//
// There is no analysis of data flow. A loop is whatever a branch goes back over, so one that is
// made with GO TO counts as much as a DO. A region is a loop that has at most one level of loops
// within it. Throughout a region, registers 4 to 11 hold the eight variables, bases or constants
// that the trial found most used.
//
// The invariant is that outside regions every variable is in storage. Each way into a region loads
// its registers, and each way out stores those that it has changed. A branch that crosses the edge
// of a region goes by a "detour", a few instructions that do both. A variable that could be reached
// in another way, through COMMON, EQUIVALENCE or its address, is never held.
#include <stdlib.h>

#include "languages/fortran/code/code.h"
#include "languages/fortran/tables/tables.h"

enum {
    REGION_HEIGHT = 2,
    MOST_CANDIDATES = 64,
};

struct span {
    uint32_t start;
    uint32_t end;
    uint32_t height;
};

static struct span *latest_span(const struct buffer *stack)
{
    return stack->length > 0 ? (struct span *)(stack->bytes + stack->length) - 1 : NULL;
}

// Loops that overlap, or begin together, count as one.
static void add_loop(struct buffer *loops, struct buffer *regions, struct span loop)
{
    for (const struct span *inner; (inner = latest_span(loops)) != NULL && inner->end >= loop.start;
         loops->length -= sizeof loop) {
        uint32_t height = inner->height + (inner->start > loop.start);
        loop.height = height > loop.height ? height : loop.height;
        loop.start = min32(loop.start, inner->start);
    }
    buffer_append(loops, &loop, sizeof loop);
    // Too tall a loop leaves the regions within it as they are. Any other takes their place.
    if (loop.height > REGION_HEIGHT)
        return;
    for (const struct span *inner;
         (inner = latest_span(regions)) != NULL && inner->end >= loop.start;)
        regions->length -= sizeof loop;
    buffer_append(regions, &loop, sizeof loop);
}

void find_regions(struct compiler *compiler)
{
    struct operation *operations = compiler->routine.operations;
    struct buffer loops = {0};
    struct buffer regions = {0};
    for (uint32_t i = 0; i < compiler->routine.operation_count; i++) {
        // Only a branch backwards makes a loop. Inner loops are met first, since they end first.
        if (operations[i].kind != OPERATION_BRANCH || operations[i].label->operation > i)
            continue;
        operations[operations[i].label->operation].loops_begun++;
        operations[i + 1].loops_begun--;
        add_loop(&loops, &regions, (struct span){operations[i].label->operation, i, 1});
    }
    for (const struct span *span; (span = latest_span(&regions)) != NULL;
         regions.length -= sizeof *span) {
        struct region *region = take_memory(compiler, sizeof *region);
        region->holdings = take_memory(compiler, MOST_CANDIDATES * sizeof *region->holdings);
        for (uint32_t i = span->start; i <= span->end; i++) {
            operations[i].region = region;
            if (operations[i].kind == OPERATION_LABEL)
                operations[i].label->region = region;
        }
    }
    buffer_free(&loops);
    buffer_free(&regions);
}

// In a trial it becomes a candidate, if there is room. Returns NULL if it is not there.
static struct holding *find_holding(struct generator *generator, struct holding wanted)
{
    struct region *region = generator->region;
    if (region == NULL)
        return NULL;
    for (uint32_t i = 0; i < region->count; i++) {
        if (region->holdings[i].symbol == wanted.symbol &&
            is_same_literal(region->holdings[i].literal, wanted.literal))
            return &region->holdings[i];
    }
    if (!generator->is_counting || region->count == MOST_CANDIDATES)
        return NULL;
    region->holdings[region->count] = wanted;
    return &region->holdings[region->count++];
}

static uint32_t use_holding(struct generator *generator, struct holding *holding, bool changes)
{
    if (holding == NULL)
        return 0;
    if (!generator->is_counting)
        return FIRST_HOLDER + (uint32_t)(holding - generator->region->holdings);
    holding->weight += generator->weight;
    holding->is_changed |= changes;
    return 0;
}

static bool may_be_held(const struct generator *generator, const struct symbol *symbol)
{
    return (symbol->type == TYPE_INTEGER || symbol->type == TYPE_LOGICAL) &&
           symbol->kind == SYMBOL_VARIABLE && symbol->rank == 0 && !symbol->is_shared &&
           !is_indirect(generator->compiler, symbol);
}

uint32_t variable_holder(struct generator *generator, struct symbol *symbol, bool changes)
{
    return may_be_held(generator, symbol)
               ? use_holding(generator, find_holding(generator, (struct holding){.symbol = symbol}),
                             changes)
               : 0;
}

uint32_t literal_holder(struct generator *generator, struct literal literal)
{
    return use_holding(generator, find_holding(generator, (struct holding){.literal = literal}),
                       false);
}

void expose_variable(struct generator *generator, struct symbol *symbol)
{
    struct holding *holding = may_be_held(generator, symbol)
                                  ? find_holding(generator, (struct holding){.symbol = symbol})
                                  : NULL;
    if (holding != NULL)
        holding->is_exposed = true;
}

// A variable that is changed saves a store as well as a load.
static uint64_t worth(const struct holding *holding)
{
    return holding->is_exposed ? 0 : holding->weight * (holding->is_changed ? 3 : 2);
}

void choose_holdings(struct region *region)
{
    struct holding *holdings = region->holdings;
    uint32_t chosen = 0;
    for (; chosen < min32(region->count, HOLDERS); chosen++) {
        uint32_t best = chosen;
        for (uint32_t i = chosen; i < region->count; i++)
            best = worth(&holdings[i]) > worth(&holdings[best]) ? i : best;
        if (worth(&holdings[best]) == 0)
            break;
        // This is a selection sort that stops early. A holding's place in the array gives its
        // register.
        struct holding displaced = holdings[chosen];
        holdings[chosen] = holdings[best];
        holdings[best] = displaced;
    }
    region->count = chosen;
}

// Loads a region's registers, or stores those that change. Neither alters the condition code.
static void move_holdings(struct generator *generator, const struct region *region, uint8_t opcode)
{
    struct region *present = generator->region;
    generator->region = NULL;
    for (uint32_t i = 0; region != NULL && !generator->is_counting && i < region->count; i++) {
        const struct holding *holding = &region->holdings[i];
        if (opcode == OPCODE_L || holding->is_changed)
            put_operation(generator, opcode, FIRST_HOLDER + i,
                          holding->symbol != NULL ? symbol_operand(generator, holding->symbol)
                                                  : literal_operand(generator, holding->literal));
    }
    generator->region = present;
}

void store_holdings(struct generator *generator, const struct region *region)
{
    move_holdings(generator, region, OPCODE_ST);
}

void put_detours(struct generator *generator)
{
    for (const struct detour *detour = generator->detours; detour != NULL; detour = detour->next) {
        put_label(generator, detour->start);
        move_holdings(generator, detour->from, OPCODE_ST);
        move_holdings(generator, detour->to->region, OPCODE_L);
        put_branch(generator, ALWAYS, detour->to);
    }
    generator->detours = NULL;
}

// A loop's ways out are put just after it, where they are likely to be in its page.
void change_region(struct generator *generator, struct region *to)
{
    struct region *from = generator->region;
    // SDS is told which variables were in registers over this stretch of code.
    if (from != NULL && !generator->is_counting)
        note_holdings(generator, from);
    move_holdings(generator, from, OPCODE_ST);
    if (from != NULL && generator->detours != NULL) {
        struct label *after = make_label(generator->compiler);
        put_branch(generator, ALWAYS, after);
        put_detours(generator);
        put_label(generator, after);
    }
    move_holdings(generator, to, OPCODE_L);
    generator->region = to;
    if (to != NULL)
        to->start = generator->code->length;
}

void branch_to(struct generator *generator, uint32_t conditions, struct label *label)
{
    if (label->region != generator->region && !generator->is_counting) {
        struct detour *detour = take_memory(generator->compiler, sizeof *detour);
        *detour = (struct detour){make_label(generator->compiler), generator->region, label,
                                  generator->detours};
        generator->detours = detour;
        label = detour->start;
    }
    put_branch(generator, conditions, label);
    // Control cannot fall through to here, so the waiting detours need no branch around them.
    if (conditions == ALWAYS && generator->region == NULL)
        put_detours(generator);
}
