// $CREATE, $DESTROY, $EMPTY and $CONTROL.
#include "mts/hasp/hasp.h"
#include "mts/monitor/monitor.h"

const struct keyword file_types[] = {
    {"LINE", 0, FILE_TYPE_LINE},
    {"SEQ", 0, FILE_TYPE_SEQ},
    {"SEQWL", 0, FILE_TYPE_SEQWL},
    {0},
};

bool scan_file_name(struct job *job, struct scanner *operands, struct file_name *name)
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
static bool parse_file_size(struct word text, uint32_t *pages, struct problem *problem)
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
    CREATE_TYPE,
    CREATE_KEY,
    CREATE_DUPLICATES,
};

static bool parse_key_shape(struct word text, struct key_shape *keys, struct problem *problem)
{
    uint32_t column = 0;
    uint32_t length = 0;
    bool is_pair = take_prefix(&text, "(") &&
                   parse_count(take_until(&text, ","), LONGEST_LINE, &column) &&
                   take_prefix(&text, ",") &&
                   parse_count(take_until(&text, ")"), LONGEST_KEY, &length) && word_is(text, ")");
    keys->offset = (uint16_t)(column - 1);
    keys->length = (uint8_t)length;
    return (is_pair && column > 0 && length > 0) ||
           FAIL(problem, "Write KEY=(column,length), with a length from 1 to %d.", LONGEST_KEY);
}

// A file grows as it is written, so SIZE is only checked.
static bool parse_create_keyword(struct word operand, struct file_shape *shape,
                                 struct problem *problem)
{
    static const struct keyword keywords[] = {
        {"SIZE", 1, CREATE_SIZE}, {"MAXSIZE", 1, CREATE_MAXSIZE},       {"TYPE", 1, CREATE_TYPE},
        {"KEY", 1, CREATE_KEY},   {"DUPLICATES", 1, CREATE_DUPLICATES}, {0},
    };
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CREATE", &keyword,
                        problem))
        return false;
    take_prefix(&operand, "=");
    if (keyword == CREATE_KEY)
        return parse_key_shape(operand, &shape->keys, problem);
    if (keyword == CREATE_DUPLICATES) {
        shape->keys.allows_duplicates = operand.length == 0 || word_is(operand, "YES");
        return shape->keys.allows_duplicates || word_is(operand, "NO") ||
               FAIL(problem, "DUPLICATES must be YES or NO.");
    }
    if (keyword == CREATE_TYPE) {
        bool is_type = choose_keyword(file_types, operand, "a type of file (LINE, SEQ or SEQWL)",
                                      &keyword, problem);
        shape->type = (enum file_type)keyword;
        return is_type;
    }
    uint32_t pages = 0;
    return parse_file_size(operand, keyword == CREATE_MAXSIZE ? &shape->most_pages : &pages,
                           problem);
}

bool announce(struct job *job, const struct file_name *name, const char *deed)
{
    if (!job_commit(job))
        return false;
    if (!job->options.is_terse)
        job_say(job, "File \"%s\" has been %s.", show_file_name(name, job->identity.id).text, deed);
    return true;
}

bool scan_file_shape(struct scanner *operands, struct file_shape *shape, struct problem *problem)
{
    for (struct word operand; (operand = next_word(operands)).length > 0;) {
        if (!parse_create_keyword(operand, shape, problem))
            return false;
    }
    return (shape->keys.length > 0 ? shape->type == FILE_TYPE_LINE
                                   : !shape->keys.allows_duplicates) ||
           FAIL(problem, "An indexed file needs KEY=, and cannot be sequential.");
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
    job->active_file = name;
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
    struct word word = next_word(operands);
    struct file_name name;
    bool consented = false;
    if (word.length == 0)
        return FAIL(&job->problem, "This command needs the name of a file.");
    if (!parse_file_pattern(word.text, word.length, job->identity.id, &name, &job->problem) ||
        !scan_consent(job, operands, &consented))
        return false;
    if (strchr(name.name, WILD) == NULL)
        return act_on(job, &name, consented, command) && announce(job, &name, command->deed);
    uint32_t count = 0;
    if ((!consented && (!act_on_matches(job, &name, NULL, &count) ||
                        !ask_consent(job, "Each of those is", command->deed))) ||
        !act_on_matches(job, &name, command, &count) || !job_commit(job))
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

enum control_keyword {
    CONTROL_KEY,
    CONTROL_MAXSIZE,
    CONTROL_SIZE
};

bool control_file(struct job *job, struct word operand, struct fcb *fcb)
{
    static const struct keyword keywords[] = {
        {"PKEY", 2, CONTROL_KEY}, {"MAXSIZE", 1, CONTROL_MAXSIZE}, {"SIZE", 1, CONTROL_SIZE}, {0}};
    if (operand.length == 0)
        return FAIL(&job->problem,
                    "$CONTROL needs something to do, as in $CONTROL PROG PKEY=LEDGER.");
    int keyword = 0;
    if (!choose_keyword(keywords, take_until(&operand, "="), "a keyword of $CONTROL", &keyword,
                        &job->problem))
        return false;
    take_prefix(&operand, "=");
    uint32_t pages = 0;
    if (keyword != CONTROL_KEY)
        return parse_file_size(operand, &pages, &job->problem) &&
               (keyword == CONTROL_SIZE || file_set_most_pages(fcb, pages) == FILE_OK);
    char key[PROGRAM_KEY_SIZE] = "";
    return (word_is(operand, "*EXEC") ||
            parse_program_key(operand.text, operand.length, job->identity.id, false, key,
                              &job->problem)) &&
           file_set_key(fcb, key) == FILE_OK;
}

bool control_command(struct job *job, struct scanner *operands)
{
    struct scanner ahead = *operands;
    enum fdname_kind kind = NAMES_FILE;
    if (names_stream(next_word(&ahead), &kind))
        return stream_control(job, kind, &ahead);
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    bool done = control_file(job, next_word(operands), fcb) && expect_end(operands, &job->problem);
    file_close(fcb);
    return done;
}
