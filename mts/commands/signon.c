// $SIGNON and $SIGNOFF; $DISCONNECT and $RESUME.
#include "mts/commands/signon.h"

#include "base/clock.h"
#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/commands/commands.h"
#include "mts/io/replace.h"
#include "mts/io/streams.h"
#include "mts/monitor/sessions.h"
#include "mts/monitor/state.h"
#include "mts/program/program.h"

enum {
    MOST_FAILED_SIGNONS = 3,
};

// Files that are already open keep the identity that they were opened with, so they are told too.
static void take_project(struct job *job, const struct account *account)
{
    job->identity = identity_of(account);
    files_set_project(job->files, job->identity.project);
    replacements_set_project(job);
}

bool apply_account(struct job *job)
{
    struct account account = {0};
    bool is_usable =
        account_read(job->system->accounts, job->identity.id, &account, &job->problem) &&
        account_is_usable(job->system->accounts, &account, &job->problem);
    if (is_usable) {
        take_project(job, &account);
        // A resumed session may have a program loaded, which has its own copy of this limit.
        job->limits.most_pages = account_most_pages(job->system->accounts, &account);
        if (job->program != NULL)
            job->program->image.storage.most_pages = job->limits.most_pages;
    } else {
        job_say(job, "%s", job->problem.text);
        job_raise_return_code(job, RC_ABNORMAL);
        job->finished = true;
    }
    return is_usable;
}

static void obey_sigfile(struct job *job)
{
    struct account account = {0};
    account_read(job->system->accounts, job->identity.id, &account, &job->problem);
    struct scanner sigfile = {account.sigfile};
    if (sigfile.at[0] != '\0' && !source_command(job, &sigfile))
        job_say(job, "Your sigfile was not obeyed. %s", job->problem.text);
}

void note_signon(struct job *job, const struct identity *identity, bool obeys_sigfile)
{
    job_identify(job, identity);
    job->monitor->session.signed_on_at = clock_now();
    task_set_user(job->task, identity->id);
    task_set_metered(job->task, true);
    task_set_time_limit(job->task, job->limits.time);
    job_say(job, "User %s signed on at %s.", identity->id, format_date(clock_date()).text);
    log_usage(job->system->accounts, "signon",
              json_pack("{s:s, s:s, s:s, s:I}", "id", identity->id, "project", identity->project,
                        "mode", is_at_terminal(job) ? "terminal" : "batch", "receipt",
                        (json_int_t)job->receipt));
    if (is_at_terminal(job)) {
        mention_kept_sessions(job);
        mention_gifts(job);
    }
    // A batch job was admitted when its deck was read, and its ID may have been suspended since.
    if (apply_account(job) && obeys_sigfile)
        obey_sigfile(job);
}

// Whoever could lift the bar is let past it.
static bool may_have_terminal(struct job *job, const char *id)
{
    return require_capability(job->system->accounts, id, CAPABILITY_TERMINAL, &job->problem) &&
           (!atomic_load(&job->system->bars_terminals) ||
            require_capability(job->system->accounts, id, CAPABILITY_OPERATOR, &job->problem) ||
            FAIL(&job->problem, "The operator has barred new sessions. Try again later."));
}

static bool signons_are_open(struct job *job)
{
    return !is_closing(job->system) ||
           FAIL(&job->problem, "The system is about to shut down, so nobody may sign on.");
}

// For someone who has shown a good password, or a ticket.
static bool begin_session(struct job *job, const struct identity *identity,
                          const struct signon_request *request)
{
    if (!may_have_terminal(job, identity->id) || !session_begin(job, identity->id)) {
        connection_leave(job->connection->system->accounts, job->connection);
        task_set_user(job->task, "");
        job->finished = true;
        return false;
    }
    log_for(job->system->accounts, identity->id, "%s signed on from %s.", identity->id,
            job->connection->peer);
    job->limits.time = request->time_limit != 0 ? request->time_limit : NEVER;
    mention_idle_keywords(job, request);
    note_signon(job, identity, !request->skips_sigfile);
    job->limits.is_limited = service_is_limited(job->system->supervisor);
    if (job->limits.is_limited)
        job_say(job, "The system is overloaded. Until that passes, each $RUN is limited to a "
                     "quarter of a second.");
    return true;
}

static bool admit(struct job *job, struct signon_request *request)
{
    if (!request->has_password) {
        job_say(job, "Enter user password.");
        if (job_ask(job, true, &request->password) != IO_DONE)
            return false;
    }
    if (!signons_are_open(job))
        return false;
    struct identity identity;
    if (!authenticate(job->connection->system->accounts, job->connection, request->id,
                      buffer_string(&request->password), &identity, &job->problem)) {
        if (++job->monitor->session.failed_signons == MOST_FAILED_SIGNONS) {
            job_say(job, "%s", job->problem.text);
            problem_describe(&job->problem, "Too many failed sign-ons. Goodbye.");
            job->finished = true;
        }
        return false;
    }
    return begin_session(job, &identity, request);
}

bool sign_on_by_ticket(struct job *job)
{
    struct identity identity;
    return signons_are_open(job) &&
           admit_ticket(job->system->accounts, job->connection, job->connection->ticket, &identity,
                        &job->problem) &&
           begin_session(job, &identity, &(struct signon_request){0});
}

bool signon_command(struct job *job, struct scanner *operands)
{
    if (is_signed_on(job))
        return FAIL(&job->problem, "You are already signed on as %s.", job->identity.id);
    struct signon_request request = {0};
    // The monitor has left all that follows a PW= as it was typed.
    struct buffer plain = {0};
    buffer_append_string(&plain, operands->at);
    straighten_around_passwords(&plain);
    struct scanner plain_operands = {buffer_string(&plain)};
    bool admitted = parse_signon(&plain_operands, &request, &job->problem) && admit(job, &request);
    buffer_free(&plain);
    buffer_free(&request.password);
    return admitted;
}

bool signoff_command(struct job *job, struct scanner *operands)
{
    static const struct keyword forms[] = {
        {"SHORT", 1, true}, {"LONG", 1, false}, {"$", 0, true}, {0}};
    struct word form = next_word(operands);
    int is_short = job->options.is_terse;
    job->finished = form.length == 0 ||
                    choose_keyword(forms, form, "SHORT, LONG or $", &is_short, &job->problem);
    job->options.is_terse = is_short != 0;
    job->monitor->session.has_signed_off = job->finished;
    return job->finished;
}

bool disconnect_command(struct job *job, struct scanner *operands)
{
    if (!is_at_terminal(job))
        return FAIL(&job->problem, "Only a terminal's session can be disconnected.");
    job->finished = job->monitor->session.disconnects = expect_end(operands, &job->problem);
    return job->monitor->session.disconnects;
}

// The present session is itself kept, if it has anything to keep.
bool resume_command(struct job *job, struct scanner *operands)
{
    struct word word = next_word(operands);
    uint32_t task = 0;
    if (!is_at_terminal(job))
        return FAIL(&job->problem, "A session can be resumed only at a terminal.");
    if (word.length > 0 && !parse_count(word, UINT32_MAX, &task))
        return FAIL(&job->problem, "\"%.*s\" is not the number of a task.", SHOW(word));
    if (!expect_end(operands, &job->problem))
        return false;
    job->monitor->session.resumed_task = find_kept_session(job, task);
    job->finished = job->monitor->session.disconnects = job->monitor->session.resumed_task != 0;
    return job->finished || FAIL(&job->problem, "%s has no %skept session.", job->identity.id,
                                 task != 0 ? "such " : "");
}

void sign_off(struct job *job)
{
    job->finished = true;
    stop_cls(job);
    if (!is_signed_on(job))
        return;
    unload_program(job);
    // The meter stops here, so that it and the account are given the same time.
    task_set_metered(job->task, false);
    struct task_status status = task_status(job->task);
    struct charge charge = {status.cpu_time, clock_now() - job->monitor->session.signed_on_at,
                            is_at_terminal(job)};
    log_usage(job->system->accounts, "signoff",
              json_pack("{s:s, s:s, s:s, s:I, s:f, s:f, s:I, s:I, s:I, s:I}", "id",
                        job->identity.id, "project", job->identity.project, "mode",
                        charge.is_terminal ? "terminal" : "batch", "receipt",
                        (json_int_t)job->receipt, "cpu", in_seconds(charge.cpu_time), "elapsed",
                        in_seconds(charge.elapsed), "page-reads", (json_int_t)status.page_reads,
                        "lines-read", (json_int_t)job->io->lines_read, "lines-written",
                        (json_int_t)job->io->lines_written, "rc",
                        (json_int_t)job->highest_return_code));
    task_leave_processor(job->task);
    account_charge(job->system->accounts, job->identity.id, &charge);
    task_resume(job->task);
    if (is_at_terminal(job)) {
        session_end(job);
        task_set_user(job->task, "");
        log_for(job->system->accounts, job->identity.id, "%s signed off from %s.", job->identity.id,
                job->connection->peer);
    }
    job_say(job, "User %s signed off at %s.", job->identity.id, format_date(clock_date()).text);
    if (job->options.is_terse)
        return;
    job_say(job, "Elapsed time   %12.3f sec.",
            (double)(clock_now() - job->monitor->session.signed_on_at) / SECOND);
    job_say(job, "CPU time used  %12.3f sec.", (double)status.cpu_time / SECOND);
    job_say(job, "CPU storage    %12.3f page-sec.", status.cpu_storage);
    job_say(job, "Wait storage   %12.3f page-sec.", status.wait_storage);
    job_say(job, "Page reads     %8ju", (uintmax_t)status.page_reads);
}
