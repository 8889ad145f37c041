// Accounts: who may sign on, and what each may do.
#pragma once

#include "mts/commands/scanner.h"
#include "mts/record.h"
#include "mts/system.h"

// Tells the file system of each account's quota.
bool accounts_load(struct mts_system *system, struct problem *problem);

// Fails if there is no such ID.
bool account_read(struct mts_system *system, const char *id, struct record *account,
                  struct problem *problem);

// Calls the function for each account in order, until it returns false.
bool accounts_visit(struct mts_system *system,
                    bool (*visit)(void *context, const struct record *account), void *context,
                    struct problem *problem);

// A line about the account and its limits. The file user's problem tells of a failure.
bool append_account(struct buffer *text, struct file_user *files, const struct record *account);

// Fails if the account is suspended, has expired, or has used all its time.
bool account_is_usable(const struct record *account, struct problem *problem);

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
bool require_capability(struct mts_system *system, const char *id, enum capability capability,
                        struct problem *problem);

// A project has the limits that its managers share out. One that has been given none has no fields.
bool project_read(struct mts_system *system, const char *project, struct record *limits,
                  struct problem *problem);

// What a session or a job has used.
struct charge {
    int64_t cpu_time;
    int64_t elapsed;
    bool is_terminal;
};

// For the next six the caller holds no processor.

bool account_hash(struct mts_system *system, const char *password, char *hash,
                  struct problem *problem);
bool accounts_add(struct mts_system *system, struct record *accounts, size_t count,
                  struct problem *problem); // all or none

// The fields replace those of their names.
bool account_update(struct mts_system *system, const char *id, const struct record *fields,
                    struct problem *problem);

bool project_update(struct mts_system *system, const char *project, const struct record *fields,
                    struct problem *problem);

// Adds to the time used. It need not be on disk at once, and is skipped if the disk is full.
void account_charge(struct mts_system *system, const char *id, const struct charge *charge);
bool account_remove(struct mts_system *system, const char *id,
                    struct problem *problem); // with its files

// public.c
bool install_samples(struct mts_system *system, struct problem *problem);
bool install_system_files(struct mts_system *system, struct problem *problem);

// The one check of a password, for every way in. An unknown ID and a wrong password get the same
// answer in the same time. Success is recorded in the job table, if the connection has a port.
bool authenticate(const struct connection *connection, const char *id, const char *password,
                  struct identity *identity, struct problem *problem);
