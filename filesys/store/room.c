// Room on the host's disk: taking it as the volumes fill, and giving it back as they empty.
//
// A page is given out only if the host has promised room for it, so a write that has been accepted
// never fails later for want of space. Unused pages without that promise are hollow. A volume grows
// by filling its lowest hollow pages, or else at its end; it shrinks by hollowing its highest free
// ones. Some free pages are a reserve, which lets users sign on and destroy files on a full disk.
#include <errno.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/log.h"
#include "filesys/store/snapshot.h"
#include "filesys/store/store.h"

enum {
    RESERVE_PAGES = 192,
    COMMIT_PAGES = 32, // the last of the reserve is for the catalog and the maps alone
    PREPARED_PAGES = RESERVE_PAGES + 128,
    // A volume grows by a share of its size, within these bounds.
    GROWTH_DIVISOR = 8,
    LEAST_GROWTH = 256,
    MOST_GROWTH = 1024,
    // A volume with more free pages than the first number gives back all but the second.
    MOST_SPARE_PAGES = 2048,
    KEPT_SPARE_PAGES = 1024,
    // A large change grows the volume this much early, so that small ones need not wait for that.
    EARLY_GROWTH_PAGES = 128,
    LARGE_CHANGE_PAGES = 8,
    PAGES_BETWEEN_PAUSES = 256,
};

static const int64_t time_between_warnings = 600 * SECOND;

struct page_run {
    uint32_t first;
    uint32_t count;
};

static struct disk_range range_of(struct page_run run)
{
    return (struct disk_range){page_offset(run.first), page_offset(run.count)};
}

noreturn void store_fail_full(struct store *store, int error)
{
    STORE_FAIL_WITH(store, FILE_NO_SPACE, ERROR_DISK_FULL, strerror(error));
}

// Chooses the pages to ask the host for: the lowest run of hollow ones, or else new ones at the
// end.
static struct page_run next_growth(struct volume *volume)
{
    uint32_t most = min32(LEAST_GROWTH + volume->pages / GROWTH_DIVISOR, MOST_GROWTH);
    if (volume->hollow_pages == 0)
        return (struct page_run){volume->pages, min32(most, MOST_USABLE_PAGES - volume->pages)};
    while (volume->hollow.words[volume->first_hollow_word] == 0)
        volume->first_hollow_word++;
    uint64_t word = volume->hollow.words[volume->first_hollow_word];
    struct page_run run = {volume->first_hollow_word * WORD_BITS + (uint32_t)__builtin_ctzll(word),
                           1};
    while (run.count < most && has_bit(&volume->hollow, run.first + run.count))
        run.count++;
    return run;
}

// If the host has no room for the whole run, this shortens it to what there is room for.
static int reserve_run(struct disk *disk, struct page_run *run)
{
    int error = ENOSPC;
    for (; run->count > 0; run->count /= 2) {
        error = disk->operations->reserve(disk, range_of(*run));
        if (error == 0)
            break;
    }
    return error;
}

// The host has promised room for the run, so its pages become free.
static void fill_run(struct store *store, uint32_t number, struct page_run run)
{
    struct volume *volume = &store->volumes[number];
    for (uint32_t page = run.first; page < run.first + run.count; page++) {
        if (!has_bit(&volume->hollow, page))
            continue;
        clear_bit(&volume->hollow, page);
        volume->hollow_pages--;
        pat_give_back(store, page_address(number, page));
    }
    if (run.first + run.count > volume->pages)
        volume_extend(volume, run.first + run.count);
}

static int grow_at_once(struct store *store, uint32_t number)
{
    struct page_run run = next_growth(&store->volumes[number]);
    int error = reserve_run(store->volumes[number].disk, &run);
    fill_run(store, number, run);
    return error;
}

static int grow(struct store *store, uint32_t number)
{
    struct volume *volume = &store->volumes[number];
    // Another thread is at it. The caller will look again at how many pages are free.
    if (volume->is_resizing) {
        store_await_progress(store);
        return 0;
    }
    struct page_run run = next_growth(volume);
    volume->is_resizing = true;
    const struct caller caller = store_step_out(store);
    int error = reserve_run(volume->disk, &run);
    store_step_in(store, caller);
    fill_run(store, number, run);
    volume->is_stuck = error != 0;
    volume->is_resizing = false;
    store_announce_progress(store);
    return error;
}

// When the host has no more, there may still be pages that wait for a checkpoint or a snapshot.
static int make_room(struct store *store, uint32_t number, uint32_t pages)
{
    const struct volume *volume = &store->volumes[number];
    int error = 0;
    while (error == 0 && volume->free_pages < pages)
        error = grow(store, number);
    if (volume->free_pages < pages && store->active->freed.count + store->retired->freed.count > 0)
        store_checkpoint_all(store);
    if (volume->free_pages < pages && store->allocation.held.count > 0 &&
        volume->free_pages + store->allocation.held.count >= pages)
        snapshots_give_up(store);
    return volume->free_pages < pages ? error : 0;
}

static void warn_operator(struct store *store, int error)
{
    int64_t *told_at = &store->allocation.told_full_at;
    if (*told_at != 0 && clock_now() < *told_at + time_between_warnings)
        return;
    *told_at = clock_now();
    const struct caller caller = store_step_out(store);
    log_event("The disk is full (%s). Files cannot grow until there is room.", strerror(error));
    store_step_in(store, caller);
}

void room_require(struct store *store, uint32_t number, uint32_t pages)
{
    const struct worker *worker = store->caller.worker;
    const struct volume *volume = &store->volumes[number];
    pages += worker->may_use_reserve ? COMMIT_PAGES : RESERVE_PAGES;
    // Whoever is making a large change grows the volume early, so that small changes seldom wait.
    if (volume->free_pages < pages + EARLY_GROWTH_PAGES &&
        worker->dirty.count >= LARGE_CHANGE_PAGES && !volume->is_stuck) {
        grow(store, number);
        store_restart(store);
    }
    if (volume->free_pages >= pages)
        return;
    int error = make_room(store, number, pages);
    // Making room let go of the lock, so the operation must begin again.
    if (error == 0)
        store_restart(store);
    warn_operator(store, error);
    store_fail_full(store, error);
}

// A commit that only destroys files takes no page, so it is not refused here.
void room_seek_for_catalog(struct store *store)
{
    struct worker *worker = store->caller.worker;
    if (store->volumes[0].free_pages >= COMMIT_PAGES || worker->has_sought_room)
        return;
    worker->has_sought_room = true;
    make_room(store, 0, COMMIT_PAGES);
    store_restart(store);
}

// Writers ask for room beforehand, so this has work to do only in a repair, or when a crowd of them
// has used up the whole reserve in the middle of their writes.
void room_require_at_once(struct store *store, uint32_t number)
{
    while (store->volumes[number].free_pages == 0) {
        int error = grow_at_once(store, number);
        if (error != 0)
            store_fail_full(store, error);
    }
}

// The caller has already marked the page as busy, so that it cannot be given out.
static void make_hollow(struct volume *volume, uint32_t page)
{
    set_bit(&volume->hollow, page);
    volume->hollow_pages++;
    volume->first_hollow_word = min32(volume->first_hollow_word, page / WORD_BITS);
}

static void find_hollow_pages(struct volume *volume)
{
    for (uint64_t hole_end = 0;;) {
        struct disk_range hole = volume->disk->operations->find_hole(volume->disk, hole_end);
        if (hole.length == 0)
            return;
        hole_end = hole.offset + hole.length;
        for (uint64_t page = hole.offset / VOLUME_PAGE_BYTES;
             page < volume->pages && page * VOLUME_PAGE_BYTES < hole_end; page++) {
            // A page that is busy already, such as an unwritten fixed page of a group, is left as
            // it is.
            if (has_bit(&volume->busy, (uint32_t)page))
                continue;
            set_bit(&volume->busy, (uint32_t)page);
            volume->free_pages--;
            make_hollow(volume, (uint32_t)page);
        }
    }
}

// A reserve that was never written looks hollow after a restart. It lies below the real holes, and
// the host grants it again without needing any more room, so it is still there on a full disk.
void room_prepare(struct store *store)
{
    for (uint32_t number = 0; number < store->volume_count; number++) {
        find_hollow_pages(&store->volumes[number]);
        while (store->volumes[number].free_pages < PREPARED_PAGES &&
               grow_at_once(store, number) == 0)
            continue;
    }
}

static bool has_surplus(const struct volume *volume)
{
    return volume->free_pages > MOST_SPARE_PAGES && !volume->cannot_release;
}

bool room_has_surplus(const struct store *store)
{
    for (uint32_t number = 0; number < store->volume_count; number++) {
        if (has_surplus(&store->volumes[number]))
            return true;
    }
    return false;
}

// Takes the highest free pages below `end` that lie together.
static struct page_run take_highest_run(struct volume *volume, uint32_t end, uint32_t most)
{
    // Pass over busy pages, a whole word of them at a time where that is possible.
    while (end > 0 && has_bit(&volume->busy, end - 1)) {
        bool ends_full_word =
            end % WORD_BITS == 0 && volume->busy.words[end / WORD_BITS - 1] == UINT64_MAX;
        end -= ends_full_word ? WORD_BITS : 1;
    }
    struct page_run run = {end, 0};
    while (run.first > 0 && run.count < most && !has_bit(&volume->busy, run.first - 1)) {
        set_bit(&volume->busy, --run.first);
        run.count++;
    }
    volume->free_pages -= run.count;
    return run;
}

static int release_run(struct store *store, uint32_t number, struct page_run run)
{
    struct volume *volume = &store->volumes[number];
    volume->is_resizing = true;
    const struct caller caller = store_step_out(store);
    int error = volume->disk->operations->release(volume->disk, range_of(run));
    store_step_in(store, caller);
    // A host that cannot make holes has changed nothing, so the pages are free again. Any other
    // failure may have left holes, so those pages must be reserved again as hollow ones are.
    volume->cannot_release = error == EOPNOTSUPP;
    for (uint32_t page = run.first; page < run.first + run.count; page++) {
        if (volume->cannot_release)
            pat_give_back(store, page_address(number, page));
        else
            make_hollow(volume, page);
    }
    volume->is_resizing = false;
    store_announce_progress(store);
    return error;
}

// Gives free pages back to the host a run at a time. It stops for a checkpoint that falls due.
static void shrink(struct store *store, uint32_t number, uint32_t idle_pages)
{
    struct volume *volume = &store->volumes[number];
    struct page_run run = {volume->pages, 0};
    while (min32(idle_pages, volume->free_pages) > KEPT_SPARE_PAGES && !volume->is_resizing) {
        uint32_t spare = min32(idle_pages, volume->free_pages) - KEPT_SPARE_PAGES;
        run = take_highest_run(volume, run.first, min32(spare, MOST_GROWTH));
        if (run.count == 0 || release_run(store, number, run) != 0 || checkpoint_is_due(store))
            return;
        idle_pages -= run.count;
    }
}

void room_release_surplus(struct store *store, bool only_idle)
{
    for (uint32_t number = 0; number < store->volume_count; number++) {
        struct volume *volume = &store->volumes[number];
        if (has_surplus(volume))
            shrink(store, number, only_idle ? volume->least_free : volume->free_pages);
        volume->least_free = volume->free_pages;
    }
}

// Makes pages free for reuse. No journal has them any more, but a snapshot may still need some.
void room_recycle(struct store *store, struct page_list *freed)
{
    while (freed->count > 0) {
        uint32_t address = freed->pages[--freed->count];
        if (snapshots_need(store, address))
            page_list_add(&store->allocation.held, address);
        else
            pat_give_back(store, address);
        if (freed->count % PAGES_BETWEEN_PAUSES == 0)
            store_pause(store);
    }
    keeper_wake(store);
}
