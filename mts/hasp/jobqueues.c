// Job queues: their definitions, which are lines of a system file, and the rule that picks one.
//
// A job queue is a class of jobs, with limits on what they may ask for, defaults for what they
// leave out, and a limit on how many may run at once (its mix). It is not a list: each waiting job
// has the number of its queue, and a higher number gives it a better claim to an initiator.
#include "base/clock.h"
#include "mts/accounts/sysfile.h"
#include "mts/hasp/queue.h"

// A stored definition has two fields for each attribute: its default, and its limit.
static const struct {
    const char *field;
    const char *limit_field;
    const char *keyword;
    bool is_time;
} attributes[ATTRIBUTES] = {
    {"time", "most-time", "TIME", true},     {"pages", "most-pages", "PAGES", false},
    {"cards", "most-cards", "CARDS", false}, {"elapsed", "most-elapsed", "ELAPSED", true},
    {"wait", "most-wait", "WAIT", true},
};

struct demands demands_of(const struct job_header *header)
{
    struct demands demands = {.unset = (uint32_t)header->unset_limits,
                              .named_queue = (int32_t)header->queue_plus_one - 1};
    for (size_t i = 0; i < ATTRIBUTES; i++)
        demands.asked[i] = (demands.unset & 1U << i) == 0 ? header->limits[i] : 0;
    return demands;
}

// The first attribute that is past the queue's limit, or ATTRIBUTES.
static size_t first_misfit(const struct job_queue *queue, const struct demands *demands)
{
    size_t i = 0;
    while (i < ATTRIBUTES && (queue->limits[i] == 0 || demands->asked[i] <= queue->limits[i]))
        i++;
    return i;
}

static bool accepts(const struct job_queue *queue, const struct demands *demands)
{
    return queue->exists && first_misfit(queue, demands) == ATTRIBUTES;
}

// The one that it names; for a job that asks for nothing, the default; or else the highest it fits.
int32_t choose_queue(const struct hasp *hasp, const struct demands *demands)
{
    int32_t highest = NO_QUEUE;
    if (demands->named_queue >= 0 && demands->named_queue < JOB_QUEUES &&
        accepts(&hasp->job_queues[demands->named_queue], demands))
        return demands->named_queue;
    for (int32_t number = 0; number < JOB_QUEUES; number++) {
        const struct job_queue *queue = &hasp->job_queues[number];
        if (queue->exists && queue->is_default && demands->unset == (1U << ATTRIBUTES) - 1)
            return number;
        highest = accepts(queue, demands) ? number : highest;
    }
    return highest;
}

bool some_queue_accepts(struct hasp *hasp, const struct job_header *header, struct problem *problem)
{
    struct demands demands = demands_of(header);
    pthread_mutex_lock(&hasp->lock);
    int32_t chosen = choose_queue(hasp, &demands);
    const struct job_queue named =
        hasp->job_queues[demands.named_queue != NO_QUEUE ? demands.named_queue : 0];
    pthread_mutex_unlock(&hasp->lock);
    // A job that names a queue is refused if it does not fit that one, even if another would have
    // it.
    if (demands.named_queue == NO_QUEUE || chosen == demands.named_queue)
        return chosen != NO_QUEUE || FAIL(problem, "No job queue allows what this job asks for. "
                                                   "$SYSTEMSTATUS CLASSES shows their limits.");
    return named.exists ? FAIL(problem, "The job's %s is past the limit of queue %d.",
                               attributes[first_misfit(&named, &demands) % ATTRIBUTES].keyword,
                               demands.named_queue)
                        : FAIL(problem, "There is no queue %d.", demands.named_queue);
}

// The header has the system's own defaults already.
void apply_defaults(const struct batch_job *job, struct job_header *header)
{
    pthread_mutex_lock(&job->hasp->lock);
    const struct job_queue queue = job->hasp->job_queues[job->mix_queue];
    pthread_mutex_unlock(&job->hasp->lock);
    header->job_queue = known_number(job->mix_queue);
    for (size_t i = 0; i < ATTRIBUTES; i++) {
        int64_t value = queue.defaults[i] != 0 ? queue.defaults[i] : header->limits[i];
        // A value of 0 is no limit at all, so that too must come down to the queue's.
        if (queue.limits[i] != 0 && (value == 0 || value > queue.limits[i]))
            value = queue.limits[i];
        if ((job->demands.unset & 1U << i) != 0)
            header->limits[i] = value;
    }
}

// Until one is defined there is only queue 0, with no limits.
bool job_queues_load(struct hasp *hasp, struct problem *problem)
{
    struct file_user *files = table_user_begin(hasp->system->filesys, problem);
    struct record record = {0};
    bool is_read = true;
    for (int32_t number = 0;
         number < JOB_QUEUES && (is_read = system_record_read(files, QUEUES_FILE, number, &record));
         number++) {
        struct job_queue *queue = &hasp->job_queues[number];
        bool is_original = number == 0 && record.fields.length == 0;
        queue->exists = is_original || record_number(&record, "exists") != 0;
        queue->is_default = is_original || record_number(&record, "default") != 0;
        queue->mix_limit = (uint32_t)record_number(&record, "mix");
        for (size_t i = 0; i < ATTRIBUTES; i++) {
            queue->defaults[i] = record_number(&record, attributes[i].field);
            queue->limits[i] = record_number(&record, attributes[i].limit_field);
        }
    }
    record_free(&record);
    file_user_end(files);
    return is_read;
}

static bool store_queues(const struct job_handle *handle, const struct job_queue queues[JOB_QUEUES])
{
    struct file_user *files = table_user_begin(handle->hasp->system->filesys, handle->problem);
    struct record record = {0};
    bool is_stored = true;
    for (int32_t number = 0; number < JOB_QUEUES && is_stored; number++) {
        // The record names its own line, so that a salvage can put it back there.
        record_set_number(&record, "number", number);
        record_set_number(&record, "exists", queues[number].exists);
        record_set_number(&record, "default", queues[number].is_default);
        record_set_number(&record, "mix", queues[number].mix_limit);
        for (size_t i = 0; i < ATTRIBUTES; i++) {
            record_set_number(&record, attributes[i].field, queues[number].defaults[i]);
            record_set_number(&record, attributes[i].limit_field, queues[number].limits[i]);
        }
        is_stored = system_record_write(files, QUEUES_FILE, number, &record);
    }
    is_stored = is_stored && files_commit(files) == FILE_OK;
    record_free(&record);
    file_user_end(files);
    return is_stored;
}

static bool parse_operand(struct word value, struct job_queue *queue, struct problem *problem)
{
    struct word name = take_until(&value, "=");
    bool is_none = take_prefix(&value, "=") && word_is(value, "NONE");
    uint32_t count = 0;
    bool is_count = is_none || parse_count(value, MOST_PUNCHED_CARDS, &count);
    if (word_is(name, "DEFAULT") && (word_is(value, "YES") || word_is(value, "NO"))) {
        queue->is_default = word_is(value, "YES");
        return true;
    }
    if (word_is(name, "MIX") && is_count) {
        queue->mix_limit = count;
        return true;
    }
    // TIME= sets a default and MAXTIME= a limit, and so for each attribute.
    int64_t *values = take_prefix(&name, "MAX") ? queue->limits : queue->defaults;
    for (size_t i = 0; i < ATTRIBUTES; i++) {
        if (!word_is(name, attributes[i].keyword) || (!attributes[i].is_time && !is_count))
            continue;
        values[i] = count;
        return is_none || !attributes[i].is_time || parse_time_limit(value, &values[i], problem);
    }
    return FAIL(problem, "A queue takes MIX=n and DEFAULT=YES; and TIME=, PAGES=, CARDS=, ELAPSED= "
                         "and WAIT=, each also with MAX before it.");
}

static bool scan_definition(struct scanner *operands, struct job_queue queues[JOB_QUEUES],
                            bool removes, struct problem *problem)
{
    uint32_t number = 0;
    skip_word(operands, "QUEUE");
    if (!parse_count(next_word(operands), JOB_QUEUES - 1, &number))
        return FAIL(problem, "This command needs QUEUE and a number from 0 to %d.", JOB_QUEUES - 1);
    struct job_queue *queue = &queues[number];
    if (removes && !queue->exists)
        return FAIL(problem, "There is no queue %u.", number);
    *queue = removes ? (struct job_queue){0} : *queue;
    queue->exists = !removes;
    for (struct word word; !removes && (word = next_operand(operands)).length > 0;) {
        if (!parse_operand(word, queue, problem))
            return false;
    }
    // There is at most one default queue, so making this the default unmakes any other.
    for (size_t i = 0; i < JOB_QUEUES; i++)
        queues[i].is_default &= i == number || !queue->is_default;
    return expect_end(operands, problem);
}

// The jobs that wait are sorted into the queues again. Those that run are left alone.
static void adopt_queues(struct hasp *hasp, const struct job_queue queues[JOB_QUEUES])
{
    pthread_mutex_lock(&hasp->lock);
    memcpy(hasp->job_queues, queues, sizeof hasp->job_queues);
    for (struct batch_job *job = hasp->jobs; job != NULL; job = job->hh.next) {
        int32_t chosen = choose_queue(hasp, &job->demands);
        if (chosen == job->job_queue)
            continue;
        queue_remove(job);
        job->job_queue = chosen;
        queue_insert(job);
    }
    queue_dispatch(hasp);
    pthread_mutex_unlock(&hasp->lock);
}

// Only this changes the definitions, and the lock on receipts keeps two from doing so at once.
bool job_queue_define(const struct job_handle *handle, struct scanner *operands, bool removes)
{
    struct hasp *hasp = handle->hasp;
    struct job_queue queues[JOB_QUEUES];
    task_leave_processor(handle->task);
    pthread_mutex_lock(&hasp->receipt_lock);
    // The change is made to a copy, which is adopted only once it has been committed.
    memcpy(queues, hasp->job_queues, sizeof queues);
    bool is_defined =
        scan_definition(operands, queues, removes, handle->problem) && store_queues(handle, queues);
    if (is_defined)
        adopt_queues(hasp, queues);
    pthread_mutex_unlock(&hasp->receipt_lock);
    task_resume(handle->task);
    return is_defined;
}

static void append_values(struct buffer *text, const char *prefix, const int64_t values[ATTRIBUTES])
{
    for (size_t i = 0; i < ATTRIBUTES; i++) {
        if (values[i] != 0)
            buffer_printf(text, " %s%s=%.10g", prefix, attributes[i].keyword,
                          (double)values[i] / (attributes[i].is_time ? SECOND : 1));
    }
}

void hasp_append_job_queues(struct hasp *hasp, struct buffer *text)
{
    uint32_t waiting[JOB_QUEUES] = {0};
    pthread_mutex_lock(&hasp->lock);
    for (const struct batch_job *job = hasp->jobs; job != NULL; job = job->hh.next) {
        if (job->job_queue != NO_QUEUE && job->stage == STAGE_EXECUTION && !job->is_active)
            waiting[job->job_queue]++;
    }
    buffer_append_string(text, "QUEUE RUNNING WAITING\n");
    for (size_t number = JOB_QUEUES; number-- > 0;) {
        const struct job_queue *queue = &hasp->job_queues[number];
        if (!queue->exists)
            continue;
        buffer_printf(text, "%5zu %7u %7u %s", number, hasp->mixes[number], waiting[number],
                      queue->is_default ? " DEFAULT=YES" : "");
        if (queue->mix_limit != 0)
            buffer_printf(text, " MIX=%u", queue->mix_limit);
        append_values(text, "", queue->defaults);
        append_values(text, "MAX", queue->limits);
        buffer_append_byte(text, '\n');
    }
    pthread_mutex_unlock(&hasp->lock);
}
