// Begins and ends a job's streams, and carries its messages, its questions and its $LOG.
#include "mts/io/streams.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text/command_line.h"
#include "base/text/ebcdic.h"
#include "mts/accounts/password.h"
#include "mts/io/devices.h"
#include "mts/io/fdub.h"
#include "mts/io/replace.h"

enum {
    MOST_LOG_BYTES = 1 << 20, // of one command
};

// A message goes straight to the master sink, so that it is seen wherever $SINK has sent the
// output.
static void show_message(struct job *job, const struct buffer *text)
{
    struct io_call call = {.modifiers = MODIFIER_NO_CC, .is_message = true};
    ebcdic_from_utf8(&call.line, text->bytes, text->length);
    enum prefix prefix = job->prefix;
    job->prefix = PREFIX_COMMAND;
    job->io->master_sink->dsr->write(job->io->master_sink, job, &call);
    job->prefix = prefix;
    buffer_free(&call.line);
}

void job_io_begin(struct job *job, struct io_device *source, struct io_device *sink)
{
    job->io = allocate(sizeof *job->io);
    job->io->master_source = source;
    job->io->master_sink = sink;
    job->io->source = fdub_on_device(job, source);
    job->io->sink = fdub_on_device(job, sink);
    job->show_message = show_message;
}

// The FDUBs go before the devices, because a device waits for its last FDUB to be closed.
void job_io_end(struct job *job)
{
    struct job_io *io = job->io;
    fdub_close(io->previous_source);
    fdub_close(io->previous_sink);
    fdub_close(io->log);
    // A device may yet show a message, which must not go to a log that has been closed.
    io->log = NULL;
    fdub_close(io->source);
    fdub_close(io->sink);
    replacements_end(job);
    devices_end(job);
    buffer_free(&io->unlogged);
    free(io);
    job->io = NULL;
}

enum io_status job_ask(struct job *job, bool secret, struct buffer *reply)
{
    struct io_call call = {.is_secret = secret};
    enum prefix prefix = job->prefix;
    job->prefix = PREFIX_REPLY;
    enum io_status status = job->io->master_source->dsr->read(job->io->master_source, job, &call);
    job->prefix = prefix;
    reply->length = 0;
    ebcdic_to_utf8(reply, call.line.bytes,
                   ebcdic_trimmed_length(call.line.bytes, call.line.length));
    if (!secret) {
        make_command_plain(reply);
        while (reply->length > 0 && reply->bytes[reply->length - 1] == ' ')
            reply->length--;
    }
    buffer_free(&call.line);
    return status;
}

bool reads_master_source(const struct job *job)
{
    return fdub_device(job->io->source) == job->io->master_source;
}

void return_to_master_source(struct job *job)
{
    if (reads_master_source(job))
        return;
    fdub_close(job->io->previous_source);
    job->io->previous_source = job->io->source;
    job->io->source = fdub_on_device(job, job->io->master_source);
}

// Lines wait for the end of their command, so that they are not undone with it.
void log_line(struct job *job, const uint8_t *text, size_t length)
{
    if (job->io->log == NULL || job->io->unlogged.length > MOST_LOG_BYTES)
        return;
    struct buffer line = {0};
    buffer_append(&line, text, length);
    hide_passwords(&line);
    buffer_printf(&job->io->unlogged, "%s\n%s", buffer_string(&line),
                  job->io->unlogged.length + length >= MOST_LOG_BYTES
                      ? "#(The rest of this command is not logged.)\n"
                      : "");
    buffer_free(&line);
}

void flush_log(struct job *job)
{
    if (job->io->unlogged.length == 0 || task_events(job->task) != 0)
        return;
    // Writing the lines may show a message, which is logged in its turn, so they are taken out of
    // the job first.
    struct buffer lines = job->io->unlogged;
    job->io->unlogged = (struct buffer){0};
    if (!fdub_print_lines(job->io->log, buffer_string(&lines)) || !job_commit(job)) {
        fdub_close(job->io->log);
        job->io->log = NULL;
        buffer_free(&job->io->unlogged);
        job_say(job, "%s Logging has stopped.", job->problem.text);
    }
    buffer_free(&lines);
}
