// Opening and closing the page store, and giving up on an operation.
#include "filesys/store/store.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"

static const char *const volume_name = "volume-0";
static const char *const journal_names[] = {"journal-0", "journal-1"};

noreturn void store_fail(struct store *store, enum file_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(store->problem->text, sizeof store->problem->text, format, arguments);
    va_end(arguments);
    store->failure = status;
    longjmp(store->escape, 1);
}

noreturn void store_fail_io(struct store *store, int error)
{
    store_fail(store, FILE_IO_ERROR, "The host's disk failed: %s. Tell the operator.",
               strerror(error));
}

noreturn void store_fail_damaged(struct store *store, enum page_kind kind)
{
    if (kind < KIND_DSCB)
        store_fail(store, FILE_DAMAGED, "A %s page of the volume is damaged. Tell the operator.",
                   page_kind_name(kind));
    store_fail(store, FILE_DAMAGED, "File \"%s\" has a damaged %s page. Tell the operator.",
               store->subject, page_kind_name(kind));
}

// After a failed sync the host may have dropped writes, and would not say so a second time.
void store_require_writable(struct store *store)
{
    if (store->broken != 0)
        store_fail(store, FILE_IO_ERROR,
                   "Files cannot be changed until the system is restarted, because the host's disk "
                   "failed: %s.",
                   strerror(store->broken));
}

static bool open_disks(struct store *store, const struct disk_rack *rack, struct problem *problem)
{
    int error = rack->open(rack, volume_name, &store->volume);
    if (error != 0)
        return FAIL(problem, "cannot open %s: %s", volume_name, strerror(error));
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct journal *journal = &store->journals[i];
        error = rack->open(rack, journal_names[i], &journal->disk);
        // With the room already there, files can still be destroyed when the host's disk is full.
        if (error == 0)
            error = journal->disk->operations->reserve(
                journal->disk, page_offset(store->options.journal_pages + STEADY_PAGES));
        if (error != 0)
            return FAIL(problem, "cannot open %s: %s", journal_names[i], strerror(error));
    }
    return true;
}

static bool mount(struct store *store, struct problem *problem)
{
    uint64_t sequence = 0;
    if (!label_read(store, &sequence, problem))
        return false;
    int error = store_recover(store, sequence);
    if (error != 0)
        return FAIL(problem, "cannot bring %s up to date from its journal: %s", volume_name,
                    strerror(error));
    store->problem = problem;
    if (setjmp(store->escape) != 0)
        return false;
    pat_load(store);
    return true;
}

static void release(struct store *store)
{
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct journal *journal = &store->journals[i];
        journal_clear(journal);
        free(journal->freed.pages);
        if (journal->disk != NULL)
            journal->disk->operations->close(journal->disk);
    }
    if (store->volume != NULL)
        store->volume->operations->close(store->volume);
    for (enum buffer_state state = 0; state < BUFFER_STATES; state++)
        cache_forget_all(&store->cache, state);
    free(store->allocation.busy);
    free(store->allocation.taken.pages);
    free(store->allocation.freed.pages);
    buffer_free(&store->record);
}

bool store_open(struct store *store, const struct disk_rack *rack, struct store_options options,
                struct problem *problem)
{
    memset(store, 0, sizeof *store);
    store->options = options;
    store->active = &store->journals[0];
    store->retired = &store->journals[1];
    pthread_mutex_init(&store->lock, NULL);
    pthread_cond_init(&store->progress, NULL);
    cache_init(&store->cache, options.cache_pages);
    if (open_disks(store, rack, problem) && mount(store, problem))
        return true;
    release(store);
    return false;
}

// Whatever fails here is put right by the next recovery.
void store_close(struct store *store)
{
    struct problem ignored;
    pthread_mutex_lock(&store->lock);
    store->problem = &ignored;
    if (setjmp(store->escape) == 0)
        journal_write(store);
    while (store->journals[0].length + store->journals[1].length > 0 &&
           store_checkpoint(store) == 0)
        continue;
    pthread_mutex_unlock(&store->lock);
    release(store);
}
