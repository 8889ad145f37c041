// What the running system knows of each ID, apart from its account: how many connections have given
// its password, whether it is being removed, and how much of its allowances it has left.
//
// All of this belongs to the ID, and not to a session, so signing on again gains nothing.
#pragma once

#include <pthread.h>
#include <stdint.h>

#include "base/problem.h"

struct presence_table {
    pthread_mutex_t lock; // No other is taken while it is held.
    struct presence *entries;
    uint32_t most_clients; // for one ID
};

void presence_table_init(struct presence_table *table, uint32_t most_clients);
void presence_table_free(struct presence_table *table);

enum presence_kind {
    PRESENT_AS_SESSION, // sessions.h counts these against a limit of their own
    PRESENT_AS_CLIENT,  // a file transfer, a connection that sends decks, and the like
    PRESENCE_KINDS,
};

// Fails if the ID is closed, or has too many clients.
bool presence_enter(struct presence_table *table, const char *id, enum presence_kind kind,
                    struct problem *problem);
void presence_leave(struct presence_table *table, const char *id, enum presence_kind kind);

// Keeps everyone from entering as the ID. Returns false if someone has, or it is closed already.
bool presence_close(struct presence_table *table, const char *id);
void presence_open(struct presence_table *table, const char *id);

// Each allowance has room for a burst, and fills up again slowly.
enum allowance {
    ALLOWANCE_OF_EVENTS,     // lines of the log
    ALLOWANCE_OF_ACCOUNTING, // lines of the accounting log
    ALLOWANCE_OF_TELLOPS,    // messages to the operator
    ALLOWANCES,
};

// Uses up one unit, or returns false if there is none. Callers who have not signed on share the ID
// "".
bool allowance_spend(struct presence_table *table, const char *id, enum allowance allowance);
