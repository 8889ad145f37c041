// What the routes for batch jobs share.
#pragma once

#include "mts/hasp/hasp.h"
#include "server/web/api/api.h"

// The job whose receipt is in the request's path, as the user names it. HASP decides whether it is
// theirs.
bool name_job(struct exchange *exchange, struct job_handle *handle);

// Chooses the status for a failure that HASP has described, and returns false.
bool refuse_for_job(struct exchange *exchange);
