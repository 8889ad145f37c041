// Programs of random bytes, and gates and OS/360's services called with random registers, in a
// whole system.
#include <criterion/criterion.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "mts/io/fdub.h"
#include "mts/monitor/state.h"
#include "mts/runtimes/os/access.h"
#include "mts/runtimes/os/services.h"
#include "mts/system/mts.h"
#include "mts/system/tables.h"
#include "tests/unit/random.h"
#include "vm360/opcodes.h"

enum {
    TASKS = 4,
    AREA_BYTES = 2 * PAGE_BYTES,
    MOST_GATES = PAGE_BYTES / GATE_BYTES,
    SVC_NUMBERS = 128,
    // The area begins with places that each hold a DCB, a list for OPEN and a DECB.
    PLACES = 4,
    PLACE_BYTES = 128,
    LIST_OFFSET = 96,
    DECB_OFFSET = 100,
};

enum target {
    RANDOM_CODE,
    GATES,
    OS_SERVICES,
};

struct tester {
    struct mts_system *system;
    uint64_t random;
    uint32_t programs;
    enum target target;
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

// They are given gates, but without a server they are never run.
static const struct translator assembler = {.name = "ASMG"};
static const struct translator compiler = {.name = "FTN"};
static const struct translator *const translators[] = {&assembler, &compiler};

static void fill_tables(struct tables *tables)
{
    tables_fill(tables, &(struct mts_options){.translators = translators,
                                              .translator_count = COUNT_OF(translators)});
}

static uint32_t gate_count(void)
{
    struct tables tables;
    fill_tables(&tables);
    uint32_t count = (uint32_t)tables.gates->count;
    tables_free(&tables);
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
        store32(bytes + at, tester->target != RANDOM_CODE ? random_word(random, area)
                                                          : random_below(random, UINT32_MAX));
    // Half of the programs have only opcodes that exist at their start, and so get further.
    for (uint32_t at = 0; at < 200 && tester->target == RANDOM_CODE && tester->programs % 2 == 0;
         at += instruction_length(bytes[at])) {
        while (opcodes[bytes[at]].mnemonic == NULL || opcodes[bytes[at]].class == CLASS_PRIVILEGED)
            bytes[at] = (uint8_t)random_below(random, 256);
    }
    image_store(&program->image, area, bytes, sizeof bytes);
}

#define ONE_OF(random, ...) \
    ((const uint32_t[]){__VA_ARGS__})[random_below(random, COUNT_OF(((uint32_t[]){__VA_ARGS__})))]

static struct dcb random_dcb(uint64_t *random)
{
    static const char *const names[] = {"SYSUT1", "SYSUT1", "SYSIN", "SYSIN", "SYSPUNCH", "NONE"};
    struct dcb dcb = {.pool = {0, 0, 1}, .format = (uint8_t)random_below(random, 256)};
    store_symbol_name(dcb.foundation.closed.ddname, names[random_below(random, COUNT_OF(names))]);
    dcb.organization[0] = (uint8_t)ONE_OF(random, ORGANIZATION_SEQUENTIAL, ORGANIZATION_SEQUENTIAL,
                                          ORGANIZATION_PARTITIONED, ORGANIZATION_DIRECT);
    dcb.options = OPTIONS_RELATIVE_BLOCK;
    store16(dcb.foundation.closed.macros, (uint16_t)ONE_OF(random, 0x5050, 0x4848, 0x4141, 0x2424));
    store16(dcb.block_size, (uint16_t)ONE_OF(random, 0, 1, 9, 80, 800, 32760, 65535));
    store16(dcb.record_length, (uint16_t)ONE_OF(random, 0, 1, 4, 5, 80, 32768));
    store_field(dcb.eodad, sizeof dcb.eodad, return_gate());
    dcb.error_option = (uint8_t)ONE_OF(random, 0, ERROR_ACCEPT, ERROR_SKIP);
    return dcb;
}

static void plant_blocks(uint64_t *random, struct program *program, uint32_t area)
{
    for (uint32_t place = area; place < area + PLACES * PLACE_BYTES; place += PLACE_BYTES) {
        uint8_t bytes[PLACE_BYTES] = {0};
        struct decb decb = {.type = (uint8_t)ONE_OF(random, DECB_READS, DECB_WRITES)};
        store16(decb.length, (uint16_t)ONE_OF(random, 0, 1, 80, 65535));
        store32(decb.dcb, place);
        store32(decb.area, random_word(random, area));
        const struct dcb dcb = random_dcb(random);
        memcpy(bytes, &dcb, sizeof dcb);
        store32(bytes + LIST_OFFSET,
                ONE_OF(random, 0x80, 0x83, 0x84, 0x87, 0x8E, 0x8F) << 24 | place);
        memcpy(bytes + DECB_OFFSET, &decb, sizeof decb);
        image_store(&program->image, place, bytes, sizeof bytes);
    }
}

// Returns which service is to be called: an SVC's number, or past those an access method's routine.
// A byte of the blocks is spoilt first.
static uint32_t aim_at_service(uint64_t *random, struct program *program, uint32_t area)
{
    uint32_t *general = program->registers.general;
    uint32_t place = area + random_below(random, PLACES) * PLACE_BYTES;
    uint32_t routine = SVC_NUMBERS + random_below(random, ROUTINES);
    uint32_t service = ONE_OF(random, 19, 19, 20, 23, 18, 21, 69, routine, routine, routine,
                              routine, random_below(random, SVC_NUMBERS), random_below(random, 70));
    image_store(&program->image, area + random_below(random, 2 * PLACES * PLACE_BYTES),
                &(uint8_t){(uint8_t)random_below(random, 256)}, 1);
    program->registers.psw.address =
        service == routine ? routine_address(routine - SVC_NUMBERS) : area;
    bool takes_decb =
        service == SVC_NUMBERS + ROUTINE_READ_OR_WRITE || service == SVC_NUMBERS + ROUTINE_CHECK;
    uint32_t block = place + (takes_decb                                        ? DECB_OFFSET
                              : service == 19 || service == 20 || service == 23 ? LIST_OFFSET
                                                                                : 0);
    general[0] =
        ONE_OF(random, general[0], general[0], area + random_below(random, PLACES) * PLACE_BYTES);
    general[1] = ONE_OF(random, general[1], 0 - block, block, block, block, block);
    return service;
}

// The end of a run would close the DCBs, so the call is made as its SVC would make it.
static bool obey_one_call(struct program *program, uint32_t service)
{
    program->registers.psw.length = 2;
    program->registers.psw.address += 2;
    enum call_outcome outcome = obey_os_call(program, (uint16_t)service);
    if (outcome == CALL_NONE)
        problem_describe(&program->job->problem, "It is not provided.");
    return outcome == CALL_RETURNS;
}

static void try_program(struct tester *tester, struct program *program, uint32_t area)
{
    struct job *job = program->job;
    struct registers *registers = &program->registers;
    for (size_t i = 0; i < COUNT_OF(registers->general); i++)
        registers->general[i] = random_word(&tester->random, area);
    uint32_t gate = random_below(&tester->random, gate_count());
    registers->psw.address = tester->target == GATES ? return_gate() + gate * GATE_BYTES : area;
    if (tester->target == OS_SERVICES)
        gate = aim_at_service(&tester->random, program, area);
    if (tester->target != RANDOM_CODE)
        registers->general[14] = return_gate();
    job->problem.text[0] = '\0';
    job->finished = false;
    job->limits.time = task_status(job->task).cpu_time + MILLISECOND; // which bounds TWAIT too
    task_set_time_limit(job->task, job->limits.time);
    if (tester->target == OS_SERVICES ? obey_one_call(program, gate) : program_execute(program)) {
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
    static const uint32_t calls_for[] = {[RANDOM_CODE] = 1, [GATES] = 20, [OS_SERVICES] = 100};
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
            !storage_get(&program->image.storage, AREA_BYTES, STORAGE_LOADED, &area, &job.problem);
        fill(tester, program, area);
        if (tester->target == OS_SERVICES && os_begin(program))
            plant_blocks(&tester->random, program, area);
        for (uint32_t calls = calls_for[tester->target]; calls > 0; calls--)
            try_program(tester, program, area);
        os_conclude(program, true);
        program_destroy(program);
    }
    job_end(&job);
    sem_post(&tester->done);
}

static void run_testers(uint32_t programs, enum target target, bool has_returned[MOST_GATES])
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
        .translators = translators,
        .translator_count = COUNT_OF(translators),
    };
    struct problem problem;
    struct mts_system *system = mts_create(&options, &problem);
    cr_assert_not_null(system, "%s", problem.text);
    struct tester testers[TASKS];
    for (uint32_t i = 0; i < TASKS; i++) {
        testers[i] = (struct tester){
            .system = system, .random = i, .programs = programs / TASKS, .target = target};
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
    run_testers(sweep_size(10000, 100000), RANDOM_CODE, (bool[MOST_GATES]){false});
}

Test(hostile, every_gate_takes_random_arguments)
{
    // But for ERROR, these need a deck or a translator, and the testers have neither.
    static const char *const names[] = {"ERROR", "LINK", "<LINKED>", "XCTL", "ASMG#", "FTN#"};
    struct tables tables;
    fill_tables(&tables);
    bool never_returns[MOST_GATES] = {false};
    bool has_returned[MOST_GATES] = {false};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        never_returns[(gate_address(tables.gates, names[i]) - return_gate()) / GATE_BYTES] = true;
    // And this needs a command.
    never_returns[(library_gate_address(tables.gates, "FTNCMD") - return_gate()) / GATE_BYTES] =
        true;
    run_testers(sweep_size(6000, 60000), GATES, has_returned);
    for (uint32_t gate = 0; gate < tables.gates->count; gate++)
        cr_expect_neq(has_returned[gate], never_returns[gate], "gate %u", gate);
    tables_free(&tables);
}

Test(hostile, every_service_of_os_360_takes_random_blocks)
{
    static const uint32_t data_calls[] = {18, 19, 20, 21, 23, 69};
    bool has_returned[MOST_GATES] = {false};
    run_testers(sweep_size(4000, 100000), OS_SERVICES, has_returned);
    for (size_t i = 0; i < COUNT_OF(data_calls); i++)
        cr_expect(has_returned[data_calls[i]], "SVC %u", data_calls[i]);
    for (uint32_t routine = 0; routine < ROUTINE_AFTER_SYNAD; routine++)
        cr_expect(has_returned[SVC_NUMBERS + routine], "routine %u", routine);
}
