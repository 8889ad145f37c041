// Files that are replaced only when all has gone well.
//
// Output to `NAME@REPLACE` goes to a temporary stand-in. When the command, or the program, has
// ended well, the lines of all its stand-ins are copied over their files in one change, so either
// all are replaced or none is. However it ends, the stand-ins are then destroyed.
#include "mts/io/replace.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "mts/io/streams.h"

struct replacement {
    uint32_t number;
    struct identity who;
    struct file_name target;
    struct file_name stand_in; // a name that no user can write
    struct file_shape shape;
    bool is_programs;
    bool is_open;
    struct replacement *next;
};

// Looks now for what would make the replacing fail, so that a long run is not wasted.
static bool examine_target(struct job *job, struct replacement *replacement)
{
    struct fcb *fcb = NULL;
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = file_open(job->files, &replacement->who, &replacement->target, &fcb);
    if (status != FILE_OK)
        // A missing file will be created, which only its owner may do.
        return status == FILE_MISSING &&
               strcmp(replacement->target.owner, replacement->who.id) == 0;
    status = file_describe(fcb, &info, &rights);
    file_close(fcb);
    if (status != FILE_OK)
        return false;
    replacement->shape = (struct file_shape){info.type, info.most_pages, info.keys};
    return ((rights & RIGHT_CHANGE) != 0 && (rights & RIGHT_EXPAND) != 0) ||
           FAIL_WITH(&job->problem, ERROR_REPLACEMENT_REFUSED,
                     show_file_name(&info.name, job->identity.id).text);
}

uint32_t replacement_begin(struct job *job, const struct identity *who, struct file_name *name,
                           bool is_programs)
{
    struct replacement made = {++job->io->replacement_count,
                               *who,
                               *name,
                               .is_programs = is_programs || job->program_is_running,
                               .is_open = true,
                               .next = job->io->replacements};
    struct fcb *fcb = NULL;
    copy_string(made.stand_in.owner, sizeof made.stand_in.owner, who->id);
    snprintf(made.stand_in.name, sizeof made.stand_in.name, "-@%u", made.number);
    if (!examine_target(job, &made) ||
        file_create(job->files, who, &made.stand_in, made.shape, &fcb) != FILE_OK)
        return 0;
    // The caller opens the stand-in by its name, as it would have opened the file itself.
    file_close(fcb);
    job->io->replacements = memcpy(allocate(sizeof made), &made, sizeof made);
    *name = made.stand_in;
    return made.number;
}

void replacements_set_project(struct job *job)
{
    for (struct replacement *replacement = job->io->replacements; replacement != NULL;
         replacement = replacement->next)
        copy_string(replacement->who.project, sizeof replacement->who.project,
                    job->identity.project);
}

void replacement_close(struct job *job, uint32_t number)
{
    for (struct replacement *replacement = job->io->replacements; replacement != NULL;
         replacement = replacement->next)
        replacement->is_open &= replacement->number != number;
}

static bool replace(struct job *job, const struct replacement *replacement, struct fcb *stand_in)
{
    struct fcb *target = NULL;
    if (replacement->is_open && !replacement->is_programs)
        return FAIL(&job->problem, "@REPLACE is for output that ends with its command or program.");
    enum file_status status =
        file_open(job->files, &replacement->who, &replacement->target, &target);
    if (status == FILE_MISSING)
        status = file_create(job->files, &replacement->who, &replacement->target,
                             replacement->shape, &target);
    if (status != FILE_OK)
        return false;
    status = file_duplicate(stand_in, target);
    file_close(target);
    return status == FILE_OK;
}

static bool is_due(const struct replacement *replacement, bool of_program)
{
    return replacement->is_programs == of_program;
}

static bool replace_one(struct job *job, const struct replacement *replacement)
{
    struct fcb *stand_in = NULL;
    if (file_open(job->files, &replacement->who, &replacement->stand_in, &stand_in) != FILE_OK)
        return false;
    bool is_replaced = replace(job, replacement, stand_in);
    file_close(stand_in);
    return is_replaced;
}

static bool replace_all(struct job *job, bool of_program)
{
    bool has_begun = false;
    for (const struct replacement *replacement = job->io->replacements; replacement != NULL;
         replacement = replacement->next) {
        if (!is_due(replacement, of_program))
            continue;
        // What else has been written is committed first, so that the undo takes back only the
        // replacing.
        if ((!has_begun && !job_commit(job)) || !replace_one(job, replacement)) {
            files_undo(job->files);
            return false;
        }
        has_begun = true;
    }
    return true;
}

bool replacements_settle(struct job *job, bool of_program, bool ended_well)
{
    if (job->io->replacements == NULL)
        return true;
    bool is_well = !ended_well || replace_all(job, of_program);
    // Clearing up may fail too, and must not hide why the command or the replacing failed.
    const struct problem cause = job->problem;
    for (struct replacement **link = &job->io->replacements; *link != NULL;) {
        struct replacement *replacement = *link;
        struct fcb *stand_in = NULL;
        if (!is_due(replacement, of_program)) {
            link = &replacement->next;
            continue;
        }
        if (file_open(job->files, &replacement->who, &replacement->stand_in, &stand_in) ==
            FILE_OK) {
            file_destroy(stand_in);
            file_close(stand_in);
        }
        if (of_program && !ended_well && job->program != NULL)
            job_say(job, "File \"%s\" has been left as it was.",
                    show_file_name(&replacement->target, job->identity.id).text);
        *link = replacement->next;
        free(replacement);
    }
    job->problem = cause;
    return is_well;
}

void replacements_end(struct job *job)
{
    while (job->io->replacements != NULL) {
        struct replacement *replacement = job->io->replacements;
        job->io->replacements = replacement->next;
        free(replacement);
    }
}
