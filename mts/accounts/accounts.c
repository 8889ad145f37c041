// Reading accounts and projects.
//
// Each account is one line of the system file ACCOUNTS, at a line number that is worked out from
// its ID; PROJECTS is alike. Finding one is thus an ordinary indexed read, and the accounts have
// the same journal and backups as any file. No copy of the file is kept in memory, so a reader
// needs no lock of ours, and sees the latest commit.
#include "mts/accounts/accounts.h"

#include <stdlib.h>

#include "base/memory.h"
#include "mts/accounts/sysfile.h"
#include "mts/accounts/throttle.h"
#include "ummps/supervisor.h"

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

    // With a secret seed, nobody can choose names that share a slot of the throttle with another's.
    uint64_t seed = 0;
    arc4random_buf(&seed, sizeof seed);
    accounts->throttle = throttle_create(seed);

    // A hash keeps a processor busy, so making more at once would only take more memory.
    uint32_t processors = supervisor_status(supervisor).processors;
    place_pool_init(&accounts->hashing, (struct place_limits){processors, processors, 0});
    uint32_t most_clients =
        options.clients_per_user != 0 ? options.clients_per_user : USUAL_CLIENTS_PER_USER;
    presence_table_init(&accounts->presences, most_clients);
    ticket_table_init(&accounts->tickets, options.ticket_idle_time);
    return accounts;
}

void accounts_destroy(struct accounts *accounts)
{
    presence_table_free(&accounts->presences);
    ticket_table_free(&accounts->tickets);
    throttle_destroy(accounts->throttle);
    free(accounts);
}

static bool look_up(struct accounts *accounts, const char *file, const char *key,
                    struct record *record, struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    bool is_read = system_record_read(files, file, line_of_id(key), record);
    file_user_end(files);
    return is_read;
}

bool account_look_up(struct accounts *accounts, const char *id, struct account *account,
                     struct problem *problem)
{
    struct record record = {0};
    bool is_read = look_up(accounts, ACCOUNTS_FILE, id, &record, problem);
    account_from_record(account, &record);
    record_free(&record);
    return is_read;
}

bool account_read(struct accounts *accounts, const char *id, struct account *account,
                  struct problem *problem)
{
    return account_look_up(accounts, id, account, problem) &&
           (account->has != 0 || FAIL(problem, "There is no ID %s%s", id, stop_after_id(id)));
}

bool require_account(struct accounts *accounts, const char *id, struct problem *problem)
{
    struct account account;
    return account_read(accounts, id, &account, problem);
}

bool project_read(struct accounts *accounts, const char *name, struct project *project,
                  struct problem *problem)
{
    struct record record = {0};
    bool is_read = look_up(accounts, PROJECTS_FILE, name, &record, problem);
    project_from_record(project, &record);
    record_free(&record);
    return is_read;
}

// Reads the first account from `*line` on, and sets that to its line.
static enum file_status read_next_account(struct file_user *files, int32_t *line,
                                          struct record *record)
{
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, ACCOUNTS_FILE, &fcb);
    if (status != FILE_OK)
        return status == FILE_MISSING ? FILE_NO_LINE : status;
    int32_t found = *line;
    status = file_read(fcb, LINE_OR_NEXT, &found, &record->fields);
    // The file is not left open, because the visitor may take long, or change an account.
    file_close(fcb);
    if (status == FILE_OK)
        *line = found;
    return status;
}

bool accounts_visit(struct accounts *accounts, account_visitor *visit, void *context,
                    struct problem *problem)
{
    struct file_user *files = table_user_begin(accounts->filesys, problem);
    struct record record = {0};
    enum file_status status = FILE_OK;
    for (int32_t line = 0; status == FILE_OK; line++) {
        status = read_next_account(files, &line, &record);
        if (status == FILE_DAMAGED && system_file_mend(files, ACCOUNTS_FILE))
            status = read_next_account(files, &line, &record);
        if (status != FILE_OK)
            break;
        struct account account;
        account_from_record(&account, &record);
        if (!visit(context, &account))
            break;
    }
    record_free(&record);
    file_user_end(files);
    // Only running off the end of the file shows that every account was visited.
    return status == FILE_NO_LINE;
}
