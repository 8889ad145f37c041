// Numbering a saved text, so that what people and programs know of its line numbers stays true.
//
// An unchanged line wishes to keep its number, and so does a line that has been edited. Not every
// wish can be granted, for the lines between two kept ones need a thousandth each. Call a line's
// number less its index its slack. Two lines can both keep their numbers just when the later has at
// least as much slack. So the most that can be kept is the longest run of slacks that never falls.
// That is found first for the unchanged lines, and then for the edited ones between them. All the
// others get round numbers in the gaps.
//
// Commands and compilers read a file from line 1. A line that was put at 0.5 would be passed over,
// so there is no room before line 1, except for lines that were below it already.
#include "mts/io/whole/numbering.h"

#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/lines.h"
#include "mts/io/whole/matching.h"
#include "mts/io/whole/rising.h"

enum claim {
    CLAIM_UNCHANGED,
    CLAIM_EDITED,
    CLAIM_NONE,
    CLAIM_GRANTED,
};

// Until a line's claim is granted, its number is only the one that it wishes for.
struct numbering {
    const struct held_text *old;
    struct held_text *new;
    enum claim *claims;
    struct ranked *slacks;
};

// Some new lines, and the numbers that they may have.
struct gap {
    size_t start;
    size_t end;
    int64_t lowest;
    int64_t highest;
};

static void wish(struct numbering *numbering, size_t in_new, size_t in_old, enum claim claim)
{
    numbering->claims[in_new] = claim;
    numbering->new->lines[in_new].number = numbering->old->lines[in_old].number;
}

// Where a stretch has grown or shrunk, some of its lines are paired from the top and the rest from
// the bottom. Returns how many to pair from the top, so that the pairs are most alike.
static size_t choose_split(const struct numbering *numbering, struct stretch stretch, size_t pairs)
{
    size_t split = 0;
    int64_t gain = 0;
    int64_t best_gain = 0;
    for (size_t i = 0; i < pairs; i++) {
        gain += (int64_t)likeness(numbering->old, stretch.old_start + i, numbering->new,
                                  stretch.new_start + i);
        gain -= (int64_t)likeness(numbering->old, stretch.old_end - pairs + i, numbering->new,
                                  stretch.new_end - pairs + i);
        if (gain >= best_gain) {
            best_gain = gain;
            split = i + 1;
        }
    }
    return split;
}

// The lines of a stretch are taken to be edits of those that were there.
static void pair_edited_lines(struct numbering *numbering, struct stretch stretch)
{
    size_t old_count = stretch.old_end - stretch.old_start;
    size_t new_count = stretch.new_end - stretch.new_start;
    size_t pairs = min_size(old_count, new_count);
    size_t split = choose_split(numbering, stretch, pairs);
    bool is_whole_text = new_count == numbering->new->count;
    // A text with nothing in common, not even its length, is a new one.
    if (is_whole_text && old_count != new_count)
        return;
    for (size_t i = 0; i < pairs; i++) {
        size_t in_old = i < split ? stretch.old_start + i : stretch.old_end - pairs + i;
        size_t in_new = i < split ? stretch.new_start + i : stretch.new_end - pairs + i;
        // A line is put below 1, out of sight, only if it plainly takes the place of one there.
        if (numbering->old->lines[in_old].number >= LINE_UNIT ||
            (old_count == new_count && !is_whole_text))
            wish(numbering, in_new, in_old, CLAIM_EDITED);
    }
}

static void find_claims(struct numbering *numbering)
{
    const size_t count = numbering->new->count;
    size_t *sources = match_lines(numbering->old, numbering->new);
    for (size_t line = 0; line < count; line++) {
        numbering->claims[line] = CLAIM_NONE;
        if (sources[line] != NO_LINE)
            wish(numbering, line, sources[line], CLAIM_UNCHANGED);
    }
    for (struct stretch stretch = BEFORE_ALL_STRETCHES;
         next_stretch(sources, numbering->old->count, count, &stretch);)
        pair_edited_lines(numbering, stretch);
    free(sources);
}

typedef void gap_function(struct numbering *numbering, struct gap gap);

// Calls the function for each run of lines in the range that have no number yet.
static void for_each_gap(struct numbering *numbering, struct gap range, gap_function *function)
{
    const struct held_line *lines = numbering->new->lines;
    for (struct gap gap = range; gap.start < range.end; gap.start = gap.end + 1) {
        gap.end = gap.start;
        while (gap.end < range.end && numbering->claims[gap.end] != CLAIM_GRANTED)
            gap.end++;
        gap.lowest =
            gap.start > range.start ? (int64_t)lines[gap.start - 1].number + 1 : range.lowest;
        gap.highest = gap.end < range.end ? (int64_t)lines[gap.end].number - 1 : range.highest;
        function(numbering, gap);
    }
}

static void grant_most(struct numbering *numbering, struct gap gap, enum claim claim)
{
    size_t count = 0;
    for (size_t line = gap.start; line < gap.end; line++) {
        int64_t number = numbering->new->lines[line].number;
        bool leaves_room = number - (int64_t)(line - gap.start) >= gap.lowest &&
                           number + (int64_t)(gap.end - 1 - line) <= gap.highest;
        if (numbering->claims[line] == claim && leaves_room)
            numbering->slacks[count++] = (struct ranked){number - (int64_t)line, line};
    }
    count = keep_rising(numbering->slacks, count);
    for (size_t i = 0; i < count; i++)
        numbering->claims[numbering->slacks[i].line] = CLAIM_GRANTED;
}

static void grant_edited(struct numbering *numbering, struct gap gap)
{
    grant_most(numbering, gap, CLAIM_EDITED);
}

static int64_t round_up(int64_t number, int64_t step)
{
    return number + (step - number % step) % step;
}

// The lines go up by the greatest step for which there is room. A thousandth always fits.
static void fill_gap(struct numbering *numbering, struct gap gap)
{
    static const int64_t steps[] = {LINE_UNIT, 500, 250, 100, 50, 10, 5, 1};
    const int64_t count = (int64_t)(gap.end - gap.start);
    const int64_t *step = steps;
    while (*step > 1 && round_up(gap.lowest, *step) + (count - 1) * *step > gap.highest)
        step++;
    int64_t number = round_up(gap.lowest, *step);
    for (size_t line = gap.start; line < gap.end; line++, number += *step)
        numbering->new->lines[line].number = (int32_t)number;
}

static void number_range(struct numbering *numbering, struct gap range)
{
    grant_most(numbering, range, CLAIM_UNCHANGED);
    for_each_gap(numbering, range, grant_edited);
    for_each_gap(numbering, range, fill_gap);
}

// The lines up to the last that wishes for a number below 1, and the room that they have there.
static struct gap range_below_one(const struct numbering *numbering)
{
    struct gap range = {.highest = LINE_UNIT - 1};
    for (size_t line = 0; line < numbering->new->count; line++) {
        if (numbering->claims[line] != CLAIM_NONE && numbering->new->lines[line].number < LINE_UNIT)
            range.end = line + 1;
    }
    if (range.end > 0)
        range.lowest = numbering->old->lines[0].number - (int64_t)range.end * LINE_UNIT;
    range.lowest = range.lowest < INT32_MIN ? INT32_MIN : range.lowest;
    return range;
}

void number_like(const struct held_text *old, struct held_text *new)
{
    struct numbering numbering = {old, new, allocate((new->count + 1) * sizeof(enum claim)),
                                  allocate((new->count + 1) * sizeof(struct ranked))};
    find_claims(&numbering);
    struct gap below_one = range_below_one(&numbering);
    number_range(&numbering, below_one);
    number_range(&numbering, (struct gap){below_one.end, new->count, LINE_UNIT, INT32_MAX});
    free(numbering.slacks);
    free(numbering.claims);
}
