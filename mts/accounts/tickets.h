// Tickets: what a browser is given for a good password, and shows from then on in its place.
//
// A ticket has a secret, which is the browser's cookie, and a serial number, by which the rest of
// the system knows it. Tickets are kept only in memory, so a restart ends them all. None of these
// functions waits, so the event loop may call them.
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

#include "mts/accounts/records.h"

enum {
    TICKET_SECRET_BYTES = 32,
    MOST_TICKETS_OF_AN_ID = 64, // A further one ends the one that has been unused for longest.
};

struct ticket_secret {
    char text[2 * TICKET_SECRET_BYTES + 1]; // in hexadecimal
};

// Whose password a ticket stands for.
struct ticket_holder {
    char id[ID_SIZE];
    char password_hash[HASH_TEXT_SIZE];
};

struct ticket_table {
    pthread_mutex_t lock; // No other is taken while it is held.
    struct ticket *by_secret;
    struct ticket *by_serial;
    TAILQ_HEAD(, ticket) by_use; // the one that has been unused for longest first
    uint64_t issued;
    int64_t idle_time; // after which an unused ticket ends
};

void ticket_table_init(struct ticket_table *table, int64_t idle_time);
void ticket_table_free(struct ticket_table *table);

// Returns the new ticket's serial number, which is never 0.
uint64_t ticket_issue(struct ticket_table *table, const struct ticket_holder *holder,
                      struct ticket_secret *secret);

// Returns 0 if no ticket has this secret.
uint64_t ticket_find(struct ticket_table *table, const char *secret);

// Each returns false if the ticket has ended. Only a use puts its end off. `holder` may be NULL.
bool ticket_use(struct ticket_table *table, uint64_t serial, struct ticket_holder *holder);
bool ticket_is_live(struct ticket_table *table, uint64_t serial);

void ticket_end(struct ticket_table *table, uint64_t serial);

// For a new password, a suspension or a removal. It passes over a ticket that is being renewed.
void tickets_end_all(struct ticket_table *table, const char *id);

// Whoever changes a password with a ticket keeps the ticket, and so the terminal, but with a new
// secret. The first call comes before the change, and the second after it, even if it failed.
void ticket_begin_renewal(struct ticket_table *table, uint64_t serial);
bool ticket_renew(struct ticket_table *table, uint64_t serial, const char *password_hash,
                  struct ticket_secret *secret);
