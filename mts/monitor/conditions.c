// $IF, $ELSE, $ENDIF and $ABORT.
//
// The job keeps a stack of the $IFs that are open. While a branch is not taken, the monitor's loop
// asks skips_line about each line. That only counts the $IFs and $ENDIFs that it passes, so that it
// knows which $ELSE or $ENDIF belongs to the $IF on top of the stack, and lets that one be obeyed.
//
// An $IF must be closed in the file in which it was opened.
#include "mts/monitor/conditions.h"

#include "mts/io/streams.h"
#include "mts/monitor/state.h"

enum relation {
    BELOW = 1,
    EQUAL = 2,
    ABOVE = 4,
};

enum code_name {
    CODE_LATEST,
    CODE_OF_PROGRAM,
    CODE_HIGHEST,
};

bool is_condition(const char *command)
{
    return command != NULL && (strcmp(command, "IF") == 0 || strcmp(command, "ELSE") == 0 ||
                               strcmp(command, "ENDIF") == 0);
}

// It is 0 if there is none.
static int scan_relation(struct scanner *operands)
{
    static const struct keyword relations[] = {
        {"<=", 0, BELOW | EQUAL}, {">=", 0, ABOVE | EQUAL}, {"<>", 0, BELOW | ABOVE},
        {"¬=", 0, BELOW | ABOVE}, {"!=", 0, BELOW | ABOVE}, {"<", 0, BELOW},
        {">", 0, ABOVE},          {"=", 0, EQUAL},          {"LE", 0, BELOW | EQUAL},
        {"GE", 0, ABOVE | EQUAL}, {"NE", 0, BELOW | ABOVE}, {"LT", 0, BELOW},
        {"GT", 0, ABOVE},         {"EQ", 0, EQUAL},         {0}};
    const struct keyword *relation = relations;
    while (relation->name != NULL && !skip_prefix(operands, relation->name))
        relation++;
    return relation->value;
}

bool scan_condition(struct job *job, struct scanner *operands, bool *holds)
{
    static const char *const names[] = {
        [CODE_LATEST] = "RC", [CODE_OF_PROGRAM] = "RUNRC", [CODE_HIGHEST] = "MAXRC"};
    const int64_t codes[] = {job->monitor->codes.latest, job->monitor->codes.of_program,
                             job->highest_return_code};
    size_t code = 0;
    while (code <= CODE_HIGHEST && !skip_prefix(operands, names[code]))
        code++;
    int relation = scan_relation(operands);
    bool is_negative = skip_prefix(operands, "-");
    struct word digits = {operands->at, strspn(operands->at, "0123456789")};
    uint32_t size = 0;
    operands->at += digits.length;
    if (code > CODE_HIGHEST || relation == 0 || !parse_count(digits, INT32_MAX, &size))
        return FAIL(&job->problem,
                    "A condition is RC, RUNRC or MAXRC; one of = <> < <= > >=; and a number.");
    int64_t number = is_negative ? -(int64_t)size : size;
    // A relation is the set of the outcomes for which it holds: <= is BELOW or EQUAL.
    int outcome = codes[code] < number ? BELOW : codes[code] > number ? ABOVE : EQUAL;
    *holds = (relation & outcome) != 0;
    return skip_prefix(operands, ",") || expect_end(operands, &job->problem);
}

static void begin_skipping(struct job *job)
{
    job->monitor->conditions.skipped_depth = 1;
    if (is_at_terminal(job) && reads_master_source(job))
        job_say(job, "Lines will be skipped up to the $ELSE or $ENDIF.");
}

// An $IF with a command after its comma governs only that command, and opens nothing.
bool if_command(struct job *job, struct scanner *operands)
{
    struct conditions *conditions = &job->monitor->conditions;
    bool has_command = strchr(operands->at, ',') != NULL;
    bool holds = false;
    bool is_valid = scan_condition(job, operands, &holds);
    if (has_command) {
        struct scanner inner = *operands;
        skip_prefix(&inner, "$");
        if (is_valid && is_condition(command_name(job->system, next_word(&inner))))
            return FAIL(&job->problem,
                        "$IF cannot govern another $IF, $ELSE or $ENDIF on its line.");
        // A command that is not obeyed leaves its data cards unread.
        job->monitor->left_data = !holds;
        return is_valid && (!holds || obey_mts_command(job, operands->at));
    }
    if (conditions->depth == MOST_CONDITIONS) {
        job->finished = !is_at_terminal(job);
        return FAIL(&job->problem, "$IF may be nested only %d deep.", MOST_CONDITIONS);
    }
    // One who has mistyped a condition can simply type it again. In a deck, neither branch may be
    // taken: the $IF is opened as if it had had its $ELSE, so that all up to its $ENDIF is skipped.
    if (!is_valid && is_at_terminal(job) && reads_master_source(job))
        return false;
    conditions->open[conditions->depth].is_in_file = !reads_master_source(job);
    conditions->open[conditions->depth++].has_else = !is_valid;
    if (!holds || !is_valid)
        begin_skipping(job);
    return is_valid;
}

static bool has_open_if(struct job *job)
{
    const struct conditions *conditions = &job->monitor->conditions;
    return (conditions->depth > 0 &&
            conditions->open[conditions->depth - 1].is_in_file != reads_master_source(job)) ||
           FAIL(&job->problem, "$%s has no $IF before it.", job->monitor->command);
}

bool else_command(struct job *job, struct scanner *operands)
{
    struct conditions *conditions = &job->monitor->conditions;
    if (!has_open_if(job))
        return false;
    bool is_second = conditions->open[conditions->depth - 1].has_else;
    conditions->open[conditions->depth - 1].has_else = true;
    // If the first branch was obeyed, the second is skipped, and the other way about.
    if (conditions->skipped_depth == 0 || is_second)
        begin_skipping(job);
    else
        conditions->skipped_depth = 0;
    return is_second ? FAIL(&job->problem, "This $ELSE belongs to no sound $IF.")
                     : expect_end(operands, &job->problem);
}

bool endif_command(struct job *job, struct scanner *operands)
{
    if (!has_open_if(job))
        return false;
    job->monitor->conditions.depth--;
    job->monitor->conditions.skipped_depth = 0;
    return expect_end(operands, &job->problem);
}

bool skips_line(struct job *job, const char *line)
{
    uint32_t *depth = &job->monitor->conditions.skipped_depth;
    struct scanner scanner = {line};
    if (*depth == 0)
        return false;
    struct word verb = skip_prefix(&scanner, "$") ? next_word(&scanner) : word_of("");
    if (*depth == 1 && (word_is(verb, "ELSE") || word_is(verb, "ENDIF")))
        return false;
    // An $IF with a comma governs one command, and will have no $ENDIF.
    if (word_is(verb, "IF") && strchr(scanner.at, ',') == NULL)
        ++*depth;
    if (word_is(verb, "ENDIF"))
        --*depth;
    return true;
}

bool close_conditions(struct job *job, bool only_of_file)
{
    struct conditions *conditions = &job->monitor->conditions;
    uint32_t depth = conditions->depth;
    while (conditions->depth > 0 &&
           (!only_of_file || conditions->open[conditions->depth - 1].is_in_file))
        conditions->depth--;
    conditions->skipped_depth = 0;
    return depth == conditions->depth || FAIL(&job->problem, "An $IF has no $ENDIF.");
}

// At a terminal it ends only the file of commands.
bool abort_command(struct job *job, struct scanner *operands)
{
    skip_prefix(operands, "");
    return_to_master_source(job);
    job->monitor->conditions = (struct conditions){0};
    job->finished = !is_at_terminal(job);
    return FAIL(&job->problem, "Aborted%s%.300s", *operands->at != '\0' ? ": " : ".", operands->at);
}
