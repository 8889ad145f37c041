// $CREATE, $DESTROY, $EMPTY and $CONTROL.
#include "mts/commands/commands.h"

static bool scan_file_name(struct job *job, struct scanner *operands, struct file_name *name)
{
    struct word word = next_word(operands);
    if (word.length == 0)
        return FAIL(&job->problem, "This command needs the name of a file.");
    return parse_file_name(word.text, word.length, job->identity.id, name, &job->problem);
}

bool open_named_file(struct job *job, struct scanner *operands, struct file_name *name,
                     struct fcb **fcb)
{
    return scan_file_name(job, operands, name) &&
           file_open(job->files, &job->identity, name, fcb) == FILE_OK;
}

// In pages with a P after it, or else in lines.
static bool parse_size(struct word text, uint32_t *pages, struct problem *problem)
{
    enum {
        LINES_TO_A_PAGE = 50
    };
    struct word unit = text;
    uint32_t count = 0;
    bool is_number =
        parse_count(take_until(&unit, "Pp"), MOST_FILE_PAGES * LINES_TO_A_PAGE, &count);
    *pages = unit.length > 0 ? count : (count + LINES_TO_A_PAGE - 1) / LINES_TO_A_PAGE;
    return (is_number && unit.length <= 1 && *pages > 0 && *pages <= MOST_FILE_PAGES) ||
           FAIL(problem, "\"%.*s\" is not a size. Write from 1P to %dP.", SHOW(text),
                MOST_FILE_PAGES);
}

enum create_keyword {
    CREATE_SIZE,
    CREATE_MAXSIZE,
    CREATE_TYPE
};

// A file grows as it is written, so SIZE is only checked.
static bool parse_create_keyword(struct word operand, uint32_t *most_pages, struct problem *problem)
{
    static const struct keyword keywords[] = {
        {"SIZE", 1, CREATE_SIZE},
        {"MAXSIZE", 1, CREATE_MAXSIZE},
        {"TYPE", 1, CREATE_TYPE},
        {0},
    };
    static const struct keyword types[] = {{"LINE", 0, FILE_TYPE_LINE}, {0}};
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CREATE", &keyword,
                        problem))
        return false;
    take_prefix(&operand, "=");
    if (keyword == CREATE_TYPE)
        return choose_keyword(types, operand, "a type of file", &keyword, problem);
    uint32_t pages = 0;
    return parse_size(operand, keyword == CREATE_MAXSIZE ? most_pages : &pages, problem);
}

static bool announce(struct job *job, const struct file_name *name, const char *deed)
{
    if (!job_commit(job))
        return false;
    job_say(job, "File \"%s\" has been %s.", show_file_name(name, job->identity.id).text, deed);
    return true;
}

bool create_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    if (!scan_file_name(job, operands, &name))
        return false;
    uint32_t most_pages = 0;
    for (struct word operand = next_word(operands); operand.length > 0;
         operand = next_word(operands)) {
        if (!parse_create_keyword(operand, &most_pages, &job->problem))
            return false;
    }
    struct fcb *fcb = NULL;
    if (file_create(job->files, &job->identity, &name, most_pages, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    return announce(job, &name, "created");
}

static bool is_consent(struct word word)
{
    return word_is(word, "OK") || word_is(word, "O.K.") || word_is(word, "!") ||
           word_is(word, "YES") || word_is(word, "Y");
}

struct drastic_command {
    const char *deed;
    uint8_t right;
    enum file_status (*act)(struct fcb *fcb);
};

// Only someone at a terminal is asked, and not about a temporary file or one that will be refused.
static bool confirm(struct job *job, struct scanner *operands, struct fcb *fcb,
                    const struct drastic_command *command)
{
    struct scanner ahead = *operands;
    bool consented = is_consent(next_word(&ahead));
    struct file_info info;
    uint8_t rights = 0;
    if (!expect_end(consented ? &ahead : operands, &job->problem) ||
        file_describe(fcb, &info, &rights) != FILE_OK)
        return false;
    if (consented || !is_at_terminal(job) || is_temporary(&info.name) ||
        (rights & command->right) == 0)
        return true;
    struct shown_name shown = show_file_name(&info.name, job->identity.id);
    job_say(job, "File \"%s\" is to be %s. Please confirm with OK.", shown.text, command->deed);
    struct buffer reply = {0};
    enum io_status status = job_ask(job, false, &reply);
    consented = status == IO_DONE &&
                is_consent(trim_word((struct word){buffer_string(&reply), reply.length}));
    buffer_free(&reply);
    return consented || (status != IO_FAILED && FAIL(&job->problem, "File \"%s\" has not been %s.",
                                                     shown.text, command->deed));
}

static bool obey_drastic(struct job *job, struct scanner *operands,
                         const struct drastic_command *command)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = confirm(job, operands, fcb, command) && command->act(fcb) == FILE_OK;
    file_close(fcb);
    return done && announce(job, &name, command->deed);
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

static bool control_file(struct job *job, struct word operand, struct fcb *fcb)
{
    static const struct keyword keywords[] = {{"PKEY", 2, 0}, {0}};
    if (operand.length == 0)
        return FAIL(&job->problem,
                    "$CONTROL needs something to do, as in $CONTROL PROG PKEY=LEDGER.");
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CONTROL", &keyword,
                        &job->problem))
        return false;
    take_prefix(&operand, "=");
    char key[PROGRAM_KEY_SIZE] = "";
    return (word_is(operand, "*EXEC") ||
            parse_program_key(operand.text, operand.length, job->identity.id, false, key,
                              &job->problem)) &&
           file_set_key(fcb, key) == FILE_OK;
}

bool control_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = control_file(job, next_word(operands), fcb) && expect_end(operands, &job->problem);
    file_close(fcb);
    return done;
}
