// Opening and closing the page store, and giving up on an operation.
#include "filesys/store/store.h"
#include "filesys/store/snapshot.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/log.h"

noreturn void store_fail(struct store *store, enum file_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_vset(store->caller.problem, ERROR_UNNAMED, format, arguments);
    va_end(arguments);
    store_escape(store, status);
}

noreturn void store_escape(struct store *store, enum file_status status)
{
    store->failure = status;
    longjmp(*store->caller.escape, 1);
}

noreturn void store_restart(struct store *store)
{
    store->failure = FILE_OK;
    longjmp(*store->caller.escape, 1);
}

bool store_try(struct store *store, struct problem *problem, const char *subject,
               void (*step)(void *context), void *context)
{
    const struct caller outer = store->caller;
    jmp_buf escape;
    store->caller = (struct caller){.escape = &escape, .problem = problem, .subject = subject};
    if (setjmp(escape) != 0) {
        store->caller = outer;
        return false;
    }
    step(context);
    store->caller = outer;
    return true;
}

noreturn void store_fail_io(struct store *store, int error)
{
    if (store->rack->is_frozen && error == ECANCELED)
        store_fail(store, FILE_IO_ERROR, SNAPSHOT_GIVEN_UP);
    store_fail(store, FILE_IO_ERROR, "The host's disk failed: %s. Tell the operator.",
               strerror(error));
}

noreturn void store_fail_damaged(struct store *store, enum page_kind kind)
{
    store_fail_at_page(store, (struct page_id){.kind = kind});
}

// The operator hears of each page once, however often it is met. A check makes its own report, and
// a damaged catalog is told of when it is mended.
static void tell_operator(struct store *store, struct page_id page)
{
    // Damage that is found by a page's contents, and not by its checksum, comes with no address.
    uint32_t identity = page.address != 0 ? page.address : page.kind;
    if (store->options.skips_pat || store->options.losses != NULL || store->caller.worker == NULL ||
        page.kind == KIND_CATALOG)
        return;
    for (uint32_t i = 0; i < min32(store->told_damage_count, REMEMBERED_DAMAGE); i++) {
        if (store->told_damage[i] == identity)
            return;
    }
    store->told_damage[store->told_damage_count++ % REMEMBERED_DAMAGE] = identity;
    log_event("A %s page of file \"%s\" is damaged. 'mts check' names all the damage, and with "
              "--repair saves what is left.",
              page_kind_name(page.kind), store->caller.subject);
}

noreturn void store_fail_at_page(struct store *store, struct page_id page)
{
    enum page_kind kind = page.kind;
    tell_operator(store, page);
    store->damage = page;
    if (kind != KIND_ANY && kind < KIND_DSCB)
        STORE_FAIL_WITH(store, FILE_DAMAGED, ERROR_VOLUME_DAMAGED, page_kind_name(kind));
    STORE_FAIL_WITH(store, FILE_DAMAGED, ERROR_FILE_DAMAGED, store->caller.subject,
                    page_kind_name(kind));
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

// The first volume's label counts the volumes, because recovery needs them all before it can read
// any other page. So the new one is labelled first, and joins when that count is written.
uint32_t store_add_volume(struct store *store)
{
    store_require_writable(store);
    // A checkpoint writes the first label too, so none may run meanwhile.
    checkpoints_hold(store);
    uint32_t number = store->volume_count;
    const struct caller caller = store_step_out(store);
    int error = number < MOST_VOLUMES ? store_open_volume(store, number) : ENOSPC;
    if (error == 0)
        error = label_write(store, number, 0, 0);
    int count_error = error == 0 ? label_write(store, 0, number + 1, store->label_sequence) : 0;
    store_step_in(store, caller);
    // It is not known now which count the label has, so nothing more may be written.
    if (count_error != 0)
        error = store->broken = count_error;
    store->volume_count += error == 0;
    checkpoints_resume(store);
    if (number == MOST_VOLUMES)
        store_fail(store, FILE_FULL, "There are %d volumes already.", MOST_VOLUMES);
    if (error != 0)
        store_fail_io(store, error);
    return number;
}

static void close_disk(struct disk *disk)
{
    if (disk != NULL)
        disk->operations->close(disk);
}

static void release(struct store *store)
{
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        journal_clear(&store->journals[i]);
        free(store->journals[i].freed.pages);
        close_disk(store->journals[i].disk);
    }
    close_disk(store->mark);
    for (struct volume *volume = store->volumes; volume < store->volumes + MOST_VOLUMES; volume++) {
        close_disk(volume->disk);
        free(volume->busy.words);
        free(volume->hollow.words);
    }
    while (!STAILQ_EMPTY(&store->unwritten)) {
        struct unwritten_record *record = STAILQ_FIRST(&store->unwritten);
        STAILQ_REMOVE_HEAD(&store->unwritten, next);
        free(record);
    }
    cache_forget_all(&store->cache, &store->cache.clean);
    cache_forget_all(&store->cache, &store->cache.staged);
    free(store->allocation.held.pages);
    free(store->allocation.taken.pages);
    free(store->allocation.freed.pages);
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
    STAILQ_INIT(&store->unwritten);
    latch_init(&store->latch);
    pthread_mutex_init(&store->volume_sync_lock, NULL);
    cache_init(&store->cache, options.cache_pages);
    if (!store_recover(store, problem)) {
        release(store);
        return false;
    }
    // A check or a repair opens the store without the PAT, which the keeper would need.
    if (rack->has_keeper && !options.skips_pat)
        keeper_start(store);
    return true;
}

static void commit_use_counts(void *store)
{
    journal_commit(store);
}

// An orderly stop leaves the journals empty, but nothing depends on that: whatever fails here is
// put right by the next recovery.
static void settle_volumes(struct store *store)
{
    struct problem ignored;
    store_try(store, &ignored, "", commit_use_counts, store);
    if (store_checkpoint_all(store) == 0 && !store->options.skips_pat)
        room_release_surplus(store, false);
}

void store_close(struct store *store)
{
    keeper_stop(store);
    store_lock(store);
    if (!store->rack->is_frozen)
        settle_volumes(store);
    store_unlock(store);
    release(store);
}
