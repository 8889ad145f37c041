// The table of IDs that have been seen since the start. An entry is never dropped, so that its
// allowances outlast its sessions; there is at most one for each account.
#include "mts/accounts/presence.h"

#include <uthash.h>

#include "base/clock.h"
#include "base/memory.h"
#include "filesys/files/access/names.h"

struct presence {
    char id[ID_SIZE];
    uint32_t counts[PRESENCE_KINDS];
    bool is_closed;
    int64_t whole_at[ALLOWANCES]; // when each allowance will have filled up again
    UT_hash_handle hh;
};

static const struct {
    int64_t burst;
    int64_t time_to_regain_one;
} allowances[ALLOWANCES] = {
    [ALLOWANCE_OF_EVENTS] = {10000, 30 * SECOND},
    [ALLOWANCE_OF_ACCOUNTING] = {10000, 10 * SECOND},
    [ALLOWANCE_OF_TELLOPS] = {21, 3 * SECOND},
};

void presence_table_init(struct presence_table *table, uint32_t most_clients)
{
    *table = (struct presence_table){.most_clients = most_clients};
    pthread_mutex_init(&table->lock, NULL);
}

void presence_table_free(struct presence_table *table)
{
    FREE_TABLE(table->entries);
}

// Returns the ID's entry, with the table's lock held.
static struct presence *lock_entry(struct presence_table *table, const char *id)
{
    pthread_mutex_lock(&table->lock);
    struct presence *entry = NULL;
    HASH_FIND_STR(table->entries, id, entry);
    if (entry == NULL) {
        entry = allocate(sizeof *entry);
        copy_string(entry->id, sizeof entry->id, id);
        HASH_ADD_STR(table->entries, id, entry);
    }
    return entry;
}

bool presence_enter(struct presence_table *table, const char *id, enum presence_kind kind,
                    struct problem *problem)
{
    struct presence *entry = lock_entry(table, id);
    bool has_entered = false;
    if (entry->is_closed) {
        problem_describe(problem, "The ID %s is being removed.", id);
    } else if (kind == PRESENT_AS_CLIENT && entry->counts[kind] >= table->most_clients) {
        PROBLEM_IS(problem, ERROR_TOO_MANY_CLIENTS, id, table->most_clients);
    } else {
        entry->counts[kind]++;
        has_entered = true;
    }
    pthread_mutex_unlock(&table->lock);
    return has_entered;
}

void presence_leave(struct presence_table *table, const char *id, enum presence_kind kind)
{
    lock_entry(table, id)->counts[kind]--;
    pthread_mutex_unlock(&table->lock);
}

bool presence_close(struct presence_table *table, const char *id)
{
    struct presence *entry = lock_entry(table, id);
    bool is_empty = entry->counts[PRESENT_AS_SESSION] == 0 && entry->counts[PRESENT_AS_CLIENT] == 0;
    bool can_close = is_empty && !entry->is_closed;
    if (can_close)
        entry->is_closed = true;
    pthread_mutex_unlock(&table->lock);
    return can_close;
}

void presence_open(struct presence_table *table, const char *id)
{
    lock_entry(table, id)->is_closed = false;
    pthread_mutex_unlock(&table->lock);
}

// Each unit that is spent puts off the time at which the allowance is whole again. The allowance is
// used up when that time is a whole burst away.
bool allowance_spend(struct presence_table *table, const char *id, enum allowance allowance)
{
    int64_t unit = allowances[allowance].time_to_regain_one;
    int64_t now = clock_now();
    int64_t *whole_at = &lock_entry(table, id)->whole_at[allowance];
    int64_t debt = *whole_at > now ? *whole_at - now : 0;
    bool has_room = debt + unit <= allowances[allowance].burst * unit;
    if (has_room)
        *whole_at = now + debt + unit;
    pthread_mutex_unlock(&table->lock);
    return has_room;
}
