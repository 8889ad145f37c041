// The trace table: the latest things that the supervisor has done. It takes no lock, so an entry
// that is read while it is being replaced may have half of each.
#pragma once

#include <stdatomic.h>

#include "base/buffer.h"

struct supervisor;
struct task;

enum trace_kind {
    TRACE_START,
    TRACE_END,
    TRACE_DISPATCH,
    TRACE_SLEEP,
    TRACE_WAYT,
    TRACE_AWAKE,
    TRACE_POST,
    TRACE_SVC,
    TRACE_PROGRAM,
    TRACE_EXIT,
    TRACE_GETBUF,
    TRACE_FREEBF,
    TRACE_PAGE_FAULT,
    TRACE_PAGE_IN,
    TRACE_PRIVILEGE,
    TRACE_GETWP,
    TRACE_START_IO,
    TRACE_PCI,
    TRACE_DEVICE_END,
    TRACE_UNIT_CHECK,
};

enum {
    TRACE_ENTRIES = 1024
};

struct trace_table {
    _Atomic uint64_t count;
    struct {
        _Atomic uint64_t time_and_kind;
        _Atomic uint64_t task_and_detail;
    } entries[TRACE_ENTRIES];
};

// With no task it is the PDP's doing.
void trace(struct supervisor *supervisor, const struct task *task, enum trace_kind kind,
           uint32_t detail);

// The latest entries, the oldest first.
void append_trace(struct buffer *text, const struct trace_table *table, uint32_t most);
