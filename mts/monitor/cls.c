// Entering, driving and leaving command language subsystems.
#include "mts/monitor/cls.h"

#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/io/terminal.h"
#include "mts/job/reports.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"

struct problem *cls_problem(struct job *job)
{
    return &job->problem;
}

bool cls_carry_on(struct job *job)
{
    return check_events(job->task, &job->problem);
}

bool cls_print(struct job *job, const char *text)
{
    return fdub_print(job->io->sink, text);
}

bool cls_commit(struct job *job)
{
    return job_commit(job);
}

bool cls_read_text(struct job *job, struct buffer *line, bool *ended)
{
    struct io_call call = {.modifiers = MODIFIER_ENDFILE | MODIFIER_NO_IC};
    enum prefix prefix = job->prefix;
    job->prefix = PREFIX_REPLY;
    enum io_status status = job_commit(job) ? fdub_read(job->io->source, &call) : IO_FAILED;
    job->prefix = prefix;
    // A read from the terminal has asked to keep the changes, but what the CLS does with the line
    // is to be undone if it fails.
    job->keeps_changes = false;
    *ended = status == IO_END;
    line->length = 0;
    ebcdic_to_utf8(line, call.line.bytes, status == IO_DONE ? call.line.length : 0);
    buffer_free(&call.line);
    return status != IO_FAILED;
}

bool cls_read(struct job *job, struct buffer *line, bool *ended)
{
    bool is_read = cls_read_text(job, line, ended);
    make_command_plain(line);
    return is_read;
}

bool cls_line_was_pasted(const struct job *job)
{
    return reads_master_source(job) && job->io->line_was_pasted;
}

void cls_look_ahead(struct job *job, struct buffer *lines)
{
    if (is_at_terminal(job) && reads_master_source(job))
        terminal_look_ahead(job, lines);
}

bool cls_remark(struct job *job)
{
    remember_error(job);
    return cls_print(job, job->monitor->last_error.text);
}

bool cls_open(struct job *job, struct word name, const char *key, struct fcb **fcb)
{
    struct file_name file;
    struct identity who = job->identity;
    copy_string(who.key, sizeof who.key, key);
    return parse_file_name(name.text, name.length, who.id, &file, &job->problem) &&
           job_open_file(job, &who, &file, fcb) == FILE_OK && job_commit(job);
}

static void release_state(struct job *job, size_t index)
{
    const struct cls *cls = job->system->options.clss[index];
    if (job->monitor->cls_states[index] != NULL && cls->release != NULL)
        cls->release(job->monitor->cls_states[index]);
    free(job->monitor->cls_states[index]);
    job->monitor->cls_states[index] = NULL;
}

void release_clss(struct job *job)
{
    for (size_t index = 0; index < job->system->options.cls_count; index++)
        release_state(job, index);
}

// The CLS's place in the table; or the count of them, if there is none of this name.
static size_t index_of_cls(const struct mts_options *options, const char *name)
{
    size_t index = 0;
    while (index < options->cls_count && strcmp(options->clss[index]->name, name) != 0)
        index++;
    return index;
}

const struct cls *find_cls(const struct mts_system *system, const char *name)
{
    size_t index = index_of_cls(&system->options, name);
    return index < system->options.cls_count ? system->options.clss[index] : NULL;
}

bool enter_cls(struct job *job, const char *name, struct scanner *operands)
{
    const struct mts_options *options = &job->system->options;
    size_t index = index_of_cls(options, name);
    if (index == options->cls_count || options->refuses_clss)
        return FAIL(&job->problem, "$%s is not available here.", name);
    const struct cls *cls = options->clss[index];
    // The state lasts until STOP, so one who leaves with MTS and comes back finds things as they
    // were.
    if (job->monitor->cls_states[index] == NULL)
        job->monitor->cls_states[index] = allocate(cls->state_size);
    bool stays = true;
    job->prefix = (enum prefix)cls->prefix;
    if (!cls->enter(job, job->monitor->cls_states[index], operands, &stays))
        return false;
    if (stays) {
        job->monitor->cls = cls;
        job->monitor->cls_index = index;
    }
    return true;
}

void stop_cls(struct job *job)
{
    if (job->monitor->cls != NULL)
        release_state(job, job->monitor->cls_index);
    job->monitor->cls = NULL;
}

void report_cls(struct job *job)
{
    if (!job_takes_reports(job))
        return;
    struct job_monitor *monitor = job->monitor;
    const struct cls *cls =
        monitor->cls != NULL && monitor->cls->report != NULL ? monitor->cls : NULL;
    if (monitor->reported_cls != NULL && monitor->reported_cls != cls)
        job_report(job, monitor->reported_cls->report, json_pack("{s:b}", "active", false));
    monitor->reported_cls = cls;
    if (cls == NULL)
        return;
    json_t *fields = cls->describe(job, monitor->cls_states[monitor->cls_index]);
    json_object_set_new(fields, "active", json_true());
    job_report(job, cls->report, fields);
}

enum common_command {
    CLS_STOP,
    CLS_LEAVE,
    CLS_MTS_COMMAND,
    CLS_HELP
};

static const struct keyword common_commands[] = {
    {"STOP", 2, CLS_STOP},
    {"MTS", 2, CLS_LEAVE},
    {"RETURN", 3, CLS_LEAVE},
    {"MCMD", 2, CLS_MTS_COMMAND},
    {"HELP", 1, CLS_HELP},
    {"EXPLAIN", 3, CLS_HELP},
    {0},
};

bool is_line_for_mts(const char *line)
{
    struct scanner scanner = {line};
    return skip_prefix(&scanner, "$") ||
           find_keyword(common_commands, next_word(&scanner), &(int){0});
}

// A CLS refuses a word that it does not know by quoting it.
static void advise_in_cls(struct job *job, struct word verb)
{
    struct word quoted = word_of(job->problem.text);
    if (!take_prefix(&quoted, "\"") || strstr(quoted.text, "\" is not a") == NULL ||
        strncmp(quoted.text, verb.text, verb.length) != 0)
        return;
    if (!explain_habit(cls_habits, verb, "a command here", &job->problem))
        explain_habit(command_habits, verb, "a command here", &job->problem);
}

static bool pass_to_cls(struct job *job, struct command_line *line)
{
    const struct cls *cls = job->monitor->cls;
    void *state = job->monitor->cls_states[job->monitor->cls_index];
    const char *plain = buffer_string(&line->plain);
    if (cls->takes_typed_lines)
        return cls->obey(job, state, line->typed);
    if (cls->obey(job, state, plain))
        return true;
    advise_in_cls(job, next_word(&(struct scanner){plain}));
    name_odd_character(line, &job->problem);
    return false;
}

static bool obey_cls_line(struct job *job, struct command_line *line)
{
    struct scanner scanner = {buffer_string(&line->plain)};
    int command = 0;
    if (!find_keyword(common_commands, next_word(&scanner), &command))
        return pass_to_cls(job, line);
    if (command == CLS_HELP)
        return show_help(job, job->monitor->cls->name, next_word(&scanner));
    if (command == CLS_STOP)
        stop_cls(job);
    if (command == CLS_LEAVE)
        job->monitor->cls = NULL;
    // MTS, RETURN and MCMD may have a command after them. If they have none, the empty line does
    // nothing.
    return command == CLS_STOP || obey_mts_command(job, as_typed(line, scanner.at));
}

bool obey_in_cls(struct job *job, const char *typed)
{
    struct command_line line;
    command_line_begin(&line, typed);
    bool succeeded = obey_cls_line(job, &line);
    command_line_end(&line);
    return succeeded;
}
