// Opening and closing the page store, and giving up on an operation.
#include "filesys/store/store.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"

static const char *const journal_names[] = {"journal-0", "journal-1"};

noreturn void store_fail(struct store *store, enum file_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(store->caller.problem->text, sizeof store->caller.problem->text, format, arguments);
    va_end(arguments);
    store->failure = status;
    longjmp(*store->caller.escape, 1);
}

noreturn void store_fail_io(struct store *store, int error)
{
    store_fail(store, FILE_IO_ERROR, "The host's disk failed: %s. Tell the operator.",
               strerror(error));
}

noreturn void store_fail_damaged(struct store *store, enum page_kind kind)
{
    store_fail_at_page(store, (struct page_id){.kind = kind});
}

noreturn void store_fail_at_page(struct store *store, struct page_id page)
{
    enum page_kind kind = page.kind;
    store->damage = page;
    if (kind != KIND_ANY && kind < KIND_DSCB)
        store_fail(
            store, FILE_DAMAGED,
            "A %s page of the volume is damaged. The operator can mend it with mts check --repair.",
            page_kind_name(kind));
    store_fail(store, FILE_DAMAGED, "File \"%s\" has a damaged %s page. Tell the operator.",
               store->caller.subject, page_kind_name(kind));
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

struct volume *volume_of(struct store *store, uint32_t address, enum page_kind kind)
{
    if (volume_number(address) >= store->volume_count)
        store_fail_damaged(store, kind);
    return &store->volumes[volume_number(address)];
}

static bool open_volume(struct store *store, uint32_t number, struct problem *problem)
{
    char name[sizeof "volume-4294967295"];
    snprintf(name, sizeof name, VOLUME_PREFIX "%u", number);
    struct disk **disk = &store->volumes[number].disk;
    int error = *disk == NULL ? store->rack->open(store->rack, name, disk) : 0;
    return error == 0 || FAIL(problem, "cannot open %s: %s", name, strerror(error));
}

// The first volume's label counts the volumes, because recovery needs them all before it can read
// any other page. So the new one is labelled first, and joins when that count is written.
uint32_t store_add_volume(struct store *store)
{
    const struct caller caller = store->caller;
    while (store->checkpointing)
        pthread_cond_wait(&store->progress, &store->lock);
    store->caller = caller;
    uint32_t number = store->volume_count;
    struct problem fault;
    store_require_writable(store);
    if (number == MOST_VOLUMES)
        store_fail(store, FILE_FULL, "There are %d volumes already.", MOST_VOLUMES);
    if (!open_volume(store, number, &fault))
        store_fail(store, FILE_IO_ERROR, "%s.", fault.text);
    int error = label_write(store, number, 0, 0);
    if (error == 0)
        error = store->broken = label_write(store, 0, number + 1, store->label_sequence);
    if (error != 0)
        store_fail_io(store, error);
    store->volume_count++;
    return number;
}

static bool open_disks(struct store *store, const struct disk_rack *rack, struct problem *problem)
{
    if (!open_volume(store, 0, problem))
        return false;
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct journal *journal = &store->journals[i];
        int error = rack->open(rack, journal_names[i], &journal->disk);
        // With the room already there, files can still be destroyed when the host's disk is full.
        if (error == 0)
            error = journal->disk->operations->reserve(
                journal->disk, page_offset(store->options.journal_pages + STEADY_PAGES));
        if (error != 0)
            return FAIL(problem, "cannot open %s: %s", journal_names[i], strerror(error));
    }
    return true;
}

static bool load_pat(struct store *store, struct problem *problem)
{
    jmp_buf escape;
    store->caller = (struct caller){&escape, problem, ""};
    if (setjmp(escape) != 0)
        return false;
    pat_load(store);
    return true;
}

static bool mount(struct store *store, struct problem *problem)
{
    if (!label_read(store, &store->label_sequence, problem))
        return false;
    for (uint32_t number = 1; number < store->volume_count; number++) {
        if (!open_volume(store, number, problem) || !label_check(store, number, problem))
            return false;
    }
    int error = store_recover(store, store->label_sequence);
    if (error != 0)
        return FAIL(problem, "cannot bring the volumes up to date from the journal: %s",
                    strerror(error));
    return store->options.skips_pat || load_pat(store, problem);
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
    for (struct volume *volume = store->volumes; volume < store->volumes + MOST_VOLUMES; volume++) {
        if (volume->disk != NULL)
            volume->disk->operations->close(volume->disk);
        free(volume->busy);
    }
    for (enum buffer_state state = 0; state < BUFFER_STATES; state++)
        cache_forget_all(&store->cache, state);
    free(store->allocation.held.pages);
    free(store->allocation.taken.pages);
    free(store->allocation.freed.pages);
    buffer_free(&store->record);
}

bool store_open(struct store *store, const struct disk_rack *rack, struct store_options options,
                struct problem *problem)
{
    memset(store, 0, sizeof *store);
    store->options = options;
    store->rack = rack;
    store->volume_count = 1;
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
    jmp_buf escape;
    store->caller = (struct caller){&escape, &ignored, ""};
    if (setjmp(escape) == 0)
        journal_write(store);
    while (store->journals[0].length + store->journals[1].length > 0 &&
           store_checkpoint(store) == 0)
        continue;
    pthread_mutex_unlock(&store->lock);
    release(store);
}
