// The spool: the names of its files, receipt numbers, and what is kept across a restart.
#include <inttypes.h>
#include <stdio.h>

#include "base/log.h"
#include "mts/hasp/queue.h"

enum {
    FIRST_RECEIPT = 600001,
    RECEIPTS_RESERVED_AT_ONCE = 100,
    LISTINGS_KEPT = 100, // for each ID
};

static const char receipts_file[] = "RECEIPTS";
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

static bool record_next_receipt(struct hasp *hasp, uint64_t next, struct problem *problem)
{
    struct file_user *files = file_user_begin(hasp->system->filesys, problem);
    struct record record = {0};
    record_set_number(&record, "next", (int64_t)next);
    // The journal keeps commits in order, so the sync of the deck will cover this too.
    bool recorded = system_record_write(files, receipts_file, HEADER_LINE, &record) &&
                    files_commit(files) == FILE_OK;
    record_free(&record);
    file_user_end(files);
    if (recorded)
        hasp->reserved_receipts = next;
    return recorded;
}

bool take_receipt(struct hasp *hasp, uint64_t *receipt, struct problem *problem)
{
    pthread_mutex_lock(&hasp->receipt_lock);
    bool available =
        hasp->next_receipt < hasp->reserved_receipts ||
        record_next_receipt(hasp, hasp->next_receipt + RECEIPTS_RESERVED_AT_ONCE, problem);
    if (available)
        *receipt = hasp->next_receipt++;
    pthread_mutex_unlock(&hasp->receipt_lock);
    return available;
}

// After a crash the receipts that were reserved are skipped. After a shutdown they need not be.
void spool_save_receipts(struct hasp *hasp)
{
    struct problem ignored;
    if (hasp->next_receipt < hasp->reserved_receipts)
        record_next_receipt(hasp, hasp->next_receipt, &ignored);
}

// Moves to the next file whose name begins as the present one does, up to its last period.
static enum file_status next_of_kind(struct file_user *files, struct file_name *name,
                                     uint64_t *receipt)
{
    const struct file_name before = *name;
    size_t prefix = (size_t)(strrchr(before.name, '.') + 1 - before.name);
    enum file_status status = file_next_name(files, name);
    if (status != FILE_OK)
        return status;
    *receipt = strtoumax(name->name + prefix, NULL, 10);
    return strncmp(name->name, before.name, prefix) == 0 ? FILE_OK : FILE_NO_LINE;
}

bool spool_load(struct hasp *hasp, struct problem *problem)
{
    struct file_user *files = file_user_begin(hasp->system->filesys, problem);
    struct record record = {0};
    enum file_status status =
        system_record_read(files, receipts_file, HEADER_LINE, &record) ? FILE_OK : FILE_DAMAGED;
    hasp->next_receipt =
        record.fields.length > 0 ? (uint64_t)record_number(&record, "next") : FIRST_RECEIPT;
    struct file_name name = system_file_name(deck_prefix);
    uint64_t receipt = 0;
    while (status == FILE_OK && (status = next_of_kind(files, &name, &receipt)) == FILE_OK) {
        if (system_record_read(files, name.name, HEADER_LINE, &record))
            queue_add(hasp, record_text(&record, "id"), receipt, NULL);
        else
            log_event("Job %" PRIu64 " cannot be run. %s", receipt, problem->text);
    }
    record_free(&record);
    file_user_end(files);
    return status == FILE_NO_LINE;
}

// The job's own listing has just been committed. The caller commits the purge.
void spool_purge_listings(struct batch_job *job, struct file_user *files)
{
    struct submitter *submitter = job->submitter;
    const struct file_name first = system_file_name(listing_name(submitter->id, 0).text);
    struct file_name name = first;
    uint64_t receipt = 0;
    submitter->listings += submitter->listings_counted;
    while (!submitter->listings_counted && next_of_kind(files, &name, &receipt) == FILE_OK)
        submitter->listings++;
    submitter->listings_counted = true;
    if (submitter->listings <= LISTINGS_KEPT)
        return;
    uint64_t oldest_wanted = queue_oldest_undelivered(job);
    name = first;
    while (submitter->listings > LISTINGS_KEPT && next_of_kind(files, &name, &receipt) == FILE_OK &&
           receipt < oldest_wanted && system_file_destroy(files, name.name) == FILE_OK)
        submitter->listings--;
}
