// Reports: facts that a browser's page needs, sent as JSON beside a terminal's text.
//
// They travel in a queue of their own, so nothing that a program prints can pass for one.
#pragma once

#include <jansson.h>

#include "mts/job/job.h"

// Whether the job's terminal is a browser's. A sender asks this to spare itself needless work.
bool job_takes_reports(const struct job *job);

// Sends the fields, with "type" and "name" added, no later than the next prompt. It gives them up,
// even if the job takes no reports. It may wait for the terminal, as any output may.
void job_report(struct job *job, const char *name, json_t *fields);
