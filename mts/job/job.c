// The job's own state: its messages, its identity, and its dealings with its open change.
#include "mts/job/job.h"

#include "base/clock.h"

void job_init(struct job *job, struct mts_system *system, struct task *task)
{
    *job = (struct job){
        .system = system,
        .task = task,
        .waiter = {task, &job->problem},
        .lock_deadline = NEVER,
        .limits.time = NEVER,
        .prefix = PREFIX_COMMAND,
        .options = {.echoes = true,
                    .shows_prefixes = true,
                    .unloads = true,
                    .searches_library = true,
                    .takes_messages = true,
                    .continuation = '-'},
    };
    job->files = file_user_begin(system->filesys, &job->problem);
}

void job_free(struct job *job)
{
    buffer_free(&job->details);
    buffer_free(&job->sources);
    file_user_end(job->files);
}

void job_say(struct job *job, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    job->show_message(job, &text);
    buffer_free(&text);
}

void job_say_lines(struct job *job, struct buffer *lines)
{
    for (struct word rest = word_of(buffer_string(lines)); rest.length > 0;
         take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        job_say(job, "%.*s", (int)line.length, line.text);
    }
    buffer_free(lines);
}

// The file system calls this again and again until the lock is granted, or until it returns false.
// Only the first call of a wait has a `why`, which names the lock's holder.
static bool wait_for_lock(void *context, const char *why)
{
    static const int64_t longest_batch_wait = 600 * SECOND;
    struct job *job = context;
    const bool is_first_call = why != NULL;
    const bool program_set_deadline = job->lock_deadline != NEVER;
    if (is_first_call && program_set_deadline) {
        job->waiting_until = job->lock_deadline;
    } else if (is_first_call) {
        job_say(job, "%s Waiting%s.", why, is_at_terminal(job) ? "; Ctrl-C gives up" : "");
        // A batch job has nobody to give it an attention, and must not hold its initiator for ever.
        job->waiting_until = is_at_terminal(job) ? NEVER : clock_now() + longest_batch_wait;
    }
    if (!check_events(job->task, &job->problem))
        return false;
    if (clock_now() >= job->waiting_until)
        return FAIL_WITH(&job->problem, ERROR_STILL_LOCKED);
    // The first call does not sleep. Showing the message may itself have slept, and so have used up
    // the wake that came with the lock. The file system looks at the lock again before it calls
    // back.
    if (!is_first_call)
        task_sleep(job->task, job->waiting_until);
    return true;
}

void job_identify(struct job *job, const struct identity *identity)
{
    job->identity = *identity;
    struct file_task task = file_task_for(&job->waiter, identity->id);
    task.wait = wait_for_lock;
    file_user_set_task(job->files, &task);
}

enum file_status job_open_file(struct job *job, const struct identity *who,
                               const struct file_name *name, struct fcb **fcb)
{
    enum file_status status = file_open(job->files, who, name, fcb);
    if (status == FILE_MISSING && is_temporary(name))
        status = file_create(job->files, who, name, (struct file_shape){0}, fcb);
    return status;
}

bool job_commit(struct job *job)
{
    return commit_files(job->task, job->files);
}

bool job_sync(struct job *job)
{
    return sync_files(job->task, job->files);
}

void job_raise_return_code(struct job *job, uint32_t code)
{
    if (code > job->highest_return_code)
        job->highest_return_code = code;
}
