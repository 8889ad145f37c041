// Which part of a line is a command, and which is the user's own text.
//
// In a command, pasted characters stand for what they look like. A message, a record or a program's
// parameter is passed on just as it was typed.
#include "base/bytes.h"
#include "mts/io/fdname.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"

// Each of these is given a command's operands, and returns where the user's own text begins, or
// NULL.
typedef const char *text_finder(const struct mts_system *system, struct scanner operands);
static text_finder text_of_command;

static const char *text_at_once(const struct mts_system *system, struct scanner operands)
{
    (void)system;
    skip_prefix(&operands, "");
    return operands.at;
}

static const char *text_after_word(const struct mts_system *system, struct scanner operands)
{
    next_word(&operands);
    return text_at_once(system, operands);
}

// A key or a record that is in quotes is safe already.
static const char *text_of_record(const struct mts_system *system, struct scanner operands)
{
    const char *text = text_after_word(system, operands);
    text += strspn(text, ">= \t");
    return text[0] == '\'' ? NULL : text;
}

static const char *text_of_parameter(const struct mts_system *system, struct scanner operands)
{
    (void)system;
    while (!skip_prefix(&operands, "PAR=")) {
        if (next_run_operand(&operands).length == 0)
            return NULL;
    }
    return operands.at;
}

// The editor knows its own strings.
static const char *text_for_editor(const struct mts_system *system, struct scanner operands)
{
    (void)system;
    if (skip_prefix(&operands, ":"))
        return operands.at;
    next_word(&operands);
    return skip_prefix(&operands, ":") ? operands.at : NULL;
}

static const char *text_of_governed(const struct mts_system *system, struct scanner operands)
{
    const char *comma = strchr(operands.at, ',');
    // An $IF cannot govern another, so the search goes no deeper than this.
    struct scanner governed = {comma != NULL ? comma + 1 : ""};
    skip_prefix(&governed, "$");
    return comma == NULL || skip_word(&governed, "IF") ? NULL : text_of_command(system, governed);
}

static const char *text_of_command(const struct mts_system *system, struct scanner operands)
{
    static const struct {
        const char *command;
        text_finder *find;
    } finders[] = {
        {"ABORT", text_at_once},    {"COMMENT", text_at_once},    {"DEBUG", text_of_parameter},
        {"DELETE", text_of_record}, {"EDIT", text_for_editor},    {"FIND", text_of_record},
        {"IF", text_of_governed},   {"LOAD", text_of_parameter},  {"OPERATOR", text_at_once},
        {"MANAGE", text_at_once},   {"RERUN", text_of_parameter}, {"REWRITE", text_of_record},
        {"RUN", text_of_parameter}, {"TELL", text_after_word},    {"TELLOP", text_at_once},
    };
    skip_prefix(&operands, "$");
    if (skip_prefix(&operands, "*"))
        return operands.at;
    const char *command = command_name(system, next_word(&operands));
    for (size_t i = 0; command != NULL && i < COUNT_OF(finders); i++) {
        if (strcmp(finders[i].command, command) == 0)
            return finders[i].find(system, operands);
    }
    return NULL;
}

static bool is_ascii_text(const char *text)
{
    while (*text >= ' ' && *text <= '~')
        text++;
    return *text == '\0';
}

void begin_mts_command(const struct job *job, struct command_line *line, const char *typed)
{
    command_line_begin(line, typed);
    // Nearly every line is plain already, and need not be searched.
    if (is_ascii_text(typed))
        return;
    const char *text = text_of_command(job->system, (struct scanner){buffer_string(&line->plain)});
    if (text != NULL)
        keep_as_typed(line, text);
}

// Of a line of data, only the number in front is made plain.
static const char *text_of_data(const struct job *job, const char *plain)
{
    if (job->monitor->numbering.is_on)
        return plain;
    plain += strspn(plain, " \t");
    plain += plain[0] == '-' || plain[0] == '+';
    return plain + strspn(plain, "0123456789.");
}

enum line_kind begin_line(const struct job *job, struct command_line *line, const char *typed)
{
    begin_mts_command(job, line, typed);
    const char *plain = buffer_string(&line->plain);
    enum line_kind kind = line_kind(job, plain);
    if (kind != LINE_IS_COMMAND)
        keep_as_typed(line, kind == LINE_IS_DATA ? text_of_data(job, plain) : plain);
    return kind;
}
