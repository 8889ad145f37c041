// Programs of random bytes, and gates called with random registers, in a whole system.
#include <criterion/criterion.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/ebcdic.h"
#include "mts/program/gates.h"
#include "tests/unit/random.h"
#include "vm360/opcodes.h"

enum {
    TASKS = 4,
    AREA_BYTES = 2 * PAGE_BYTES,
    GATE_BYTES = 8,
    MOST_GATES = PAGE_BYTES / GATE_BYTES,
};

struct tester {
    struct mts_system *system;
    uint64_t random;
    uint32_t programs;
    bool calls_gates;
    uint32_t ended_normally;
    uint32_t unexplained;
    bool has_returned[MOST_GATES]; // to its caller
    sem_t done;
};

static enum io_status read_line(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    call->line.length = 0;
    ebcdic_from_utf8(&call->line, "-DATA(1,5) ", 11);
    return IO_DONE;
}

static enum io_status write_line(struct io_device *device, struct job *job, struct io_call *call)
{
    (void)device;
    (void)job;
    (void)call;
    return IO_DONE;
}

static uint32_t gate_count(void)
{
    uint32_t count = 0;
    while (is_at_gate(return_gate() + count * GATE_BYTES))
        count++;
    return count;
}

// Mostly something that a subroutine might accept, so that the checks behind the first are reached.
static uint32_t random_word(uint64_t *random, uint32_t area)
{
    static const uint32_t edges[] = {0,          1,          2,          5,         6,
                                     UINT32_MAX, INT32_MAX,  0x80000000, 0x500000,  0xFFFFFF,
                                     0x08000000, 0x40000002, 0x00500040, 0x60E34040};
    uint32_t kind = random_below(random, 16);
    if (kind < 9)
        return area + random_below(random, AREA_BYTES / 4) * 4;
    if (kind < 13)
        return edges[random_below(random, COUNT_OF(edges))];
    if (kind == 13)
        return return_gate() + random_below(random, gate_count()) * GATE_BYTES;
    return random_below(random, kind == 14 ? 300 : UINT32_MAX);
}

static void fill(struct tester *tester, struct program *program, uint32_t area)
{
    uint8_t bytes[AREA_BYTES];
    uint64_t *random = &tester->random;
    for (uint32_t at = 0; at < AREA_BYTES; at += 4)
        store32(bytes + at,
                tester->calls_gates ? random_word(random, area) : random_below(random, UINT32_MAX));
    // Half of the programs have only opcodes that exist at their start, and so get further.
    for (uint32_t at = 0; at < 200 && !tester->calls_gates && tester->programs % 2 == 0;
         at += instruction_length(bytes[at])) {
        while (opcodes[bytes[at]].mnemonic == NULL || opcodes[bytes[at]].class == CLASS_PRIVILEGED)
            bytes[at] = (uint8_t)random_below(random, 256);
    }
    program_store(program, area, bytes, sizeof bytes);
}

static void try_program(struct tester *tester, struct program *program, uint32_t area)
{
    struct job *job = program->job;
    struct registers *registers = &program->registers;
    for (size_t i = 0; i < COUNT_OF(registers->general); i++)
        registers->general[i] = random_word(&tester->random, area);
    uint32_t gate = random_below(&tester->random, gate_count());
    registers->psw.address = tester->calls_gates ? return_gate() + gate * GATE_BYTES : area;
    if (tester->calls_gates)
        registers->general[14] = return_gate();
    job->problem.text[0] = '\0';
    job->finished = false;
    job->time_limit = task_status(job->task).cpu_time + MILLISECOND; // which bounds TWAIT too
    task_set_time_limit(job->task, job->time_limit);
    if (program_execute(program)) {
        tester->ended_normally++;
        tester->has_returned[gate] = true;
    } else {
        tester->unexplained += job->problem.text[0] == '\0';
    }
    task_set_time_limit(job->task, NEVER);
    task_clear(job->task, TASK_TIME_LIMIT);
    job_commit(job);
}

// Several calls are made in one program, so that each meets what the others have left.
static void tester_main(struct task *task, void *argument)
{
    static const struct dsr dsr = {.read = read_line, .write = write_line, .defaults = MODIFIER_CC};
    struct tester *tester = argument;
    struct io_device device = {&dsr};
    struct job job;
    job_begin(&job, tester->system, task, &device, &device);
    job_identify(&job, &(struct identity){.id = "W001", .project = "DEMO"});
    for (; tester->programs > 0; tester->programs--) {
        struct program *program = program_create(&job);
        program_assign(program, UNIT_SPUNCH,
                       fdub_open(&job, "-CARDS", 6, (struct fdub_options){0}));
        uint32_t area = 0;
        tester->unexplained +=
            !storage_get(&program->storage, AREA_BYTES, STORAGE_LOADED, &area, &job.problem);
        fill(tester, program, area);
        for (uint32_t calls = tester->calls_gates ? 20 : 1; calls > 0; calls--)
            try_program(tester, program, area);
        program_destroy(program);
    }
    job_end(&job);
    sem_post(&tester->done);
}

static void run_testers(uint32_t programs, bool calls_gates, bool has_returned[MOST_GATES])
{
    struct host_rack rack = host_rack(open(P_tmpdir, O_RDONLY | O_DIRECTORY), true);
    const struct mts_options options = {
        .supervisor = {{.storage_bytes = 64 * PAGE_BYTES, .drums = 1},
                       2,
                       UINT64_C(1) << 26,
                       rack.folder,
                       USUAL_MINFRPGS,
                       USUAL_WRTFRPGS,
                       .overload = 0},
        .rack = &rack.rack,
    };
    struct problem problem;
    struct mts_system *system = mts_create(&options, &problem);
    cr_assert_not_null(system, "%s", problem.text);
    struct tester testers[TASKS];
    for (uint32_t i = 0; i < TASKS; i++) {
        testers[i] = (struct tester){.system = system,
                                     .random = i,
                                     .programs = programs / TASKS,
                                     .calls_gates = calls_gates};
        sem_init(&testers[i].done, 0, 0);
        cr_assert(task_start(system->supervisor, "TEST", "", tester_main, &testers[i], &problem));
    }
    for (uint32_t i = 0; i < TASKS; i++) {
        sem_wait(&testers[i].done);
        cr_expect_eq(testers[i].unexplained, 0);
        for (uint32_t gate = 0; gate < MOST_GATES; gate++)
            has_returned[gate] |= testers[i].has_returned[gate];
    }
    mts_destroy(system);
    close(rack.folder);
}

Test(hostile, random_programs_end_in_messages)
{
    run_testers(sweep_size(10000, 100000), false, (bool[MOST_GATES]){false});
}

Test(hostile, every_gate_takes_random_arguments)
{
    // But for ERROR, these need a deck or a translator, and the testers have neither.
    static const char *const names[] = {"ERROR", "LINK", "<LINKED>", "XCTL", "ASMG#", "FTN#"};
    bool never_returns[MOST_GATES] = {false};
    bool has_returned[MOST_GATES] = {false};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        never_returns[(gate_address(names[i]) - return_gate()) / GATE_BYTES] = true;
    // And this needs a command.
    never_returns[(library_gate_address("FTNCMD") - return_gate()) / GATE_BYTES] = true;
    run_testers(sweep_size(6000, 60000), true, has_returned);
    for (uint32_t gate = 0; gate < gate_count(); gate++)
        cr_expect_neq(has_returned[gate], never_returns[gate], "gate %u", gate);
}
