// The server's part of `mts backup` and `mts restore`.
#include "mts/operator/backups.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "filesys/upkeep/restore.h"
#include "mts/operator/operator.h"
#include "mts/port/port.h"

enum {
    // The client has everything at hand before it calls, and the file that is being filled is
    // locked. So a silence is not borne for long.
    LONGEST_SILENCE_SECONDS = 10
};

// The backup's own work is done with no processor, a piece at a time.
static bool send_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    const struct connection *connection = context;
    task_resume(connection->task);
    port_write(connection->port, bytes, length);
    bool may_go_on = check_events(connection->task, problem);
    task_leave_processor(connection->task);
    return may_go_on;
}

void send_backup(const struct connection *connection, struct scanner *operands)
{
    struct buffer text = {0};
    buffer_append_string(&text, operands->at);
    const char **patterns = allocate((text.length + 1) * sizeof *patterns);
    struct selection selection = {.patterns = patterns};
    char *rest = NULL;
    for (char *word = strtok_r(buffer_string(&text), " ", &rest); word != NULL;
         word = strtok_r(NULL, " ", &rest))
        patterns[selection.count++] = word;
    struct problem problem;
    task_leave_processor(connection->task);
    bool sent = backup_write(connection->system->filesys, selection,
                             (struct byte_stream){send_bytes, (void *)connection}, &problem);
    task_resume(connection->task);
    log_event("%s%s", sent ? "A backup has been taken." : "A backup failed. ",
              sent ? "" : problem.text);
    free((void *)patterns);
    buffer_free(&text);
}

struct restoring {
    const struct connection *connection;
    struct file_user *files;
    struct problem problem;
    struct buffer input;
    size_t taken;
    bool has_ended; // the client has sent all that it will
};

// Waits until there are so many bytes to take.
static bool await_bytes(struct restoring *restoring, size_t length)
{
    struct task *task = restoring->connection->task;
    int64_t deadline = clock_now() + LONGEST_SILENCE_SECONDS * SECOND;
    while (check_events(task, &restoring->problem)) {
        if (restoring->input.length - restoring->taken >= length)
            return true;
        buffer_remove_front(&restoring->input, restoring->taken);
        restoring->taken = 0;
        enum port_input result = port_take(restoring->connection->port, &restoring->input, false);
        restoring->has_ended = result == PORT_INPUT_ENDED;
        if (restoring->has_ended)
            return FAIL(&restoring->problem, "The backup is cut off.");
        if (result == PORT_NOTHING_YET && clock_now() >= deadline)
            return FAIL(&restoring->problem, "The client has stalled for %d seconds.",
                        LONGEST_SILENCE_SECONDS);
        if (result == PORT_NOTHING_YET)
            task_sleep(task, deadline);
    }
    return false;
}

static bool receive_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    (void)problem; // It is the restoring's own.
    struct restoring *restoring = context;
    if (!await_bytes(restoring, length))
        return false;
    memcpy(bytes, restoring->input.bytes + restoring->taken, length);
    restoring->taken += length;
    return true;
}

// The running system keeps its own files in memory too. A file with no owner would fall to whoever
// was next given the ID.
static bool admit_file(void *context, const struct file_name *name)
{
    struct restoring *restoring = context;
    if (strcmp(name->owner, SYSTEM_ID) == 0)
        return FAIL(&restoring->problem,
                    "The system's own files can be restored only while the server is stopped.");
    return require_account(restoring->connection->system->accounts, name->owner,
                           &restoring->problem);
}

static bool commit_file(void *context)
{
    const struct restoring *restoring = context;
    return commit_files(restoring->connection->task, restoring->files);
}

// The client sends one backup for the file that it was given, and one for each base.
static bool restore_all(struct restoring *restoring, bool replaces, struct check_report *report)
{
    const struct live_restore live = {restoring->files, replaces, admit_file, commit_file,
                                      restoring};
    const struct byte_stream in = {receive_bytes, restoring};
    do {
        if (!backup_read_live(&live, in, report, &restoring->problem))
            return false;
    } while (await_bytes(restoring, 1));
    return restoring->has_ended;
}

void receive_backup(const struct connection *connection, struct scanner *operands)
{
    struct restoring restoring = {.connection = connection};
    struct lock_waiter waiter = {connection->task, &restoring.problem};
    const struct file_task task = file_task_for(&waiter, "OPER");
    restoring.files = file_user_begin(connection->system->filesys, &restoring.problem);
    file_user_set_task(restoring.files, &task);
    port_write(connection->port, RESTORE_READY "\n", strlen(RESTORE_READY "\n"));

    struct check_report report = {0};
    bool is_finished = restore_all(&restoring, skip_word(operands, RESTORE_REPLACE), &report);
    // The files that came before a failure are whole, and are kept.
    is_finished = sync_files(connection->task, restoring.files) && is_finished;
    file_user_end(restoring.files);

    if (is_finished) {
        log_event("The operator has restored %u files from a backup.", report.files);
        buffer_printf(&report.text, RESTORE_DONE " %u %u\n", report.files, report.faults);
    } else {
        log_event("A restore failed, after %u files. %s", report.files, restoring.problem.text);
        buffer_printf(&report.text, CONSOLE_FAILURE "the restore failed, after %u files. %s\n",
                      report.files, restoring.problem.text);
    }
    port_write(connection->port, report.text.bytes, report.text.length);
    buffer_free(&report.text);
    buffer_free(&restoring.input);
}
