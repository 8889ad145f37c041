// What users' doings put in the log and in the accounting log. docs/operator/operator.md lists the
// records.
//
// Each ID has an allowance of lines in each. What goes past it is written to a file of excess
// lines, where it can push out only other excess.
#pragma once

#include <jansson.h>

#include "mts/port/connection.h"

struct account;
struct accounts;
struct supervisor;

// An event that this ID has caused. For a caller who has not signed on, the ID is "".
__attribute__((format(printf, 3, 4))) void log_for(struct accounts *accounts, const char *id,
                                                   const char *format, ...);

// It adds the event's name and the time to the object, and takes it over. The object's "id", if it
// has one, says whose allowance the record comes from.
void log_usage(struct accounts *accounts, const char *event, json_t *fields);

double in_seconds(int64_t time);

// An account is charged at each sign-off. This adds the sessions and jobs that are still going on.
int64_t time_used_so_far(struct supervisor *supervisor, const struct account *account);

// For a stall_test that is about to have the client dropped.
void log_stall(struct accounts *accounts, const struct connection *connection);
