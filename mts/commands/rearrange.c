// $RENAME, $DUPLICATE, $RENUMBER and $TRUNCATE.
#include "mts/monitor/monitor.h"

// The new file has the old one's type and limit.
static enum file_status copy_to_new_file(struct job *job, struct fcb *from,
                                         const struct file_name *name)
{
    struct file_info info;
    uint8_t rights = 0;
    struct fcb *to = NULL;
    enum file_status status = file_describe(from, &info, &rights);
    if (status != FILE_OK ||
        (status = file_create(job->files, &job->identity, name,
                              (struct file_shape){info.type, info.most_pages, info.keys}, &to)) !=
            FILE_OK)
        return status;
    status = file_duplicate(from, to);
    file_close(to);
    return status;
}

// A temporary file's pages are not in the PAT, so one that becomes permanent is copied.
enum file_status rename_file(struct job *job, struct fcb *fcb, const struct file_name *name)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = job_commit(job) ? file_describe(fcb, &info, &rights) : FILE_IO_ERROR;
    if (status != FILE_OK || is_temporary(&info.name) == is_temporary(name))
        return status != FILE_OK ? status : file_rename(fcb, name);
    if ((status = copy_to_new_file(job, fcb, name)) == FILE_OK &&
        (status = file_destroy(fcb)) != FILE_OK)
        files_undo(job->files);
    return status;
}

static bool scan_second_name(struct job *job, struct scanner *operands, struct file_name *name,
                             bool *consented)
{
    struct scanner ahead = *operands;
    if ((skip_word(&ahead, "AS") || skip_word(&ahead, "TO")) &&
        next_word(&(struct scanner){ahead.at}).length > 0)
        *operands = ahead;
    struct word word = next_word(operands);
    if (word.length == 0)
        return FAIL(&job->problem, "This command needs a second name, for the new file.");
    return parse_file_name(word.text, word.length, job->identity.id, name, &job->problem) &&
           scan_consent(job, operands, consented);
}

bool rename_command(struct job *job, struct scanner *operands)
{
    struct file_name old;
    struct file_name new;
    struct fcb *fcb = NULL;
    bool consented = false;
    if (!open_named_file(job, operands, &old, &fcb))
        return false;
    bool renamed =
        scan_second_name(job, operands, &new, &consented) && rename_file(job, fcb, &new) == FILE_OK;
    file_close(fcb);
    return renamed && announce(job, &old, "renamed");
}

static bool duplicate(struct job *job, struct fcb *from, const struct file_name *name,
                      bool consented)
{
    struct fcb *to = NULL;
    enum file_status status = file_open(job->files, &job->identity, name, &to);
    if (status != FILE_OK)
        return status == FILE_MISSING && copy_to_new_file(job, from, name) == FILE_OK;
    bool done = (consented || confirm(job, to, RIGHT_CHANGE, "replaced")) &&
                file_duplicate(from, to) == FILE_OK;
    file_close(to);
    return done;
}

bool duplicate_command(struct job *job, struct scanner *operands)
{
    struct file_name old;
    struct file_name new;
    struct fcb *fcb = NULL;
    bool consented = false;
    if (!open_named_file(job, operands, &old, &fcb))
        return false;
    bool done =
        scan_second_name(job, operands, &new, &consented) && duplicate(job, fcb, &new, consented);
    file_close(fcb);
    return done && announce(job, &old, "duplicated");
}

bool scan_renumbering(struct scanner *operands, struct renumbering *renumbering,
                      struct problem *problem)
{
    *renumbering = (struct renumbering){INT32_MIN, INT32_MAX, LINE_UNIT, LINE_UNIT};
    int32_t *const numbers[] = {&renumbering->first, &renumbering->last, &renumbering->begin,
                                &renumbering->increment};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct word word = next_word(operands);
        bool is_default = word.length == 0 ||
                          (i == 0 && (word_is(word, "FIRST") || word_is(word, "*F"))) ||
                          (i == 1 && (word_is(word, "LAST") || word_is(word, "*L")));
        if (!is_default && !parse_thousandths(word, numbers[i]))
            return FAIL(problem,
                        "\"%.*s\" is not a line number. The operands are: first, last, the new "
                        "first, the increment.",
                        SHOW(word));
    }
    return expect_end(operands, problem);
}

bool renumber_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    struct renumbering renumbering;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = scan_renumbering(operands, &renumbering, &job->problem) &&
                file_renumber(fcb, renumbering) == FILE_OK;
    file_close(fcb);
    return done && announce(job, &name, "renumbered");
}

bool truncate_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = expect_end(operands, &job->problem) && file_truncate(fcb) == FILE_OK;
    file_close(fcb);
    return done && announce(job, &name, "truncated");
}
