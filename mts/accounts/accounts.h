// Accounts: who may sign on, and what each may do.
#pragma once

#include "filesys/filesys.h"
#include "mts/accounts/places.h"
#include "mts/accounts/presence.h"
#include "mts/accounts/records.h"
#include "mts/accounts/tickets.h"

struct connection;

// What the accounts need of the running system, and keep in it.
struct accounts {
    struct filesys *filesys;
    struct supervisor *supervisor;
    pthread_mutex_t lock; // held, with no processor, to change an account
    uint32_t password_cost;
    struct throttle *throttle;
    struct place_pool hashing;
    struct presence_table presences;
    struct ticket_table tickets;
};

struct account_options {
    uint32_t password_cost;
    uint32_t clients_per_user; // 0 for the usual number
    int64_t ticket_idle_time;
};

struct accounts *accounts_create(struct filesys *filesys, struct supervisor *supervisor,
                                 struct account_options options);
void accounts_destroy(struct accounts *accounts);

// accounts.c. Each of these readers zeroes what it could not read.

// If there is no such ID, the first gives an account with no fields, and the others fail.
bool account_look_up(struct accounts *accounts, const char *id, struct account *account,
                     struct problem *problem);
bool account_read(struct accounts *accounts, const char *id, struct account *account,
                  struct problem *problem);
bool require_account(struct accounts *accounts, const char *id, struct problem *problem);

// A project that has been given no limits is read as one with no fields.
bool project_read(struct accounts *accounts, const char *name, struct project *project,
                  struct problem *problem);

// Calls the function for each account in order, and fails as soon as that returns false.
typedef bool account_visitor(void *context, const struct account *account);
bool accounts_visit(struct accounts *accounts, account_visitor *visit, void *context,
                    struct problem *problem);

// describe.c

// Adds a line about the account and its limits. The file user's problem tells of a failure.
bool append_account(struct buffer *text, struct file_user *files, const struct account *account);

// limits.c

// These tell the file system and the supervisor of the limits.
void apply_account_limits(struct accounts *accounts, const struct account *account);
void apply_project_limits(struct accounts *accounts, const char *name);

// This also sets the supervisor's meter to the time that the account has used. From then on the
// supervisor counts the time as it is used, and the account catches up at each sign-off.
void put_account_in_force(struct accounts *accounts, const struct account *account);

// Puts every account in force.
bool accounts_load(struct accounts *accounts, struct problem *problem);

// Fails if the account is suspended, is being removed or has used all its time, or if it or its
// project has expired.
bool account_is_usable(struct accounts *accounts, const struct account *account,
                       struct problem *problem);

// Of virtual storage: the lesser of its own limit and its project's, or 0 if neither has one.
uint32_t account_most_pages(struct accounts *accounts, const struct account *account);

// The account is read afresh, so that a capability is lost as soon as it is taken away.
bool require_capability(struct accounts *accounts, const char *id, enum capability capability,
                        struct problem *problem);

// changes.c. These wait for a lock and for the disk, so their caller holds no processor.

// Adds all of them, or none.
bool accounts_add(struct accounts *accounts, struct account *added, size_t count,
                  struct problem *problem);

// These store only the fields that the change has.
bool account_update(struct accounts *accounts, const char *id, const struct account *change,
                    struct problem *problem);
bool project_update(struct accounts *accounts, const char *name, const struct project *change,
                    struct problem *problem);

// This one is for a task that does hold a processor. It gives that up meanwhile.
bool account_update_by_task(struct accounts *accounts, struct task *task, const char *id,
                            const struct account *change, struct problem *problem);

// What a session or a job has used.
struct charge {
    int64_t cpu_time;
    int64_t elapsed;
    bool is_terminal;
};

// Adds to the time used. It need not be on disk at once, and is skipped if the disk is full.
void account_charge(struct accounts *accounts, const char *id, const struct charge *charge);

// The first and last commits of a removal; mts/operator/removal.c does what lies between.
bool account_begin_removal(struct accounts *accounts, const char *id, struct problem *problem);
bool account_finish_removal(struct accounts *accounts, const char *id, struct problem *problem);

// authenticate.c

// The first is for the start of the system, when there is no task. The second waits its turn.
bool account_hash(struct accounts *accounts, const char *password, char *hash,
                  struct problem *problem);
bool account_hash_in_turn(struct accounts *accounts, struct task *task, const char *password,
                          char *hash, struct problem *problem);

// The one check of a password, for every way in. An unknown ID and a wrong password get the same
// answer in the same time. Success is recorded in the job table, if the connection has a port; and
// the connection counts as present for the ID until connection_leave, or until it gives another's
// password.
bool authenticate(struct accounts *accounts, struct connection *connection, const char *id,
                  const char *password, struct identity *identity, struct problem *problem);
void connection_leave(struct accounts *accounts, struct connection *connection);

// The same check, for which the caller is given a ticket.
bool authenticate_for_ticket(struct accounts *accounts, struct connection *connection,
                             const char *id, const char *password, struct ticket_secret *secret,
                             struct problem *problem);

// Admits the holder of a ticket, as if the password had just been given. The account is read
// afresh, and if it can no longer be used then the ticket is ended.
bool admit_ticket(struct accounts *accounts, struct connection *connection, uint64_t ticket,
                  struct identity *identity, struct problem *problem);
