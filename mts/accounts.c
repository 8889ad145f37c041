// Accounts. Each is a record in one system file, at a line number that is worked out from its ID.
#include "mts/accounts.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/unicode.h"
#include "filesys/upkeep.h"
#include "mts/password.h"
#include "mts/sysfile.h"
#include "mts/throttle.h"

static const char accounts_file[] = "ACCOUNTS";
static const char projects_file[] = "PROJECTS";

const struct keyword capability_names[] = {{"TERMINAL", 1, CAPABILITY_TERMINAL},
                                           {"BATCH", 1, CAPABILITY_BATCH},
                                           {"OPERATOR", 1, CAPABILITY_OPERATOR},
                                           {"MANAGER", 1, CAPABILITY_MANAGER},
                                           {"NONE", 1, 0},
                                           {0}};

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

bool account_read(struct mts_system *system, const char *id, struct record *account,
                  struct problem *problem)
{
    return read_account(system, id, account, problem) &&
           (account->fields.length > 0 || FAIL(problem, "There is no ID %s.", id));
}

uint32_t capabilities_of(const struct record *account)
{
    return record_text(account, "capabilities")[0] != '\0'
               ? (uint32_t)record_number(account, "capabilities")
               : CAPABILITY_TERMINAL | CAPABILITY_BATCH;
}

bool require_capability(struct mts_system *system, const char *id, enum capability capability,
                        struct problem *problem)
{
    struct record account = {0};
    bool has_it = account_read(system, id, &account, problem) &&
                  account_is_usable(&account, problem) &&
                  ((capabilities_of(&account) & capability) != 0 ||
                   FAIL(problem, "Access denied: %s does not have the %s capability.", id,
                        capability_names[__builtin_ctz(capability)].name));
    record_free(&account);
    return has_it;
}

bool project_read(struct mts_system *system, const char *project, struct record *limits,
                  struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    bool is_read = system_record_read(files, projects_file, line_of(project), limits);
    file_user_end(files);
    return is_read;
}

bool project_update(struct mts_system *system, const char *project, const struct record *fields,
                    struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct record limits = {0};
    pthread_mutex_lock(&system->accounts_lock);
    bool updated = system_record_read(files, projects_file, line_of(project), &limits);
    record_merge(&limits, fields);
    updated = updated && system_record_write(files, projects_file, line_of(project), &limits) &&
              files_commit(files) == FILE_OK;
    files_undo(files);
    pthread_mutex_unlock(&system->accounts_lock);
    updated = updated && files_sync(files) == FILE_OK;
    record_free(&limits);
    file_user_end(files);
    return updated;
}

static bool apply_quota(void *context, const struct record *account)
{
    const struct mts_system *system = context;
    filesys_set_quota(system->filesys, record_text(account, "id"),
                      (uint32_t)record_number(account, "disk"));
    return true;
}

bool accounts_visit(struct mts_system *system,
                    bool (*visit)(void *context, const struct record *account), void *context,
                    struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct fcb *fcb = NULL;
    struct record account = {0};
    enum file_status status = system_file_open(files, accounts_file, &fcb);
    for (int32_t line = 0; status == FILE_OK && (status = file_read(fcb, LINE_OR_NEXT, &line,
                                                                    &account.fields)) == FILE_OK;
         line++) {
        if (!visit(context, &account))
            break;
    }
    if (fcb != NULL)
        file_close(fcb);
    record_free(&account);
    file_user_end(files);
    return status == FILE_NO_LINE;
}

bool accounts_load(struct mts_system *system, struct problem *problem)
{
    return accounts_visit(system, apply_quota, system, problem);
}

static void append_limit(struct buffer *text, const char *name, double limit, const char *unit)
{
    if (limit != 0)
        buffer_printf(text, "%s%.10g%s", name, limit, unit);
}

bool append_account(struct buffer *text, struct file_user *files, const struct record *account)
{
    struct disk_usage usage;
    if (files_usage(files, record_text(account, "id"), &usage) != FILE_OK)
        return false;
    size_t start = text->length;
    buffer_printf(text, "%s  project %s  disk %u", record_text(account, "id"),
                  record_text(account, "project"), usage.pages);
    append_limit(text, " of ", usage.quota, "");
    buffer_printf(text, " pages  time %.3f", (double)record_number(account, "used") / SECOND);
    append_limit(text, " of ", (double)record_number(account, "time") / SECOND, "");
    buffer_append_string(text, " sec.");
    append_limit(text, "  virtual storage ", (double)record_number(account, "vm"), " pages");
    if (record_number(account, "expires") != 0)
        buffer_printf(text, "  expires %s", format_date(record_number(account, "expires")).text);
    for (const struct keyword *name = capability_names;
         name->name != NULL && capabilities_of(account) != (CAPABILITY_TERMINAL | CAPABILITY_BATCH);
         name++) {
        if (name->value != 0 ? (capabilities_of(account) & (uint32_t)name->value) != 0
                             : capabilities_of(account) == 0)
            buffer_printf(text, "  %s", name->name);
    }
    buffer_printf(text, "%s  %s", record_number(account, "suspended") != 0 ? "  suspended" : "",
                  record_text(account, "name"));
    text->length = start + utf8_make_printable(text->bytes + start, text->length - start);
    buffer_append_byte(text, '\n');
    return true;
}

bool account_is_usable(const struct record *account, struct problem *problem)
{
    int64_t expires = record_number(account, "expires");
    int64_t time = record_number(account, "time");
    const char *fault = NULL;
    if (record_number(account, "suspended") != 0)
        fault = "is suspended";
    else if (expires != 0 && clock_date() > expires)
        fault = "has expired";
    else if (time != 0 && record_number(account, "used") >= time)
        fault = "has used all its processor time";
    return fault == NULL ||
           FAIL(problem, "The ID %s %s. Ask the operator.", record_text(account, "id"), fault);
}

static void add_to(struct record *account, const char *field, int64_t amount)
{
    record_set_number(account, field, record_number(account, field) + amount);
}

static bool revise(struct mts_system *system, struct file_user *files, const char *id,
                   const struct record *fields, const struct charge *charge,
                   struct problem *problem)
{
    struct record account = {0};
    pthread_mutex_lock(&system->accounts_lock);
    bool updated = account_read(system, id, &account, problem);
    record_merge(&account, fields);
    if (charge != NULL) {
        add_to(&account, "used", charge->cpu_time);
        add_to(&account, "connected", charge->is_terminal ? charge->elapsed : 0);
        add_to(&account, charge->is_terminal ? "sessions" : "jobs", 1);
    }
    updated = updated && system_record_write(files, accounts_file, line_of(id), &account) &&
              files_commit(files) == FILE_OK && apply_quota(system, &account);
    files_undo(files);
    pthread_mutex_unlock(&system->accounts_lock);
    record_free(&account);
    return updated;
}

bool account_update(struct mts_system *system, const char *id, const struct record *fields,
                    struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    bool updated = revise(system, files, id, fields, NULL, problem) && files_sync(files) == FILE_OK;
    file_user_end(files);
    return updated;
}

void account_charge(struct mts_system *system, const char *id, const struct charge *charge)
{
    struct problem ignored;
    struct file_user *files = file_user_begin(system->filesys, &ignored);
    revise(system, files, id, &(struct record){0}, charge, &ignored);
    file_user_end(files);
}

static bool destroy_files(struct file_user *files, const char *id)
{
    struct file_name name = {0};
    copy_string(name.owner, sizeof name.owner, id);
    enum file_status status;
    while ((status = file_next_name(files, &name)) == FILE_OK) {
        struct fcb *fcb = NULL;
        if (file_open_as_owner(files, &name, &fcb) != FILE_OK)
            return false;
        status = file_destroy(fcb);
        file_close(fcb);
        if (status != FILE_OK || files_commit(files) != FILE_OK)
            return false;
    }
    return status == FILE_NO_LINE;
}

// The files go first, so that whoever is given the ID next cannot come by them.
bool account_remove(struct mts_system *system, const char *id, struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct fcb *fcb = NULL;
    bool removed = destroy_files(files, id);
    pthread_mutex_lock(&system->accounts_lock);
    removed = removed && system_file_open(files, accounts_file, &fcb) == FILE_OK &&
              file_delete_line(fcb, line_of(id)) == FILE_OK && files_commit(files) == FILE_OK;
    files_undo(files);
    pthread_mutex_unlock(&system->accounts_lock);
    if (fcb != NULL)
        file_close(fcb);
    removed = removed && files_sync(files) == FILE_OK;
    file_user_end(files);
    return removed;
}

bool account_hash(struct mts_system *system, const char *password, char *hash,
                  struct problem *problem)
{
    while (sem_wait(&system->hash_permits) != 0)
        continue;
    bool hashed = password_hash(password, system->options.password_cost, hash, problem);
    sem_post(&system->hash_permits);
    return hashed;
}

bool accounts_add(struct mts_system *system, struct record *accounts, size_t count,
                  struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct record present = {0};
    bool added = true;
    pthread_mutex_lock(&system->accounts_lock);
    for (struct record *account = accounts; account < accounts + count && added; account++) {
        record_set_number(account, "created", clock_date());
        const char *id = record_text(account, "id");
        added = system_record_read(files, accounts_file, line_of(id), &present) &&
                (present.fields.length == 0 || FAIL(problem, "The ID %s already exists.", id)) &&
                system_record_write(files, accounts_file, line_of(id), account);
    }
    added = added && files_commit(files) == FILE_OK;
    files_undo(files);
    for (size_t i = 0; i < count && added; i++)
        apply_quota(system, &accounts[i]);
    pthread_mutex_unlock(&system->accounts_lock);
    added = added && files_sync(files) == FILE_OK;
    record_free(&present);
    file_user_end(files);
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
    char hash[HASH_TEXT_SIZE];
    if (!install_samples(system, problem) || !account_hash(system, password, hash, problem))
        return false;
    struct record account = {0};
    record_set_text(&account, "id", ADMINISTRATOR_ID);
    record_set_text(&account, "project", ADMINISTRATOR_ID);
    record_set_text(&account, "password", hash);
    bool added = accounts_add(system, &account, 1, problem);
    record_free(&account);
    return added;
}

static void serve_delay(struct task *task, int64_t delay)
{
    for (int64_t end = clock_now() + delay; clock_now() < end && task_events(task) == 0;)
        task_sleep(task, end);
}

// A task that is told to end while it waits its turn does not hash at all.
static bool check_password(const struct connection *connection, const char *id,
                           const char *password, const char *hash)
{
    struct mts_system *system = connection->system;
    struct signon_delays delays = throttle_delays(system->throttle, id, connection->peer);
    serve_delay(connection->task, delays.before_check);
    task_leave_processor(connection->task);
    while (sem_wait(&system->hash_permits) != 0)
        continue;
    bool is_tried = task_events(connection->task) == 0;
    bool matches = is_tried && password_matches(password, hash, system->options.password_cost);
    sem_post(&system->hash_permits);
    task_resume(connection->task);
    if (is_tried)
        throttle_record(system->throttle, id, connection->peer, matches);
    if (is_tried && !matches) {
        log_event("A sign-on as %s from %s was refused.", id, connection->peer);
        serve_delay(connection->task, delays.before_refusal - delays.before_check);
    }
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
    bool matches = check_password(connection, id, password, record_text(&account, "password"));
    if (matches && !account_is_usable(&account, problem)) {
        log_event("A sign-on from %s was refused. %s", connection->peer, problem->text);
        matches = false;
    } else if (matches) {
        *identity = (struct identity){0};
        copy_string(identity->id, sizeof identity->id, id);
        copy_string(identity->project, sizeof identity->project, record_text(&account, "project"));
        if (connection->port != NULL) {
            task_set_user(connection->task, id);
            port_admit(connection->port);
        }
    } else if (check_events(connection->task, problem)) {
        problem_describe(problem, "Incorrect password, or no such user ID.");
    }
    record_free(&account);
    return matches;
}
