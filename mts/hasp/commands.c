// The operator's commands to HASP, which begin with `$`.
#include <inttypes.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/unicode.h"
#include "mts/hasp/queue.h"

struct order {
    struct job_handle handle;
    struct hasp *hasp;
    struct scanner *operands;
    struct buffer *answer;
    struct problem *problem;
    bool variant; // from the table: it holds or drains, and does not release or start
};

// Which jobs to show. Zero or NULL matches all.
struct job_filter {
    const char *id;
    uint64_t receipt;
    bool only_active;
};

static bool fits(const struct batch_job *job, struct job_filter filter)
{
    return job->stage != STAGE_DONE && (filter.receipt == 0 || job->receipt == filter.receipt) &&
           (filter.id == NULL || strcmp(filter.id, job->submitter->id) == 0) &&
           (!filter.only_active || job->is_active);
}

static void append_jobs(struct hasp *hasp, struct job_filter filter, struct buffer *text)
{
    size_t count = 0;
    pthread_mutex_lock(&hasp->lock);
    for (const struct batch_job *job = hasp->jobs; job != NULL; job = job->hh.next) {
        if (!fits(job, filter))
            continue;
        if (count++ == 0)
            buffer_append_string(text, "RECEIPT USER STATE    PRIO RECEIVED            TITLE\n");
        size_t start = text->length;
        buffer_printf(text, "%7" PRIu64 " %s %-8s %4d %s %s", job->receipt, job->submitter->id,
                      job_state(job), job->priority, format_date(job->received).text, job->title);
        text->length = start + utf8_make_printable(text->bytes + start, text->length - start);
        buffer_append_byte(text, '\n');
    }
    pthread_mutex_unlock(&hasp->lock);
    if (count == 0 && filter.receipt == 0)
        buffer_append_string(text, "No jobs.\n");
}

void hasp_append_queue(struct hasp *hasp, const char *id, struct buffer *text)
{
    append_jobs(hasp, (struct job_filter){.id = id}, text);
}

void hasp_append_units(struct hasp *hasp, struct buffer *text)
{
    static const char *const types[HASP_UNITS] = {"2540 reader", "1403 printer", "2540 punch"};
    pthread_mutex_lock(&hasp->lock);
    for (const struct haspling *unit = hasp->units; unit < hasp->units + HASP_UNITS; unit++) {
        // A drained system still takes decks in.
        bool is_drained = unit->is_drained || (hasp->is_drained && unit->unit != UNIT_READER);
        buffer_printf(text, "%-5s %-13s %s", unit_names[unit->unit], types[unit->unit],
                      unit->receipt != 0 ? "active"
                      : is_drained       ? "drained"
                                         : "idle");
        if (unit->receipt != 0)
            buffer_printf(text, " on job %" PRIu64, unit->receipt);
        buffer_printf(text, "; %" PRIu64 " jobs so far\n", unit->jobs_done);
    }
    pthread_mutex_unlock(&hasp->lock);
}

static bool scan_job(struct order *order)
{
    skip_word(order->operands, "JOB");
    struct word word = next_word(order->operands);
    return (word.length > 0 ||
            FAIL(order->problem, "This command needs a job, as in JOB 600001.")) &&
           parse_receipt(word, &order->handle.receipt, order->problem);
}

static bool scan_user(struct order *order, char id[ID_SIZE])
{
    struct word word = next_word(order->operands);
    return parse_id(word.text, word.length, "user ID", id, order->problem);
}

static bool is_whole(struct order *order)
{
    return expect_end(order->operands, order->problem);
}

static bool set_switch(struct order *order, bool *flag)
{
    if (!is_whole(order))
        return false;
    pthread_mutex_lock(&order->hasp->lock);
    *flag = order->variant;
    queue_dispatch(order->hasp);
    pthread_mutex_unlock(&order->hasp->lock);
    return true;
}

static bool backlog_order(struct order *order)
{
    struct hasp *hasp = order->hasp;
    uint32_t waiting[STAGE_DONE + 1] = {0};
    uint32_t held = 0;
    uint64_t pages = 0;
    pthread_mutex_lock(&hasp->lock);
    for (const struct batch_job *job = hasp->jobs; job != NULL; job = job->hh.next) {
        if (!job->is_active && job->stage != STAGE_DONE)
            ++*(job->is_held ? &held : &waiting[job->stage]);
        pages += job->spool_pages;
    }
    buffer_printf(order->answer,
                  "Waiting: %u to run, %u to print, %u to punch; %u held. They take %" PRIu64
                  " pages of the spool.\n%u of %u initiators are busy.%s%s\n",
                  waiting[STAGE_INPUT] + waiting[STAGE_EXECUTION], waiting[STAGE_PRINT],
                  waiting[STAGE_PUNCH], held, pages, hasp->counts.running, hasp->initiators,
                  hasp->holds_execution ? " Execution is held." : "",
                  hasp->is_drained ? " The system is drained." : "");
    pthread_mutex_unlock(&hasp->lock);
    return true;
}

static bool status_order(struct order *order)
{
    append_jobs(order->hasp, (struct job_filter){.only_active = true}, order->answer);
    return backlog_order(order);
}

static bool display_order(struct order *order)
{
    char id[ID_SIZE];
    struct job_filter filter = {0};
    if (skip_word(order->operands, "QUEUES")) {
        hasp_append_job_queues(order->hasp, order->answer);
        return true;
    }
    if (skip_word(order->operands, "UNITS")) {
        hasp_append_units(order->hasp, order->answer);
        return true;
    }
    if (skip_word(order->operands, "USER")) {
        if (!scan_user(order, id))
            return false;
        filter.id = id;
    } else if (!skip_word(order->operands, "ALL") && !skip_word(order->operands, "JOBS") &&
               next_word(&(struct scanner){order->operands->at}).length > 0 && !scan_job(order)) {
        return false;
    }
    // The receipt is still 0, which matches every job, unless one job was named.
    filter.receipt = order->handle.receipt;
    append_jobs(order->hasp, filter, order->answer);
    return order->answer->length > 0 || no_such_job(&order->handle);
}

// A job that leaves the queues meanwhile is passed over.
static bool hold_many(struct order *order, const char *id)
{
    struct hasp *hasp = order->hasp;
    pthread_mutex_lock(&hasp->lock);
    // A hold writes to the spool, which cannot be done under the lock. So the receipts are noted
    // first.
    uint64_t *receipts = allocate((HASH_COUNT(hasp->jobs) + 1) * sizeof *receipts);
    size_t count = 0;
    for (const struct batch_job *job = hasp->jobs; job != NULL; job = job->hh.next) {
        if (fits(job, (struct job_filter){.id = id}))
            receipts[count++] = job->receipt;
    }
    pthread_mutex_unlock(&hasp->lock);
    bool is_well = true;
    for (size_t i = 0; i < count && is_well; i++) {
        order->handle.receipt = receipts[i];
        is_well = hasp_hold(&order->handle, order->variant) || !queue_holds(hasp, receipts[i]);
    }
    free(receipts);
    return is_well;
}

static bool hold_order(struct order *order)
{
    struct hasp *hasp = order->hasp;
    struct scanner ahead = *order->operands;
    struct word what = next_word(&ahead);
    enum stream_kind kind = STREAM_PRINT;
    char id[ID_SIZE];
    if (keyword_fits(&(struct keyword){"EXECUTION", 2, 0}, what)) {
        *order->operands = ahead;
        return set_switch(order, &hasp->holds_execution);
    }
    if (names_stream(what, &kind)) {
        *order->operands = ahead;
        return set_switch(order, &hasp->holds_stream[kind]);
    }
    if (skip_word(order->operands, "ALL"))
        return is_whole(order) && hold_many(order, NULL);
    if (skip_word(order->operands, "USER"))
        return scan_user(order, id) && is_whole(order) && hold_many(order, id);
    return scan_job(order) && is_whole(order) && hasp_hold(&order->handle, order->variant);
}

static bool drain_order(struct order *order)
{
    if (skip_word(order->operands, "SYSTEM"))
        return set_switch(order, &order->hasp->is_drained);
    for (enum hasp_unit unit = 0; unit < HASP_UNITS; unit++) {
        if (skip_word(order->operands, unit_names[unit]))
            return set_switch(order, &order->hasp->units[unit].is_drained);
    }
    return FAIL(order->problem, "This command needs SYSTEM, RDR1, PTR1 or PCH1.");
}

static bool cancel_order(struct order *order)
{
    const char *deed = NULL;
    return scan_job(order) && is_whole(order) && hasp_cancel(&order->handle, &deed);
}

static bool rerun_order(struct order *order)
{
    return scan_job(order) && is_whole(order) && hasp_rerun(&order->handle);
}

static bool alter_order(struct order *order)
{
    if (!scan_job(order))
        return false;
    if (!skip_prefix(order->operands, "PRIORITY"))
        skip_prefix(order->operands, "PRIO");
    skip_prefix(order->operands, "=");
    // With a sign the number is a change, and without one it is the new priority.
    int32_t sign =
        skip_prefix(order->operands, "+") ? 1 : -(int32_t)skip_prefix(order->operands, "-");
    uint32_t amount = 0;
    if (!parse_count(next_word(order->operands), INT16_MAX, &amount))
        return FAIL(order->problem,
                    "Write $ALTER JOB n PRIO and a number from 0 to 15, or +m or -m.");
    return is_whole(order) &&
           hasp_alter(&order->handle, (sign < 0 ? -1 : 1) * (int32_t)amount, sign != 0);
}

static bool initiators_order(struct order *order)
{
    uint32_t count = 0;
    if (!parse_count(next_word(order->operands), MOST_INITIATORS, &count) || count == 0)
        return FAIL(order->problem, "$INITIATORS needs a number from 1 to %d.", MOST_INITIATORS);
    pthread_mutex_lock(&order->hasp->lock);
    order->hasp->initiators = count;
    queue_dispatch(order->hasp);
    pthread_mutex_unlock(&order->hasp->lock);
    return true;
}

static bool define_order(struct order *order)
{
    return job_queue_define(&order->handle, order->operands, order->variant);
}

static const struct order_entry {
    struct keyword keyword; // its value is the variant
    bool (*obey)(struct order *order);
    const char *usage;
    const char *purpose; // NULL for another name of the entry before
} orders[] = {
    {{"STATUS", 4, 0}, status_order, "", "show the active jobs, and the backlog"},
    {{"BACKLOG", 3, 0}, backlog_order, "", "count the jobs at each stage"},
    {{"DISPLAY", 1, 0},
     display_order,
     "[JOB n|USER id|UNITS|QUEUES]",
     "show the jobs in the queues"},
    {{"QUEUE", 1, 0}, display_order, "", NULL},
    {{"LOCATE", 3, 0}, display_order, "", NULL},
    {{"HOLD", 1, true},
     hold_order,
     "JOB n|USER id|ALL|EX|*BATCH*",
     "hold jobs, execution or a device"},
    {{"RELEASE", 3, false}, hold_order, "JOB n|USER id|ALL|EX|*BATCH*", "let them go again"},
    {{"CANCEL", 1, 0}, cancel_order, "JOB n", "end a job, or purge its waiting output"},
    {{"DELETE", 3, 0}, cancel_order, "", NULL},
    {{"ALTER", 3, 0}, alter_order, "JOB n PRIO [+|-]m", "change a job's priority"},
    {{"RERUN", 3, 0}, rerun_order, "JOB n", "stop a job, and queue it again, held"},
    {{"DRAIN", 3, true},
     drain_order,
     "SYSTEM|RDR1|PTR1|PCH1",
     "finish what is active, and start no more"},
    {{"START", 3, false}, drain_order, "SYSTEM|RDR1|PTR1|PCH1", "go on after $DRAIN"},
    {{"INITIATORS", 4, 0}, initiators_order, "n", "set how many jobs may run at once"},
    {{"DEFINE", 3, false},
     define_order,
     "QUEUE n [KEYWORD=value]...",
     "make or change a job queue"},
    {{"REMOVE", 3, true}, define_order, "QUEUE n", "remove one, and move its jobs"},
    {{0}, NULL, NULL, NULL},
};

void hasp_append_help(struct buffer *text)
{
    for (const struct order_entry *entry = orders; entry->obey != NULL; entry++) {
        if (entry->purpose != NULL)
            buffer_printf(text, "$%-10s %-29s %s\n", entry->keyword.name, entry->usage,
                          entry->purpose);
    }
}

// A command with nothing to show has changed something, which is made safe and logged.
bool hasp_obey(struct hasp *hasp, struct task *task, struct scanner *line, struct buffer *answer,
               struct problem *problem)
{
    const char *text = line->at;
    const struct order_entry *entry = choose_entry(orders, sizeof *orders, next_word(line),
                                                   "a HASP command (HELP lists them)", problem);
    if (entry == NULL)
        return false;
    struct order order = {{hasp, task, NULL, 0, problem}, hasp, line, answer, problem,
                          entry->keyword.value != 0};
    if (!entry->obey(&order))
        return false;
    if (answer->length > 0)
        return true;
    // A hold or a change of priority has only been committed so far. "OK" must mean that it is on
    // the disk.
    struct file_user *files = file_user_begin(hasp->system->filesys, problem);
    task_leave_processor(task);
    bool is_safe = files_sync_all(files) == FILE_OK;
    task_resume(task);
    file_user_end(files);
    log_event("The operator gave $%s.", text);
    buffer_append_string(answer, is_safe ? "OK\n" : "");
    return is_safe;
}
