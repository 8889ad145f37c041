// Tasks and time slices.
#include <stdatomic.h>

#include "tests/unit/ummps/fixture.h"

struct crowd {
    atomic_int running;
    atomic_int too_many;
    atomic_int started;
};

// It ends only when all the others have had a turn, so it must be sliced.
static void compete(struct task *task, void *argument)
{
    struct crowd *crowd = argument;
    crowd->started++;
    while (crowd->started < 6) {
        crowd->too_many += ++crowd->running > 2;
        clock_sleep_until(clock_now() + 100 * MICROSECOND);
        crowd->running--;
        task_poll(task);
    }
}

Test(tasks, take_turns_and_never_outnumber_the_processors)
{
    struct supervisor *supervisor = start_supervisor(64, 0, 2);
    struct crowd crowd = {0};
    for (int i = 0; i < 6; i++)
        start_job(supervisor, compete, &crowd);
    await_idle(supervisor);
    cr_assert_eq(crowd.too_many, 0);
    supervisor_destroy(supervisor);
}

static void loop_until_the_limit(struct task *task, void *argument)
{
    const uint8_t loop[] = {0x07, 0xFF};
    struct registers registers = {.general[15] = USER_STORAGE, .psw.address = USER_STORAGE};
    getbuf(task, USER_STORAGE, 1);
    copy_out(task, USER_STORAGE, loop, sizeof loop);
    task_set_time_limit(task, 5 * MILLISECOND);
    *(bool *)argument = run_program(task, &registers).kind == INTERRUPTION_EVENT &&
                        task_events(task) == TASK_TIME_LIMIT &&
                        task_status(task).cpu_time >= 5 * MILLISECOND;
}

Test(tasks, a_time_limit_interrupts_a_program)
{
    struct supervisor *supervisor = start_supervisor(64, 0, 1);
    bool was_interrupted = false;
    start_job(supervisor, loop_until_the_limit, &was_interrupted);
    await_idle(supervisor);
    cr_assert(was_interrupted);
    supervisor_destroy(supervisor);
}

static void sleep_until_told(struct task *task, void *argument)
{
    while (task_events(task) == 0)
        task_sleep(task, NEVER);
    *(uint32_t *)argument = task_events(task);
}

Test(tasks, stopping_the_supervisor_wakes_sleepers_and_starts_no_more)
{
    struct supervisor *supervisor = start_supervisor(64, 0, 1);
    uint32_t events = 0;
    start_job(supervisor, sleep_until_told, &events);
    supervisor_stop(supervisor);
    cr_assert_eq(events, TASK_SHUTDOWN);
    struct problem problem;
    cr_assert_not(task_start(supervisor, "LATE", "", sleep_until_told, &events, &problem));
    supervisor_destroy(supervisor);
}

struct rendezvous {
    atomic_bool flag;
    atomic_bool is_waiting;
    bool saw_it_clear;
};

static void wait_for_flag(struct task *task, void *argument)
{
    struct rendezvous *rendezvous = argument;
    task_post(task, TASK_ATTENTION);
    rendezvous->is_waiting = true;
    task_wayt(task, &rendezvous->flag);
    rendezvous->saw_it_clear = !rendezvous->flag;
}

static void clear_flag(struct task *task, void *argument)
{
    struct rendezvous *rendezvous = argument;
    while (!rendezvous->is_waiting)
        task_poll(task);
    rendezvous->flag = false;
}

Test(tasks, wayt_ends_when_the_flag_clears_and_not_for_an_event)
{
    struct supervisor *supervisor = start_supervisor(64, 0, 1);
    struct rendezvous rendezvous = {.flag = true};
    start_job(supervisor, wait_for_flag, &rendezvous);
    start_job(supervisor, clear_flag, &rendezvous);
    await_idle(supervisor);
    cr_assert(rendezvous.saw_it_clear);
    supervisor_destroy(supervisor);
}

static void hold_storage_and_sleep(struct task *task, void *argument)
{
    getbuf(task, USER_STORAGE, 100);
    task_sleep(task, clock_now() + 20 * MILLISECOND);
    *(struct task_status *)argument = task_status(task);
}

Test(tasks, the_storage_integral_is_pages_times_time)
{
    struct supervisor *supervisor = start_supervisor(64, 0, 1);
    struct task_status status;
    int64_t start = clock_now();
    start_job(supervisor, hold_storage_and_sleep, &status);
    await_idle(supervisor);
    cr_assert_geq(status.wait_storage + status.cpu_storage, 100 * 0.020);
    cr_assert_leq(status.wait_storage + status.cpu_storage,
                  100 * (double)(clock_now() - start) / SECOND);
    cr_assert(status.wait_storage > 0 && status.cpu_storage > 0);
    supervisor_destroy(supervisor);
}
