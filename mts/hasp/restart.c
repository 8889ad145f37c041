// Restart points, from which a job with RESTART goes on after the system has stopped.
//
// A point is saved between two commands of the deck, where no program is in the middle of its work.
// So it needs no image of storage. It is one record, with the number of cards read, the return
// codes, the open $IFs and the job's $SET commands. Temporary files do not outlive a stop, so each
// is copied to a system file beside the record.
//
// The record and the copies go in the same commit as the command's own changes, so all three agree.
// A restart repeats the command that was running. Where there is state that a point cannot hold,
// none is saved, and the last one stands.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "mts/accounts/sysfile.h"
#include "mts/commands/commands.h"
#include "mts/hasp/spool.h"
#include "mts/io/devices.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/program/program.h"

enum {
    MOST_SETTINGS_BYTES = 8000,
    NUMBER_TEXT_SIZE = sizeof "-9223372036854775808",
};

// The point itself has an empty `temporary`.
static struct spool_name saved_name(uint64_t receipt, const char *temporary)
{
    struct spool_name name;
    snprintf(name.text, sizeof name.text, "T.%012" PRIu64 ".%.9s", receipt, temporary);
    return name;
}

static bool can_be_saved(const struct job *job)
{
    bool has_plain_sink = fdub_device(job->io->sink) == job->io->master_sink ||
                          strchr(fdub_name(job->io->sink), '+') == NULL ||
                          strstr(fdub_name(job->io->sink), "(LAST+1)") != NULL;
    // None of these can be written down: a place in a $SOURCE file, a subsystem, automatic
    // numbering, pending replacements of files, output that has not been released, or a program
    // that has been loaded and not yet started.
    bool is_at_plain_command =
        reads_master_source(job) && job->monitor->cls == NULL && !job->monitor->numbering.is_on;
    bool has_pending_output = job->io->replacements != NULL || devices_are_pending(job);
    bool has_waiting_program = job->program != NULL && !job->program->has_begun;
    bool settings_fit = job->monitor->restarter->settings.length <= MOST_SETTINGS_BYTES;
    return is_at_plain_command && has_plain_sink && !has_pending_output && !has_waiting_program &&
           settings_fit;
}

static bool copy_file(struct job *job, struct fcb *from, const struct identity *who,
                      const struct file_name *name)
{
    struct file_info info;
    struct fcb *to = NULL;
    if (file_describe(from, &info, &(uint8_t){0}) != FILE_OK ||
        file_create(job->files, who, name,
                    (struct file_shape){info.type, info.most_pages, info.keys}, &to) != FILE_OK)
        return false;
    bool is_copied = file_duplicate(from, to) == FILE_OK;
    file_close(to);
    return is_copied;
}

// The record has a field for each temporary file, under the file's own name. Its value is
// "CREATED.CHANGES SERIAL": which state of the file was copied, and the number in the copy's name.
// Each copy has a new number, so that it is never in the old one's way.
static bool save_contents(const struct restart_point *point, struct job *job, struct fcb *fcb,
                          const char *name, struct record *record)
{
    struct file_info info;
    if (file_describe(fcb, &info, &(uint8_t){0}) != FILE_OK)
        return false;
    char state[3 * NUMBER_TEXT_SIZE];
    snprintf(state, sizeof state, "%" PRId64 ".%" PRIu64 " ", info.created, info.changes);
    size_t length = strlen(state);

    // A file that has not changed since the last point keeps the copy that it has.
    const char *earlier = record_text(&point->saved, name);
    if (strncmp(earlier, state, length) == 0) {
        record_set_text(record, name, earlier);
        return true;
    }
    char *serial = state + length;
    record_set_number(record, "serial", record_number(record, "serial") + 1);
    copy_string(serial, sizeof state - length, record_text(record, "serial"));
    record_set_text(record, name, state);
    const struct file_name copy = system_file_name(saved_name(point->receipt, serial).text);
    return copy_file(job, fcb, &(struct identity){.id = SYSTEM_ID}, &copy);
}

static bool save_temporary(struct restart_point *point, struct job *job,
                           const struct file_name *name, struct record *record, struct buffer *list)
{
    struct fcb *fcb = NULL;
    enum file_status status = file_open(job->files, &job->identity, name, &fcb);
    if (status != FILE_OK)
        return status == FILE_MISSING;
    bool is_saved = save_contents(point, job, fcb, name->name, record);
    buffer_printf(list, "%s ", name->name);
    file_close(fcb);
    return is_saved;
}

static const char *serial_in(const struct record *record, struct word temporary)
{
    char name[LONGEST_FILE_NAME + 1];
    snprintf(name, sizeof name, "%.*s", (int)temporary.length, temporary.text);
    const char *blank = strchr(record_text(record, name), ' ');
    return blank != NULL ? blank + 1 : "";
}

static bool save_temporaries(struct restart_point *point, struct job *job, struct record *record)
{
    struct file_name name = {.name = "-"};
    struct buffer list = {0};
    bool is_saved = true;
    copy_string(name.owner, sizeof name.owner, job->identity.id);
    record_set_number(record, "serial", record_number(&point->saved, "serial"));
    while (is_saved && file_next_name(job->files, &name) == FILE_OK)
        is_saved = save_temporary(point, job, &name, record, &list);
    record_set_text(record, "temporaries", buffer_string(&list));
    buffer_free(&list);
    struct scanner earlier = {record_text(&point->saved, "temporaries")};
    for (struct word word; is_saved && (word = next_word(&earlier)).length > 0;) {
        // The old copy of a file that has been changed or destroyed goes in this same commit.
        const char *old_serial = serial_in(&point->saved, word);
        if (strcmp(old_serial, serial_in(record, word)) != 0)
            is_saved = system_file_destroy(job->files,
                                           saved_name(point->receipt, old_serial).text) == FILE_OK;
    }
    return is_saved;
}

static void record_job(const struct restart_point *point, struct job *job, struct record *record)
{
    // Each open $IF is one letter, which says whether its $ELSE has been met.
    char open[MOST_CONDITIONS + 1] = "";
    for (uint32_t i = 0; i < job->monitor->conditions.depth; i++)
        open[i] = job->monitor->conditions.open[i].has_else ? 'E' : 'I';
    record_set_text(record, "conditions", open);
    record_set_number(record, "skipped-depth", job->monitor->conditions.skipped_depth);
    record_set_number(record, "card", *point->cards_read);
    record_set_number(record, "left-data", job->monitor->left_data);
    record_set_number(record, "rc", job->monitor->codes.latest);
    record_set_number(record, "run-rc", job->monitor->codes.of_program);
    record_set_number(record, "highest-rc", job->highest_return_code);
    record_set_number(record, "cpu", point->earlier_cpu + task_status(job->task).cpu_time);
    record_set_number(record, "step-count", job->monitor->step_count);
    record_set_text(record, "steps", buffer_string(&job->monitor->steps));
    record_set_text(record, "settings", buffer_string(&job->monitor->restarter->settings));
    record_set_text(record, "last-run",
                    job->monitor->last_run.length < MOST_SETTINGS_BYTES
                        ? buffer_string(&job->monitor->last_run)
                        : "");
    record_set_text(
        record, "active-file",
        job->io->active_file.name[0] != '\0' ? show_file_name(&job->io->active_file, "").text : "");
    record_set_text(record, "sink", fdub_name(job->io->sink));
    record_set_number(record, "paper-used", (int64_t)point->listing->used);
    record_set_number(record, "cards-used", (int64_t)point->cards->used);
}

// The listing is committed first. At worst it then shows a step that has to be done again.
static bool save(struct restarter *restarter, struct job *job)
{
    struct restart_point *point = (struct restart_point *)restarter;
    struct record record = {0};
    if (!can_be_saved(job))
        return true;
    record_job(point, job, &record);
    bool is_saved = (commit_files(job->task, point->listing->files) ||
                     FAIL(&job->problem, "The listing cannot be written to the spool.")) &&
                    save_temporaries(point, job, &record) &&
                    system_record_write(job->files, saved_name(point->receipt, "").text,
                                        HEADER_LINE, &record) &&
                    job_commit(job);
    if (is_saved) {
        record_free(&point->saved);
        point->saved = record;
    } else {
        // The job is not let go on, since a restart would repeat more than its owner expects.
        record_free(&record);
        job->finished = true;
    }
    return is_saved;
}

bool restart_point_read(struct restart_point *point, struct file_user *spool)
{
    return system_record_read(spool, saved_name(point->receipt, "").text, HEADER_LINE,
                              &point->saved) &&
           paper_reopen(point->listing, (uint64_t)record_number(&point->saved, "paper-used")) &&
           paper_reopen(point->cards, (uint64_t)record_number(&point->saved, "cards-used"));
}

void restart_point_connect(struct restart_point *point, struct job *job)
{
    const struct record *saved = &point->saved;
    point->restarter.save = save;
    // A first run has an empty record, whose fields all read as 0: just the state of a new job.
    point->earlier_cpu = record_number(saved, "cpu");
    *point->cards_read = (int32_t)record_number(saved, "card");
    job->monitor->restarter = &point->restarter;
    job->monitor->is_restarted = saved->fields.length > 0;
    // The limit on time is for the whole job, however often it is restarted.
    job->limits.time -= point->earlier_cpu;
    job->monitor->left_data = record_number(saved, "left-data") != 0;
    job->monitor->codes = (struct return_codes){(int32_t)record_number(saved, "rc"),
                                                (int32_t)record_number(saved, "run-rc")};
    job->highest_return_code = (uint32_t)record_number(saved, "highest-rc");
    job->monitor->step_count = (uint32_t)record_number(saved, "step-count");
    job->monitor->conditions.skipped_depth = (uint32_t)record_number(saved, "skipped-depth");
    for (const char *open = record_text(saved, "conditions");
         *open != '\0' && job->monitor->conditions.depth < MOST_CONDITIONS; open++)
        job->monitor->conditions.open[job->monitor->conditions.depth++].has_else = *open == 'E';
    buffer_append_string(&job->monitor->steps, record_text(saved, "steps"));
    buffer_append_string(&job->monitor->last_run, record_text(saved, "last-run"));
}

static bool restore_temporary(const struct restart_point *point, struct job *job, struct word word)
{
    struct file_name name = {0};
    struct fcb *copy = NULL;
    copy_string(name.owner, sizeof name.owner, job->identity.id);
    snprintf(name.name, sizeof name.name, "%.*s", (int)word.length, word.text);
    if (system_file_open(job->files,
                         saved_name(point->receipt, serial_in(&point->saved, word)).text,
                         &copy) != FILE_OK)
        return false;
    bool is_restored = copy_file(job, copy, &job->identity, &name);
    file_close(copy);
    return is_restored;
}

// A file that was the sink goes on from its end.
static bool restore_sink(struct job *job, const char *name)
{
    struct buffer text = {0};
    struct word file = take_until(&(struct word){name, strlen(name)}, "(@");
    bool is_device = file.length > 1 && file.text[0] == '*' && file.text[file.length - 1] == '*';
    buffer_printf(&text, "%.*s%s%s", SHOW(file), is_device ? "" : "(LAST+1)",
                  name + strcspn(name, "@"));
    bool is_restored =
        name[0] == '\0' || sink_command(job, &(struct scanner){buffer_string(&text)});
    buffer_free(&text);
    return is_restored;
}

bool restart_point_restore(struct restart_point *point, struct job *job)
{
    const struct record *saved = &point->saved;
    const char *active = record_text(saved, "active-file");
    struct scanner temporaries = {record_text(saved, "temporaries")};
    struct buffer settings = {0};
    for (struct word word; (word = next_word(&temporaries)).length > 0;) {
        if (!restore_temporary(point, job, word))
            return false;
    }
    // The settings are the operands of the job's $SET commands, which are simply obeyed again.
    buffer_append_string(&settings, record_text(saved, "settings"));
    for (char *rest = NULL, *line = strtok_r(buffer_string(&settings), "\n", &rest); line != NULL;
         line = strtok_r(NULL, "\n", &rest))
        set_command(job, &(struct scanner){line});
    buffer_free(&settings);
    return job_commit(job) && restore_sink(job, record_text(saved, "sink")) &&
           (active[0] == '\0' || parse_file_name(active, strlen(active), job->identity.id,
                                                 &job->io->active_file, &job->problem));
}

bool restart_point_destroy(struct file_user *files, uint64_t receipt)
{
    // The names of the copies all begin with the point's own, so they follow it in the catalog.
    const struct spool_name first = saved_name(receipt, "");
    struct file_name name = system_file_name(first.text);
    enum file_status status = FILE_OK;
    while (status == FILE_OK && strncmp(name.name, first.text, strlen(first.text)) == 0) {
        status = system_file_destroy(files, name.name);
        if (status == FILE_OK || status == FILE_MISSING)
            status = file_next_name(files, &name);
    }
    return status <= FILE_NO_LINE;
}

void restart_point_free(struct restart_point *point)
{
    buffer_free(&point->restarter.settings);
    record_free(&point->saved);
}
