// Choosing among permits. An ID comes before a project, which comes before others. Within each, a
// permit with a program key comes first; then the longer name, then the longer key.
#include "filesys/files/access/permits.h"

#include <string.h>

#include "base/memory.h"

bool accessor_fits(enum accessor_kind kind, const char *name, const struct identity *who)
{
    return kind == ACCESSOR_OTHERS ||
           name_matches(name, kind == ACCESSOR_USER ? who->id : who->project);
}

static bool fits(const struct permit *permit, const struct identity *who)
{
    if (permit->key[0] != '\0' && !name_matches(permit->key, who->key))
        return false;
    return accessor_fits(permit->kind, permit->name, who);
}

// A whole name beats any prefix of it, even one of the same letters.
static size_t precision(const char *pattern)
{
    return strchr(pattern, WILD) != NULL ? strlen(pattern) : PROGRAM_KEY_SIZE;
}

static size_t priority(const struct permit *permit)
{
    size_t rank = (size_t)permit->kind * 2 + (permit->key[0] != '\0');
    rank = rank * (PROGRAM_KEY_SIZE + 1) + precision(permit->name);
    return rank * (PROGRAM_KEY_SIZE + 1) + precision(permit->key);
}

uint8_t rights_of(const struct permit_list *list, const char *owner, const struct identity *who)
{
    struct permit owners = {.kind = ACCESSOR_USER, .rights = ALL_RIGHTS};
    copy_string(owners.name, sizeof owners.name, owner);
    bool is_owner = strcmp(owner, who->id) == 0;
    const struct permit *best = is_owner ? &owners : NULL;
    for (uint32_t i = 0; i < list->count; i++) {
        const struct permit *permit = &list->permits[i];
        if (fits(permit, who) && (best == NULL || priority(permit) >= priority(best)))
            best = permit;
    }
    return (best != NULL ? best->rights : 0) | (is_owner ? RIGHT_PERMIT : 0);
}

// The list's count if the accessor has no permit.
static uint32_t position_of(const struct permit_list *list, const struct permit *accessor)
{
    uint32_t i = 0;
    while (i < list->count && (list->permits[i].kind != accessor->kind ||
                               strcmp(list->permits[i].name, accessor->name) != 0 ||
                               strcmp(list->permits[i].key, accessor->key) != 0))
        i++;
    return i;
}

bool permits_set(struct permit_list *list, const struct permit *permit)
{
    uint32_t position = position_of(list, permit);
    if (position == MOST_PERMITS)
        return false;
    list->permits[position] = *permit;
    list->count += position == list->count;
    return true;
}

void permits_remove(struct permit_list *list, const struct permit *accessor)
{
    uint32_t position = position_of(list, accessor);
    if (position == list->count)
        return;
    list->count--;
    memmove(&list->permits[position], &list->permits[position + 1],
            (list->count - position) * sizeof *list->permits);
}
