// Committing an open change, and waiting until it is safe.
//
// While a change is open, its new contents are in shadow pages (shadow.c) that only a map in memory
// leads to. On disk the file is still its old self: the catalog leads to its DSCB (dscb.c), the
// DSCB to its map, and the map to the old pages. So a crash before the commit loses the change and
// nothing else. To commit is to replace the DSCB, the map, and the parts of the PAT and the catalog
// that go with them, for every file of the change at once:
//
//  1. prepare_pages sees that the shadow pages will be safe no later than the maps that point to
//     them. A few can travel in the journal's record. Many are written to the volume and synced
//     first.
//  2. journal_change stages all the new pages, and makes them into one record of the journal.
//     Recovery takes a record wholly or not at all, and that is what makes the change atomic.
//  3. change_adopt shows the new versions to other users, and `leave` writes the record to the
//     host.
//  4. files_sync waits until the record is on the disk, and that is what makes the change durable.
//     The monitor commits after each command (conclude_command, in mts/monitor/obey.c), and the
//     terminal syncs before it lets a prompt go (terminal_flush, in mts/io/terminal.c).
//
// A crash between 2 and 4 may keep the change or lose it, but nobody has yet been told that it is
// safe. store/journal.c takes up the story from the record on.
#include "base/bytes.h"
#include "base/clock.h"
#include "filesys/files/internal.h"

enum {
    // A change with more shadow pages than this writes them to the volume, and not twice.
    MOST_JOURNALLED_PAGES = 64,
    // An idle user keeps no more of the cache dirty than this, with the pages of temporary files.
    MOST_IDLE_DIRTY_PAGES = 256,
    MOST_UNSYNCED_BYTES = 256 * 1024,
};

// The pages of a temporary file name no DSCB.
static bool is_permanent_page(const struct page_buffer *buffer)
{
    return load32(buffer->image.owner) != 0;
}

// It stops counting once there are too many for the journal.
static uint32_t count_shadows(const struct file_user *user)
{
    uint32_t count = 0;
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        uint32_t length = file_is_temporary(file) ? 0 : file->working->map_length;
        for (uint32_t page = 0; page < length && count <= MOST_JOURNALLED_PAGES; page++)
            count += is_shadowed(file, page);
    }
    return count;
}

// Whether the shadow pages are few, and all still dirty in the cache. One that is not dirty has
// been written to the volume already, and so needs the volume to be synced.
static bool shadows_fit_journal(const struct file_user *user)
{
    uint32_t shadows = count_shadows(user);
    if (shadows > MOST_JOURNALLED_PAGES)
        return false;
    const struct page_buffer *buffer;
    TAILQ_FOREACH (buffer, &user->worker.dirty.buffers, link)
        shadows -= is_permanent_page(buffer);
    return shadows == 0;
}

// Any shadow page that is still dirty goes in the record. The pages of temporary files stay dirty.
static void stage_shadows(struct file_user *user)
{
    struct page_buffer *next = TAILQ_FIRST(&user->worker.dirty.buffers);
    while (next != NULL) {
        struct page_buffer *buffer = next;
        next = TAILQ_NEXT(buffer, link);
        if (is_permanent_page(buffer))
            page_set_state(&user->filesys->store, buffer, BUFFER_STAGED);
    }
}

// Wherever the two maps differ, the old page becomes free and the shadow page becomes permanent.
static void stage_pat(struct store *store, const struct file *file)
{
    const struct version *old = &file->committed;
    const struct version *new = file->working;
    for (uint32_t page = 0; page < old->map_length || page < new->map_length; page++) {
        if (mapped(old, page) == mapped(new, page))
            continue;
        if (mapped(old, page) != 0)
            pat_free_page(store, old->map[page]);
        if (mapped(new, page) != 0)
            pat_commit_page(store, new->map[page]);
    }
}

// Stages all that leads to the file's new version. A file that is created has only a new DSCB, one
// that is destroyed has only an old one, and one that has moved to another volume has both.
static void stage_file(struct store *store, const struct file *file)
{
    const struct version *old = &file->committed;
    struct version *new = file->working;
    const struct file_name *name = &file->key.name;
    bool keeps_dscb = old->exists && new->exists && old->dscb == new->dscb;
    store->caller.subject = name->name;
    stage_pat(store, file);
    map_stage(store, old, new);
    if (old->exists && !keeps_dscb) {
        // The old DSCB is overwritten, so that a rebuilding of the catalog does not bring the file
        // back.
        page_create(store, (struct page_id){old->dscb, KIND_FREE, 0}, BUFFER_STAGED);
        pat_free_page(store, old->dscb);
        catalog_remove(store, name);
    }
    if (new->exists && !keeps_dscb) {
        pat_commit_page(store, new->dscb);
        catalog_add(store, name, new->dscb);
    }
    if (new->exists)
        dscb_stage(store, new);
    catalog_charge(store, name->owner, (int64_t)pages_taken(new) - pages_taken(old));
}

// Either of the waits for room may restart the operation. After them the lock is kept until the
// record is made, because all users share one queue of staged pages.
void begin_own_commit(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    room_seek_for_catalog(store);
    journal_require_room(store);
    user->worker.half_written = true;
}

void finish_own_commit(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    uint64_t length_before = store->active->length;
    journal_commit(store);
    // This is how far the user's next files_sync must bring the journal.
    user->commits_before = store->next_sequence;
    user->unsynced_bytes += store->active->length - length_before;
    user->has_committed = true;
}

// Reads the pages of the catalog that the commit will change. Those that are not in the cache can
// be read now without the lock, and damage that is found now can be mended without undoing the
// change.
static void visit_catalog(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        if (file_is_temporary(file))
            continue;
        bool changes_entry = file->committed.dscb != file->working->dscb || !file->working->exists;
        if (changes_entry)
            catalog_find(store, &file->key.name);
        catalog_usage(store, file->key.name.owner);
    }
}

// Makes sure that each shadow page is either still dirty, and so will go in the record, or is safe
// on its volume. Without the sync, the record could reach the disk ahead of the pages that its maps
// point to, and a crash would leave a committed file full of rubbish.
static enum file_status prepare_pages(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    // ENTER takes the store's lock. A failure below jumps back to it, and it then either tries
    // again or returns from this function (see internal.h).
    ENTER(user, "");
    user->worker.half_written = true;
    // The dirty pages of temporary files are written only to make room in the cache, and need no
    // sync. But any shadow pages go out along with them, and those do.
    bool has_many_dirty = user->worker.dirty.count > MOST_IDLE_DIRTY_PAGES;
    bool needs_sync = !shadows_fit_journal(user) || (has_many_dirty && count_shadows(user) > 0);
    if (needs_sync || has_many_dirty)
        pages_write_all(store);
    int error = needs_sync ? store_sync_volumes(store) : 0;
    if (error != 0)
        store_fail_io(store, error);
    return leave(user, FILE_OK);
}

static enum file_status journal_change(struct file_user *user)
{
    ENTER(user, "");
    // Temporary files are not meant to outlast a crash, so a change to them alone needs no record.
    if (!change_is_temporary(user)) {
        visit_catalog(user);
        begin_own_commit(user);
        stage_shadows(user);
        const struct file *file;
        TAILQ_FOREACH (file, &user->change, change) {
            if (!file_is_temporary(file))
                stage_file(&user->filesys->store, file);
        }
        finish_own_commit(user);
    }
    // The lock has been held since the staging began, so nobody has seen a part of this commit.
    change_adopt(user);
    return leave(user, FILE_OK);
}

// Whoever syncs next must wait for everything that is in the journal. So a user that commits much
// and never syncs is made to, if others are syncing. A failure is told by its own next sync.
static void keep_backlog_short(struct file_user *user)
{
    if (user->unsynced_bytes < MOST_UNSYNCED_BYTES)
        return;
    struct store *store = enter(user, "", NULL);
    if (others_are_syncing(store))
        store_sync(store, user->commits_before);
    user->unsynced_bytes = 0;
    leave(user, FILE_OK);
}

enum file_status commit_whole(struct file_user *user)
{
    enum file_status status = prepare_pages(user);
    if (status == FILE_OK)
        status = journal_change(user);
    if (status != FILE_OK)
        files_undo(user);
    keep_backlog_short(user);
    return status;
}

enum file_status files_commit(struct file_user *user)
{
    return clearing_is_large(user) ? clearing_commit(user) : commit_whole(user);
}

// Returns FILE_OK only when all the user's commits are on the disk.
enum file_status files_sync(struct file_user *user)
{
    struct store *store = enter(user, "", NULL);
    // Only a task has someone waiting for its answer.
    if (user->task.wait != NULL) {
        store->latest_sync = clock_now();
        store->latest_syncer = &user->worker;
    }
    int error = user->sync_error != 0 ? user->sync_error : store_sync(store, user->commits_before);
    // A record that could not be written is tried again by the next sync. But after a failed sync
    // the host may have dropped it for good, so that error is kept and told every time.
    if (store->broken != 0)
        user->sync_error = error;
    if (error == 0 || store->broken != 0)
        user->commits_before = 0;
    user->unsynced_bytes = 0;
    store_tend(store);
    if (error != 0)
        problem_describe(
            user->problem,
            "The latest changes may not be on the disk, which failed: %s. Tell the operator.",
            strerror(error));
    return leave(user, error == 0 ? FILE_OK : FILE_IO_ERROR);
}

enum file_status files_sync_all(struct file_user *user)
{
    user->commits_before = enter(user, "", NULL)->next_sequence;
    leave(user, FILE_OK);
    return files_sync(user);
}

void files_undo(struct file_user *user)
{
    if (!files_need_commit(user))
        return;
    enter(user, "", NULL);
    change_undo(user);
    leave(user, FILE_OK);
}

bool files_need_commit(const struct file_user *user)
{
    return !TAILQ_EMPTY(&user->change);
}

bool files_are_unsynced(const struct file_user *user)
{
    return user->commits_before != 0;
}

// Use counts fill the journal too, so without a keeper someone who only reads may be asked for a
// checkpoint.
bool files_need_sync(struct file_user *user)
{
    if (files_are_unsynced(user) || user->filesys->store.has_keeper)
        return files_are_unsynced(user);
    bool is_due = checkpoint_is_due(enter(user, "", NULL));
    leave(user, FILE_OK);
    return is_due;
}
