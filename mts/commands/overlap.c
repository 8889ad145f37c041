// Compares the files and line ranges of an output with those of an input.
#include "mts/commands/overlap.h"

#include "mts/io/devices.h"
#include "mts/io/file.h"
#include "mts/io/streams.h"

// *SOURCE* and *SINK* stand for whatever the job has given them.
static const struct fdub *behind(const struct job *job, const struct fdub *fdub)
{
    const struct pseudo_device *device = fdub_member(fdub, 0)->device;
    if (device != NULL && device->type == &source_device)
        return job->io->source;
    return device != NULL && device->type == &sink_device ? job->io->sink : fdub;
}

static bool are_one_file(const struct fdname_member *one, const struct fdname_member *other)
{
    return one->device == NULL && other->device == NULL && same_name(&one->file, &other->file);
}

static bool refuse(struct job *job, const struct fdname_member *member)
{
    return FAIL_WITH(&job->problem, ERROR_OUTPUT_IS_INPUT,
                     show_file_name(&member->file, job->identity.id).text);
}

bool output_spares(struct job *job, const struct fdub *output, const struct fdub *input,
                   bool skips_present)
{
    output = behind(job, output);
    input = behind(job, input);
    const struct fdname_member *written = fdub_member(output, 0);
    const struct fdname_member *read;
    for (size_t i = skips_present; (read = fdub_member(input, i)) != NULL; i++) {
        if (are_one_file(written, read) && fdub_device(output) != NULL &&
            file_device_would_overwrite(fdub_device(output), read))
            return refuse(job, written);
    }
    return true;
}

bool spared_unread_lines(struct job *job, const struct fdub *output, const struct fdub *input,
                         int32_t written)
{
    input = behind(job, input);
    const struct fdname_member *read = fdub_member(input, 0);
    return !are_one_file(fdub_member(behind(job, output), 0), read) ||
           !file_device_has_yet_to_read(fdub_device(input), written) || refuse(job, read);
}
