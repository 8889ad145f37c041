// @REPLACE: output goes to a temporary stand-in, whose lines replace those of its file in one
// commit when the command, or the program, has ended well.
#pragma once

#include "mts/job/job.h"

// Changes the name to that of the stand-in. Returns a number for it, or 0 after a failure.
uint32_t replacement_begin(struct job *job, const struct identity *who, struct file_name *name,
                           bool is_programs);
void replacement_close(struct job *job, uint32_t number);

// Settles the program's, or else the command's, in the open change.
bool replacements_settle(struct job *job, bool of_program, bool ended_well);
void replacements_end(struct job *job);

// For when the job's ID has been moved to another project.
void replacements_set_project(struct job *job);
