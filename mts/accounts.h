// Accounts: who may sign on, and who has.
#pragma once

#include "mts/system.h"

// The caller holds no processor.
bool account_add(struct mts_system *system, const struct identity *identity, const char *password,
                 struct problem *problem);

// The one check of a password, for every way in. An unknown ID and a wrong password get the same
// answer in the same time. Success is recorded in the job table.
bool authenticate(const struct connection *connection, const char *id, const char *password,
                  struct identity *identity, struct problem *problem);

// Count the terminal sessions of an ID, against its limit.
bool session_begin(struct mts_system *system, const char *id, struct problem *problem);
void session_end(struct mts_system *system, const char *id);
