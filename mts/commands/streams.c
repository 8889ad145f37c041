// $SOURCE, $SINK and $LOG: where lines come from, and where they go.
#include "mts/io/streams.h"
#include "mts/commands/commands.h"
#include "mts/commands/overlap.h"
#include "mts/monitor/conditions.h"

enum {
    MOST_SOURCE_CHANGES = 1000, // with no line from *MSOURCE* between
};

static bool may_outlast_command(struct job *job, const struct fdub *fdub)
{
    return (fdub_modifiers(fdub) & MODIFIER_REPLACE) == 0 ||
           FAIL(&job->problem, "@REPLACE is for output that ends with its command or program.");
}

// Output must not go over the commands that are being obeyed.
static bool keeps_streams_apart(struct job *job, struct fdub *const *present,
                                const struct fdub *next)
{
    if (present == &job->io->sink)
        return output_spares(job, next, job->io->source, false);
    return output_spares(job, job->io->sink, next, false);
}

// The one it replaces becomes the previous.
static bool redirect(struct job *job, struct scanner *operands, struct fdub **present,
                     struct fdub **previous, struct fdub_options options)
{
    struct word name = next_word(operands);
    if (name.length == 0)
        return FAIL(&job->problem, "This command needs a file or device, or PREVIOUS.");
    if (!expect_end(operands, &job->problem))
        return false;
    struct fdub *next = *previous;
    if (!word_is(name, "PREVIOUS")) {
        // The new one is opened before anything is closed, so that a bad name changes nothing.
        next = fdub_open(job, name.text, name.length, options);
        if (next == NULL || !may_outlast_command(job, next) || !fdub_prepare(next) ||
            !keeps_streams_apart(job, present, next)) {
            fdub_close(next);
            return false;
        }
        fdub_close(*previous);
    } else if (next == NULL) {
        return FAIL(&job->problem, "There is no previous one.");
    }
    *previous = *present;
    *present = next;
    return true;
}

bool source_command(struct job *job, struct scanner *operands)
{
    if (++job->io->source_changes > MOST_SOURCE_CHANGES) {
        return_to_master_source(job);
        return FAIL(&job->problem,
                    "$SOURCE has been obeyed %d times in a row. Does a file name itself?",
                    MOST_SOURCE_CHANGES);
    }
    if (!redirect(job, operands, &job->io->source, &job->io->previous_source,
                  (struct fdub_options){.fixed_end = true}))
        return false;
    // The file that has been left will not be read further, so its open $IFs are forgotten.
    close_conditions(job, true);
    return true;
}

bool sink_command(struct job *job, struct scanner *operands)
{
    return redirect(job, operands, &job->io->sink, &job->io->previous_sink,
                    (struct fdub_options){0});
}

bool log_command(struct job *job, struct scanner *operands)
{
    if (!skip_word(operands, "*MSINK*"))
        skip_word(operands, "*MSOURCE*");
    bool stops = skip_word(operands, "OFF");
    skip_word(operands, "ON");
    struct word name = stops ? word_of("") : next_word(operands);
    if (!stops && name.length == 0)
        return FAIL(&job->problem, "Write $LOG ON and a file, or $LOG OFF.");
    struct fdub *log =
        stops ? NULL : fdub_open(job, name.text, name.length, (struct fdub_options){0});
    if (!stops && (log == NULL || !may_outlast_command(job, log) || fdub_file(log) == NULL ||
                   !output_spares(job, log, job->io->source, false) ||
                   !expect_end(operands, &job->problem))) {
        fdub_close(log);
        return false;
    }
    // Lines that are still waiting belong in the old log.
    flush_log(job);
    fdub_close(job->io->log);
    job->io->log = log;
    return true;
}
