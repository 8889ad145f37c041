// The system log: one time-stamped line an event, on standard error.
#pragma once

// Control characters are replaced, so users' text cannot forge a line.
__attribute__((format(printf, 1, 2))) void log_event(const char *format, ...);
