// The accounting and monitor log: a JSON object to a line. docs/operator.md lists them.
#pragma once

#include <jansson.h>

// It adds the event's name and the time to the object, and takes it over.
void log_usage(const char *event, json_t *fields);

double in_seconds(int64_t time);
