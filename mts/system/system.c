// Puts a system together from its layers, and gives each connection its task.
//
// This folder is the top of mts/: it may include every other, and it hands the lower ones the
// tables through which they call upwards.
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/hasp/hasp.h"
#include "mts/operator/operator.h"
#include "mts/port/port.h"
#include "mts/program/gates.h"
#include "mts/runtimes/translators/helper.h"
#include "mts/system/mts.h"
#include "mts/system/public.h"
#include "mts/system/services.h"
#include "mts/system/tables.h"

enum {
    MOST_LARGE_TEXTS = 4 // that are held in memory at once, for different IDs
};

static void make_pools(struct mts_system *system)
{
    uint64_t memory = system->options.helper_memory;
    place_pool_init(&system->small_helpers, helper_places(HELPER_SMALL, memory));
    place_pool_init(&system->large_helpers, helper_places(HELPER_LARGE, memory));
    place_pool_init(&system->large_texts, (struct place_limits){MOST_LARGE_TEXTS, 1, 0});
    place_pool_init(&system->managing, (struct place_limits){UINT32_MAX, 1, 0});
}

struct mts_system *mts_create(const struct mts_options *options, struct problem *problem)
{
    struct mts_system *system = allocate(sizeof *system);
    system->options = *options;
    system->started = clock_now();
    tables_fill(&system->tables, options);
    pthread_mutex_init(&system->signon_lock, NULL);
    TAILQ_INIT(&system->kept_sessions);
    system->filesys = filesys_open(options->rack,
                                   (struct filesys_options){.quota = options->disk_quota}, problem);
    if (system->filesys != NULL)
        system->supervisor = supervisor_create(&options->supervisor, problem);
    if (system->supervisor == NULL) {
        mts_destroy(system);
        return NULL;
    }
    const struct account_options for_accounts = {options->password_cost, options->clients_per_user,
                                                 options->ticket_idle_time};
    system->accounts = accounts_create(system->filesys, system->supervisor, for_accounts);
    make_pools(system);
    share_system_pages(system);
    return system;
}

bool mts_start(struct mts_system *system, struct problem *problem)
{
    // A full disk must not keep out the users who could make room on it.
    if (!install_system_files(system, problem))
        log_event("The system's public files are not up to date. %s", problem->text);
    return accounts_load(system->accounts, problem) && hasp_start(system, problem) &&
           resume_removals(system, problem);
}

void mts_stop(struct mts_system *system)
{
    supervisor_stop(system->supervisor);
}

void mts_destroy(struct mts_system *system)
{
    // The supervisor goes first, so that no task is left to use the rest. Any part may be missing,
    // if the start failed.
    if (system->supervisor != NULL)
        supervisor_destroy(system->supervisor);
    if (system->hasp != NULL)
        hasp_destroy(system->hasp);
    if (system->filesys != NULL)
        filesys_close(system->filesys);
    if (system->accounts != NULL)
        accounts_destroy(system->accounts);
    tables_free(&system->tables);
    free(system);
}

static void serve_for_host(struct connection *connection)
{
    connection->host_service.serve(connection, connection->host_service.context);
}

static const struct {
    const char *job;
    void (*serve)(struct connection *connection);
} services[] = {
    [SERVICE_TERMINAL] = {"MTS", serve_terminal}, [SERVICE_SPOOL] = {"READER", serve_spool},
    [SERVICE_FRAMES] = {"CLIENT", serve_frames},  [SERVICE_CONSOLE] = {"OPERATOR", serve_console},
    [SERVICE_WEB] = {"WEB", serve_for_host},
};

static void connection_main(struct task *task, void *argument)
{
    struct connection *connection = argument;
    // A browser's requests come and go by the dozen. Its session is its terminal.
    unsigned counted = connection->service != SERVICE_CONSOLE && connection->service != SERVICE_WEB;
    atomic_fetch_add(&connection->system->sessions, counted);
    connection->task = task;
    port_attach(connection->port, task);
    services[connection->service].serve(connection);
    connection_leave(connection->system->accounts, connection);
    if (connection->port != NULL) {
        atomic_fetch_sub(&connection->system->sessions, counted);
        port_close(connection->port);
    }
    free(connection);
}

bool mts_connect(struct mts_system *system, const struct arrival *arrival, struct problem *problem)
{
    struct connection *connection = allocate(sizeof *connection);
    *connection = (struct connection){.system = system,
                                      .port = arrival->port,
                                      .service = arrival->service,
                                      .ticket = arrival->ticket,
                                      .host_service = arrival->host_service};
    copy_string(connection->peer, sizeof connection->peer, arrival->peer);
    const char *share = arrival->service == SERVICE_CONSOLE ? SYSTEM_SHARE : CALLERS_SHARE;
    if (task_start_for(system->supervisor, share, services[arrival->service].job, arrival->peer,
                       connection_main, connection, problem))
        return true;
    port_close(arrival->port);
    free(connection);
    return false;
}
