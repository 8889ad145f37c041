// $LOCK, $UNLOCK and $LOCKSTATUS.
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"

enum {
    WORD_WAIT = LOCK_LEVELS,
    WORD_NOWAIT
};

static bool scan_lock_words(struct job *job, struct scanner *operands, enum lock_level *level,
                            bool *waits)
{
    static const struct keyword words[] = {
        {"READ", 1, LEVEL_READ}, {"MODIFY", 1, LEVEL_MODIFY}, {"DESTROY", 1, LEVEL_DESTROY},
        {"WAIT", 1, WORD_WAIT},  {"NOWAIT", 1, WORD_NOWAIT},  {0},
    };
    for (struct word word = next_operand(operands); word.length > 0;
         word = next_operand(operands)) {
        int value = 0;
        if (!choose_keyword(words, word, "READ, MODIFY, DESTROY, WAIT or NOWAIT", &value,
                            &job->problem))
            return false;
        if (value < LOCK_LEVELS)
            *level = (enum lock_level)value;
        else
            *waits = value == WORD_WAIT;
    }
    return true;
}

bool lock_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    enum lock_level level = LEVEL_MODIFY;
    bool waits = true;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool locked =
        scan_lock_words(job, operands, &level, &waits) && file_lock(fcb, level, waits) == FILE_OK;
    file_close(fcb);
    return locked;
}

bool unlock_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    return scan_file_name(job, operands, &name) && expect_end(operands, &job->problem) &&
           file_unlock(job->files, &name) == FILE_OK;
}

static bool scan_filter(struct job *job, struct scanner *operands, struct lock_filter *filter,
                        struct file_name *name)
{
    struct scanner ahead = *operands;
    struct word first = next_word(&ahead);
    if (first.length == 0) {
        filter->task = task_status(job->task).number;
        return true;
    }
    if (word_is(first, "JOB") && parse_count(next_word(&ahead), UINT32_MAX, &filter->task) &&
        filter->task != 0)
        return expect_end(&ahead, &job->problem);
    // The file is opened only to prove that the user has some access to it.
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, name, &fcb))
        return false;
    file_close(fcb);
    filter->name = name;
    return expect_end(operands, &job->problem);
}

bool lockstatus_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct lock_filter filter = {.viewer = &job->identity};
    if (!scan_filter(job, operands, &filter, &name))
        return false;
    struct buffer text = {0};
    locks_describe(job->system->filesys, filter, &text);
    if (text.length == 0)
        buffer_append_string(&text, filter.name != NULL ? "That file is not open or locked.\n"
                                                        : "No files are open or locked.\n");
    bool printed = fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return printed;
}
