// The operator's jobs that report on the past: USAGE, RECALL and MONITOR.
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/accounts/usage.h"
#include "mts/operator/operator.h"

enum {
    RECALLED_LINES = 20
};

struct usage {
    char project[ID_SIZE];
    char id[ID_SIZE];
    int64_t sessions;
    int64_t jobs;
    int64_t cpu_time;
    int64_t connected;
    int64_t pages;
};

struct survey {
    struct file_user *files;
    char project[ID_SIZE];
    struct buffer usages;
};

static bool add_usage(void *context, const struct account *account)
{
    struct survey *survey = context;
    struct disk_usage disk;
    if (survey->project[0] != '\0' && strcmp(survey->project, account->project) != 0)
        return true;
    if (files_usage(survey->files, account->id, &disk) != FILE_OK)
        return false;
    struct usage usage = {"",
                          "",
                          account->sessions,
                          account->jobs,
                          account->time_used,
                          account->time_connected,
                          disk.pages};
    copy_string(usage.project, sizeof usage.project, account->project);
    copy_string(usage.id, sizeof usage.id, account->id);
    buffer_append(&survey->usages, &usage, sizeof usage);
    return true;
}

static int compare_usages(const void *one, const void *other)
{
    return memcmp(one, other, 2 * (size_t)ID_SIZE);
}

static void append_usage(struct buffer *text, const struct usage *usage, const char *id)
{
    buffer_printf(text, "%-7s %-5s %8jd %8jd %12.3f %12.1f %10jd\n", usage->project, id,
                  (intmax_t)usage->sessions, (intmax_t)usage->jobs,
                  (double)usage->cpu_time / SECOND, (double)usage->connected / SECOND / 60,
                  (intmax_t)usage->pages);
}

static void append_usages(struct buffer *text, struct usage *usages, size_t count)
{
    struct usage total = {0};
    // Sorting by project brings each project's IDs together, so its total can follow its last.
    qsort(usages, count, sizeof *usages, compare_usages);
    buffer_append_string(text,
                         "PROJECT ID    SESSIONS     JOBS     CPU SEC. CONNECT MIN. DISK PAGES\n");
    for (const struct usage *usage = usages; usage < usages + count; usage++) {
        append_usage(text, usage, usage->id);
        total = (struct usage){"",
                               "",
                               total.sessions + usage->sessions,
                               total.jobs + usage->jobs,
                               total.cpu_time + usage->cpu_time,
                               total.connected + usage->connected,
                               total.pages + usage->pages};
        if (usage + 1 < usages + count && strcmp(usage[1].project, usage->project) == 0)
            continue;
        memcpy(total.project, usage->project, sizeof total.project);
        append_usage(text, &total, "total");
        total = (struct usage){0};
    }
}

bool usage_job(struct operator_job *job)
{
    struct survey survey = {.files = file_user_begin(job->system->filesys, &job->problem)};
    bool is_done = scan_project(job, survey.project) && expect_end(&job->operands, &job->problem) &&
                   accounts_visit(job->system->accounts, add_usage, &survey, &job->problem) &&
                   (survey.usages.length > 0 ||
                    FAIL(&job->problem, "The project %s has no IDs.", survey.project));
    if (is_done)
        append_usages(&job->answer, (struct usage *)survey.usages.bytes,
                      survey.usages.length / sizeof(struct usage));
    buffer_free(&survey.usages);
    file_user_end(survey.files);
    return is_done;
}

static void read_log(bool is_old, const char *wanted, struct buffer *lines)
{
    FILE *file = log_open(is_old);
    char line[sizeof(struct log_line) + 1];
    if (file == NULL)
        return;
    while (fgets(line, sizeof line, file) != NULL) {
        if (strchr(line, '\n') != NULL && strcasestr(line, wanted) != NULL)
            buffer_append_string(lines, line);
    }
    fclose(file);
}

// The offset that is so many lines before another.
static size_t lines_back(const struct buffer *lines, size_t at, uint64_t count)
{
    for (; count > 0 && at > 0; count--) {
        const uint8_t *newline = memrchr(lines->bytes, '\n', at - 1);
        at = newline != NULL ? (size_t)(newline + 1 - lines->bytes) : 0;
    }
    return at;
}

// Page 1 is the latest.
bool recall_job(struct operator_job *job)
{
    struct scanner ahead = job->operands;
    struct buffer wanted = {0};
    struct buffer lines = {0};
    uint32_t page = 1;
    if (parse_count(next_word(&ahead), INT32_MAX, &page) && page > 0)
        job->operands = ahead;
    else
        page = 1;
    struct word text = trim_word(word_of(job->operands.at));
    job->operands.at = text.text + text.length;
    if (!unquote(text, &wanted))
        buffer_append(&wanted, text.text, text.length);
    // The log is in the host's files, and reading those must not keep a processor from others.
    task_leave_processor(job->task);
    read_log(true, buffer_string(&wanted), &lines);
    read_log(false, buffer_string(&wanted), &lines);
    task_resume(job->task);
    size_t end = lines_back(&lines, lines.length, (uint64_t)(page - 1) * RECALLED_LINES);
    size_t start = lines_back(&lines, end, RECALLED_LINES);
    if (start > 0)
        buffer_printf(&job->answer, "(Page %u has earlier lines.)\n", page + 1);
    if (end > 0)
        buffer_append(&job->answer, lines.bytes + start, end - start);
    buffer_free(&lines);
    buffer_free(&wanted);
    return end > 0 ||
           FAIL(&job->problem, "The log has no such lines. A number to be sought goes in quotes.");
}

static void take_sample(struct mts_system *system, struct task *task)
{
    struct operator_job stats = {.system = system, .task = task, .operands = {""}};
    json_t *sample = json_object();
    stats_job(&stats);
    for (char *rest = NULL, *line = strtok_r(buffer_string(&stats.answer), "\n", &rest);
         line != NULL; line = strtok_r(NULL, "\n", &rest)) {
        size_t length = strcspn(line, " ");
        json_object_setn_new(sample, line, length, json_integer(strtoll(line + length, NULL, 10)));
    }
    log_usage(system->accounts, "sample", sample);
    buffer_free(&stats.answer);
}

// It ends when a later MONITOR command has taken its place.
static void monitor_main(struct task *task, void *argument)
{
    struct mts_system *system = argument;
    uint32_t serial = atomic_fetch_add(&system->monitor_serial, 1) + 1;
    int64_t due = clock_now();
    for (int64_t interval; (interval = atomic_load(&system->monitor_interval)) != 0 &&
                           atomic_load(&system->monitor_serial) == serial &&
                           task_events(task) == 0;) {
        if (clock_now() >= due) {
            take_sample(system, task);
            due = clock_now() + interval;
        }
        // Nothing wakes this task when it is replaced or switched off, so it looks every second.
        task_sleep(task, due - clock_now() < SECOND ? due : clock_now() + SECOND);
    }
}

bool monitor_job(struct operator_job *job)
{
    int64_t interval = skip_word(&job->operands, "OFF") ? 0 : 60 * SECOND;
    skip_word(&job->operands, "ON");
    struct word word = interval != 0 ? next_word(&job->operands) : word_of("");
    if ((word.length > 0 && !parse_time_limit(word, &interval, &job->problem)) ||
        !expect_end(&job->operands, &job->problem))
        return false;
    // A sampling task that is running sees this interval, and ends if it is 0.
    atomic_store(&job->system->monitor_interval, interval);
    if (interval == 0)
        buffer_append_string(&job->answer, "No more samples will be taken.\n");
    else
        buffer_printf(&job->answer, "A sample will go to accounting.jsonl every %g seconds.\n",
                      (double)interval / SECOND);
    return interval == 0 || task_start(job->system->supervisor, "MONITOR", "console", monitor_main,
                                       job->system, &job->problem);
}
