// A system in memory for the fuzz targets.
#include <fcntl.h>
#include <sanitizer/allocator_interface.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/text/ebcdic.h"
#include "languages/languages.h"
#include "mts/accounts/accounts.h"
#include "mts/accounts/password.h"
#include "mts/accounts/throttle.h"
#include "mts/port/port.h"
#include "mts/runtimes/translators/helper.h"
#include "mts/system/mts.h"
#include "server/tables/tables.h"
#include "tests/fuzz/fuzz.h"

static bool add_account(struct mts_system *system, struct problem *problem)
{
    char hash[PASSWORD_SIZE];
    account_hash(system->accounts, "PW", hash, problem);
    struct account account = plain_account("W001", "DEMO", hash);
    return accounts_add(system->accounts, &account, 1, problem);
}

static bool save_no_dump(void *context, const char *name, const struct buffer *dump,
                         struct problem *problem)
{
    (void)context;
    (void)dump;
    return FAIL(problem, "There is no folder for %s.", name);
}

static bool load_no_dump(void *context, const char *name, struct buffer *dump,
                         struct problem *problem)
{
    return save_no_dump(context, name, dump, problem);
}

static uint32_t own_tasks;

struct mts_system *fuzzed_system(void)
{
    static struct host_rack rack;
    static struct mts_system *system;
    if (system != NULL)
        return system;
    rack = host_rack(open(P_tmpdir, O_RDONLY | O_DIRECTORY), true);
    struct mts_options options = {
        .hasp = {.initiators = 0, .spool_pages = 1000, .keep_time = SECOND}, // so no job runs
        .supervisor = {.machine = {.storage_bytes = 256 * PAGE_BYTES, .drums = 1},
                       .processors = 2,
                       .paging_space = UINT64_C(1) << 26,
                       .scratch_folder = rack.folder,
                       .minfrpgs = USUAL_MINFRPGS,
                       .wrtfrpgs = USUAL_WRTFRPGS},
        .rack = &rack.rack,
        .password_cost = 4,
        .sessions_per_user = 2,
        .ticket_idle_time = 60 * SECOND,
        .disk_quota = 1000,
        .save_dump = save_no_dump,
        .load_dump = load_no_dump,
    };
    offer_clss(&options);
    struct problem problem;
    system = mts_create(&options, &problem);
    if (system == NULL || !mts_add_administrator(system, "PW", &problem) ||
        !add_account(system, &problem) || !mts_start(system, &problem))
        abort();
    own_tasks = supervisor_status(system->supervisor).tasks;
    return system;
}

void forget_failed_signons(void)
{
    struct mts_system *system = fuzzed_system();
    throttle_destroy(system->accounts->throttle);
    system->accounts->throttle = throttle_create(1);
}

void await_end_of_tasks(void)
{
    while (supervisor_status(fuzzed_system()->supervisor).tasks > own_tasks)
        clock_sleep_until(clock_now() + 50 * MICROSECOND);
}

static void notify(void *context)
{
    sem_post(context);
}

// An input that is still busy after a moment is hung up on, which must end its task.
void fuzz_service(enum service service, const char *preamble, const uint8_t *data, size_t size)
{
    struct mts_system *system = fuzzed_system();
    forget_failed_signons();
    sem_t news;
    sem_init(&news, 0, 0);
    struct port *port = port_create(notify, &news);
    port_supply(port, preamble, strlen(preamble));
    port_supply(port, data, size);
    port_supply(port, "\n", 1);
    port_end_input(port);
    if (!mts_connect(system, &(struct arrival){.service = service, .port = port, .peer = "fuzzer"},
                     &(struct problem){0}))
        abort();
    int64_t end = clock_date() + 30 * MILLISECOND;
    struct buffer output = {0};
    while (sem_timedwait(&news, &(struct timespec){end / SECOND, end % SECOND}) == 0 &&
           !port_look(port, true, &output).closed && clock_date() < end)
        output.length = 0;
    buffer_free(&output);
    port_release(port);
    await_end_of_tasks();
}

enum {
    MOST_ALLOCATIONS = 1 << 22
};

static void *allocations[MOST_ALLOCATIONS];
static size_t allocation_count;
static _Thread_local bool is_translating;

static void note_allocation(const volatile void *memory, size_t size)
{
    (void)size;
    if (is_translating && allocation_count < MOST_ALLOCATIONS)
        allocations[allocation_count++] = (void *)memory;
}

static void note_nothing(const volatile void *memory)
{
    (void)memory;
}

// A translator leaves its memory to the end of its process, so here that is done for it.
static void translate_and_free(const struct translator *translator, struct translation *translation)
{
    static bool has_hooks;
    if (!has_hooks)
        has_hooks = __sanitizer_install_malloc_and_free_hooks(note_allocation, note_nothing) != 0;
    is_translating = true;
    translator->translate(translation);
    is_translating = false;
    if (translation->severity >= SEVERITY_ERROR && translation->parts[PART_MESSAGES].length == 0)
        abort();
    translation_free(translation);
    while (allocation_count > 0) {
        void *memory = allocations[--allocation_count];
        if (__sanitizer_get_ownership(memory) != 0)
            free(memory);
    }
}

void fuzz_translator(const struct translator *translator, const uint8_t *data, size_t size)
{
    struct translation translation = {0};
    struct buffer line = {0};
    int32_t number = 0;
    for (size_t at = 0; at < size;) {
        const uint8_t *newline = memchr(data + at, '\n', size - at);
        size_t length = newline != NULL ? (size_t)(newline - data) - at : size - at;
        line.length = 0;
        ebcdic_from_utf8(&line, data + at, length);
        number += LINE_UNIT;
        append_numbered_line(&translation.parts[PART_SOURCE],
                             (struct numbered_line){number, line.bytes, (uint16_t)line.length});
        at += length + 1;
    }
    buffer_free(&line);
    translate_and_free(translator, &translation);
}
