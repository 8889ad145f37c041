// The trace table.
#include "ummps/trace.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "ummps/internal.h"

enum {
    KIND_BITS = 8,
    TASK_SHIFT = 32
};

static const struct {
    const char *name;
    const char *detail; // what the number is; NULL if there is none
} kinds[] = {
    [TRACE_START] = {"START", NULL},
    [TRACE_END] = {"END", NULL},
    [TRACE_DISPATCH] = {"DISPATCH", "processor"},
    [TRACE_SLEEP] = {"SLEEP", NULL},
    [TRACE_WAYT] = {"WAYT", NULL},
    [TRACE_AWAKE] = {"AWAKE", NULL},
    [TRACE_POST] = {"POST", "events"},
    [TRACE_SVC] = {"SVC", "number"},
    [TRACE_PROGRAM] = {"PROGRAM", "code"},
    [TRACE_EXIT] = {"EXIT", "class"},
    [TRACE_GETBUF] = {"GETBUF", "address"},
    [TRACE_FREEBF] = {"FREEBF", "address"},
    [TRACE_PAGE_FAULT] = {"TRANS", "page"},
    [TRACE_PAGE_IN] = {"PICQ", "page"},
    [TRACE_PRIVILEGE] = {"PRIVILEGE", "pages"},
    [TRACE_GETWP] = {"GETWP", "pages"},
    [TRACE_START_IO] = {"SIO", "device"},
    [TRACE_PCI] = {"PCI", "device"},
    [TRACE_DEVICE_END] = {"DEVICE END", "device"},
    [TRACE_UNIT_CHECK] = {"UNIT CHECK", "device and sense"},
};

void trace(struct supervisor *supervisor, const struct task *task, enum trace_kind kind,
           uint32_t detail)
{
    struct trace_table *table = &supervisor->trace;
    uint64_t index =
        atomic_fetch_add_explicit(&table->count, 1, memory_order_relaxed) % TRACE_ENTRIES;
    uint64_t number = task != NULL ? task->status.number : 0;
    uint64_t time = (uint64_t)(clock_now() / MICROSECOND);
    atomic_store_explicit(&table->entries[index].time_and_kind, time << KIND_BITS | kind,
                          memory_order_relaxed);
    atomic_store_explicit(&table->entries[index].task_and_detail, number << TASK_SHIFT | detail,
                          memory_order_relaxed);
}

void append_trace(struct buffer *text, const struct trace_table *table, uint32_t most)
{
    uint64_t end = atomic_load(&table->count);
    int64_t now = clock_now() / MICROSECOND;
    buffer_append_string(text,
                         "   MS AGO   TASK EVENT      (numbers after the event are hexadecimal)\n");
    for (uint64_t at = end - min_size(end, min32(most, TRACE_ENTRIES)); at < end; at++) {
        uint64_t time_and_kind = atomic_load(&table->entries[at % TRACE_ENTRIES].time_and_kind);
        uint64_t task_and_detail = atomic_load(&table->entries[at % TRACE_ENTRIES].task_and_detail);
        uint8_t kind = (uint8_t)time_and_kind;
        buffer_printf(text, "%9.3f ", (double)(now - (int64_t)(time_and_kind >> KIND_BITS)) / 1000);
        if (task_and_detail >> TASK_SHIFT != 0)
            buffer_printf(text, "%6u ", (uint32_t)(task_and_detail >> TASK_SHIFT));
        else
            buffer_append_string(text, "   PDP ");
        if (kinds[kind].detail != NULL)
            buffer_printf(text, "%-10s %s %X\n", kinds[kind].name, kinds[kind].detail,
                          (uint32_t)task_and_detail);
        else
            buffer_printf(text, "%s\n", kinds[kind].name);
    }
}
