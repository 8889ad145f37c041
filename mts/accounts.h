// Accounts: who may sign on, and who has.
#pragma once

#include "mts/record.h"
#include "mts/system.h"

// Tells the file system of each account's quota.
bool accounts_load(struct mts_system *system, struct problem *problem);

// Fails if there is no such ID.
bool account_read(struct mts_system *system, const char *id, struct record *account,
                  struct problem *problem);

// For the next two the caller holds no processor. `fields` replace those of their names.
bool account_update(struct mts_system *system, const char *id, const struct record *fields,
                    struct problem *problem);
bool account_add(struct mts_system *system, const struct identity *identity, const char *password,
                 struct problem *problem);

// The one check of a password, for every way in. An unknown ID and a wrong password get the same
// answer in the same time. Success is recorded in the job table.
bool authenticate(const struct connection *connection, const char *id, const char *password,
                  struct identity *identity, struct problem *problem);

// Count the terminal sessions of an ID, against its limit.
bool session_begin(struct mts_system *system, const char *id, struct problem *problem);
void session_end(struct mts_system *system, const char *id);
