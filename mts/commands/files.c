// $CREATE, $DESTROY, $EMPTY, $CONTROL and $PERMIT.
#include "mts/commands/commands.h"
#include "mts/io/attributes.h"
#include "mts/io/devices.h"
#include "mts/io/streams.h"

// Nothing is announced until it has been committed.
bool announce(struct job *job, const struct file_name *name, const char *deed)
{
    if (!job_commit(job))
        return false;
    if (!job->options.is_terse)
        job_say(job, "File \"%s\" has been %s.", show_file_name(name, job->identity.id).text, deed);
    return true;
}

bool create_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct file_shape shape = {0};
    if (!scan_file_name(job, operands, &name) || !scan_file_shape(operands, &shape, &job->problem))
        return false;
    struct fcb *fcb = NULL;
    if (file_create(job->files, &job->identity, &name, shape, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    job->io->active_file = name;
    return announce(job, &name, "created");
}

static bool is_consent(struct word word)
{
    return word_is(word, "OK") || word_is(word, "O.K.") || word_is(word, "!") ||
           word_is(word, "YES") || word_is(word, "Y");
}

enum {
    MOST_MATCHES = 5000
};

struct drastic_command {
    const char *deed;
    uint8_t right;
    enum file_status (*act)(struct fcb *fcb);
};

static bool ask_consent(struct job *job, const char *what, const char *deed)
{
    job_say(job, "%s to be %s. Please confirm with OK.", what, deed);
    struct buffer reply = {0};
    enum io_status status = job_ask(job, false, &reply);
    job->keeps_changes = false;
    bool consented = status == IO_DONE && is_consent(trim_word(word_of(buffer_string(&reply))));
    buffer_free(&reply);
    return consented || (status != IO_FAILED &&
                         FAIL(&job->problem, "%s as before, and has not been %s.", what, deed));
}

bool scan_consent(struct job *job, struct scanner *operands, bool *consented)
{
    struct scanner ahead = *operands;
    *consented = is_consent(next_word(&ahead));
    bool at_end = expect_end(*consented ? &ahead : operands, &job->problem);
    // A batch job has nobody to ask.
    *consented |= !is_at_terminal(job);
    return at_end;
}

bool confirm(struct job *job, struct fcb *fcb, uint8_t right, const char *deed)
{
    struct file_info info;
    uint8_t rights = 0;
    if (file_describe(fcb, &info, &rights) != FILE_OK)
        return false;
    struct problem what;
    problem_describe(&what, "File \"%s\" is", show_file_name(&info.name, job->identity.id).text);
    // One who lacks the right is not asked, since the deed itself is about to be refused.
    return is_temporary(&info.name) || (rights & right) == 0 || ask_consent(job, what.text, deed);
}

static bool act_on(struct job *job, const struct file_name *name, bool consented,
                   const struct drastic_command *command)
{
    struct fcb *fcb = NULL;
    if (file_open(job->files, &job->identity, name, &fcb) != FILE_OK)
        return false;
    bool done = (consented || confirm(job, fcb, command->right, command->deed)) &&
                command->act(fcb) == FILE_OK;
    file_close(fcb);
    return done;
}

// With no command it only lists them. They all go in one commit, so there is a limit.
static bool act_on_matches(struct job *job, const struct file_name *pattern,
                           const struct drastic_command *command, uint32_t *count)
{
    struct file_name name = first_of_pattern(pattern);
    enum file_status status;
    for (*count = 0; (status = next_match(job, pattern, &name)) == FILE_OK; ++*count) {
        if (*count == MOST_MATCHES)
            return FAIL(&job->problem, "More than %d files match. Use a narrower pattern.",
                        MOST_MATCHES);
        if (command == NULL)
            job_say(job, "  %s", show_file_name(&name, job->identity.id).text);
        else if (!act_on(job, &name, true, command))
            return false;
    }
    return status == FILE_NO_LINE &&
           (*count > 0 || FAIL(&job->problem, "No files match %s.",
                               show_file_name(pattern, job->identity.id).text));
}

static bool obey_drastic(struct job *job, struct scanner *operands,
                         const struct drastic_command *command)
{
    struct word word = next_operand(operands);
    struct file_name name;
    bool consented = false;
    if (word.length == 0)
        return FAIL(&job->problem, "This command needs the name of a file.");
    // `A,Y` may be meant as two files, and must not be taken as consent for the first.
    if (memchr(word.text, ',', (size_t)(operands->at - word.text)) != NULL)
        return FAIL(&job->problem, "This command takes one file, or a pattern such as NOTE?.");
    if (!parse_file_pattern(word.text, word.length, job->identity.id, &name, &job->problem) ||
        !scan_consent(job, operands, &consented))
        return false;
    if (strchr(name.name, WILD) == NULL)
        return act_on(job, &name, consented, command) && announce(job, &name, command->deed);
    uint32_t count = 0;
    // A pattern may match more than the user thinks, so the files are listed before the question.
    if (!consented && (!act_on_matches(job, &name, NULL, &count) ||
                       !ask_consent(job, "Each of those is", command->deed)))
        return false;
    if (!act_on_matches(job, &name, command, &count) || !job_commit(job))
        return false;
    job_say(job, "Files %s: %u.", command->deed, count);
    return true;
}

bool destroy_command(struct job *job, struct scanner *operands)
{
    return obey_drastic(job, operands,
                        &(struct drastic_command){"destroyed", RIGHT_DESTROY, file_destroy});
}

bool empty_command(struct job *job, struct scanner *operands)
{
    return obey_drastic(job, operands,
                        &(struct drastic_command){"emptied", RIGHT_CHANGE, file_empty});
}

bool control_command(struct job *job, struct scanner *operands)
{
    struct scanner ahead = *operands;
    const struct pseudo_device *device =
        find_device(job->system->tables.devices, next_operand(&ahead));
    if (device != NULL && device->type->control == NULL)
        return FAIL(&job->problem, "The device %s takes no $CONTROL.", device->keyword.name);
    if (device != NULL)
        return device->type->control(job, device, &ahead);
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = control_file(job, next_operand(operands), fcb);
    for (struct word operand; done && (operand = next_operand(operands)).length > 0;)
        done = control_file(job, operand, fcb);
    file_close(fcb);
    return done;
}

bool permit_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = permit_file(job, fcb, name.owner, operands) == FILE_OK;
    file_close(fcb);
    return done;
}
