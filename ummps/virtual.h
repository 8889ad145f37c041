// A task's virtual storage, and running System/360 code in it.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "ummps/task.h"
#include "vm360/cpu.h"
#include "vm360/dat.h"

enum {
    SHARED_SEGMENTS = 5,
    FIRST_USER_SEGMENT = 6,
    USER_SEGMENTS = 7,
    USER_STORAGE = FIRST_USER_SEGMENT * SEGMENT_BYTES,
    USER_PAGES = USER_SEGMENTS * SEGMENT_PAGES,
    USER_KEY = 1,
};

// GETBUF: grants, as zeros, those of the pages that the task does not have yet. They lie in the
// user's segments. Returns false, and grants none, if paging space has run out.
bool getbuf(struct task *task, uint32_t address, uint32_t pages);

// FREEBF: releases those of the pages that the task has.
void freebf(struct task *task, uint32_t address, uint32_t pages);

enum interruption_kind {
    INTERRUPTION_NONE,
    INTERRUPTION_SVC,
    INTERRUPTION_PROGRAM,
    INTERRUPTION_EVENT,     // see task_events
    INTERRUPTION_PAGE_LOST, // the paging device could not give back a page
};

struct interruption {
    enum interruption_kind kind;
    uint16_t code; // the SVC's number, or an enum exception
};

// Exit routines. UMMPS calls one only between two instructions of the program, so an interruption
// that comes while the task is in the system domain is held until it leaves.
enum exit_class {
    EXIT_ATTENTION,
    EXIT_PROGRAM,
    EXIT_TIMER,
    EXIT_CLASSES,
};

// Returns true to go on with the registers as it has left them, and false to end run_program.
// The detail is a program interruption's code, or a timer's ID.
typedef bool exit_routine(void *context, enum exit_class class, uint32_t detail);

// A NULL routine cancels the exit. A timer that has expired stays pending until it is cancelled.
void set_exit(struct task *task, enum exit_class class, exit_routine *routine, void *context);

enum timer_kind {
    TIMER_TASK_TIME,
    TIMER_REAL_TIME,
};

enum {
    MOST_TIMERS = 16
};

// TIMER. It replaces any timer of that ID. Returns false if the task has too many.
bool timer_set(struct task *task, uint32_t id, enum timer_kind kind, int64_t interval);

// TIMECNCL. Returns false if there is no such timer.
bool timer_cancel(struct task *task, uint32_t id, int64_t *time_left);

// Whether all these bytes lie in pages that the task has been granted.
bool has_storage(const struct task *task, uint32_t address, uint32_t length);

// While this is set, no dump or display shows the task's storage or registers.
void conceal_storage(struct task *task, bool concealed);

// Runs a program in problem state, with the user's key and DAT, until it needs its task. Page
// faults and time slices are dealt with on the way.
struct interruption run_program(struct task *task, struct registers *registers);

// The same for one instruction. If that needs nothing of the task, the kind is INTERRUPTION_NONE.
struct interruption step_program(struct task *task, struct registers *registers);

// The only way by which system code reaches a program's storage. Each has the program's own rights
// and waits for pages. On failure, part of the bytes may have been moved.
struct interruption copy_in(struct task *task, uint32_t address, void *bytes, size_t length);
struct interruption copy_out(struct task *task, uint32_t address, const void *bytes, size_t length);
