// The table of tickets.
//
// A secret is never kept, only its SHA-256 digest. So neither a dump of the server nor the time
// that a search takes gives one away. Every call first drops the tickets that have been idle too
// long, which lie at the front of `by_use`, so no timer is needed.
#include "mts/accounts/tickets.h"

#include <openssl/sha.h>
#include <stdio.h>
#include <stdlib.h>
#include <uthash.h>

#include "base/clock.h"
#include "base/memory.h"

struct ticket {
    uint8_t digest[SHA256_DIGEST_LENGTH];
    uint64_t serial;
    struct ticket_holder holder;
    int64_t used_at;
    bool is_being_renewed;
    UT_hash_handle secret_handle;
    UT_hash_handle serial_handle;
    TAILQ_ENTRY(ticket) use;
};

void ticket_table_init(struct ticket_table *table, int64_t idle_time)
{
    *table = (struct ticket_table){.idle_time = idle_time};
    pthread_mutex_init(&table->lock, NULL);
    TAILQ_INIT(&table->by_use);
}

static void drop(struct ticket_table *table, struct ticket *ticket)
{
    // NOLINTBEGIN(clang-analyzer-core.NullDereference): a listed ticket is in both tables.
    HASH_DELETE(secret_handle, table->by_secret, ticket);
    HASH_DELETE(serial_handle, table->by_serial, ticket);
    // NOLINTEND(clang-analyzer-core.NullDereference)
    TAILQ_REMOVE(&table->by_use, ticket, use);
    free(ticket);
}

static void drop_unused_since(struct ticket_table *table, int64_t time)
{
    struct ticket *next = TAILQ_FIRST(&table->by_use);
    while (next != NULL && next->used_at < time) {
        struct ticket *ticket = next;
        next = TAILQ_NEXT(ticket, use);
        drop(table, ticket);
    }
}

void ticket_table_free(struct ticket_table *table)
{
    drop_unused_since(table, NEVER);
}

static void lock_table(struct ticket_table *table)
{
    pthread_mutex_lock(&table->lock);
    drop_unused_since(table, clock_now() - table->idle_time);
}

// Returns the ticket, or NULL; in either case with the table's lock held.
static struct ticket *lock_ticket(struct ticket_table *table, uint64_t serial)
{
    lock_table(table);
    struct ticket *ticket = NULL;
    HASH_FIND(serial_handle, table->by_serial, &serial, sizeof serial, ticket);
    return ticket;
}

static void give_secret(struct ticket_table *table, struct ticket *ticket,
                        struct ticket_secret *secret)
{
    uint8_t bytes[TICKET_SECRET_BYTES];
    arc4random_buf(bytes, sizeof bytes);
    for (size_t i = 0; i < sizeof bytes; i++)
        snprintf(secret->text + 2 * i, sizeof secret->text - 2 * i, "%02x", bytes[i]);
    explicit_bzero(bytes, sizeof bytes);
    SHA256((const uint8_t *)secret->text, strlen(secret->text), ticket->digest);
    HASH_ADD(secret_handle, table->by_secret, digest, sizeof ticket->digest, ticket);
}

static void make_room(struct ticket_table *table, const char *id)
{
    struct ticket *oldest = NULL;
    uint32_t count = 0;
    struct ticket *ticket;
    TAILQ_FOREACH (ticket, &table->by_use, use) {
        if (strcmp(ticket->holder.id, id) == 0 && count++ == 0)
            oldest = ticket;
    }
    if (count >= MOST_TICKETS_OF_AN_ID)
        drop(table, oldest);
}

uint64_t ticket_issue(struct ticket_table *table, const struct ticket_holder *holder,
                      struct ticket_secret *secret)
{
    struct ticket *ticket = allocate(sizeof *ticket);
    lock_table(table);
    make_room(table, holder->id);
    uint64_t serial = ++table->issued;
    *ticket = (struct ticket){.serial = serial, .holder = *holder, .used_at = clock_now()};
    give_secret(table, ticket, secret);
    HASH_ADD(serial_handle, table->by_serial, serial, sizeof ticket->serial, ticket);
    TAILQ_INSERT_TAIL(&table->by_use, ticket, use);
    pthread_mutex_unlock(&table->lock);
    return serial;
}

uint64_t ticket_find(struct ticket_table *table, const char *secret)
{
    uint8_t digest[SHA256_DIGEST_LENGTH];
    SHA256((const uint8_t *)secret, strlen(secret), digest);
    lock_table(table);
    struct ticket *ticket = NULL;
    HASH_FIND(secret_handle, table->by_secret, digest, sizeof digest, ticket);
    uint64_t serial = ticket != NULL ? ticket->serial : 0;
    pthread_mutex_unlock(&table->lock);
    return serial;
}

bool ticket_use(struct ticket_table *table, uint64_t serial, struct ticket_holder *holder)
{
    struct ticket *ticket = lock_ticket(table, serial);
    if (ticket != NULL) {
        ticket->used_at = clock_now();
        TAILQ_REMOVE(&table->by_use, ticket, use);
        TAILQ_INSERT_TAIL(&table->by_use, ticket, use);
        if (holder != NULL)
            *holder = ticket->holder;
    }
    pthread_mutex_unlock(&table->lock);
    return ticket != NULL;
}

bool ticket_is_live(struct ticket_table *table, uint64_t serial)
{
    bool is_live = lock_ticket(table, serial) != NULL;
    pthread_mutex_unlock(&table->lock);
    return is_live;
}

void ticket_end(struct ticket_table *table, uint64_t serial)
{
    struct ticket *ticket = lock_ticket(table, serial);
    if (ticket != NULL)
        drop(table, ticket);
    pthread_mutex_unlock(&table->lock);
}

void tickets_end_all(struct ticket_table *table, const char *id)
{
    lock_table(table);
    struct ticket *next = TAILQ_FIRST(&table->by_use);
    while (next != NULL) {
        struct ticket *ticket = next;
        next = TAILQ_NEXT(ticket, use);
        if (strcmp(ticket->holder.id, id) == 0 && !ticket->is_being_renewed)
            drop(table, ticket);
    }
    pthread_mutex_unlock(&table->lock);
}

void ticket_begin_renewal(struct ticket_table *table, uint64_t serial)
{
    struct ticket *ticket = lock_ticket(table, serial);
    if (ticket != NULL)
        ticket->is_being_renewed = true;
    pthread_mutex_unlock(&table->lock);
}

bool ticket_renew(struct ticket_table *table, uint64_t serial, const char *password_hash,
                  struct ticket_secret *secret)
{
    struct ticket *ticket = lock_ticket(table, serial);
    if (ticket != NULL) {
        ticket->is_being_renewed = false;
        copy_string(ticket->holder.password_hash, HASH_TEXT_SIZE, password_hash);
        HASH_DELETE(secret_handle, table->by_secret, ticket);
        give_secret(table, ticket, secret);
    }
    pthread_mutex_unlock(&table->lock);
    return ticket != NULL;
}
