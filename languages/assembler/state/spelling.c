// Guessing which name was meant by one that is not known.
//
// A guess is offered only if one slip of the fingers explains it. Short names lie close together,
// so the slips are ranked: two letters that are swapped are a surer sign than one that is wrong.
#include "languages/assembler/state/assembler.h"

enum {
    SHORTEST_GUESSED = 3,
};

// From the least likely to the most.
enum slip {
    SLIP_NONE,
    SLIP_WRONG_LETTER,
    SLIP_EXTRA_LETTER,
    SLIP_MISSING_LETTER,
    SLIP_SWAP,
    SLIP_LOOK_ALIKE,
};

static bool look_alike(char typed, char meant)
{
    return (strchr("O0", typed) != NULL && strchr("O0", meant) != NULL) ||
           (typed == '1' && strchr("IL", meant) != NULL);
}

static enum slip find_slip(const char *typed, const char *meant)
{
    for (; *typed == *meant; typed++, meant++) {
        if (*typed == '\0')
            return SLIP_NONE;
    }
    if (*meant != '\0' && strcmp(typed, meant + 1) == 0)
        return SLIP_MISSING_LETTER;
    if (*typed != '\0' && strcmp(typed + 1, meant) == 0)
        return SLIP_EXTRA_LETTER;
    if (*typed == '\0' || *meant == '\0')
        return SLIP_NONE;
    if (strcmp(typed + 1, meant + 1) == 0)
        return look_alike(*typed, *meant) ? SLIP_LOOK_ALIKE : SLIP_WRONG_LETTER;
    bool is_swap = typed[0] == meant[1] && typed[1] == meant[0];
    return is_swap && strcmp(typed + 2, meant + 2) == 0 ? SLIP_SWAP : SLIP_NONE;
}

struct name *find_near_name(struct assembler *assembler, const struct name *typed,
                            bool (*is_of_kind)(const struct name *name))
{
    if (++assembler->run->searches > MOST_SEARCHES)
        return NULL;
    struct name *nearest = NULL;
    // Nearly any slip leads from one very short name to another.
    enum slip best = strlen(typed->text) < SHORTEST_GUESSED ? SLIP_MISSING_LETTER : SLIP_NONE;
    for (struct name *name = assembler->names; name != NULL; name = name->hh.next) {
        enum slip slip = is_of_kind(name) ? find_slip(typed->text, name->text) : SLIP_NONE;
        if (slip > best) {
            best = slip;
            nearest = name;
        }
    }
    return nearest;
}
