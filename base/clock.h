// The host's clocks. Times and durations are nanoseconds unless their names say otherwise.
#pragma once

#include <pthread.h>
#include <stdint.h>

#define MICROSECOND INT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define NEVER INT64_MAX

// A time that only goes forward, for intervals and deadlines.
int64_t clock_now(void);

// The time since 1970 began.
int64_t clock_date(void);

void clock_sleep_until(int64_t deadline);

// Waits for a signal, or until clock_now() reaches the deadline, which may be NEVER.
void condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline);

// Prepares a condition for condition_wait_until.
void condition_init(pthread_cond_t *condition);

struct date_text {
    char text[32];
};

// A date as "2026-03-01 14:05:09", in local time.
struct date_text format_date(int64_t date);

// The same as "2026-03-01T13:05:09Z", for programs to read.
struct date_text format_universal_date(int64_t date);
