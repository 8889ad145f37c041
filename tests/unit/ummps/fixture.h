// A supervisor for tests, and a way to wait for its tasks.
#pragma once

#include <criterion/criterion.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "ummps/supervisor.h"
#include "ummps/virtual.h"

static inline struct supervisor_options usual_options(uint32_t frames, uint32_t drums,
                                                      uint32_t processors)
{
    return (struct supervisor_options){
        .machine = {.storage_bytes = frames * PAGE_BYTES, .drums = drums},
        .processors = processors,
        .paging_space = UINT64_C(8192) * PAGE_BYTES,
        .minfrpgs = USUAL_MINFRPGS,
        .wrtfrpgs = USUAL_WRTFRPGS,
    };
}

static inline struct supervisor *start_supervisor_with(struct supervisor_options options)
{
    options.scratch_folder = open(P_tmpdir, O_RDONLY | O_DIRECTORY);
    struct problem problem;
    struct supervisor *supervisor = supervisor_create(&options, &problem);
    cr_assert_not_null(supervisor, "%s", problem.text);
    close(options.scratch_folder);
    return supervisor;
}

static inline struct supervisor *start_supervisor(uint32_t frames, uint32_t drums,
                                                  uint32_t processors)
{
    return start_supervisor_with(usual_options(frames, drums, processors));
}

static inline void start_job(struct supervisor *supervisor, job_function *function, void *argument)
{
    struct problem problem;
    cr_assert(task_start(supervisor, "TEST", "", function, argument, &problem), "%s", problem.text);
}

// Waits until every task has ended, and the PDP has freed all their pages.
static inline struct supervisor_status await_idle(struct supervisor *supervisor)
{
    for (;;) {
        struct supervisor_status status = supervisor_status(supervisor);
        if (status.tasks == 0 && status.virtual_pages == 0)
            return status;
        clock_sleep_until(clock_now() + MILLISECOND);
    }
}
