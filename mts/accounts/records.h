// An account and a project, as values.
//
// The same structure describes a change. Its member `has` is the set of fields that have a value,
// and an update stores only those:
//
//     struct account change = {.has = ACCOUNT_DISK, .limits[LIMIT_OF_DISK] = 500};
//
// So two tasks that change different fields of one account do not undo each other's work.
#pragma once

#include "base/text/scanner.h"
#include "filesys/filesys.h"
#include "mts/accounts/fields.h"
#include "mts/accounts/password.h"

// Accounts and projects have the same four limits. A limit of 0 is one that has not been set.
enum account_limit {
    LIMIT_OF_DISK,    // pages
    LIMIT_OF_TIME,    // processor time, in all
    LIMIT_OF_STORAGE, // pages of virtual storage
    LIMIT_OF_DATE,    // when it expires
    ACCOUNT_LIMITS,
};

// A limit has the same bit in an account's set of fields as in a project's.
#define FIELD_OF_LIMIT(limit) (1U << (limit))

enum capability {
    CAPABILITY_TERMINAL = 1,
    CAPABILITY_BATCH = 2,
    CAPABILITY_OPERATOR = 4,
    CAPABILITY_MANAGER = 8,
    USUAL_CAPABILITIES = CAPABILITY_TERMINAL | CAPABILITY_BATCH,
};

extern const struct keyword capability_names[];

enum account_field {
    ACCOUNT_DISK = FIELD_OF_LIMIT(LIMIT_OF_DISK),
    ACCOUNT_TIME = FIELD_OF_LIMIT(LIMIT_OF_TIME),
    ACCOUNT_STORAGE = FIELD_OF_LIMIT(LIMIT_OF_STORAGE),
    ACCOUNT_EXPIRY = FIELD_OF_LIMIT(LIMIT_OF_DATE),
    ACCOUNT_ID = 1 << 4,
    ACCOUNT_PROJECT = 1 << 5,
    ACCOUNT_PASSWORD = 1 << 6,
    ACCOUNT_NAME = 1 << 7,
    ACCOUNT_CAPABILITIES = 1 << 8,
    ACCOUNT_SUSPENDED = 1 << 9,
    ACCOUNT_SUSPENDED_BY_MANAGER = 1 << 10,
    ACCOUNT_REMOVING = 1 << 11,
    ACCOUNT_CREATED = 1 << 12,
    ACCOUNT_TIME_USED = 1 << 13,
    ACCOUNT_TIME_CONNECTED = 1 << 14,
    ACCOUNT_SESSIONS = 1 << 15,
    ACCOUNT_JOBS = 1 << 16,
    ACCOUNT_SIGFILE = 1 << 17,
    ACCOUNT_GIFTS = 1 << 18,
};

enum {
    ACCOUNT_TEXT_SIZE = PASSWORD_SIZE + 1
};

struct account {
    uint32_t has; // of enum account_field; empty if there is no such ID
    char id[ID_SIZE];
    char project[ID_SIZE];
    char password_hash[HASH_TEXT_SIZE];
    char name[ACCOUNT_TEXT_SIZE];
    int64_t limits[ACCOUNT_LIMITS];
    int64_t capabilities; // Read them with capabilities_of.
    bool is_suspended_by_operator;
    bool is_suspended_by_manager;
    bool is_being_removed;
    int64_t created;
    int64_t time_used; // up to its latest sign-off
    int64_t time_connected;
    int64_t sessions;
    int64_t jobs;
    char sigfile[ACCOUNT_TEXT_SIZE]; // the file of commands that is obeyed at each sign-on
    char gifts[ACCOUNT_TEXT_SIZE];   // files that have been offered to it, with blanks between
};

// Its limits have the first bits.
enum project_field {
    PROJECT_NAME = 1 << 4,
    PROJECT_MOST_USERS = 1 << 5,
    PROJECT_PREFIX = 1 << 6,
    PROJECT_TIME_SPENT = 1 << 7,
};

// A project has the limits that its managers share out.
struct project {
    uint32_t has; // of enum project_field; empty if nothing was ever stored for it
    char name[ID_SIZE];
    int64_t limits[ACCOUNT_LIMITS];
    int64_t most_users;
    char prefix[ID_SIZE]; // what its new IDs must begin with
    int64_t time_spent;   // by IDs that have been removed
};

extern const struct stored_field account_fields[];
extern const struct stored_field project_fields[];

void account_from_record(struct account *account, const struct record *record);
void project_from_record(struct project *project, const struct record *record);

// An account that has never been given any has the usual ones. That differs from being given none.
uint32_t capabilities_of(const struct account *account);

struct identity identity_of(const struct account *account);

// An account with no limits and the usual capabilities, ready to be added.
struct account plain_account(const char *id, const char *project, const char *password_hash);

// For ending a sentence with an ID. A short one is filled out with full stops, and needs no other.
static inline const char *stop_after_id(const char *id)
{
    return id[ID_LENGTH - 1] == '.' ? "" : ".";
}
