// Terminal sessions: how many an ID may have, and keeping one whose line has dropped.
//
// A kept session is simply its task, asleep with no port, and with its program and temporary files
// as they were. It puts itself on the system's list. A later session of the same ID that is given
// $RESUME hands its own port to that task and wakes it, and then ends.
//
// The sign-on lock guards the list and the counts. Whoever takes a session off the list, under that
// lock, decides its fate: it is resumed if it has been given a port, and otherwise it ends.
//
// A browser's session that has lost its page is not kept but detached: it still has its port, and
// goes on working. To the same user elsewhere it looks like a kept one, and $RESUME makes it one.
#include "mts/monitor/sessions.h"

#include <uthash.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/accounts/usage.h"
#include "mts/job/messages.h"
#include "mts/job/reports.h"
#include "mts/monitor/state.h"
#include "mts/port/port.h"

struct signed_on {
    char id[ID_SIZE];
    uint32_t sessions;
    UT_hash_handle hh;
};

// It is on its own task's stack. Whoever takes it off the list wakes that task.
struct kept_session {
    struct job *job;
    uint32_t task;
    int64_t since;
    bool is_listed;
    struct port *port; // that it has been given
    char peer[TASK_DEVICE_SIZE];
    TAILQ_ENTRY(kept_session) all;
};

static struct signed_on *find_sessions(const struct mts_system *system, const char *id)
{
    struct signed_on *entry = NULL;
    HASH_FIND(hh, system->signed_on, id, ID_LENGTH, entry);
    return entry;
}

// The caller of find_kept and take_off_list holds the sign-on lock. A `task` of 0 matches any.
static struct kept_session *find_kept(const struct mts_system *system, const char *id,
                                      uint32_t task, bool wants_oldest)
{
    struct kept_session *found = NULL;
    struct kept_session *kept;
    TAILQ_FOREACH (kept, &system->kept_sessions, all) {
        if (strcmp(kept->job->identity.id, id) == 0 && (task == 0 || kept->task == task) &&
            (found == NULL || !wants_oldest))
            found = kept;
    }
    return found;
}

static void take_off_list(struct kept_session *kept)
{
    TAILQ_REMOVE(&kept->job->system->kept_sessions, kept, all);
    kept->is_listed = false;
    task_awake(kept->job->task);
}

// The date since which a terminal has been detached, if it is this ID's; or else 0.
static int64_t detached_since(const struct connection *terminal, const char *id)
{
    return strcmp(terminal->user, id) == 0 ? port_detached_since(terminal->port) : 0;
}

// A detached session that would not be missed; or else the oldest, if it is from before `date`.
static struct connection *find_spare_detached(const struct mts_system *system, const char *id,
                                              int64_t date)
{
    struct connection *found = NULL;
    struct connection *terminal;
    LIST_FOREACH (terminal, &system->terminals, terminal) {
        int64_t since = detached_since(terminal, id);
        if (since != 0 && atomic_load(&terminal->has_nothing_to_keep))
            return terminal;
        if (since != 0 && since < date) {
            found = terminal;
            date = since;
        }
    }
    return found;
}

// An ID at its limit must not be locked out by sessions that have lost their lines. One is
// ended, and its place in the count passes to the new one, which is why it loses its user's name.
static bool make_room(struct mts_system *system, const char *id, bool *will_be_missed)
{
    struct kept_session *kept = find_kept(system, id, 0, true);
    struct connection *detached =
        find_spare_detached(system, id, kept != NULL ? kept->since : NEVER);
    *will_be_missed =
        detached != NULL ? !atomic_load(&detached->has_nothing_to_keep) : kept != NULL;
    if (detached != NULL) {
        detached->user[0] = '\0';
        port_take_leave(detached->port);
        port_hang_up(detached->port);
    } else if (kept != NULL) {
        kept->job->connection->user[0] = '\0';
        take_off_list(kept);
    }
    return detached != NULL || kept != NULL;
}

bool session_begin(struct job *job, const char *id)
{
    struct mts_system *system = job->system;
    pthread_mutex_lock(&system->signon_lock);
    struct signed_on *entry = find_sessions(system, id);
    if (entry == NULL) {
        entry = allocate(sizeof *entry);
        copy_string(entry->id, sizeof entry->id, id);
        HASH_ADD(hh, system->signed_on, id, ID_LENGTH, entry);
    }
    bool has_room = entry->sessions < system->options.sessions_per_user;
    bool will_be_missed = false;
    bool made_room = !has_room && make_room(system, id, &will_be_missed);
    entry->sessions += has_room;
    if (has_room || made_room)
        copy_string(job->connection->user, sizeof job->connection->user, id);
    pthread_mutex_unlock(&system->signon_lock);
    if (will_be_missed)
        job_say(job, "Your oldest kept session has been ended, to make room for this one.");
    return has_room || made_room ||
           FAIL(&job->problem,
                "%s has too many sessions: the limit is %u. Sign off one of them first.", id,
                system->options.sessions_per_user);
}

// One that has been ended to make room has no place to give up.
void session_end(struct job *job)
{
    struct mts_system *system = job->system;
    pthread_mutex_lock(&system->signon_lock);
    struct signed_on *entry =
        job->connection->user[0] != '\0' ? find_sessions(system, job->connection->user) : NULL;
    if (entry != NULL && --entry->sessions == 0) {
        HASH_DELETE(hh, system->signed_on, entry);
        free(entry);
    }
    job->connection->user[0] = '\0';
    pthread_mutex_unlock(&system->signon_lock);
}

static uint32_t kept_task(const struct job *job, uint32_t task)
{
    pthread_mutex_lock(&job->system->signon_lock);
    const struct kept_session *kept = find_kept(job->system, job->identity.id, task, false);
    task = kept != NULL ? kept->task : 0;
    pthread_mutex_unlock(&job->system->signon_lock);
    return task;
}

static int64_t resumable_since(const struct connection *terminal, const char *id)
{
    return atomic_load(&terminal->has_nothing_to_keep) ? 0 : detached_since(terminal, id);
}

// Drops the line of the detached session that has this task or, for 0, is the latest. Returns its
// task, or 0 if there is none.
static uint32_t hang_up_detached(const struct job *job, uint32_t task)
{
    struct connection *found = NULL;
    struct connection *terminal;
    int64_t latest = 0;
    pthread_mutex_lock(&job->system->signon_lock);
    LIST_FOREACH (terminal, &job->system->terminals, terminal) {
        int64_t since = resumable_since(terminal, job->identity.id);
        if (since > latest && (task == 0 || task_status(terminal->task).number == task)) {
            found = terminal;
            latest = since;
        }
    }
    task = found != NULL ? task_status(found->task).number : 0;
    if (found != NULL)
        port_hang_up(found->port);
    pthread_mutex_unlock(&job->system->signon_lock);
    return task;
}

uint32_t find_kept_session(const struct job *job, uint32_t task)
{
    static const int64_t time_to_be_kept = 5 * SECOND;
    static const int64_t between_looks = 10 * MILLISECOND;
    uint32_t found = kept_task(job, task);
    uint32_t detached = found == 0 ? hang_up_detached(job, task) : 0;
    // That session's own task must stop what it is doing, and put itself on the list.
    int64_t deadline = clock_now() + time_to_be_kept;
    while (detached != 0 && found == 0 && clock_now() < deadline && task_events(job->task) == 0) {
        task_sleep(job->task, clock_now() + between_looks);
        found = kept_task(job, detached);
    }
    return found;
}

static void mention(struct buffer *lines, int64_t since, uint32_t task)
{
    buffer_printf(lines, "You have a session that was kept at %s. $RESUME %u takes it up.\n",
                  format_date(since).text, task);
}

void mention_kept_sessions(struct job *job)
{
    struct buffer lines = {0};
    const struct kept_session *kept;
    const struct connection *terminal;
    pthread_mutex_lock(&job->system->signon_lock);
    LIST_FOREACH (terminal, &job->system->terminals, terminal) {
        int64_t since = resumable_since(terminal, job->identity.id);
        if (since != 0 && terminal != job->connection)
            mention(&lines, since, task_status(terminal->task).number);
    }
    TAILQ_FOREACH (kept, &job->system->kept_sessions, all) {
        if (strcmp(kept->job->identity.id, job->identity.id) == 0)
            mention(&lines, kept->since, kept->task);
    }
    pthread_mutex_unlock(&job->system->signon_lock);
    job_say_lines(job, &lines);
}

static bool has_something_to_keep(const struct job *job)
{
    struct file_name temporary = {.name = "-"};
    copy_string(temporary.owner, sizeof temporary.owner, job->identity.id);
    for (size_t i = 0; i < MOST_CLSS; i++) {
        if (job->monitor->cls_states[i] != NULL)
            return true;
    }
    return job->program != NULL || file_next_name(job->files, &temporary) == FILE_OK;
}

void session_note_waiting(struct job *job, bool awaits_command)
{
    if (job_takes_reports(job))
        atomic_store(&job->connection->has_nothing_to_keep,
                     awaits_command && !has_something_to_keep(job));
}

static bool has_lost_only_its_line(const struct job *job)
{
    uint32_t events = task_events(job->task) & ~(uint32_t)TASK_ATTENTION;
    if (job->monitor->session.disconnects)
        return (events & ~(uint32_t)TASK_HANGUP) == 0;
    // A piped dialogue that has come to its end also hangs up, but nobody will come back to it.
    return events == TASK_HANGUP && !port_ended_on_purpose(job->connection->port);
}

bool session_is_to_be_kept(struct job *job)
{
    int64_t time = job->system->options.session_keep_time;
    if (time == 0 || !is_signed_on(job) || job->monitor->session.has_signed_off)
        return false;
    if (!has_lost_only_its_line(job) || !has_something_to_keep(job))
        return false;
    if (job->monitor->session.resumed_task == 0)
        job_say(job, "This session will be kept for %.4g minutes. Sign on again, and type $RESUME.",
                (double)time / SECOND / 60);
    return true;
}

static struct port *give_up_port(struct connection *connection)
{
    struct port *port = connection->port;
    terminal_stop_listening(connection);
    connection->port = NULL;
    return port;
}

bool session_hand_over(struct job *job)
{
    struct mts_system *system = job->system;
    struct port *port = give_up_port(job->connection);
    pthread_mutex_lock(&system->signon_lock);
    struct kept_session *kept =
        find_kept(system, job->identity.id, job->monitor->session.resumed_task, false);
    if (kept != NULL) {
        port_attach(port, kept->job->task);
        kept->port = port;
        copy_string(kept->peer, sizeof kept->peer, job->connection->peer);
        take_off_list(kept);
    }
    pthread_mutex_unlock(&system->signon_lock);
    // The kept session has ended since $RESUME found it, so this one takes its terminal back.
    if (kept == NULL) {
        job->connection->port = port;
        terminal_listen(job->connection);
    }
    return kept != NULL;
}

static bool is_listed(struct kept_session *kept)
{
    pthread_mutex_lock(&kept->job->system->signon_lock);
    bool listed = kept->is_listed;
    pthread_mutex_unlock(&kept->job->system->signon_lock);
    return listed;
}

// Returns why the session must end, if it is not resumed.
static const char *wait_to_be_resumed(struct kept_session *kept)
{
    struct job *job = kept->job;
    int64_t deadline = clock_now() + job->system->options.session_keep_time;
    while (is_listed(kept)) {
        if (files_hold_others_up(job->files, true))
            return "another task waits for one of its locks";
        if ((task_events(job->task) & (TASK_STOP | TASK_SHUTDOWN | TASK_MACHINE_CHECK)) != 0)
            return "it has been stopped";
        if (clock_now() >= deadline)
            return "its time is up";
        task_sleep(job->task, deadline);
    }
    return "its ID has reached the limit on sessions";
}

bool session_await_terminal(struct job *job)
{
    struct mts_system *system = job->system;
    struct connection *connection = job->connection;
    struct kept_session kept = {job, task_status(job->task).number, clock_date(),
                                .is_listed = true};
    struct port *port = connection->port != NULL ? give_up_port(connection) : NULL;
    // The port is detached before the events are cleared, so that it cannot post another hang-up.
    if (port != NULL)
        port_attach(port, NULL);
    task_clear(job->task, TASK_HANGUP | TASK_ATTENTION);
    task_set_device(job->task, "kept");
    log_for(job->system->accounts, job->identity.id, "The session of %s from %s is being kept.",
            job->identity.id, connection->peer);
    // The session is listed before its line is closed, so that whoever sees the line close can
    // resume it at once.
    pthread_mutex_lock(&system->signon_lock);
    TAILQ_INSERT_TAIL(&system->kept_sessions, &kept, all);
    pthread_mutex_unlock(&system->signon_lock);
    if (port != NULL) {
        atomic_fetch_sub(&system->sessions, 1);
        port_close(port);
    }
    const char *reason = wait_to_be_resumed(&kept);
    pthread_mutex_lock(&system->signon_lock);
    if (kept.is_listed)
        take_off_list(&kept);
    pthread_mutex_unlock(&system->signon_lock);
    files_hold_others_up(job->files, false);
    if (kept.port == NULL) {
        log_for(job->system->accounts, job->identity.id,
                "The kept session of %s has been ended, because %s.", job->identity.id, reason);
        task_post(job->task, TASK_HANGUP);
        return false;
    }
    connection->port = kept.port;
    copy_string(connection->peer, sizeof connection->peer, kept.peer);
    task_set_device(job->task, kept.peer);
    terminal_listen(connection);
    log_for(job->system->accounts, job->identity.id, "%s resumed a session from %s.",
            job->identity.id, kept.peer);
    return true;
}
