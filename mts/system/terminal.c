// The main loop of a task that serves a terminal: one session, for as long as it has a line.
#include "mts/io/terminal.h"
#include "base/memory.h"
#include "mts/commands/signon.h"
#include "mts/io/streams.h"
#include "mts/job/messages.h"
#include "mts/job/reports.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/sessions.h"
#include "mts/monitor/state.h"
#include "mts/system/services.h"

enum {
    TERMINAL_URGENCY = 16, // above that of any batch job
};

static void announce_return(struct job *job)
{
    return_to_master_source(job);
    job_say(job, "The session has been resumed.");
    if (job->program != NULL && monitor_can_continue(job))
        job_say(job, "Its program is still loaded. $RESTART goes on with it.");
}

// Returns whether the job has a terminal to go on with, after a hang-up, $DISCONNECT or $RESUME.
static bool goes_on(struct terminal *terminal, struct job *job)
{
    bool is_kept = session_is_to_be_kept(job);
    // What is held back belongs on this terminal, and must go before the two are parted.
    if (is_kept || job->monitor->session.resumed_task != 0)
        terminal_flush(terminal, job, false);
    bool is_too_late = job->monitor->session.resumed_task != 0 && !session_hand_over(job);
    job->monitor->session.resumed_task = 0;
    job->monitor->session.disconnects = false;
    if (is_too_late)
        job_say(job, "That session has just ended.");
    else if (is_kept && session_await_terminal(job))
        announce_return(job);
    else
        return false;
    job->finished = job->monitor->left_data = false;
    // The account may have changed while the session was kept.
    return apply_account(job);
}

// A page is told why its session has ended, since it does not read the text.
static void bid_farewell(const struct job *job, struct port_farewell farewell)
{
    if (!job_takes_reports(job))
        return;
    struct port_farewell *bequest = allocate(sizeof *bequest);
    *bequest = farewell;
    port_bequeath(job->connection->port, bequest);
}

static void sign_page_on(struct job *job)
{
    if (sign_on_by_ticket(job))
        return;
    bid_farewell(job, (struct port_farewell){FAREWELL_REFUSED, job->problem});
    job_say(job, "%s", job->problem.text);
    job->finished = true;
}

void serve_terminal(struct connection *connection)
{
    struct terminal terminal;
    terminal_init(&terminal, connection);
    struct job job;
    job_begin(&job, connection->system, connection->task, &terminal.device, &terminal.device);
    job.connection = connection;
    buffer_printf(&terminal.output, "MTS : Michigan Terminal System (task %u)\r\n",
                  task_status(job.task).number);
    struct problem notice = signon_message(connection->system);
    if (notice.text[0] != '\0')
        job_say(&job, "%s", notice.text);
    terminal_listen(connection);
    task_set_urgency(job.task, TERMINAL_URGENCY);
    if (connection->ticket != 0)
        sign_page_on(&job);
    // The loop of commands ends whenever the line does. A session that is kept and then resumed
    // goes round again, with a new line.
    do
        obey_commands(&job);
    while (goes_on(&terminal, &job));
    sign_off(&job);
    terminal_flush(&terminal, &job, false);
    if (job.monitor->session.has_signed_off)
        bid_farewell(&job, (struct port_farewell){.reason = FAREWELL_SIGNED_OFF});
    job_end(&job);
    if (connection->port != NULL)
        terminal_stop_listening(connection);
    buffer_free(&terminal.output);
}
