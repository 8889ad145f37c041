// Accounts. Each is a record in one system file, at a line number that is worked out from its ID.
#include "mts/accounts.h"

#include <uthash.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/password.h"
#include "mts/sysfile.h"

static const char accounts_file[] = "ACCOUNTS";

struct signed_on {
    char id[ID_SIZE];
    uint32_t sessions;
    UT_hash_handle hh;
};

// IDs come out in alphabetical order.
static int32_t line_of(const char *id)
{
    static const char alphabet[] = ".0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    int32_t line = 0;
    for (size_t i = 0; i < ID_LENGTH; i++)
        line = line * (int32_t)strlen(alphabet) + (int32_t)(strchr(alphabet, id[i]) - alphabet);
    return line;
}

static bool read_account(struct mts_system *system, const char *id, struct record *account,
                         struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    bool read = system_record_read(files, accounts_file, line_of(id), account);
    file_user_end(files);
    return read;
}

static bool store_new_account(struct mts_system *system, const char *id,
                              const struct record *account, struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct record present = {0};
    pthread_mutex_lock(&system->accounts_lock);
    bool stored = system_record_read(files, accounts_file, line_of(id), &present) &&
                  (present.fields.length == 0 || FAIL(problem, "The ID %s already exists.", id)) &&
                  system_record_write(files, accounts_file, line_of(id), account) &&
                  files_commit(files) == FILE_OK;
    files_undo(files);
    pthread_mutex_unlock(&system->accounts_lock);
    stored = stored && files_sync(files) == FILE_OK;
    record_free(&present);
    file_user_end(files);
    return stored;
}

bool account_read(struct mts_system *system, const char *id, struct record *account,
                  struct problem *problem)
{
    return read_account(system, id, account, problem) &&
           (account->fields.length > 0 || FAIL(problem, "There is no ID %s.", id));
}

static void apply_quota(struct mts_system *system, const struct record *account)
{
    filesys_set_quota(system->filesys, record_text(account, "id"),
                      (uint32_t)record_number(account, "disk"));
}

bool accounts_load(struct mts_system *system, struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct fcb *fcb = NULL;
    struct record account = {0};
    enum file_status status = system_file_open(files, accounts_file, &fcb);
    for (int32_t line = 0; status == FILE_OK && (status = file_read(fcb, LINE_OR_NEXT, &line,
                                                                    &account.fields)) == FILE_OK;
         line++) {
        if (record_number(&account, "disk") != 0)
            apply_quota(system, &account);
    }
    if (fcb != NULL)
        file_close(fcb);
    record_free(&account);
    file_user_end(files);
    return status == FILE_NO_LINE;
}

bool account_update(struct mts_system *system, const char *id, const struct record *fields,
                    struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct record account = {0};
    pthread_mutex_lock(&system->accounts_lock);
    bool updated = account_read(system, id, &account, problem);
    record_merge(&account, fields);
    updated = updated && system_record_write(files, accounts_file, line_of(id), &account) &&
              files_commit(files) == FILE_OK;
    files_undo(files);
    if (updated)
        apply_quota(system, &account);
    pthread_mutex_unlock(&system->accounts_lock);
    updated = updated && files_sync(files) == FILE_OK;
    record_free(&account);
    file_user_end(files);
    return updated;
}

bool account_add(struct mts_system *system, const struct identity *identity, const char *password,
                 struct problem *problem)
{
    char hash[HASH_TEXT_SIZE];
    if (!password_hash(password, system->options.password_cost, hash, problem))
        return false;
    struct record account = {0};
    record_set_text(&account, "id", identity->id);
    record_set_text(&account, "project", identity->project);
    record_set_text(&account, "password", hash);
    record_set_number(&account, "created", clock_date());
    bool added = store_new_account(system, identity->id, &account, problem);
    record_free(&account);
    return added;
}

bool mts_has_administrator(struct mts_system *system, bool *has, struct problem *problem)
{
    struct record account = {0};
    bool read = read_account(system, ADMINISTRATOR_ID, &account, problem);
    *has = account.fields.length > 0;
    record_free(&account);
    return read;
}

bool mts_add_administrator(struct mts_system *system, const char *password, struct problem *problem)
{
    const struct identity administrator = {.id = ADMINISTRATOR_ID, .project = ADMINISTRATOR_ID};
    return account_add(system, &administrator, password, problem);
}

// A task that is told to end while it waits its turn does not hash at all.
static bool check_password(const struct connection *connection, const char *password,
                           const char *hash)
{
    struct mts_system *system = connection->system;
    task_leave_processor(connection->task);
    while (sem_wait(&system->hash_permits) != 0)
        continue;
    bool matches = task_events(connection->task) == 0 &&
                   password_matches(password, hash, system->options.password_cost);
    sem_post(&system->hash_permits);
    task_resume(connection->task);
    return matches;
}

bool authenticate(const struct connection *connection, const char *id, const char *password,
                  struct identity *identity, struct problem *problem)
{
    struct record account = {0};
    if (!read_account(connection->system, id, &account, problem)) {
        record_free(&account);
        return false;
    }
    bool matches = check_password(connection, password, record_text(&account, "password"));
    if (matches) {
        *identity = (struct identity){0};
        copy_string(identity->id, sizeof identity->id, id);
        copy_string(identity->project, sizeof identity->project, record_text(&account, "project"));
        task_set_user(connection->task, id);
        port_admit(connection->port);
    } else if (check_events(connection->task, problem)) {
        log_event("A sign-on as %s from %s was refused.", id, connection->peer);
        problem_describe(problem, "Incorrect password, or no such user ID.");
    }
    record_free(&account);
    return matches;
}

static struct signed_on *find_sessions(const struct mts_system *system, const char *id)
{
    struct signed_on *entry = NULL;
    HASH_FIND(hh, system->signed_on, id, ID_LENGTH, entry);
    return entry;
}

bool session_begin(struct mts_system *system, const char *id, struct problem *problem)
{
    pthread_mutex_lock(&system->signon_lock);
    struct signed_on *entry = find_sessions(system, id);
    if (entry == NULL) {
        entry = allocate(sizeof *entry);
        copy_string(entry->id, sizeof entry->id, id);
        HASH_ADD(hh, system->signed_on, id, ID_LENGTH, entry);
    }
    bool allowed = entry->sessions < system->options.sessions_per_user;
    entry->sessions += allowed;
    pthread_mutex_unlock(&system->signon_lock);
    return allowed ||
           FAIL(problem, "%s has too many sessions: the limit is %u. Sign off one of them first.",
                id, system->options.sessions_per_user);
}

void session_end(struct mts_system *system, const char *id)
{
    pthread_mutex_lock(&system->signon_lock);
    struct signed_on *entry = find_sessions(system, id);
    if (entry != NULL && --entry->sessions == 0) {
        HASH_DELETE(hh, system->signed_on, entry);
        free(entry);
    }
    pthread_mutex_unlock(&system->signon_lock);
}
