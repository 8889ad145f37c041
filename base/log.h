// The system log: one time-stamped line an event, on standard error and in a file. It belongs to
// the process, as standard error does.
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#define LOG_FILE "log"
#define OLD_LOG_FILE "log.old"

// Control characters are replaced, so users' text cannot forge a line.
__attribute__((format(printf, 1, 2))) void log_event(const char *format, ...);

// Lines past someone's allowance go to files of their own, where they can push out nothing else.
enum log_kind {
    LOG_USUAL,
    LOG_EXCESS,
};

__attribute__((format(printf, 2, 0))) void log_vevent(enum log_kind kind, const char *format,
                                                      va_list arguments);

// From now on events also go to a file in the folder; or, with -1, no longer. A full file takes the
// place of the old one. No other thread is logging when this is called.
void log_keep_in(int folder);

// A whole line, for the accounting log beside it. Its usual files are never thrown away.
void log_accounting(enum log_kind kind, const char *line);

// The file of events, or the one before it, to be read; NULL if there is none.
FILE *log_open(bool is_old);

struct log_line {
    char text[640];
};

// Events are numbered from 0, and the latest are remembered. This gives the first from `*next` on,
// and moves that past it; or a line that says how many are forgotten.
bool log_recall(uint64_t *next, struct log_line *line);
uint64_t log_event_count(void);
