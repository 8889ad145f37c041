// What the operator's routes share.
#pragma once

#include "server/web/api/api.h"

// The check that $OPERATOR makes. It reads the account afresh, so every request must pass it.
static inline bool require_operator(const struct exchange *exchange)
{
    struct job *job = exchange->job;
    return require_capability(job->system->accounts, job->identity.id, CAPABILITY_OPERATOR,
                              &job->problem);
}
