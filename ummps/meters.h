// Meters: the one place where processor time is counted against a limit.
//
// Each ID has a meter, which all its sessions and jobs turn. So has each project, whose meter shows
// the sum of its IDs'. A task is out of time when either has reached what it is allowed.
#pragma once

#include <stdatomic.h>
#include <uthash.h>

#include "ummps/task.h"

// Meters are changed under the supervisor's lock, but running tasks read them without it.
struct meter {
    char name[TASK_USER_SIZE];
    _Atomic int64_t used;
    _Atomic int64_t allowed;
    struct meter *_Atomic project; // NULL for a project's own
    UT_hash_handle hh;
};

// A meter lasts as long as the supervisor.
struct meters {
    struct meter *of_ids;
    struct meter *of_projects;
};

// For these two the lock is held. The first makes the meter if the table has none of that name.
struct meter *meter_of(struct meter **table, const char *name);
void meter_add(struct meter *meter, int64_t time);

// Whether there is no time left, after so much more.
bool meter_has_run_out(const struct meter *meter, int64_t more);
