// Using a processor for a task: running its program, and copying to and from its storage.
//
// A program runs in bursts. For each, the task enters its space, which points the processor at the
// task's page tables, loads its registers, and calls cpu_run. Between bursts it polls, which is
// where turns end and attentions arrive. A page fault also ends a burst: the task calls TRANS, and
// then runs the same instruction again, so the program never knows.
//
// A task is in its space only while it holds its processor's `relocation` mutex. It never takes the
// supervisor's lock meanwhile, because GETWP takes the two in the other order.
#include "base/bytes.h"
#include "ummps/internal.h"

// These usually take a fifth of a millisecond or so. The interval timer cuts a slow burst short.
enum {
    INSTRUCTIONS_BETWEEN_POLLS = 32768
};

// The stamp of a task that has no virtual storage, and sees only the shared segments.
static const uint64_t no_space = UINT64_MAX;

uint32_t page_table_for(const struct task *task, uint32_t segment)
{
    if (segment < SHARED_SEGMENTS)
        return task->supervisor->paging.shared_tables[segment];
    if (task->space != NULL && segment - FIRST_USER_SEGMENT < USER_SEGMENTS)
        return task->space->tables[segment - FIRST_USER_SEGMENT].address;
    return 0;
}

uint32_t segment_entry_for(const struct task *task, uint32_t segment)
{
    uint32_t table = page_table_for(task, segment);
    return table != 0 ? segment_entry(table, SEGMENT_PAGES) : SEGMENT_INVALID;
}

static void load_segment_table(const struct task *task, struct cpu *cpu)
{
    uint8_t *entry = cpu_low_storage(cpu) + SEGMENT_TABLE;
    for (uint32_t segment = 0; segment < SEGMENTS; segment++, entry += SEGMENT_ENTRY_BYTES)
        store32(entry, segment_entry_for(task, segment));
    cpu_purge(cpu);
}

// Returns the task's processor with its `relocation` mutex held, so that it cannot be taken away.
static struct processor *hold_own_processor(struct task *task)
{
    struct supervisor *supervisor = task->supervisor;
    if (atomic_load(&supervisor->holding_processors)) {
        // GETWP has the lock until it is done. Mutexes are not fair, so let it go first.
        pthread_mutex_lock(&supervisor->lock);
        pthread_mutex_unlock(&supervisor->lock);
    }
    for (;;) {
        if (atomic_load(&task->is_displaced))
            yield_processor(task);
        pthread_mutex_lock(&task->processor->relocation);
        // The timer displaces a task only with this mutex held, so this second look is final.
        if (!atomic_load(&task->is_displaced))
            return task->processor;
        pthread_mutex_unlock(&task->processor->relocation);
    }
}

// Until leave_space, the task's pages stay where they are.
static struct cpu *enter_space(struct task *task)
{
    struct processor *processor = hold_own_processor(task);
    uint64_t stamp = task->space != NULL ? task->space->stamp : no_space;
    // No two spaces ever have the same stamp, so the same stamp means that the tables are the same.
    // Otherwise the processor is purged, which also ends its trust in translated code.
    if (processor->loaded_stamp != stamp)
        load_segment_table(task, &processor->cpu);
    processor->loaded_stamp = stamp;
    // On another processor the task may have stored into its own code, unseen by this one.
    if (task->latest_processor != processor)
        cpu_distrust_code(&processor->cpu);
    task->latest_processor = processor;
    return &processor->cpu;
}

static void leave_space(struct task *task)
{
    pthread_mutex_unlock(&task->processor->relocation);
}

// Whatever a program's PSW may say, it runs in the user's domain.
static void enter_user_domain(struct psw *psw)
{
    psw->system_mask = MASK_TRANSLATE;
    psw->key = USER_KEY;
    psw->mode = MODE_PROBLEM;
    psw->address &= ADDRESS_MASK;
}

static bool is_page_fault(enum exception exception)
{
    return exception == EXCEPTION_SEGMENT_TRANSLATION || exception == EXCEPTION_PAGE_TRANSLATION;
}

// Brings in the page for which an instruction has faulted, and sets the PSW to run it again.
static struct interruption take_page_fault(struct task *task, struct psw *psw, uint32_t address)
{
    if (task->pin_count < INSTRUCTION_PAGES) {
        struct interruption outcome = trans(task, address);
        if (outcome.kind != INTERRUPTION_NONE) {
            unpin_pages(task);
            return outcome;
        }
    } else {
        // Only MVCL and CLCL need so many pages. They keep what they have done, and so can start
        // again with none pinned.
        unpin_pages(task);
    }
    // The PSW has passed the instruction, though the instruction has changed nothing.
    psw->address = psw_latest_instruction(psw);
    return (struct interruption){INTERRUPTION_NONE, 0};
}

static struct interruption run_burst(struct task *task, struct registers *registers, int32_t count)
{
    struct cpu *cpu = enter_space(task);
    cpu->registers = *registers;
    // After a page fault just the one instruction is run, so that its pages are soon unpinned.
    struct cpu_exit exit = cpu_run(cpu, task->pin_count > 0 ? 1 : count);
    *registers = cpu->registers;
    task->registers = cpu->registers;
    uint32_t fault_address = cpu->control[CR_FAULT_ADDRESS];
    leave_space(task);

    if (exit.event == EVENT_PROGRAM && is_page_fault(exit.code))
        return take_page_fault(task, &registers->psw, fault_address);
    unpin_pages(task);
    if (exit.event == EVENT_SVC)
        return (struct interruption){INTERRUPTION_SVC, exit.code};
    if (exit.event == EVENT_PROGRAM)
        return (struct interruption){INTERRUPTION_PROGRAM, exit.code};
    return (struct interruption){INTERRUPTION_NONE, 0};
}

// An attention has an exit only if nothing graver has come with it.
static bool take_event_exit(struct task *task)
{
    if (task_events(task) != TASK_ATTENTION || task->exits[EXIT_ATTENTION].routine == NULL)
        return false;
    task_clear(task, TASK_ATTENTION);
    if (take_exit(task, EXIT_ATTENTION, 0))
        return true;
    atomic_fetch_or(&task->events, TASK_ATTENTION);
    return false;
}

// Returns false if the program must stop for an event.
static bool between_bursts(struct task *task)
{
    if (task->wants_privilege || task->status.is_privileged)
        take_turn_at_storage(task);
    if (task_poll(task) != 0)
        return take_event_exit(task);
    take_timer_exit(task);
    return true;
}

static struct interruption run_bursts(struct task *task, struct registers *registers, int32_t count)
{
    for (;;) {
        // A task with pinned pages has a ticket that others may need, so it stops for nothing.
        if (task->pin_count == 0 && !between_bursts(task))
            return (struct interruption){INTERRUPTION_EVENT, 0};
        enter_user_domain(&registers->psw);
        struct interruption interruption = run_burst(task, registers, count);
        // A single step is over when its instruction has finished, and not when it has only
        // faulted.
        if (interruption.kind == INTERRUPTION_NONE && count == 1 && task->pin_count == 0)
            return interruption;
        if (interruption.kind == INTERRUPTION_NONE)
            continue;
        trace(task->supervisor, task,
              interruption.kind == INTERRUPTION_SVC ? TRACE_SVC : TRACE_PROGRAM, interruption.code);
        if (interruption.kind != INTERRUPTION_PROGRAM ||
            !take_exit(task, EXIT_PROGRAM, interruption.code))
            return interruption;
        if (count == 1)
            return (struct interruption){INTERRUPTION_NONE, 0};
    }
}

struct interruption run_program(struct task *task, struct registers *registers)
{
    return run_bursts(task, registers, INSTRUCTIONS_BETWEEN_POLLS);
}

struct interruption step_program(struct task *task, struct registers *registers)
{
    return run_bursts(task, registers, 1);
}

void conceal_storage(struct task *task, bool concealed)
{
    enter_space(task);
    task->registers = (struct registers){0};
    leave_space(task);
    pthread_mutex_lock(&task->supervisor->lock);
    task->concealed = concealed;
    pthread_mutex_unlock(&task->supervisor->lock);
}

static struct interruption copy_block(struct task *task, enum access access, uint32_t address,
                                      uint8_t *bytes, size_t length)
{
    struct interruption outcome = {INTERRUPTION_NONE, 0};
    while (outcome.kind == INTERRUPTION_NONE) {
        struct cpu *cpu = enter_space(task);
        // The copy has the program's key and tables, so it can reach only what the program could.
        enter_user_domain(&cpu->registers.psw);
        enum exception exception = cpu_copy(cpu, access, address, bytes, length);
        leave_space(task);
        if (exception == EXCEPTION_NONE)
            break;
        outcome = is_page_fault(exception)
                      ? trans(task, address)
                      : (struct interruption){INTERRUPTION_PROGRAM, (uint16_t)exception};
    }
    unpin_pages(task);
    return outcome;
}

// The bytes go a block at a time, since each block has its own key and may be in any frame.
static struct interruption copy(struct task *task, enum access access, uint32_t address,
                                uint8_t *bytes, size_t length)
{
    struct interruption outcome = {INTERRUPTION_NONE, 0};
    for (size_t done = 0; done < length && outcome.kind == INTERRUPTION_NONE;) {
        uint32_t at = (uint32_t)(address + done) & ADDRESS_MASK;
        size_t count = min_size(length - done, BLOCK_BYTES - at % BLOCK_BYTES);
        outcome = copy_block(task, access, at, bytes + done, count);
        done += count;
    }
    return outcome;
}

struct interruption copy_in(struct task *task, uint32_t address, void *bytes, size_t length)
{
    return copy(task, FETCH, address, bytes, length);
}

struct interruption copy_out(struct task *task, uint32_t address, const void *bytes, size_t length)
{
    return copy(task, STORE, address, (uint8_t *)bytes, length);
}
