// Listing a user's batch jobs, and cancelling one.
#include "server/web/api/batch/jobs.h"

#include <inttypes.h>

#include "mts/hasp/json/job.h"

static struct job_handle own_jobs(const struct exchange *exchange)
{
    struct job *job = exchange->job;
    return (struct job_handle){job->system->hasp, job->task, job->identity.id, 0, &job->problem};
}

bool name_job(struct exchange *exchange, struct job_handle *handle)
{
    *handle = own_jobs(exchange);
    return parse_receipt(word_of(exchange->name), &handle->receipt, exchange->problem);
}

bool refuse_for_job(struct exchange *exchange)
{
    if (exchange->problem->error == ERROR_JOB_MISSING)
        exchange->reply.status = HTTP_STATUS_NOT_FOUND;
    if (exchange->problem->error == ERROR_JOB_UNFINISHED)
        exchange->reply.status = HTTP_STATUS_CONFLICT;
    return false;
}

struct job_list_reply {
    struct job *asker;
    json_t *jobs;
};

static bool add_job(void *context, const struct record *job)
{
    const struct job_list_reply *list = context;
    json_array_append_new(list->jobs, job_as_json(job));
    return check_events(list->asker->task, &list->asker->problem);
}

// The totals are those that $SYSTEMSTATUS shows to everyone.
bool list_jobs_route(struct exchange *exchange)
{
    struct job_handle handle = own_jobs(exchange);
    struct job_list_reply list = {exchange->job, json_array()};
    if (!hasp_visit_jobs(&handle, add_job, &list)) {
        json_decref(list.jobs);
        return false;
    }
    struct hasp_counts counts = hasp_counts(handle.hasp);
    return reply_json(exchange, HTTP_STATUS_OK,
                      json_pack("{s:o, s:I, s:I}", "jobs", list.jobs, "waiting",
                                (json_int_t)counts.waiting, "running", (json_int_t)counts.running));
}

bool cancel_job_route(struct exchange *exchange)
{
    struct job_handle handle;
    if (!name_job(exchange, &handle) || !obey_for(exchange, "$CANCEL %" PRIu64, handle.receipt))
        return refuse_for_job(exchange);
    return reply_json(
        exchange, HTTP_STATUS_OK,
        json_pack("{s:o}", "message", json_text(exchange->said.bytes, exchange->said.length)));
}
