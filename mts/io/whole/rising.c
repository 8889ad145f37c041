// The longest subsequence that never falls, by patience sorting, in time n log n.
//
// The items are dealt into piles. Each goes on the first pile whose top is greater, or else begins
// a new pile, and it remembers the top of the pile before. A subsequence can take at most one item
// from a pile, and following those links back from the last pile takes one from each.
#include "mts/io/whole/rising.h"

#include <stdlib.h>

#include "base/memory.h"

static size_t first_greater_pile(const struct ranked *items, const size_t *tops, size_t piles,
                                 int64_t rank)
{
    size_t low = 0;
    for (size_t high = piles; low < high;) {
        size_t middle = (low + high) / 2;
        if (items[tops[middle]].rank <= rank)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t keep_rising(struct ranked *items, size_t count)
{
    if (count == 0)
        return 0;
    size_t *tops = allocate(count * sizeof *tops);
    size_t *links = allocate(count * sizeof *links);
    size_t piles = 0;
    for (size_t i = 0; i < count; i++) {
        size_t pile = first_greater_pile(items, tops, piles, items[i].rank);
        links[i] = pile > 0 ? tops[pile - 1] : 0;
        tops[pile] = i;
        piles += pile == piles;
    }
    // From here on, each pile's entry is the item that is kept from it.
    for (size_t pile = piles; pile > 1; pile--)
        tops[pile - 2] = links[tops[pile - 1]];
    for (size_t pile = 0; pile < piles; pile++)
        items[pile] = items[tops[pile]];
    free(links);
    free(tops);
    return piles;
}
