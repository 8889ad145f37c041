// Accounts: who may sign on, and what each may do.
#pragma once

#include "base/text/scanner.h"
#include "filesys/filesys.h"
#include "formats/record.h"
#include "mts/accounts/places.h"
#include "mts/accounts/presence.h"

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
};

struct account_options {
    uint32_t password_cost;
    uint32_t clients_per_user; // 0 for the usual number
};

struct accounts *accounts_create(struct filesys *filesys, struct supervisor *supervisor,
                                 struct account_options options);
void accounts_destroy(struct accounts *accounts);

// Tells the file system and the supervisor of each account's limits.
bool accounts_load(struct accounts *accounts, struct problem *problem);

// If there is no such ID, the first gives a record with no fields, and the second fails.
bool account_look_up(struct accounts *accounts, const char *id, struct record *account,
                     struct problem *problem);
bool account_read(struct accounts *accounts, const char *id, struct record *account,
                  struct problem *problem);

// Calls the function for each account in order, until it returns false.
bool accounts_visit(struct accounts *accounts,
                    bool (*visit)(void *context, const struct record *account), void *context,
                    struct problem *problem);

// A line about the account and its limits. The file user's problem tells of a failure.
bool append_account(struct buffer *text, struct file_user *files, const struct record *account);

struct identity identity_of(const struct record *account);
bool is_being_removed(const struct record *account);

// Fails if the account is suspended, is being removed or has used all its time, or if it or its
// project has expired.
bool account_is_usable(struct accounts *accounts, const struct record *account,
                       struct problem *problem);

// Of virtual storage: the lesser of its own limit and its project's, or 0 if neither has one.
uint32_t account_most_pages(struct accounts *accounts, const struct record *account);

enum capability {
    CAPABILITY_TERMINAL = 1,
    CAPABILITY_BATCH = 2,
    CAPABILITY_OPERATOR = 4,
    CAPABILITY_MANAGER = 8,
};

extern const struct keyword capability_names[];

// An account that has never been given any has the first two.
uint32_t capabilities_of(const struct record *account);

// The account is read afresh, so that a capability is lost as soon as it is taken away.
bool require_capability(struct accounts *accounts, const char *id, enum capability capability,
                        struct problem *problem);

// A project has the limits that its managers share out. One that has been given none has no fields.
bool project_read(struct accounts *accounts, const char *project, struct record *limits,
                  struct problem *problem);

// What a session or a job has used.
struct charge {
    int64_t cpu_time;
    int64_t elapsed;
    bool is_terminal;
};

// For the functions from here to authenticate.c, the caller holds no processor.

bool accounts_add(struct accounts *accounts, struct record *added, size_t count,
                  struct problem *problem); // all or none

// The fields replace those of their names.
bool account_update(struct accounts *accounts, const char *id, const struct record *fields,
                    struct problem *problem);

bool project_update(struct accounts *accounts, const char *project, const struct record *fields,
                    struct problem *problem);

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
