// The comparison and numbering of a saved text, against slow methods that are plainly right.
#include "mts/io/whole/numbering.h"

#include <criterion/criterion.h>
#include <stdlib.h>

#include "base/text/lines.h"
#include "mts/io/whole/matching.h"
#include "tests/unit/random.h"

enum {
    MOST_LINES = 30
};

static void add(struct held_text *text, int32_t number, uint32_t content)
{
    held_text_add(text, number, (const uint8_t *)&content, sizeof content);
}

static size_t greater(size_t one, size_t other)
{
    return one > other ? one : other;
}

static size_t count_common_lines(const struct held_text *old, const struct held_text *new)
{
    size_t common[MOST_LINES + 1][MOST_LINES + 1] = {0};
    for (size_t i = 0; i < old->count; i++) {
        for (size_t j = 0; j < new->count; j++)
            common[i + 1][j + 1] = old->lines[i].hash == new->lines[j].hash
                                       ? common[i][j] + 1
                                       : greater(common[i][j + 1], common[i + 1][j]);
    }
    return common[old->count][new->count];
}

// Of the matched lines, how many can keep their numbers and leave room for all the rest.
static size_t count_keepable(const struct held_text *old, const size_t *sources, size_t count)
{
    size_t ending_at[MOST_LINES] = {0};
    size_t most = 0;
    for (size_t j = 0; j < count; j++) {
        if (sources[j] == NO_LINE)
            continue;
        int64_t number = old->lines[sources[j]].number;
        if (number - (int64_t)j < LINE_UNIT || number + (int64_t)(count - 1 - j) > INT32_MAX)
            continue;
        ending_at[j] = 1;
        for (size_t i = 0; i < j; i++) {
            if (ending_at[i] > 0 && number - old->lines[sources[i]].number >= (int64_t)(j - i))
                ending_at[j] = greater(ending_at[j], ending_at[i] + 1);
        }
        most = greater(most, ending_at[j]);
    }
    return most;
}

// The old lines are crowded together, at 1, below it, or at either end of the numbers.
static void make_texts(uint64_t *seed, struct held_text *old, struct held_text *new)
{
    static const int32_t starts[] = {LINE_UNIT, LINE_UNIT, 990, INT32_MIN,
                                     INT32_MAX - 3 * MOST_LINES};
    uint32_t kinds = 2 + random_below(seed, MOST_LINES);
    int32_t number = starts[random_below(seed, sizeof starts / sizeof *starts)];
    for (uint32_t left = random_below(seed, MOST_LINES); left > 0; left--) {
        add(old, number, random_below(seed, kinds));
        number += 1 + (int32_t)random_below(seed, 3);
    }
    for (uint32_t left = random_below(seed, MOST_LINES); left > 0; left--)
        add(new, 0, random_below(seed, kinds));
}

Test(numbering, the_most_lines_are_matched_and_the_fewest_renumbered)
{
    uint64_t seed = 19;
    for (uint32_t round = sweep_size(5000, 500000); round > 0; round--) {
        struct held_text old = {0};
        struct held_text new = {0};
        make_texts(&seed, &old, &new);
        size_t *sources = match_lines(&old, &new);
        number_like(&old, &new);
        size_t matched = 0;
        size_t kept = 0;
        bool is_sound = true;
        for (size_t i = 0, next = 0; i < new.count; i++) {
            is_sound &= i == 0 || new.lines[i].number > new.lines[i - 1].number;
            if (sources[i] == NO_LINE)
                continue;
            is_sound &= sources[i] >= next && old.lines[sources[i]].hash == new.lines[i].hash;
            next = sources[i] + 1;
            matched++;
            kept += old.lines[sources[i]].number == new.lines[i].number;
        }
        is_sound &= matched == count_common_lines(&old, &new);
        if (old.count > 0 && new.count > 0 && old.lines[0].number >= LINE_UNIT)
            is_sound &=
                new.lines[0].number >= LINE_UNIT &&kept == count_keepable(&old, sources, new.count);
        if (!is_sound)
            cr_assert_fail("round %u", round);
        free(sources);
        held_text_free(&old);
        held_text_free(&new);
    }
}
