// The paging drum processor: the system task that moves pages to and from the drums and disks.
#pragma once

#include "ummps/supervisor.h"

struct pdp;

bool pdp_start(struct supervisor *supervisor, const struct supervisor_options *options,
               struct problem *problem);

// Every task has ended.
void pdp_stop(struct pdp *pdp);

// Makes sure that the host has room for so many pages on the paging disks. The lock is not held.
bool pdp_reserve(struct pdp *pdp, uint32_t pages);

// For these two the supervisor's lock is held.
void pdp_wake(struct pdp *pdp);
void pdp_report(const struct pdp *pdp, struct supervisor_status *status);
