// A job as programs are told of it: by `mts jobs --json`, and in the browser.
#pragma once

#include <jansson.h>

#include "mts/accounts/fields.h"

// The record is one that hasp_visit_jobs gives. A number or a date that it lacks becomes null.
json_t *job_as_json(const struct record *job);
