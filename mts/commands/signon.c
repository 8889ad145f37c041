// $SIGNON and $SIGNOFF.
#include "base/clock.h"
#include "base/log.h"
#include "mts/accounts.h"
#include "mts/commands/commands.h"

enum {
    MOST_FAILED_SIGNONS = 3,
    MOST_PAGES = 9999,
};

enum signon_keyword {
    SIGNON_TIME,
    SIGNON_PAGES,
    SIGNON_RERUN
};

static bool parse_keyword(struct word operand, struct signon_request *request,
                          struct problem *problem)
{
    static const struct keyword keywords[] = {
        {"TIME", 1, SIGNON_TIME},
        {"PAGES", 1, SIGNON_PAGES},
        {"RERUN", 0, SIGNON_RERUN},
        {0},
    };
    struct word name = take_until(&operand, "=");
    // It may be a password that was meant for the next line, so it is not shown.
    if (!take_prefix(&operand, "="))
        return FAIL(
            problem,
            "After the ID, $SIGNON takes only keywords such as TIME=10 and a comment in quotes.");
    int keyword = 0;
    if (!choose_keyword(keywords, name, "a keyword of $SIGNON", &keyword, problem))
        return false;
    if (keyword == SIGNON_TIME)
        return parse_time_limit(operand, &request->time_limit, problem);
    if (keyword == SIGNON_PAGES)
        return (parse_count(operand, MOST_PAGES, &request->page_limit) &&
                request->page_limit > 0) ||
               FAIL(problem, "PAGES must be from 1 to %d, not \"%.*s\".", MOST_PAGES,
                    SHOW(operand));
    request->may_rerun = word_is(operand, "YES");
    return request->may_rerun || word_is(operand, "NO") ||
           FAIL(problem, "RERUN must be YES or NO.");
}

bool parse_signon(struct scanner *operands, struct signon_request *request, struct problem *problem)
{
    struct word id = scan_password(operands, NULL) ? word_of("") : next_word(operands);
    if (id.length == 0)
        return FAIL(problem, "$SIGNON needs a user ID, as in $SIGNON W001.");
    if (!parse_id(id.text, id.length, "user ID", request->id, problem))
        return FAIL(problem, "That is not a valid user ID: one has 1 to 4 letters or digits.");
    for (;;) {
        if (scan_password(operands, &request->password)) {
            request->has_password = true;
            continue;
        }
        struct word operand = next_word(operands);
        if (operand.length == 0)
            return true;
        if (operand.text[0] != '\'' && !parse_keyword(operand, request, problem))
            return false;
    }
}

// The account may have changed since a batch job was accepted.
static void apply_account(struct job *job)
{
    struct record account = {0};
    job->finished = !account_read(job->system, job->identity.id, &account, &job->problem) ||
                    !account_is_usable(&account, &job->problem);
    if (job->finished) {
        job_say(job, "%s", job->problem.text);
        job_raise_return_code(job, RC_ABNORMAL);
    }
    int64_t time_left = record_number(&account, "time") - record_number(&account, "used");
    if (record_number(&account, "time") != 0 && time_left < job->time_limit)
        job->time_limit = time_left;
    task_set_time_limit(job->task, job->time_limit);
    job->most_pages = (uint32_t)record_number(&account, "vm");
    struct scanner sigfile = {record_text(&account, "sigfile")};
    if (!job->finished && sigfile.at[0] != '\0' && !source_command(job, &sigfile))
        job_say(job, "Your sigfile was not obeyed. %s", job->problem.text);
    record_free(&account);
}

void note_signon(struct job *job, const struct identity *identity)
{
    job_identify(job, identity);
    job->signed_on_at = clock_now();
    task_set_user(job->task, identity->id);
    job_say(job, "User %s signed on at %s.", identity->id, format_date(clock_date()).text);
    apply_account(job);
}

static bool admit(struct job *job, struct signon_request *request)
{
    if (!request->has_password) {
        job_say(job, "Enter user password.");
        if (job_ask(job, true, &request->password) != IO_DONE)
            return false;
    }
    struct identity identity;
    if (!authenticate(job->connection, request->id, buffer_string(&request->password), &identity,
                      &job->problem)) {
        if (++job->failed_signons == MOST_FAILED_SIGNONS) {
            job_say(job, "%s", job->problem.text);
            problem_describe(&job->problem, "Too many failed sign-ons. Goodbye.");
            job->finished = true;
        }
        return false;
    }
    if (!session_begin(job->system, identity.id, &job->problem)) {
        task_set_user(job->task, "");
        job->finished = true;
        return false;
    }
    log_event("%s signed on from %s.", identity.id, job->connection->peer);
    job->time_limit = request->time_limit != 0 ? request->time_limit : NEVER;
    note_signon(job, &identity);
    job->is_limited = service_is_limited(job->system->supervisor);
    if (job->is_limited)
        job_say(job, "The system is overloaded. Until that passes, each $RUN is limited to a "
                     "quarter of a second.");
    return true;
}

bool signon_command(struct job *job, struct scanner *operands)
{
    if (is_signed_on(job))
        return FAIL(&job->problem, "You are already signed on as %s.", job->identity.id);
    struct signon_request request = {0};
    bool admitted = parse_signon(operands, &request, &job->problem) && admit(job, &request);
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
    return job->finished;
}

void sign_off(struct job *job)
{
    if (!is_signed_on(job))
        return;
    struct task_status status = task_status(job->task);
    task_leave_processor(job->task);
    account_charge(job->system, job->identity.id, status.cpu_time);
    task_resume(job->task);
    if (is_at_terminal(job)) {
        session_end(job->system, job->identity.id);
        task_set_user(job->task, "");
        log_event("%s signed off from %s.", job->identity.id, job->connection->peer);
    }
    job_say(job, "User %s signed off at %s.", job->identity.id, format_date(clock_date()).text);
    if (job->options.is_terse)
        return;
    job_say(job, "Elapsed time   %12.3f sec.", (double)(clock_now() - job->signed_on_at) / SECOND);
    job_say(job, "CPU time used  %12.3f sec.", (double)status.cpu_time / SECOND);
    job_say(job, "CPU storage    %12.3f page-sec.", status.cpu_storage);
    job_say(job, "Wait storage   %12.3f page-sec.", status.wait_storage);
    job_say(job, "Page reads     %8ju", (uintmax_t)status.page_reads);
}
