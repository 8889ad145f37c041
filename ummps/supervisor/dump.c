// Taking dumps.
#include "ummps/dump.h"

#include <stdlib.h>
#include <sysexits.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/log.h"
#include "ummps/describe.h"
#include "ummps/inspect.h"
#include "ummps/internal.h"

static void add_section(struct buffer *dump, enum dump_section type, uint32_t address,
                        const void *bytes, size_t length)
{
    struct dump_header header;
    store32(header.type, type);
    store32(header.address, address);
    store32(header.length, (uint32_t)length);
    buffer_append(dump, &header, sizeof header);
    buffer_append(dump, bytes, length);
}

void dump_add_text(struct buffer *dump, enum dump_section type, struct buffer *text)
{
    add_section(dump, type, 0, text->bytes, text->length);
    buffer_free(text);
}

// The processors are held.
static void dump_system(const struct supervisor *supervisor, const char *reason,
                        struct buffer *dump)
{
    struct buffer text = {0};
    buffer_append_string(dump, DUMP_SIGNATURE);
    buffer_printf(&text, "%s, taken at %s.\n", reason, format_date(clock_date()).text);
    for (uint32_t i = 0; i < supervisor->processor_count; i++) {
        const struct processor *processor = &supervisor->processors[i];
        buffer_printf(&text, "Processor %u: page 0 at %06X, ", i, processor->cpu.prefix);
        if (processor->task != NULL)
            buffer_printf(&text, "running task %u.\n", processor->task->status.number);
        else
            buffer_append_string(&text, "idle.\n");
    }
    dump_add_text(dump, DUMP_SUMMARY, &text);

    size_t count = 0;
    struct task_status *table = job_table_locked(supervisor, &count);
    append_job_table(&text, table, count, true);
    free(table);
    dump_add_text(dump, DUMP_JOB_TABLE, &text);
    struct supervisor_status status = status_locked(supervisor);
    append_queues(&text, &status);
    append_paging(&text, &status);
    dump_add_text(dump, DUMP_QUEUES, &text);
    append_trace(&text, &supervisor->trace, TRACE_ENTRIES);
    dump_add_text(dump, DUMP_TRACE, &text);

    // Frames that are free, concealed or in a channel's hands are left out.
    for (uint32_t frame = 0; frame < supervisor->storage->size; frame += PAGE_BYTES) {
        uint8_t bytes[PAGE_BYTES];
        if (peek_frame(supervisor, frame, bytes))
            add_section(dump, DUMP_REAL_PAGE, frame, bytes, sizeof bytes);
    }
}

static void append_registers(struct buffer *text, const struct registers *registers)
{
    uint64_t psw = psw_pack(&registers->psw, true, 0);
    buffer_printf(text, "PSW   %08X %08X\n", (uint32_t)(psw >> 32), (uint32_t)psw);
    for (uint32_t first = 0; first < COUNT_OF(registers->general); first += 8) {
        buffer_printf(text, "GR%-2u ", first);
        for (uint32_t i = first; i < first + 8; i++)
            buffer_printf(text, " %08X", registers->general[i]);
        buffer_append_byte(text, '\n');
    }
    buffer_append_string(text, "FR0  ");
    for (size_t i = 0; i < COUNT_OF(registers->floating); i++)
        buffer_printf(text, " %016jX", (uintmax_t)registers->floating[i]);
    buffer_append_byte(text, '\n');
}

static const char *page_place(const struct pcb *pcb)
{
    if (pcb->state == PAGE_LOST)
        return "lost";
    if (pcb->frame != 0)
        return "in real storage";
    return pcb->external.device == ON_DRUM   ? "on drum"
           : pcb->external.device == ON_DISK ? "on disk"
                                             : "never used";
}

// Neighbours that are in the same kind of place share a line.
static void append_pages(struct buffer *text, const struct space *space)
{
    for (uint32_t first = 0, end = 1; first < USER_PAGES; first = end++) {
        if (space->pcbs[first] == NULL)
            continue;
        const char *place = page_place(space->pcbs[first]);
        while (end < USER_PAGES && space->pcbs[end] != NULL &&
               page_place(space->pcbs[end]) == place)
            end++;
        buffer_printf(text, "%06X-%06X %s\n", USER_STORAGE + first * PAGE_BYTES,
                      USER_STORAGE + end * PAGE_BYTES - 1, place);
    }
}

static void dump_task(const struct task *task, struct buffer *dump)
{
    struct buffer text = {0};
    append_job_table(&text, &task->status, 1, true);
    if (task->concealed) {
        buffer_append_string(
            &text,
            "Its program is execute-only or keyed, so its registers and storage are left out.\n");
    } else if (task->space != NULL) {
        append_registers(&text, &task->registers);
        append_pages(&text, task->space);
    }
    dump_add_text(dump, DUMP_JOB, &text);
    // The virtual pages include the shared ones, and those that are on a drum or disk.
    for (uint32_t address = 0; address < USER_STORAGE + USER_PAGES * PAGE_BYTES;
         address += PAGE_BYTES) {
        uint8_t bytes[PAGE_BYTES];
        if (peek_page(task, address, bytes))
            add_section(dump, DUMP_VIRTUAL_PAGE, address, bytes, sizeof bytes);
    }
}

bool jobdump(struct supervisor *supervisor, uint32_t task, struct buffer *dump,
             struct problem *problem)
{
    pthread_mutex_lock(&supervisor->lock);
    const struct task *dumped = find_task(supervisor, task);
    if (dumped != NULL) {
        hold_processors(supervisor);
        dump_system(supervisor, "A jobdump", dump);
        dump_task(dumped, dump);
        free_processors(supervisor);
    }
    pthread_mutex_unlock(&supervisor->lock);
    return dumped != NULL || FAIL(problem, "There is no task %u. TASKS shows them.", task);
}

// Files need no saving: their journal makes this the same as any other crash.
noreturn void superdump(struct supervisor *supervisor, const char *failure, const char *file,
                        int line)
{
    struct buffer reason = {0};
    struct buffer dump = {0};
    buffer_printf(&reason, "A superdump, for the failed supervisor check \"%s\" at %s:%d", failure,
                  file, line);
    log_event("%s.", buffer_string(&reason));
    // The check may have failed within GETWP, which holds the processors already.
    if (!atomic_load(&supervisor->holding_processors))
        hold_processors(supervisor);
    dump_system(supervisor, buffer_string(&reason), &dump);
    if (supervisor->options.save_superdump != NULL)
        supervisor->options.save_superdump(supervisor->options.context, &dump);
    _exit(EX_SOFTWARE);
}

noreturn void force_superdump(struct supervisor *supervisor)
{
    pthread_mutex_lock(&supervisor->lock);
    superdump(supervisor, "forced by the operator", __FILE__, __LINE__);
}
