// Accounts: who may sign on, and who has.
#pragma once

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

// For the next five the caller holds no processor.

bool account_hash(struct mts_system *system, const char *password, char *hash,
                  struct problem *problem);
bool accounts_add(struct mts_system *system, struct record *accounts, size_t count,
                  struct problem *problem); // all or none

// The fields replace those of their names.
bool account_update(struct mts_system *system, const char *id, const struct record *fields,
                    struct problem *problem);

// Adds to the time used. It need not be on disk at once, and is skipped if the disk is full.
void account_charge(struct mts_system *system, const char *id, int64_t cpu_time);
bool account_remove(struct mts_system *system, const char *id,
                    struct problem *problem); // with its files

// public.c
bool install_samples(struct mts_system *system, struct problem *problem);
bool install_system_files(struct mts_system *system, struct problem *problem);

// The one check of a password, for every way in. An unknown ID and a wrong password get the same
// answer in the same time. Success is recorded in the job table, if the connection has a port.
bool authenticate(const struct connection *connection, const char *id, const char *password,
                  struct identity *identity, struct problem *problem);

// Count the terminal sessions of an ID, against its limit.
bool session_begin(struct mts_system *system, const char *id, struct problem *problem);
void session_end(struct mts_system *system, const char *id);
