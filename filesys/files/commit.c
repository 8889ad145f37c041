// Committing an open change, and waiting until it is safe.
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

// A shadow page that is not dirty is on the volume already, and so needs that to be synced.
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

// A file that has moved to another volume has a new DSCB.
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
        // Overwritten, so that a rebuilt catalog does not bring the file back.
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
    user->commits_before = store->next_sequence;
    user->unsynced_bytes += store->active->length - length_before;
    user->has_committed = true;
}

// Pages that are not in the cache can be read now without the lock, and damage that is found now
// can be mended without undoing the change.
static void visit_catalog(struct file_user *user)
{
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        if (!file_is_temporary(file) &&
            (file->committed.dscb != file->working->dscb || !file->working->exists))
            catalog_find(&user->filesys->store, &file->key.name);
        if (!file_is_temporary(file))
            catalog_usage(&user->filesys->store, file->key.name.owner);
    }
}

// Writes out the dirty pages that are not to go in the journal, and syncs them if they are shadows.
static enum file_status prepare_pages(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    ENTER(user, "");
    user->worker.half_written = true;
    bool needs_sync = !shadows_fit_journal(user);
    if (user->worker.dirty.count > MOST_IDLE_DIRTY_PAGES && count_shadows(user) > 0)
        needs_sync = true;
    if (needs_sync || user->worker.dirty.count > MOST_IDLE_DIRTY_PAGES)
        pages_write_all(store);
    int error = needs_sync ? store_sync_volumes(store) : 0;
    if (error != 0)
        store_fail_io(store, error);
    return leave(user, FILE_OK);
}

static enum file_status journal_change(struct file_user *user)
{
    ENTER(user, "");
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

// A record that could not be written is tried again by the next sync, so only a broken store spoils
// all later ones.
enum file_status files_sync(struct file_user *user)
{
    struct store *store = enter(user, "", NULL);
    // Only a task has someone waiting for its answer.
    if (user->task.wait != NULL) {
        store->latest_sync = clock_now();
        store->latest_syncer = &user->worker;
    }
    int error = user->sync_error != 0 ? user->sync_error : store_sync(store, user->commits_before);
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
