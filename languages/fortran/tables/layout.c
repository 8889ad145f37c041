// Storage: common blocks, EQUIVALENCE groups, and the places of all other variables.
//
// FORTRAN IV has no recursion, so there is no stack and every variable has one fixed place. Small
// ones go in the "near" area, which register 13 addresses. Large arrays go in the "far" area, so
// that they do not push the scalars out of that register's reach.
//
// EQUIVALENCE is solved by union-find. Each symbol may have a leader, and a distance in bytes from
// it. Joining two groups makes one leader follow the other, and a group is placed as a whole.
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

enum {
    MOST_EXTERNALS = 30000,
    LARGEST_NEAR_ARRAY = 64,
};

struct area *make_external(struct compiler *compiler, const char *name, bool is_common)
{
    struct routine *routine = &compiler->routine;
    if (++routine->external_count > MOST_EXTERNALS)
        abandon_source(compiler, "A routine may name at most %d subprograms and common blocks.",
                       MOST_EXTERNALS);
    struct area *area = take_memory(compiler, sizeof *area);
    *area = (struct area){name, is_common, .next = routine->externals};
    routine->externals = area;
    return area;
}

static void extend(struct compiler *compiler, struct area *area, uint64_t end)
{
    if (end > LARGEST_AREA)
        abandon_source(compiler,
                       "The variables of %s need more than the 16 MB that there are addresses for.",
                       compiler->routine.name);
    area->length = end > area->length ? (uint32_t)end : area->length;
}

int32_t reserve(struct compiler *compiler, struct area *area, uint64_t length)
{
    uint32_t alignment = length >= DOUBLEWORD_BYTES ? DOUBLEWORD_BYTES : WORD_BYTES;
    uint32_t start = divide_up(area->length, alignment) * alignment;
    extend(compiler, area, start + length);
    return (int32_t)start;
}

uint8_t *image_at(struct compiler *compiler, struct area *area, uint32_t offset, size_t length)
{
    struct buffer *image = &area->image;
    size_t missing = offset + length - min_size(offset + length, image->length);
    count_memory(compiler, missing);
    memset(buffer_room(image, missing + 1), 0, missing);
    image->length += missing;
    return image->bytes + offset;
}

// It stops growing once it is too large for any storage.
uint64_t element_count(const struct symbol *symbol)
{
    uint64_t count = 1;
    for (uint32_t i = 0; i < symbol->rank && count <= LARGEST_AREA; i++)
        count *= (uint32_t)symbol->bounds[i].value;
    return count;
}

static int64_t size_of(const struct symbol *symbol)
{
    return (int64_t)(element_count(symbol) * type_size(symbol->type));
}

void give_storage(struct compiler *compiler, struct symbol *symbol)
{
    if (symbol->area != NULL)
        return;
    if (symbol->kind == SYMBOL_PROCEDURE) {
        symbol->area = make_external(compiler, symbol->name, false);
        return;
    }
    symbol->area =
        size_of(symbol) <= LARGEST_NEAR_ARRAY ? &compiler->routine.near : &compiler->routine.far;
    symbol->offset = reserve(compiler, symbol->area, (uint64_t)size_of(symbol));
}

static void settle_bound(struct compiler *compiler, const struct symbol *array, struct bound *bound)
{
    struct symbol *variable = bound->variable;
    if (bound->value == 0 && !array->is_dummy) {
        diagnose(compiler, SEVERITY_ERROR, array->place,
                 "%s is not an argument, so its dimensions must be constants.", array->name);
        *bound = (struct bound){.value = 1};
    } else if (variable != NULL && (!is_integer(variable->type) || variable->rank > 0 ||
                                    variable->kind != SYMBOL_VARIABLE ||
                                    (!variable->is_dummy && variable->area == NULL))) {
        diagnose(compiler, SEVERITY_ERROR, array->place,
                 "%s is a dimension of %s, so it must be an integer that is an argument or is in "
                 "COMMON.",
                 variable->name, array->name);
    } else if (variable != NULL) {
        variable->is_used = true;
    }
    // An adjustable dimension gets a hidden variable, which the prologue fills.
    bound->extent = bound->variable != NULL
                        ? storage_node(compiler, make_symbol(compiler, TYPE_INTEGER))
                        : integer_node(compiler, bound->value);
}

// A symbol's distance is from its leader, which this makes the leader of the whole group.
static struct symbol *leader_of(struct symbol *symbol)
{
    struct symbol *leader = symbol;
    int64_t distance = 0;
    for (; leader->leader != NULL; leader = leader->leader)
        distance += leader->distance;
    // Each symbol on the way is pointed straight at the leader, so that chains stay short.
    while (symbol != leader) {
        struct symbol *next = symbol->leader;
        int64_t step = symbol->distance;
        symbol->leader = leader;
        symbol->distance = distance;
        distance -= step;
        symbol = next;
    }
    return leader;
}

// So that `other` begins that many bytes after `one`. Returns false if it lies elsewhere already.
static bool join(struct symbol *one, struct symbol *other, int64_t distance)
{
    struct symbol *leader = leader_of(one);
    struct symbol *follower = leader_of(other);
    distance += one->distance - other->distance;
    one->is_shared = other->is_shared = true;
    if (leader == follower)
        return distance == 0;
    follower->leader = leader;
    follower->distance = distance;
    return true;
}

// The entries of a function share one result.
void settle_types(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    for (struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next)
        symbol->type = symbol->is_typed ? symbol->type : implicit_type(compiler, symbol->name);
    for (struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        for (uint32_t i = 0; i < symbol->rank; i++)
            settle_bound(compiler, symbol, &symbol->bounds[i]);
    }
    for (struct entry *entry = routine->entries; entry != NULL && routine->kind == ROUTINE_FUNCTION;
         entry = entry->next)
        join(routine->entries->symbol, entry->symbol, 0);
}

// equivalent = name ["(" subscript {"," subscript} ")"]
// One subscript may stand for all, and one may be out of range.
static struct symbol *take_equivalent(struct compiler *compiler, int64_t *offset)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_variable(compiler);
    int64_t step = type_size(symbol->type);
    uint32_t count = 0;
    if (symbol->is_dummy)
        fail(compiler, at, "%s is an argument, and cannot be in an EQUIVALENCE.", symbol->name);
    *offset = 0;
    if (!take_if(compiler, "("))
        return symbol;
    do {
        int64_t subscript = take_if(compiler, "-") ? -scan_number(compiler) : scan_number(compiler);
        if (count == symbol->rank || step > LARGEST_AREA ||
            (subscript < 0 ? -subscript : subscript) * step > LARGEST_AREA)
            fail(compiler, at, "%s has no such element.", symbol->name);
        *offset += (subscript - 1) * step;
        step *= symbol->bounds[count++].value;
    } while (take_if(compiler, ","));
    require_text(compiler, ")");
    if (count != 1 && count != symbol->rank)
        fail(compiler, at, "%s has %u dimensions.", symbol->name, symbol->rank);
    return symbol;
}

// EQUIVALENCE "(" equivalent "," equivalent {"," equivalent} ")" {"," ...}
void obey_equivalence(struct compiler *compiler)
{
    do {
        int64_t offset = 0;
        int64_t other_offset = 0;
        require_text(compiler, "(");
        struct symbol *first = take_equivalent(compiler, &offset);
        require_text(compiler, ",");
        do {
            const char *at = compiler->at;
            struct symbol *other = take_equivalent(compiler, &other_offset);
            if (!join(first, other, offset - other_offset))
                fail(compiler, at, "This contradicts an earlier equivalence.");
        } while (take_if(compiler, ","));
        require_text(compiler, ")");
    } while (take_if(compiler, ","));
}

// There are no gaps, as there were none on the 360.
static void lay_out_block(struct compiler *compiler, const struct common_block *block)
{
    for (struct symbol *symbol = block->first; symbol != NULL; symbol = symbol->next_in_common) {
        symbol->offset = (int32_t)block->area->length;
        extend(compiler, block->area, block->area->length + (uint64_t)size_of(symbol));
    }
}

static void add_to_group(struct compiler *compiler, struct symbol *symbol)
{
    struct symbol *leader = leader_of(symbol);
    int64_t end = symbol->distance + size_of(symbol);
    leader->group_start =
        symbol->distance < leader->group_start ? symbol->distance : leader->group_start;
    leader->group_end = end > leader->group_end ? end : leader->group_end;
    if (symbol->area == NULL || symbol == leader)
        return;
    // A member that is in COMMON fixes the place of the whole group.
    if (leader->area != NULL &&
        (leader->area != symbol->area || leader->offset + symbol->distance != symbol->offset))
        diagnose(compiler, SEVERITY_ERROR, symbol->place,
                 "EQUIVALENCE would move %s from its place in COMMON.", symbol->name);
    leader->area = symbol->area;
    leader->offset = (int32_t)(symbol->offset - symbol->distance);
}

static void place_group(struct compiler *compiler, struct symbol *leader)
{
    if (leader->area == NULL) {
        uint64_t length = (uint64_t)(leader->group_end - leader->group_start);
        leader->area =
            length <= LARGEST_NEAR_ARRAY ? &compiler->routine.near : &compiler->routine.far;
        leader->offset = (int32_t)(reserve(compiler, leader->area, length) - leader->group_start);
    } else if (leader->offset + leader->group_start < 0) {
        diagnose(compiler, SEVERITY_ERROR, leader->place,
                 "EQUIVALENCE would extend COMMON before its start.");
    } else {
        extend(compiler, leader->area, (uint64_t)(leader->offset + leader->group_end));
    }
}

// Other variables get their storage when they are first used.
void lay_out(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    for (const struct common_block *block = routine->commons; block != NULL; block = block->hh.next)
        lay_out_block(compiler, block);
    for (struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->is_shared && symbol->kind == SYMBOL_VARIABLE)
            add_to_group(compiler, symbol);
    }
    for (struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        if (symbol->is_shared && symbol->kind == SYMBOL_VARIABLE && symbol->leader == NULL)
            place_group(compiler, symbol);
    }
    for (struct symbol *symbol = routine->symbols; symbol != NULL; symbol = symbol->hh.next) {
        // Every leader has its place by now, and the followers take theirs from it.
        if (symbol->leader != NULL) {
            symbol->area = symbol->leader->area;
            symbol->offset = (int32_t)(symbol->leader->offset + symbol->distance);
        }
    }
}
