// Outputs that would destroy something. Files are compared by their owners and names, so it does
// not matter how they were spelled, or through what they were reached.
#include "mts/runtimes/translators/clashes.h"

#include "mts/io/fdub.h"

// The first file that the FDUB uses and that is also among the names.
static bool find_shared_file(struct fdub *fdub, const struct buffer *names, struct file_name *file)
{
    struct buffer own = {0};
    fdub_note_files(fdub, &own);
    fdub_note_files(fdub, NULL);
    bool is_found = false;
    for (size_t i = 0; i < own.length && !is_found; i += sizeof *file) {
        memcpy(file, own.bytes + i, sizeof *file);
        for (size_t j = 0; j < names->length && !is_found; j += sizeof *file)
            is_found = same_name(file, (const struct file_name *)(names->bytes + j));
    }
    buffer_free(&own);
    return is_found;
}

static bool share_a_file(struct fdub *one, struct fdub *other, struct file_name *file)
{
    if (one == NULL || other == NULL)
        return false;
    struct buffer names = {0};
    fdub_note_files(other, &names);
    fdub_note_files(other, NULL);
    bool shares = find_shared_file(one, &names, file);
    buffer_free(&names);
    return shares;
}

// What is written to *SINK* goes through the job's one FDUB, and so comes in turn.
static bool is_sink(const struct fdub *fdub)
{
    return strcasecmp(fdub_name(fdub), "*SINK*") == 0;
}

static bool is_whole_file(struct job *job, const struct fdub *fdub)
{
    struct fdname fdname;
    struct problem problem;
    const char *name = fdub_name(fdub);
    return parse_fdname(name, strlen(name), fdname_context_of(job), &fdname, &problem) &&
           fdname.count == 1 && fdname.members[0].device == NULL && fdname.members[0].is_plain;
}

bool listing_follows_messages(struct program *program)
{
    struct fdub *messages = program->units[UNIT_SERCOM];
    struct fdub *listing = program->units[UNIT_SPRINT];
    return share_a_file(messages, listing, &(struct file_name){0}) &&
           (strcasecmp(fdub_name(messages), fdub_name(listing)) == 0 ||
            (is_whole_file(program->job, messages) && is_whole_file(program->job, listing)));
}

bool check_outputs(struct program *program, const struct buffer *inputs)
{
    static const struct keyword outputs[] = {
        {"SPUNCH", 0, UNIT_SPUNCH}, {"SERCOM", 0, UNIT_SERCOM}, {"SPRINT", 0, UNIT_SPRINT}};
    struct job *job = program->job;
    struct file_name file;
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        struct fdub *fdub = program->units[outputs[i].value];
        if (fdub != NULL && find_shared_file(fdub, inputs, &file))
            return FAIL_WITH(&job->problem, ERROR_OUTPUT_OVER_SOURCE, outputs[i].name,
                             show_file_name(&file, job->identity.id).text);
        for (size_t j = 0; j < i; j++) {
            struct fdub *earlier = program->units[outputs[j].value];
            if (share_a_file(fdub, earlier, &file) && !(is_sink(fdub) && is_sink(earlier)) &&
                !(outputs[j].value == UNIT_SERCOM && listing_follows_messages(program)))
                return FAIL_WITH(&job->problem, ERROR_OUTPUTS_SHARE_FILE, outputs[j].name,
                                 outputs[i].name, show_file_name(&file, job->identity.id).text);
        }
    }
    return true;
}
