// $SYSTEMSTATUS. It shows who is doing what, but nobody's device, and no virtual address of
// another user's. The browser's view of the machine shows the same, from the same functions.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/hasp/hasp.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/operator/printdump.h"
#include "ummps/describe.h"

enum part {
    PART_USERS = 1,
    PART_QUEUES = 2,
    PART_PAGING = 4,
    PART_TASKS = 8,
    PART_NAMES = 16,
    PART_OWN_JOBS = 32,
    PART_CLASSES = 64,

    // Each of these is shown alone.
    PART_PROCESSORS = 128,
    PART_FRAMES = 256,
    PART_DRUMS = 512,
    PART_TABLES = 1024,
    PART_TRANSLATION = 2048,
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

// FRAMES may have a real address, to ask about one frame.
static bool show_picture(struct job *job, int part, struct scanner *operands, struct buffer *text)
{
    struct word word = part == PART_FRAMES ? next_word(operands) : word_of("");
    uint32_t address = 0;
    if ((word.length > 0 && !parse_address(word, &address, &job->problem)) ||
        !expect_end(operands, &job->problem))
        return false;
    struct machine_picture *picture = allocate(sizeof *picture);
    take_picture(job->system->supervisor, picture);
    uint32_t size = picture->frame_count * PAGE_BYTES;
    if (part == PART_PROCESSORS)
        append_processors(text, picture);
    else if (part == PART_DRUMS)
        append_drums(text, picture);
    else if (word.length == 0)
        append_frames(text, picture);
    else if (address < size)
        append_frame(text, picture, address);
    free(picture);
    return address < size || FAIL(&job->problem, "Real storage ends at %06X.", size - 1);
}

// Without TASK=n, it is the task that obeys the command.
static bool scan_task(struct job *job, struct scanner *operands, uint32_t *task)
{
    *task = task_status(job->task).number;
    if (!skip_prefix(operands, "TASK="))
        return true;
    struct word word = next_word(operands);
    return parse_count(word, UINT32_MAX, task) ||
           FAIL(&job->problem, "\"%.*s\" is not a task's number.", SHOW(word));
}

// TRANSLATE has an address. TABLES may have one, to ask for the page table that maps it.
static bool show_mapping(struct job *job, int part, struct scanner *operands, struct buffer *text)
{
    struct scanner ahead = *operands;
    struct word word = skip_prefix(&ahead, "TASK=") ? word_of("") : next_word(operands);
    if (word.length == 0 && part == PART_TRANSLATION)
        return FAIL(&job->problem, "TRANSLATE needs a virtual address, such as %06X.",
                    USER_STORAGE);
    uint32_t address = 0;
    uint32_t task = 0;
    struct mapping mapping;
    if ((word.length > 0 && !parse_address(word, &address, &job->problem)) ||
        !scan_task(job, operands, &task) || !expect_end(operands, &job->problem) ||
        !read_mapping(job->system->supervisor, job->identity.id, task, address, &mapping,
                      &job->problem))
        return false;
    if (part == PART_TRANSLATION)
        append_translation_steps(text, &mapping);
    else if (word.length > 0)
        append_page_table(text, &mapping);
    else
        append_segment_table(text, &mapping);
    return true;
}

static bool show_parts(struct job *job, int parts, struct scanner *operands, struct buffer *text)
{
    if ((parts & (PART_PROCESSORS | PART_FRAMES | PART_DRUMS)) != 0)
        return show_picture(job, parts, operands, text);
    if ((parts & (PART_TABLES | PART_TRANSLATION)) != 0)
        return show_mapping(job, parts, operands, text);
    if (!expect_end(operands, &job->problem))
        return false;
    // Without a server, as under `mts run`, there is no spool to report on.
    if (job->system->hasp == NULL)
        parts &= ~(PART_OWN_JOBS | PART_CLASSES);
    append_status(text, job->system, job->identity.id, parts);
    return true;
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
        {"PROCESSORS", 2, PART_PROCESSORS},
        {"FRAMES", 1, PART_FRAMES},
        {"DRUMS", 1, PART_DRUMS},
        {"TABLES", 3, PART_TABLES},
        {"TRANSLATE", 2, PART_TRANSLATION},
        {0},
    };
    struct word subject = next_word(operands);
    int parts = PART_USERS | PART_QUEUES | PART_PAGING;
    if (subject.length > 0 &&
        !choose_keyword(subjects, subject,
                        "USERS, TASKS, QUEUE, CLASSES, PAGING, LOAD, PROCESSORS, FRAMES, DRUMS, "
                        "TABLES or TRANSLATE",
                        &parts, &job->problem))
        return false;
    struct buffer text = {0};
    bool printed = show_parts(job, parts, operands, &text) &&
                   fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return printed;
}
