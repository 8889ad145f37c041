// The spool: the names of its files, receipt numbers, headers, and what is kept across a restart.
#include "mts/hasp/spool.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "mts/accounts/sysfile.h"

enum {
    FIRST_RECEIPT = 600001,
    RECEIPTS_RESERVED_AT_ONCE = 100,
    SHORT_JOB_PRIORITY = 10,
};

static const char deck_prefix[] = "DECK.";

// Receipts are filled out with zeros, so that the catalog has the files in their order.
struct spool_name deck_name(uint64_t receipt)
{
    struct spool_name name;
    snprintf(name.text, sizeof name.text, "%s%012" PRIu64, deck_prefix, receipt);
    return name;
}

struct spool_name listing_name(const char *id, uint64_t receipt)
{
    struct spool_name name;
    snprintf(name.text, sizeof name.text, "LIST.%.4s.%012" PRIu64, id, receipt);
    return name;
}

struct spool_name cards_name(uint64_t receipt)
{
    struct spool_name name;
    snprintf(name.text, sizeof name.text, "CARDS.%012" PRIu64, receipt);
    return name;
}

enum stage stage_of(const struct job_header *header)
{
    if (header->ended == 0)
        return STAGE_EXECUTION;
    return header->printed == 0 ? STAGE_PRINT : STAGE_PUNCH;
}

// A job that asks for up to a second has 10, and one less for each doubling of that.
static int32_t priority_to_run(const struct job_header *header)
{
    if (header->is_low_priority)
        return 0;
    int32_t priority = SHORT_JOB_PRIORITY;
    for (int64_t time = SECOND; time < header->limits[ATTRIBUTE_TIME] && priority > 1; time *= 2)
        priority--;
    return priority;
}

// The less paper a job takes, the sooner it is printed.
static int32_t priority_to_print(const struct job_header *header)
{
    static const int64_t page_steps[] = {5,   10,   20,   50,   100,  200,  300, 500,
                                         750, 1000, 1500, 2000, 3000, 4500, 6000};
    int64_t pages = header->pages_printed.value * (1 + header->extra_copies);
    int32_t priority = HIGHEST_PRIORITY;
    for (size_t step = 0; step < COUNT_OF(page_steps); step++)
        priority -= pages > page_steps[step];
    return priority;
}

int32_t nearest_priority(int32_t wanted)
{
    if (wanted < 0)
        return 0;
    return wanted > HIGHEST_PRIORITY ? HIGHEST_PRIORITY : wanted;
}

int32_t job_priority(const struct job_header *header)
{
    bool is_to_run = stage_of(header) == STAGE_EXECUTION;
    int32_t earned = is_to_run ? priority_to_run(header) : priority_to_print(header);
    return nearest_priority(earned + (int32_t)header->boost);
}

bool read_header(struct file_user *files, uint64_t receipt, struct job_header *header)
{
    if (!header_read(files, deck_name(receipt).text, header) || header->id[0] == '\0')
        return false;
    // An early release's header has no receipt, and no limit on cards.
    if (header->receipt == 0) {
        header->receipt = receipt;
        header->limits[ATTRIBUTE_CARDS] = USUAL_CARDS;
    }
    return true;
}

bool write_header(struct file_user *files, const struct job_header *header)
{
    return header_write(files, deck_name(header->receipt).text, header);
}

uint32_t spool_file_pages(struct file_user *files, const char *name)
{
    struct fcb *fcb = NULL;
    struct file_info info;
    if (system_file_open(files, name, &fcb) != FILE_OK)
        return 0;
    bool is_described = file_describe(fcb, &info, &(uint8_t){0}) == FILE_OK;
    file_close(fcb);
    return is_described ? info.pages + 1 : 0; // with its DSCB
}

bool spool_purge(struct file_user *files, const char *id, uint64_t receipt)
{
    const struct spool_name names[] = {deck_name(receipt), listing_name(id, receipt),
                                       cards_name(receipt)};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        enum file_status status = system_file_destroy(files, names[i].text);
        if (status != FILE_OK && status != FILE_MISSING)
            return false;
    }
    return true;
}

static bool record_next_receipt(struct hasp *hasp, uint64_t next, struct problem *problem)
{
    struct file_user *files = table_user_begin(hasp->system->filesys, problem);
    struct record record = {0};
    record_set_number(&record, "next", (int64_t)next);
    bool recorded = system_record_write(files, RECEIPTS_FILE, HEADER_LINE, &record) &&
                    files_commit(files) == FILE_OK && files_sync(files) == FILE_OK;
    record_free(&record);
    file_user_end(files);
    if (recorded)
        hasp->reserved_receipts = next;
    return recorded;
}

bool spool_new_header(struct hasp *hasp, struct task *task, const struct identity *owner,
                      struct job_header *header, struct problem *problem)
{
    task_leave_processor(task);
    pthread_mutex_lock(&hasp->receipt_lock);
    // A receipt must never be given twice, even after a crash, so the disk must know of it first.
    // Reserving many at once spares all but one job in a hundred that wait.
    bool available =
        hasp->next_receipt < hasp->reserved_receipts ||
        record_next_receipt(hasp, hasp->next_receipt + RECEIPTS_RESERVED_AT_ONCE, problem);
    if (available)
        header->receipt = hasp->next_receipt++;
    pthread_mutex_unlock(&hasp->receipt_lock);
    task_resume(task);
    copy_string(header->id, sizeof header->id, owner->id);
    copy_string(header->project, sizeof header->project, owner->project);
    header->received = clock_date();
    return available;
}

// After a crash the receipts that were reserved are skipped. After a shutdown they need not be.
void spool_save_receipts(struct hasp *hasp)
{
    struct problem ignored;
    if (hasp->next_receipt < hasp->reserved_receipts)
        record_next_receipt(hasp, hasp->next_receipt, &ignored);
}

enum file_status next_of_kind(struct file_user *files, struct file_name *name, uint64_t *receipt)
{
    const struct file_name before = *name;
    size_t prefix = (size_t)(strrchr(before.name, '.') + 1 - before.name);
    enum file_status status = file_next_name(files, name);
    if (status != FILE_OK)
        return status;
    *receipt = strtoumax(name->name + prefix, NULL, 10);
    return strncmp(name->name, before.name, prefix) == 0 ? FILE_OK : FILE_NO_LINE;
}

// A new system has no record of receipts, and nor has one that has lost it to damage. The name of
// a job's deck, listing or cards ends with a period and the job's receipt.
static uint64_t first_unused_receipt(struct file_user *files)
{
    uint64_t unused = FIRST_RECEIPT;
    for (struct file_name name = system_file_name(""); file_next_name(files, &name) == FILE_OK;) {
        const char *period = strrchr(name.name, '.');
        uint64_t receipt = period != NULL ? strtoumax(period + 1, NULL, 10) : 0;
        unused = receipt >= unused ? receipt + 1 : unused;
    }
    return unused;
}

static bool load_receipts(struct hasp *hasp, struct file_user *files)
{
    struct record record = {0};
    bool is_read = system_record_read(files, RECEIPTS_FILE, HEADER_LINE, &record);
    hasp->next_receipt = record.fields.length > 0 ? (uint64_t)record_number(&record, "next")
                                                  : first_unused_receipt(files);
    record_free(&record);
    return is_read;
}

bool spool_load(struct hasp *hasp, struct problem *problem)
{
    struct file_user *files = table_user_begin(hasp->system->filesys, problem);
    enum file_status status = load_receipts(hasp, files) ? FILE_OK : FILE_DAMAGED;
    struct file_name name = system_file_name(deck_prefix);
    struct job_header header = {0};
    uint64_t receipt = 0;
    // Every deck is a job that has not finished, and its header says which stage it is due for. One
    // that cannot be read is passed over, so that it does not keep the system from starting.
    while (status == FILE_OK && (status = next_of_kind(files, &name, &receipt)) == FILE_OK) {
        if (read_header(files, receipt, &header))
            queue_add(hasp, &header, stage_of(&header), NULL);
        else
            log_event("Job %" PRIu64 " cannot be run. %s", receipt, problem->text);
    }
    header_free(&header);
    file_user_end(files);
    return status == FILE_NO_LINE;
}
