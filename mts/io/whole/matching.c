// Comparing two texts, in nearly linear time whatever they hold.
//
// Lines that are the same at the start and at the end are matched at once. For the rest, Myers's
// search ("An O(ND) Difference Algorithm and Its Variations", 1986) finds the most lines that can
// be matched. Its time grows with the number of differences, so it has an allowance of steps. If
// that runs out, the texts are pinned together at their rarest common lines, which takes only a
// sort. The stretches between the pins are then compared in the same way, for a few rounds at most.
//
// Lines are known by their hashes. Were two to collide, an edited line would be taken for an
// unchanged one. It would keep its number, as it does anyway.
#include "mts/io/whole/matching.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "mts/io/whole/rising.h"

enum {
    MOST_DIFFERENCES = 1000, // for one search, whose memory goes with the square of this
    STEPS_FOR_A_LINE = 200,
    MOST_ROUNDS = 3,
    OUT_OF_REACH = -1,
};

struct matching {
    const struct held_line *old;
    const struct held_line *new;
    size_t *sources;
};

static bool is_same(const struct matching *matching, size_t in_old, size_t in_new)
{
    return matching->old[in_old].hash == matching->new[in_new].hash;
}

static bool has_both_sides(const struct stretch *stretch)
{
    return stretch->old_start < stretch->old_end && stretch->new_start < stretch->new_end;
}

static void match_ends(struct matching *matching, struct stretch *stretch)
{
    while (has_both_sides(stretch) && is_same(matching, stretch->old_start, stretch->new_start))
        matching->sources[stretch->new_start++] = stretch->old_start++;
    while (has_both_sides(stretch) && is_same(matching, stretch->old_end - 1, stretch->new_end - 1))
        matching->sources[--stretch->new_end] = --stretch->old_end;
}

// Myers's search. A path through the two texts deletes old lines, inserts new ones, and passes over
// lines that are the same. For each count of deletions and insertions, the table says how many old
// lines the furthest such path has passed.
struct search {
    struct stretch stretch;
    int32_t *furthest;
    size_t capacity;
};

struct edits {
    size_t deletions;
    size_t insertions;
};

// The table is a triangle, with a row for each number of differences.
static size_t entry_of(struct edits edits)
{
    size_t row = edits.deletions + edits.insertions;
    return row * (row + 1) / 2 + edits.deletions;
}

// Where the path is just after its latest difference. It changes `edits` to those before that.
static int32_t after_latest_edit(const struct search *search, struct edits *edits)
{
    const struct stretch *stretch = &search->stretch;
    const struct edits but_deletion = {edits->deletions - 1, edits->insertions};
    const struct edits but_insertion = {edits->deletions, edits->insertions - 1};
    if (edits->deletions + edits->insertions == 0)
        return 0;
    int32_t deleting =
        edits->deletions > 0 ? search->furthest[entry_of(but_deletion)] : OUT_OF_REACH;
    int32_t inserting =
        edits->insertions > 0 ? search->furthest[entry_of(but_insertion)] : OUT_OF_REACH;
    // Neither may go past the end of its text.
    bool can_delete =
        deleting != OUT_OF_REACH && stretch->old_start + (size_t)deleting < stretch->old_end;
    bool can_insert = inserting != OUT_OF_REACH && stretch->new_start + (size_t)inserting +
                                                           edits->insertions - edits->deletions <=
                                                       stretch->new_end;
    deleting = can_delete ? deleting + 1 : OUT_OF_REACH;
    inserting = can_insert ? inserting : OUT_OF_REACH;
    *edits = deleting > inserting ? but_deletion : but_insertion;
    return deleting > inserting ? deleting : inserting;
}

// What is left of the stretch when a path with these edits has passed so many old lines.
static struct stretch rest_after(const struct search *search, struct edits edits, int32_t passed)
{
    struct stretch rest = search->stretch;
    rest.old_start += (size_t)passed;
    rest.new_start += (size_t)passed + edits.insertions - edits.deletions;
    return rest;
}

static void match_along_path(struct matching *matching, const struct search *search,
                             struct edits edits)
{
    for (bool is_at_start = false; !is_at_start;) {
        struct edits earlier = edits;
        int32_t end = search->furthest[entry_of(edits)];
        for (int32_t passed = after_latest_edit(search, &earlier); passed < end; passed++) {
            struct stretch rest = rest_after(search, edits, passed);
            matching->sources[rest.new_start] = rest.old_start;
        }
        is_at_start = edits.deletions + edits.insertions == 0;
        edits = earlier;
    }
}

// Fills in one entry of the table. Returns whether its path has come to the end of both texts.
static bool extend_path(const struct matching *matching, struct search *search, struct edits edits,
                        size_t *steps)
{
    int32_t *furthest = &search->furthest[entry_of(edits)];
    *furthest = after_latest_edit(search, &(struct edits){edits.deletions, edits.insertions});
    ++*steps;
    if (*furthest == OUT_OF_REACH)
        return false;
    struct stretch rest = rest_after(search, edits, *furthest);
    while (has_both_sides(&rest) && is_same(matching, rest.old_start, rest.new_start)) {
        rest.old_start++;
        rest.new_start++;
        ++*furthest;
        ++*steps;
    }
    return rest.old_start == rest.old_end && rest.new_start == rest.new_end;
}

// Returns false, with nothing matched, if the texts differ too much.
static bool match_exactly(struct matching *matching, struct stretch stretch)
{
    struct search search = {.stretch = stretch};
    const size_t most_steps = STEPS_FOR_A_LINE * (stretch.old_end - stretch.old_start +
                                                  stretch.new_end - stretch.new_start);
    size_t steps = 0;
    bool is_found = false;
    for (size_t row = 0; row <= MOST_DIFFERENCES && steps < most_steps && !is_found; row++) {
        search.furthest = grow_array(search.furthest, &search.capacity,
                                     entry_of((struct edits){row, 0}) + 1, sizeof(int32_t));
        for (size_t deletions = 0; deletions <= row && !is_found; deletions++) {
            const struct edits edits = {deletions, row - deletions};
            is_found = extend_path(matching, &search, edits, &steps);
            if (is_found)
                match_along_path(matching, &search, edits);
        }
    }
    free(search.furthest);
    return is_found;
}

struct occurrence {
    uint64_t hash;
    uint32_t line;
    bool is_new;
};

static int compare_occurrences(const void *left, const void *right)
{
    const struct occurrence *one = left;
    const struct occurrence *other = right;
    if (one->hash != other->hash)
        return one->hash < other->hash ? -1 : 1;
    if (one->is_new != other->is_new)
        return one->is_new ? 1 : -1;
    return one->line < other->line ? -1 : 1;
}

// Equal lines come together: first those of the old text, and then those of the new.
static struct occurrence *sort_occurrences(const struct matching *matching, struct stretch stretch,
                                           size_t count)
{
    struct occurrence *all = allocate(count * sizeof *all);
    struct occurrence *next = all;
    for (size_t line = stretch.old_start; line < stretch.old_end; line++)
        *next++ = (struct occurrence){matching->old[line].hash, (uint32_t)line, false};
    for (size_t line = stretch.new_start; line < stretch.new_end; line++)
        *next++ = (struct occurrence){matching->new[line].hash, (uint32_t)line, true};
    qsort(all, count, sizeof *all, compare_occurrences);
    return all;
}

// Proposes the first old copy of a line as the source of its first new copy, and so on, for each
// line that occurs at most so often. Returns how often the rarest line of both texts occurs.
static size_t propose_pins(struct matching *matching, const struct occurrence *all, size_t count,
                           size_t most_often)
{
    size_t rarest = SIZE_MAX;
    for (size_t start = 0, end = 0; start < count; start = end) {
        size_t in_old = 0;
        for (end = start; end < count && all[end].hash == all[start].hash; end++)
            in_old += !all[end].is_new;
        size_t pairs = min_size(in_old, end - start - in_old);
        if (pairs > 0)
            rarest = min_size(rarest, end - start);
        for (size_t i = 0; i < pairs && end - start <= most_often; i++)
            matching->sources[all[start + in_old + i].line] = all[start + i].line;
    }
    return rarest;
}

// Of the proposed pins, as many are kept as do not cross.
static void pin_rarest_lines(struct matching *matching, struct stretch stretch)
{
    size_t new_count = stretch.new_end - stretch.new_start;
    size_t count = stretch.old_end - stretch.old_start + new_count;
    struct occurrence *all = sort_occurrences(matching, stretch, count);
    propose_pins(matching, all, count, propose_pins(matching, all, count, 0));
    free(all);

    struct ranked *pins = allocate(new_count * sizeof *pins);
    size_t pin_count = 0;
    for (size_t line = stretch.new_start; line < stretch.new_end; line++) {
        if (matching->sources[line] != NO_LINE)
            pins[pin_count++] = (struct ranked){(int64_t)matching->sources[line], line};
        matching->sources[line] = NO_LINE;
    }
    pin_count = keep_rising(pins, pin_count);
    for (size_t i = 0; i < pin_count; i++)
        matching->sources[pins[i].line] = (size_t)pins[i].rank;
    free(pins);
}

bool next_stretch(const size_t *sources, size_t old_count, size_t new_count,
                  struct stretch *stretch)
{
    stretch->old_start = stretch->old_end + 1;
    stretch->new_start = stretch->new_end + 1;
    if (stretch->new_start > new_count)
        return false;
    stretch->new_end = stretch->new_start;
    while (stretch->new_end < new_count && sources[stretch->new_end] == NO_LINE)
        stretch->new_end++;
    stretch->old_end = stretch->new_end < new_count ? sources[stretch->new_end] : old_count;
    return true;
}

// Returns whether it has only been pinned, and so needs another round.
static bool match_stretch(struct matching *matching, struct stretch stretch)
{
    match_ends(matching, &stretch);
    if (!has_both_sides(&stretch) || match_exactly(matching, stretch))
        return false;
    pin_rarest_lines(matching, stretch);
    return true;
}

size_t *match_lines(const struct held_text *old, const struct held_text *new)
{
    size_t *sources = allocate((new->count + 1) * sizeof *sources);
    for (size_t line = 0; line < new->count; line++)
        sources[line] = NO_LINE;
    struct matching matching = {old->lines, new->lines, sources};
    bool needs_more = true;
    for (size_t round = 0; round < MOST_ROUNDS && needs_more; round++) {
        needs_more = false;
        for (struct stretch stretch = BEFORE_ALL_STRETCHES;
             next_stretch(sources, old->count, new->count, &stretch);)
            needs_more |= match_stretch(&matching, stretch);
    }
    return sources;
}
