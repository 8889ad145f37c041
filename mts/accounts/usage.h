// What users' doings put in the log and in the accounting log. docs/operator.md lists the records.
//
// Each ID has an allowance of lines in each. What goes past it is written to a file of excess
// lines, where it can push out only other excess.
#pragma once

#include <jansson.h>

struct mts_system;

// An event that this ID has caused. For a caller who has not signed on, the ID is "".
__attribute__((format(printf, 3, 4))) void log_for(struct mts_system *system, const char *id,
                                                   const char *format, ...);

// It adds the event's name and the time to the object, and takes it over. The object's "id", if it
// has one, says whose allowance the record comes from.
void log_usage(struct mts_system *system, const char *event, json_t *fields);

double in_seconds(int64_t time);
