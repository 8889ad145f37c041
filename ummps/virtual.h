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

// Runs a program in problem state, with the user's key and DAT, until it needs its task. Page
// faults and time slices are dealt with on the way.
struct interruption run_program(struct task *task, struct registers *registers);

// The only way by which system code reaches a program's storage. Each has the program's own rights
// and waits for pages. On failure, part of the bytes may have been moved.
struct interruption copy_in(struct task *task, uint32_t address, void *bytes, size_t length);
struct interruption copy_out(struct task *task, uint32_t address, const void *bytes, size_t length);
