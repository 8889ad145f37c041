// The spool: the names of its files, receipt numbers, headers, and what is kept across a restart.
#include "mts/hasp/spool.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/log/log.h"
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

uint64_t receipt_of(const struct record *header)
{
    return (uint64_t)record_number(header, "receipt");
}

enum stage stage_of(const struct record *header)
{
    if (record_number(header, "ended") == 0)
        return STAGE_EXECUTION;
    return record_number(header, "printed") == 0 ? STAGE_PRINT : STAGE_PUNCH;
}

// To run: 10 up to a second, and one less for each doubling. To print: by the amount of paper.
int32_t job_priority(const struct record *header)
{
    static const int64_t page_steps[] = {5,   10,   20,   50,   100,  200,  300, 500,
                                         750, 1000, 1500, 2000, 3000, 4500, 6000};
    int32_t priority = SHORT_JOB_PRIORITY;
    if (stage_of(header) == STAGE_EXECUTION) {
        for (int64_t time = SECOND; time < record_number(header, "time") && priority > 1; time *= 2)
            priority--;
        priority = record_number(header, "low") != 0 ? 0 : priority;
    } else {
        int64_t pages =
            record_number(header, "pages-printed") * (1 + record_number(header, "extra-copies"));
        priority = HIGHEST_PRIORITY;
        for (size_t step = 0; step < COUNT_OF(page_steps); step++)
            priority -= pages > page_steps[step];
    }
    priority += (int32_t)record_number(header, "boost");
    return priority < 0 ? 0 : priority > HIGHEST_PRIORITY ? HIGHEST_PRIORITY : priority;
}

// An early release's header has no receipt, and no limit on cards.
bool read_header(struct file_user *files, uint64_t receipt, struct record *header)
{
    if (!system_record_read(files, deck_name(receipt).text, HEADER_LINE, header) ||
        header->fields.length == 0)
        return false;
    if (receipt_of(header) == 0) {
        record_set_number(header, "receipt", (int64_t)receipt);
        record_set_number(header, "cards", USUAL_CARDS);
    }
    return true;
}

bool write_header(struct file_user *files, const struct record *header)
{
    return system_record_write(files, deck_name(receipt_of(header)).text, HEADER_LINE, header);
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
                      struct record *header, struct problem *problem)
{
    task_leave_processor(task);
    pthread_mutex_lock(&hasp->receipt_lock);
    bool available =
        hasp->next_receipt < hasp->reserved_receipts ||
        record_next_receipt(hasp, hasp->next_receipt + RECEIPTS_RESERVED_AT_ONCE, problem);
    if (available)
        record_set_number(header, "receipt", (int64_t)hasp->next_receipt++);
    pthread_mutex_unlock(&hasp->receipt_lock);
    task_resume(task);
    record_set_text(header, "id", owner->id);
    record_set_text(header, "project", owner->project);
    record_set_number(header, "received", clock_date());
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

bool spool_load(struct hasp *hasp, struct problem *problem)
{
    struct file_user *files = table_user_begin(hasp->system->filesys, problem);
    struct record record = {0};
    enum file_status status =
        system_record_read(files, RECEIPTS_FILE, HEADER_LINE, &record) ? FILE_OK : FILE_DAMAGED;
    hasp->next_receipt = record.fields.length > 0 ? (uint64_t)record_number(&record, "next")
                                                  : first_unused_receipt(files);
    struct file_name name = system_file_name(deck_prefix);
    uint64_t receipt = 0;
    while (status == FILE_OK && (status = next_of_kind(files, &name, &receipt)) == FILE_OK) {
        if (read_header(files, receipt, &record))
            queue_add(hasp, &record, stage_of(&record), NULL);
        else
            log_event("Job %" PRIu64 " cannot be run. %s", receipt, problem->text);
    }
    record_free(&record);
    file_user_end(files);
    return status == FILE_NO_LINE;
}
