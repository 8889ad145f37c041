// The operator's jobs that speak to users: BROADCST, WARN, SIGNONM, SHUTDOWN and STARTUP.
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "mts/hasp/hasp.h"
#include "mts/job/messages.h"
#include "mts/operator/operator.h"

static const int64_t reminders[] = {300 * SECOND, 60 * SECOND, 10 * SECOND, 0};
static const int64_t between_looks = 100 * MILLISECOND;

bool broadcast_job(struct operator_job *job)
{
    const char *text = NULL;
    if (!scan_notice(&job->operands, &text, &job->problem))
        return false;
    if (text[0] == '\0')
        return FAIL(&job->problem, "BROADCST needs the text of the message.");
    buffer_printf(&job->answer, "Terminals told: %u.\n",
                  broadcast(job->system, EVERYONE, "From the operator: %s", text));
    log_event("The operator broadcast: %s", text);
    return true;
}

bool warn_job(struct operator_job *job)
{
    char id[ID_SIZE] = "";
    const char *text = NULL;
    if ((!skip_word(&job->operands, "ALL") && !scan_account_id(job, id)) ||
        !scan_notice(&job->operands, &text, &job->problem))
        return false;
    if (text[0] == '\0')
        return FAIL(&job->problem, "WARN needs an ID or ALL, and the text of the message.");
    buffer_printf(&job->answer, "Terminals told: %u.\n",
                  broadcast(job->system, (struct audience){id[0] != '\0' ? id : NULL, true},
                            "WARNING from the operator: %s", text));
    log_event("The operator warned %s: %s", id[0] != '\0' ? id : "everyone", text);
    return true;
}

bool signon_message_job(struct operator_job *job)
{
    const char *text = NULL;
    if (!scan_notice(&job->operands, &text, &job->problem))
        return false;
    struct word whole = trim_word(word_of(text));
    if (word_is(whole, "OFF") || word_is(whole, "NONE"))
        text = "";
    set_signon_message(job->system, text);
    buffer_printf(&job->answer, "The sign-on message has been %s.\n",
                  text[0] != '\0' ? "set" : "cleared");
    return true;
}

static void warn_users(struct mts_system *system, int64_t time_left)
{
    broadcast(system, EVERYONE, "The system will shut down in %jd seconds. Please sign off.",
              (intmax_t)((time_left + SECOND / 2) / SECOND));
}

static bool is_idle(struct mts_system *system)
{
    pthread_mutex_lock(&system->signon_lock);
    bool has_users = system->signed_on != NULL;
    pthread_mutex_unlock(&system->signon_lock);
    return !has_users && hasp_counts(system->hasp).running == 0;
}

// It ends early when nobody is left, and gives up if the operator has changed the time.
static void count_down(struct task *task, void *argument)
{
    struct mts_system *system = argument;
    const int64_t deadline = atomic_load(&system->closing_at);
    const int64_t *reminder = reminders;
    // The reminders whose time is already past are left out.
    while (*reminder > 0 && deadline - clock_now() <= *reminder)
        reminder++;
    while (deadline != 0 && atomic_load(&system->closing_at) == deadline &&
           (task_events(task) & TASK_SHUTDOWN) == 0) {
        int64_t time_left = deadline - clock_now();
        if (time_left <= 0 || is_idle(system)) {
            system->options.request_shutdown(system->options.context);
            return;
        }
        if (time_left <= *reminder)
            warn_users(system, *reminder++);
        task_sleep(task, clock_now() + between_looks);
    }
}

bool shutdown_job(struct operator_job *job)
{
    struct mts_system *system = job->system;
    struct word word = next_word(&job->operands);
    bool is_now =
        word.length == 0 || word_is(word, "NOW") || word_is(word, "ALL") || word_is(word, "0");
    int64_t grace = 0;
    if ((!is_now && !parse_time_limit(word, &grace, &job->problem)) ||
        !expect_end(&job->operands, &job->problem))
        return false;
    if (is_now) {
        buffer_append_string(&job->answer, "The system is shutting down.\n");
        system->options.request_shutdown(system->options.context);
        return true;
    }
    // Setting the time bars new sign-ons and jobs, and makes any earlier countdown give up.
    atomic_store(&system->closing_at, clock_now() + grace);
    warn_users(system, grace);
    if (!task_start(system->supervisor, "SHUTDOWN", "console", count_down, system, &job->problem)) {
        atomic_store(&system->closing_at, 0);
        return false;
    }
    log_event("The operator has ordered a shutdown in %.0f seconds.", (double)grace / SECOND);
    buffer_printf(&job->answer,
                  "The system will shut down in %.0f seconds, or when all have signed off. "
                  "STARTUP calls that off.\n",
                  (double)grace / SECOND);
    return true;
}

bool startup_job(struct operator_job *job)
{
    if (atomic_exchange(&job->system->closing_at, 0) == 0)
        return FAIL(&job->problem, "No shutdown has been ordered.");
    hasp_reconsider(job->system->hasp);
    broadcast(job->system, EVERYONE, "The shutdown has been called off.");
    log_event("The operator has called off the shutdown.");
    buffer_append_string(&job->answer, "The shutdown has been called off.\n");
    return true;
}
