// What every request about files needs: its file, its patience, and the pieces of its reply.
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "formats/objectdeck.h"
#include "mts/accounts/usage.h"
#include "mts/io/whole/lines.h"
#include "mts/port/port.h"
#include "server/web/api/files/files.h"

// It is long enough for another save to finish, and short enough for a person to wait.
static const int64_t longest_lock_wait = 2 * SECOND;
static const int64_t longest_hold_up = 60 * SECOND;

// Only the first call of a wait is told who holds the lock. So the problem is described then, in
// case the wait is given up.
static bool wait_briefly(void *context, const char *why)
{
    struct job *job = context;
    if (why != NULL) {
        job->waiting_until = clock_now() + longest_lock_wait;
        problem_set(&job->problem, ERROR_STILL_LOCKED, "%s Try again when it has finished.", why);
    }
    if (!check_events(job->task, &job->problem) || clock_now() >= job->waiting_until)
        return false;
    task_sleep(job->task, job->waiting_until);
    return true;
}

static bool holds_others_up(void *context)
{
    const struct exchange *exchange = context;
    struct job *job = exchange->job;
    bool is_in_the_way =
        files_hold_others_up(job->files, false) || place_is_wanted(&job->limits.large_text);
    if (is_in_the_way)
        log_stall(job->system->accounts, exchange->connection);
    return is_in_the_way;
}

void begin_file_work(struct exchange *exchange)
{
    struct job *job = exchange->job;
    struct file_task task = file_task_for(&job->waiter, job->identity.id);
    task.wait = wait_briefly;
    file_user_set_task(job->files, &task);
    port_guard(exchange->connection->port, holds_others_up, exchange);
}

bool end_file_work(struct exchange *exchange, bool is_answered)
{
    place_give_up(&exchange->job->limits.large_text);
    return is_answered;
}

bool with_open_file(struct exchange *exchange, bool (*answer)(struct open_file *file))
{
    struct job *job = exchange->job;
    struct open_file file = {.exchange = exchange, .job = job};
    begin_file_work(exchange);
    bool is_answered =
        parse_permanent_name(exchange->name, job->identity.id, &file.name, &job->problem) &&
        file_open(job->files, &job->identity, &file.name, &file.fcb) == FILE_OK && answer(&file);
    if (file.fcb != NULL)
        file_close(file.fcb);
    return end_file_work(exchange, is_answered);
}

struct body_source body_of(struct exchange *exchange)
{
    return (struct body_source){.exchange = exchange};
}

// A client that sends a little now and then never stalls, and could keep a lock or a place for
// ever.
bool fetch_body(void *context, struct buffer *into, bool *is_last)
{
    struct body_source *source = context;
    if (source->waited > longest_hold_up && holds_others_up(source->exchange))
        return REFUSE(source->exchange, HTTP_STATUS_REQUEST_TIMEOUT,
                      "The file came too slowly, and others were waiting. Try again.");
    const int64_t start = clock_now();
    bool is_read = request_read(source->exchange, into, is_last);
    source->waited += clock_now() - start;
    return is_read;
}

bool make_durable(struct job *job)
{
    return job_commit(job) && job_sync(job);
}

bool asks_for(const struct exchange *exchange, const char *name)
{
    const char *value = request_parameter(exchange, name);
    return value != NULL && strcmp(value, "yes") == 0;
}

bool choose_record_length(struct exchange *exchange, uint32_t *length)
{
    const char *given = request_parameter(exchange, "record-length");
    *length = asks_for(exchange, "binary") ? CARD_BYTES : 0;
    return given == NULL || (parse_count(word_of(given), LONGEST_LINE, length) && *length > 0) ||
           FAIL(exchange->problem, "record-length must be from 1 to %d.", LONGEST_LINE);
}

json_t *json_file_name(const struct job *job, const struct file_name *name)
{
    return json_string(show_file_name(name, job->identity.id).text);
}

json_t *json_rights(uint8_t rights)
{
    static const struct {
        enum right right;
        const char *name;
    } names[] = {{RIGHT_READ, "read"},       {RIGHT_EXPAND, "expand"},
                 {RIGHT_CHANGE, "change"},   {RIGHT_TRUNCATE, "truncate"},
                 {RIGHT_DESTROY, "destroy"}, {RIGHT_PERMIT, "permit"},
                 {RIGHT_RUN, "run"}};
    json_t *held = json_array();
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if ((rights & names[i].right) != 0)
            json_array_append_new(held, json_string(names[i].name));
    }
    return held;
}

bool reply_write_json(struct exchange *exchange, const char *before, json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    json_decref(value);
    if (text == NULL)
        return FAIL(exchange->problem, "The reply could not be made.");
    bool is_sent =
        reply_write(exchange, before, strlen(before)) && reply_write(exchange, text, strlen(text));
    free(text);
    return is_sent;
}
