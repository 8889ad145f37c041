// Tasks and time slices.
#include <semaphore.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "tests/unit/ummps/fixture.h"
#include "ummps/internal.h"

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

struct long_step {
    sem_t has_begun;
    sem_t may_end;
    bool was_ended_by_another;
    bool ran_program;
};

// It never polls during its step, which only a task that gets the one processor can end.
static void take_long_step(struct task *task, void *argument)
{
    struct long_step *step = argument;
    sem_post(&step->has_begun);
    struct timespec patience = {.tv_sec = clock_date() / SECOND + 60};
    step->was_ended_by_another = sem_timedwait(&step->may_end, &patience) == 0;
    loop_until_the_limit(task, &step->ran_program);
}

static void end_long_step(struct task *task, void *argument)
{
    (void)task;
    sem_post(&((struct long_step *)argument)->may_end);
}

Test(tasks, a_step_that_overruns_loses_its_processor_and_gets_one_back)
{
    struct supervisor_options options = usual_options(64, 0, 1);
    options.displaces = true;
    struct supervisor *supervisor = start_supervisor_with(options);
    struct long_step step = {0};
    struct problem problem;
    sem_init(&step.has_begun, 0, 0);
    sem_init(&step.may_end, 0, 0);
    cr_assert(task_start_for(supervisor, "SLOW", "TEST", "", take_long_step, &step, &problem));
    sem_wait(&step.has_begun);
    cr_assert(task_start_for(supervisor, "NEXT", "TEST", "", end_long_step, &step, &problem));
    await_idle(supervisor);
    cr_assert(step.was_ended_by_another);
    cr_assert(step.ran_program);
    supervisor_destroy(supervisor);
}

// The CPU queue by itself, with made-up times: one ID has sixteen tasks that compute, and another
// has one.
enum {
    MANY = 16,
    LONE = MANY,
    NEWCOMER,
    SIBLING,
    MADE_UP_TASKS,
};

static const int64_t whole_turn = 20 * MILLISECOND;

struct contest {
    struct cpu_queue queue;
    struct task tasks[MADE_UP_TASKS];
};

static struct task *give_turn(struct contest *contest, int64_t length)
{
    struct task *task = cpu_queue_take(&contest->queue);
    cpu_queue_charge(&contest->queue, task, length);
    task->status.cpu_time += length;
    cpu_queue_add(&contest->queue, task, false);
    return task;
}

static struct task *join(struct contest *contest, size_t index, const char *id)
{
    struct task *task = &contest->tasks[index];
    cpu_queue_move(&contest->queue, task, share_of(&contest->queue, id));
    cpu_queue_add(&contest->queue, task, true);
    return task;
}

static struct contest *run_contest(void)
{
    struct contest *contest = allocate(sizeof *contest);
    TAILQ_INIT(&contest->queue.ready);
    contest->queue.credit = 2 * whole_turn;
    for (size_t i = 0; i <= LONE; i++)
        join(contest, i, i == LONE ? "LONE" : "MANY");
    for (int turn = 0; turn < 3200; turn++)
        give_turn(contest, whole_turn);
    return contest;
}

static void end_contest(struct contest *contest)
{
    FREE_TABLE(contest->queue.shares);
    free(contest);
}

Test(tasks, ids_share_the_processors_before_their_tasks_do)
{
    struct contest *contest = run_contest();
    for (size_t i = 0; i <= LONE; i++) {
        int64_t turns = contest->tasks[i].status.cpu_time / whole_turn;
        int64_t fair_turns = i == LONE ? 1600 : 1600 / MANY;
        cr_assert_leq(llabs(turns - fair_turns), 2);
    }
    end_contest(contest);
}

Test(tasks, one_who_has_waited_goes_first_and_falls_back_by_degrees)
{
    struct contest *contest = run_contest();
    const struct task *newcomer = join(contest, NEWCOMER, "NEW");
    int64_t ahead = 0;
    while (give_turn(contest, MILLISECOND) == newcomer)
        ahead += MILLISECOND;
    cr_assert_geq(ahead, contest->queue.credit);
    cr_assert_leq(ahead, 2 * contest->queue.credit + whole_turn);
    end_contest(contest);
}

Test(tasks, a_command_goes_first_even_while_its_own_id_computes)
{
    struct contest *contest = run_contest();
    while (give_turn(contest, whole_turn) == &contest->tasks[LONE])
        continue;
    const struct task *sibling = join(contest, SIBLING, "MANY");
    cr_assert(cpu_queue_first(&contest->queue) == sibling);
    end_contest(contest);
}
