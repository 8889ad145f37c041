// $RENAME, $DUPLICATE, $RENUMBER and $TRUNCATE.
#include "mts/commands/commands.h"
#include "mts/io/attributes.h"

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
