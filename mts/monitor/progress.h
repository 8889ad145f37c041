// HI: asking a task how it is doing. In these, `id` is whose tasks may be asked about, or NULL for
// all.
#pragma once

#include "mts/job/shared.h"

task_informant describe_progress;
bool ask_progress(struct mts_system *system, struct task *asker, const char *id,
                  struct scanner *operands, struct buffer *answer, struct problem *problem);

// Takes a task's number, or JOB and a receipt, and the end of the command.
bool scan_user_task(struct mts_system *system, const char *id, struct scanner *operands,
                    struct task_status *status, struct problem *problem);
