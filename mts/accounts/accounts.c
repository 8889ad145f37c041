// Accounts. Each is a record in one system file, at a line number that is worked out from its ID.
#include "mts/accounts/accounts.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text/unicode.h"
#include "mts/accounts/sysfile.h"
#include "mts/accounts/throttle.h"
#include "ummps/supervisor.h"

const struct keyword capability_names[] = {{"TERMINAL", 1, CAPABILITY_TERMINAL},
                                           {"BATCH", 1, CAPABILITY_BATCH},
                                           {"OPERATOR", 1, CAPABILITY_OPERATOR},
                                           {"MANAGER", 1, CAPABILITY_MANAGER},
                                           {"NONE", 1, 0},
                                           {0}};

enum {
    USUAL_CLIENTS_PER_USER = 256
};

struct accounts *accounts_create(struct filesys *filesys, struct supervisor *supervisor,
                                 struct account_options options)
{
    struct accounts *accounts = allocate(sizeof *accounts);
    accounts->filesys = filesys;
    accounts->supervisor = supervisor;
    accounts->password_cost = options.password_cost;
    pthread_mutex_init(&accounts->lock, NULL);

    uint64_t seed = 0;
    arc4random_buf(&seed, sizeof seed);
    accounts->throttle = throttle_create(seed);

    uint32_t processors = supervisor_status(supervisor).processors;
    place_pool_init(&accounts->hashing, (struct place_limits){processors, processors, 0});
    uint32_t most_clients =
        options.clients_per_user != 0 ? options.clients_per_user : USUAL_CLIENTS_PER_USER;
    presence_table_init(&accounts->presences, most_clients);
    return accounts;
}

void accounts_destroy(struct accounts *accounts)
{
    presence_table_free(&accounts->presences);
    throttle_destroy(accounts->throttle);
    free(accounts);
}

bool account_look_up(struct accounts *accounts, const char *id, struct record *account,
                     struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    bool read = system_record_read(files, ACCOUNTS_FILE, line_of_id(id), account);
    file_user_end(files);
    return read;
}

bool account_read(struct accounts *accounts, const char *id, struct record *account,
                  struct problem *problem)
{
    return account_look_up(accounts, id, account, problem) &&
           (account->fields.length > 0 || FAIL(problem, "There is no ID %s.", id));
}

struct identity identity_of(const struct record *account)
{
    struct identity identity = {0};
    copy_string(identity.id, sizeof identity.id, record_text(account, "id"));
    copy_string(identity.project, sizeof identity.project, record_text(account, "project"));
    return identity;
}

uint32_t capabilities_of(const struct record *account)
{
    return record_text(account, "capabilities")[0] != '\0'
               ? (uint32_t)record_number(account, "capabilities")
               : CAPABILITY_TERMINAL | CAPABILITY_BATCH;
}

bool require_capability(struct accounts *accounts, const char *id, enum capability capability,
                        struct problem *problem)
{
    struct record account = {0};
    bool has_it = account_read(accounts, id, &account, problem) &&
                  account_is_usable(accounts, &account, problem) &&
                  ((capabilities_of(&account) & capability) != 0 ||
                   FAIL_WITH(problem, ERROR_CAPABILITY_LACKING, id,
                             capability_names[__builtin_ctz(capability)].name));
    record_free(&account);
    return has_it;
}

bool project_read(struct accounts *accounts, const char *project, struct record *limits,
                  struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    bool is_read = system_record_read(files, PROJECTS_FILE, line_of_id(project), limits);
    file_user_end(files);
    return is_read;
}

// The time that removed IDs have spent is on no meter, so it is taken off what is allowed.
static void apply_project_limits(struct accounts *accounts, const char *name)
{
    struct record project = {0};
    struct problem ignored;
    if (project_read(accounts, name, &project, &ignored)) {
        int64_t time = record_number(&project, "time");
        int64_t left = time != 0 ? time - record_number(&project, "spent") : NEVER;
        supervisor_allow_project_time(accounts->supervisor, name, left);
        filesys_set_project_quota(accounts->filesys, name,
                                  (uint32_t)record_number(&project, "disk"));
    }
    record_free(&project);
}

bool project_update(struct accounts *accounts, const char *project, const struct record *fields,
                    struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct record limits = {0};
    pthread_mutex_lock(&accounts->lock);
    bool updated = system_record_read(files, PROJECTS_FILE, line_of_id(project), &limits);
    record_merge(&limits, fields);
    record_set_text(&limits, "project", project);
    updated = updated && system_record_write(files, PROJECTS_FILE, line_of_id(project), &limits) &&
              files_commit(files) == FILE_OK;
    files_undo(files);
    apply_project_limits(accounts, project);
    pthread_mutex_unlock(&accounts->lock);
    updated = updated && files_sync(files) == FILE_OK;
    record_free(&limits);
    file_user_end(files);
    return updated;
}

// The file system enforces the disk quota, and the supervisor the time, each in one place.
static void apply_limits(struct accounts *accounts, const struct record *account)
{
    const char *id = record_text(account, "id");
    const char *project = record_text(account, "project");
    int64_t time = record_number(account, "time");
    filesys_set_quota(accounts->filesys, id, (uint32_t)record_number(account, "disk"));
    filesys_join_project(accounts->filesys, id, project);
    supervisor_allow_time(accounts->supervisor,
                          &(struct time_allowance){id, project, time != 0 ? time : NEVER});
    apply_project_limits(accounts, project);
}

// From here on the supervisor counts the time as it is used. The account catches up at each
// sign-off.
static bool put_in_force(void *context, const struct record *account)
{
    struct accounts *accounts = context;
    apply_limits(accounts, account);
    supervisor_set_time_used(accounts->supervisor, record_text(account, "id"),
                             record_number(account, "used"));
    return true;
}

// Reads the first account from `*line` on, and sets that to its line.
static enum file_status read_next_account(struct file_user *files, int32_t *line,
                                          struct record *account)
{
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, ACCOUNTS_FILE, &fcb);
    if (status != FILE_OK)
        return status == FILE_MISSING ? FILE_NO_LINE : status;
    int32_t found = *line;
    status = file_read(fcb, LINE_OR_NEXT, &found, &account->fields);
    file_close(fcb);
    if (status == FILE_OK)
        *line = found;
    return status;
}

bool accounts_visit(struct accounts *accounts,
                    bool (*visit)(void *context, const struct record *account), void *context,
                    struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct record account = {0};
    enum file_status status = FILE_OK;
    for (int32_t line = 0; status == FILE_OK; line++) {
        status = read_next_account(files, &line, &account);
        if (status == FILE_DAMAGED && system_file_mend(files, ACCOUNTS_FILE))
            status = read_next_account(files, &line, &account);
        if (status == FILE_OK && !visit(context, &account))
            break;
    }
    record_free(&account);
    file_user_end(files);
    return status == FILE_NO_LINE;
}

bool accounts_load(struct accounts *accounts, struct problem *problem)
{
    return accounts_visit(accounts, put_in_force, accounts, problem);
}

static bool is_suspended(const struct record *account)
{
    return record_number(account, "suspended") != 0 ||
           record_number(account, "suspended-by-manager") != 0;
}

bool is_being_removed(const struct record *account)
{
    return record_number(account, "removing") != 0;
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
    if (is_being_removed(account))
        buffer_append_string(text, "  being removed");
    buffer_printf(text, "%s  %s", is_suspended(account) ? "  suspended" : "",
                  record_text(account, "name"));
    text->length = start + utf8_make_printable(text->bytes + start, text->length - start);
    buffer_append_byte(text, '\n');
    return true;
}

static bool has_expired(const struct record *account_or_project)
{
    int64_t expires = record_number(account_or_project, "expires");
    return expires != 0 && clock_date() > expires;
}

static bool project_is_usable(struct accounts *accounts, const char *name, struct problem *problem)
{
    struct record project = {0};
    bool is_usable = project_read(accounts, name, &project, problem);
    if (is_usable && has_expired(&project))
        is_usable = FAIL(problem, "The project %s has expired. Ask the operator.", name);
    record_free(&project);
    return is_usable;
}

bool account_is_usable(struct accounts *accounts, const struct record *account,
                       struct problem *problem)
{
    const char *id = record_text(account, "id");
    struct time_reading time = supervisor_read_meter(accounts->supervisor, id);
    const char *fault = NULL;
    if (is_being_removed(account))
        fault = "is being removed";
    else if (is_suspended(account))
        fault = "is suspended";
    else if (has_expired(account))
        fault = "has expired";
    else if (time.is_spent)
        fault = "has used all its processor time";
    else if (time.project_is_spent)
        fault = "is in a project that has used all its processor time";
    if (fault != NULL)
        return FAIL(problem, "The ID %s %s. Ask the operator.", id, fault);
    return project_is_usable(accounts, record_text(account, "project"), problem);
}

uint32_t account_most_pages(struct accounts *accounts, const struct record *account)
{
    struct record project = {0};
    struct problem ignored;
    project_read(accounts, record_text(account, "project"), &project, &ignored);
    uint32_t of_account = (uint32_t)record_number(account, "vm");
    uint32_t of_project = (uint32_t)record_number(&project, "vm");
    record_free(&project);
    bool project_binds = of_project != 0 && (of_account == 0 || of_project < of_account);
    return project_binds ? of_project : of_account;
}

static void add_to(struct record *account, const char *field, int64_t amount)
{
    record_set_number(account, field, record_number(account, field) + amount);
}

static bool revise(struct accounts *accounts, struct file_user *files, const char *id,
                   const struct record *fields, const struct charge *charge,
                   struct problem *problem)
{
    struct record account = {0};
    pthread_mutex_lock(&accounts->lock);
    bool updated = account_read(accounts, id, &account, problem);
    record_merge(&account, fields);
    if (charge != NULL) {
        add_to(&account, "used", charge->cpu_time);
        add_to(&account, "connected", charge->is_terminal ? charge->elapsed : 0);
        add_to(&account, charge->is_terminal ? "sessions" : "jobs", 1);
    }
    updated = updated && system_record_write(files, ACCOUNTS_FILE, line_of_id(id), &account) &&
              files_commit(files) == FILE_OK;
    if (updated && charge == NULL)
        apply_limits(accounts, &account);
    files_undo(files);
    pthread_mutex_unlock(&accounts->lock);
    record_free(&account);
    return updated;
}

bool account_update(struct accounts *accounts, const char *id, const struct record *fields,
                    struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    bool updated =
        revise(accounts, files, id, fields, NULL, problem) && files_sync(files) == FILE_OK;
    file_user_end(files);
    return updated;
}

void account_charge(struct accounts *accounts, const char *id, const struct charge *charge)
{
    struct problem ignored;
    struct file_user *files = table_user_begin(accounts->filesys, &ignored);
    revise(accounts, files, id, &(struct record){0}, charge, &ignored);
    file_user_end(files);
}

// The time stays spent, so that a manager cannot share it out again.
static bool charge_project(struct file_user *files, const struct record *account)
{
    const char *name = record_text(account, "project");
    struct record project = {0};
    bool is_charged = system_record_read(files, PROJECTS_FILE, line_of_id(name), &project);
    add_to(&project, "spent", record_number(account, "used"));
    record_set_text(&project, "project", name);
    is_charged =
        is_charged && system_record_write(files, PROJECTS_FILE, line_of_id(name), &project);
    record_free(&project);
    return is_charged;
}

bool account_begin_removal(struct accounts *accounts, const char *id, struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct record account = {0};
    pthread_mutex_lock(&accounts->lock);
    bool is_marked =
        account_read(accounts, id, &account, problem) && charge_project(files, &account);
    // The time now lies with the project, so marking the account twice charges nothing twice.
    record_set_number(&account, "used", 0);
    record_set_number(&account, "removing", true);
    is_marked = is_marked && system_record_write(files, ACCOUNTS_FILE, line_of_id(id), &account) &&
                files_commit(files) == FILE_OK;
    files_undo(files);
    if (is_marked)
        put_in_force(accounts, &account);
    pthread_mutex_unlock(&accounts->lock);
    is_marked = is_marked && files_sync(files) == FILE_OK;
    record_free(&account);
    file_user_end(files);
    return is_marked;
}

struct sigfile_search {
    struct accounts *accounts;
    const char *owner;
    struct problem *problem;
};

// Otherwise the ID's next owner could make a file of that name, and have it obeyed as this user.
static bool forget_sigfile(void *context, const struct record *account)
{
    const struct sigfile_search *search = context;
    const char *id = record_text(account, "id");
    const char *sigfile = record_text(account, "sigfile");
    struct file_name name;
    struct problem ignored;
    if (!parse_file_name(sigfile, strlen(sigfile), id, &name, &ignored) ||
        strcmp(name.owner, search->owner) != 0)
        return true;
    struct record fields = {0};
    record_set_text(&fields, "sigfile", "");
    bool is_forgotten = account_update(search->accounts, id, &fields, search->problem);
    record_free(&fields);
    return is_forgotten;
}

bool account_finish_removal(struct accounts *accounts, const char *id, struct problem *problem)
{
    if (!accounts_visit(accounts, forget_sigfile, &(struct sigfile_search){accounts, id, problem},
                        problem))
        return false;
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct fcb *fcb = NULL;
    pthread_mutex_lock(&accounts->lock);
    bool removed = system_file_open(files, ACCOUNTS_FILE, &fcb) == FILE_OK &&
                   file_delete_line(fcb, line_of_id(id)) == FILE_OK &&
                   files_commit(files) == FILE_OK;
    files_undo(files);
    pthread_mutex_unlock(&accounts->lock);
    if (fcb != NULL)
        file_close(fcb);
    removed = removed && files_sync(files) == FILE_OK;
    file_user_end(files);
    return removed;
}

bool accounts_add(struct accounts *accounts, struct record *added, size_t count,
                  struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct record present = {0};
    bool is_added = true;
    pthread_mutex_lock(&accounts->lock);
    for (struct record *account = added; account < added + count && is_added; account++) {
        record_set_number(account, "created", clock_date());
        const char *id = record_text(account, "id");
        is_added = system_record_read(files, ACCOUNTS_FILE, line_of_id(id), &present) &&
                   (present.fields.length == 0 || FAIL_WITH(problem, ERROR_ID_EXISTS, id)) &&
                   system_record_write(files, ACCOUNTS_FILE, line_of_id(id), account);
    }
    is_added = is_added && files_commit(files) == FILE_OK;
    files_undo(files);
    for (size_t i = 0; i < count && is_added; i++)
        put_in_force(accounts, &added[i]);
    pthread_mutex_unlock(&accounts->lock);
    is_added = is_added && files_sync(files) == FILE_OK;
    record_free(&present);
    file_user_end(files);
    return is_added;
}
