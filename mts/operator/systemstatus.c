// $SYSTEMSTATUS. It shows who is doing what, but nobody's address.
#include <stdlib.h>

#include "mts/hasp/hasp.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "ummps/inspect.h"

enum part {
    PART_USERS = 1,
    PART_QUEUES = 2,
    PART_PAGING = 4,
    PART_TASKS = 8,
    PART_NAMES = 16,
    PART_OWN_JOBS = 32,
    PART_CLASSES = 64,
};

enum {
    NAMES_TO_A_LINE = 12
};

static void append_users(struct buffer *text, const struct task_status *table, size_t count,
                         bool with_names)
{
    size_t terminals = 0;
    size_t batch = 0;
    for (const struct task_status *task = table; task < table + count; task++) {
        bool is_terminal = strcmp(task->job, "MTS") == 0;
        if (task->user[0] == '\0' || (!is_terminal && strcmp(task->job, "BATCH") != 0))
            continue;
        ++*(is_terminal ? &terminals : &batch);
        if (with_names)
            buffer_printf(text, "%s%c", task->user,
                          (terminals + batch) % NAMES_TO_A_LINE == 0 ? '\n' : ' ');
    }
    if (with_names && (terminals + batch) % NAMES_TO_A_LINE != 0)
        buffer_append_byte(text, '\n');
    buffer_printf(text, "Users: %zu at terminals, %zu in batch.\n", terminals, batch);
}

static void append_status(struct buffer *text, struct mts_system *system, const char *id, int parts)
{
    size_t count = 0;
    struct task_status *table = job_table(system->supervisor, &count);
    struct supervisor_status status = supervisor_status(system->supervisor);
    if ((parts & PART_USERS) != 0)
        append_users(text, table, count, (parts & PART_NAMES) != 0);
    if ((parts & PART_TASKS) != 0)
        append_job_table(text, table, count, false);
    if ((parts & PART_QUEUES) != 0) {
        struct hasp_counts jobs = hasp_counts(system->hasp);
        append_queues(text, &status);
        buffer_printf(text, "Batch queue: %u running, %u waiting.\n", jobs.running, jobs.waiting);
        if ((parts & PART_OWN_JOBS) != 0)
            hasp_append_queue(system->hasp, id, text);
    }
    if ((parts & PART_CLASSES) != 0)
        hasp_append_job_queues(system->hasp, text);
    if ((parts & PART_PAGING) != 0)
        append_paging(text, &status);
    free(table);
}

bool systemstatus_command(struct job *job, struct scanner *operands)
{
    static const struct keyword subjects[] = {
        {"USERS", 1, PART_USERS | PART_NAMES},
        {"TASKS", 1, PART_TASKS},
        {"QUEUES", 1, PART_QUEUES | PART_OWN_JOBS},
        {"PAGING", 1, PART_PAGING},
        {"LOAD", 1, PART_QUEUES | PART_PAGING},
        {"CLASSES", 1, PART_CLASSES},
        {0},
    };
    struct word subject = next_word(operands);
    int parts = PART_USERS | PART_QUEUES | PART_PAGING;
    if ((subject.length > 0 &&
         !choose_keyword(subjects, subject, "USERS, TASKS, QUEUE, CLASSES, PAGING or LOAD", &parts,
                         &job->problem)) ||
        !expect_end(operands, &job->problem))
        return false;
    // Without a server, as under `mts run`, there is no spool to report on.
    if (job->system->hasp == NULL)
        parts &= ~(PART_OWN_JOBS | PART_CLASSES);
    struct buffer text = {0};
    append_status(&text, job->system, job->identity.id, parts);
    bool printed = fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return printed;
}
