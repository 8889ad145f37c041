// Putting a system together, and giving each connection its task.
#include "mts/job/shared.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log/log.h"
#include "base/memory.h"
#include "mts/accounts/accounts.h"
#include "mts/accounts/throttle.h"
#include "mts/accounts/usage.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/operator.h"
#include "mts/program/gates.h"
#include "mts/runtimes/translators/helper.h"
#include "ummps/dump.h"

enum {
    USUAL_CLIENTS_PER_USER = 256
};

static void make_pools(struct mts_system *system)
{
    uint32_t processors = supervisor_status(system->supervisor).processors;
    uint64_t memory = system->options.helper_memory;
    place_pool_init(&system->hashing, (struct place_limits){processors, processors, 0});
    place_pool_init(&system->small_helpers, helper_places(HELPER_SMALL, memory));
    place_pool_init(&system->large_helpers, helper_places(HELPER_LARGE, memory));
    place_pool_init(&system->managing, (struct place_limits){UINT32_MAX, 1, 0});
}

struct mts_system *mts_create(const struct mts_options *options, struct problem *problem)
{
    struct mts_system *system = allocate(sizeof *system);
    system->options = *options;
    system->started = clock_now();
    uint64_t seed = 0;
    arc4random_buf(&seed, sizeof seed);
    system->throttle = throttle_create(seed);
    pthread_mutex_init(&system->accounts_lock, NULL);
    pthread_mutex_init(&system->signon_lock, NULL);
    TAILQ_INIT(&system->kept_sessions);
    presence_table_init(&system->presences, options->clients_per_user != 0
                                                ? options->clients_per_user
                                                : USUAL_CLIENTS_PER_USER);
    system->filesys = filesys_open(options->rack,
                                   (struct filesys_options){.quota = options->disk_quota}, problem);
    if (system->filesys != NULL)
        system->supervisor = supervisor_create(&options->supervisor, problem);
    if (system->supervisor == NULL) {
        mts_destroy(system);
        return NULL;
    }
    make_pools(system);
    share_system_pages(system->supervisor);
    return system;
}

bool mts_start(struct mts_system *system, struct problem *problem)
{
    // A full disk must not keep out the users who could make room on it.
    if (!install_system_files(system, problem))
        log_event("The system's public files are not up to date. %s", problem->text);
    return accounts_load(system, problem) && hasp_start(system, problem) &&
           resume_removals(system, problem);
}

void mts_dump_locks(struct mts_system *system, struct buffer *dump)
{
    struct buffer text = {0};
    locks_describe_in_haste(system->filesys, &text);
    buffer_append_string(&text, text.length == 0 ? "No task had a file open or locked.\n" : "");
    dump_add_text(dump, DUMP_LOCKS, &text);
}

void mts_stop(struct mts_system *system)
{
    supervisor_stop(system->supervisor);
}

void mts_destroy(struct mts_system *system)
{
    if (system->supervisor != NULL)
        supervisor_destroy(system->supervisor);
    if (system->hasp != NULL)
        hasp_destroy(system->hasp);
    if (system->filesys != NULL)
        filesys_close(system->filesys);
    presence_table_free(&system->presences);
    throttle_destroy(system->throttle);
    free(system);
}

static const struct {
    const char *job;
    void (*serve)(struct connection *connection);
} services[] = {
    [SERVICE_TERMINAL] = {"MTS", serve_terminal},
    [SERVICE_SPOOL] = {"READER", serve_spool},
    [SERVICE_FRAMES] = {"CLIENT", serve_frames},
    [SERVICE_CONSOLE] = {"OPERATOR", serve_console},
};

static void connection_main(struct task *task, void *argument)
{
    struct connection *connection = argument;
    unsigned counted = connection->service != SERVICE_CONSOLE;
    atomic_fetch_add(&connection->system->sessions, counted);
    connection->task = task;
    port_attach(connection->port, task);
    services[connection->service].serve(connection);
    connection_leave(connection);
    if (connection->port != NULL) {
        atomic_fetch_sub(&connection->system->sessions, counted);
        port_close(connection->port);
    }
    free(connection);
}

bool mts_connect(struct mts_system *system, enum service service, struct port *port,
                 const char *peer, struct problem *problem)
{
    struct connection *connection = allocate(sizeof *connection);
    *connection = (struct connection){.system = system, .port = port, .service = service};
    copy_string(connection->peer, sizeof connection->peer, peer);
    const char *share = service == SERVICE_CONSOLE ? SYSTEM_SHARE : CALLERS_SHARE;
    if (task_start_for(system->supervisor, share, services[service].job, peer, connection_main,
                       connection, problem))
        return true;
    port_close(port);
    free(connection);
    return false;
}

void log_stall(const struct connection *connection)
{
    log_for(
        connection->system, connection->admitted_id,
        "The client of %s at %s has been dropped: it had stalled, and others were waiting for it.",
        connection->admitted_id, connection->peer);
}

bool check_events(struct task *task, struct problem *problem)
{
    uint32_t events = task_poll(task);
    if ((events & TASK_SHUTDOWN) != 0)
        return FAIL(problem, "The system is shutting down.");
    if ((events & TASK_STOP) != 0)
        return FAIL(problem, "The operator has stopped this task.");
    if ((events & TASK_CANCEL) != 0)
        return FAIL(problem, "The job has been cancelled.");
    if ((events & TASK_MACHINE_CHECK) != 0)
        return FAIL(problem, "A machine check has ended this task.");
    if ((events & TASK_HANGUP) != 0)
        return FAIL(problem, "The connection has ended.");
    if ((events & TASK_ELAPSED_LIMIT) != 0)
        return FAIL(problem, "The limit on elapsed time has been exceeded.");
    if ((events & TASK_WAIT_LIMIT) != 0)
        return FAIL(problem, "The limit on waiting time has been exceeded.");
    if ((events & TASK_TIME_LIMIT) != 0)
        return FAIL(problem, "The time limit has been exceeded.");
    return events == 0 || FAIL(problem, "Attention interrupt.");
}

static bool carry_on(void *context)
{
    const struct lock_waiter *waiter = context;
    return check_events(waiter->task, waiter->problem);
}

static bool wait_for_lock(void *context, const char *why)
{
    (void)why;
    if (!carry_on(context))
        return false;
    task_sleep(((struct lock_waiter *)context)->task, NEVER);
    return true;
}

static void lock_granted(void *context)
{
    task_awake(((struct lock_waiter *)context)->task);
}

struct file_task file_task_for(struct lock_waiter *waiter, const char *id)
{
    struct file_task task = {
        task_status(waiter->task).number, "", wait_for_lock, carry_on, lock_granted, waiter};
    copy_string(task.id, sizeof task.id, id);
    return task;
}

bool commit_files(struct task *task, struct file_user *files)
{
    if (!files_need_commit(files))
        return true;
    task_leave_processor(task);
    enum file_status status = files_commit(files);
    task_resume(task);
    return status == FILE_OK;
}

bool sync_files(struct task *task, struct file_user *files)
{
    if (!files_need_sync(files))
        return true;
    task_leave_processor(task);
    enum file_status status = files_sync(files);
    task_resume(task);
    return status == FILE_OK;
}
