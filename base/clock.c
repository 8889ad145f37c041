// The host's clocks.
#include "base/clock.h"

#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static struct timespec to_timespec(int64_t time)
{
    return (struct timespec){.tv_sec = time / SECOND, .tv_nsec = time % SECOND};
}

int64_t clock_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_date(void)
{
    return read_clock(CLOCK_REALTIME);
}

void clock_sleep_until(int64_t deadline)
{
    struct timespec until = to_timespec(deadline);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

void condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline)
{
    if (deadline == NEVER) {
        pthread_cond_wait(condition, mutex);
        return;
    }
    struct timespec until = to_timespec(deadline);
    pthread_cond_timedwait(condition, mutex, &until);
}

struct date_text format_date(int64_t date)
{
    struct date_text formatted = {"?"};
    time_t seconds = date / SECOND;
    struct tm parts;
    if (localtime_r(&seconds, &parts) != NULL)
        strftime(formatted.text, sizeof formatted.text, "%Y-%m-%d %H:%M:%S", &parts);
    return formatted;
}

struct date_text format_universal_date(int64_t date)
{
    struct date_text formatted = {"?"};
    time_t seconds = date / SECOND;
    struct tm parts;
    if (gmtime_r(&seconds, &parts) != NULL)
        strftime(formatted.text, sizeof formatted.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return formatted;
}
