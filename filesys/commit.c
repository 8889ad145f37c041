// Committing an open change, and waiting until it is safe.
#include "base/log.h"
#include "filesys/internal.h"

// A change with more shadow pages than this writes them to the volume, and not twice.
enum {
    MOST_JOURNALLED_PAGES = 64
};

typedef void shadow_visitor(struct store *store, struct page_buffer *dirty, void *context);

// `dirty` is NULL for a shadow page that is already on the volume.
static void visit_shadows(struct file_user *user, shadow_visitor *visit, void *context)
{
    struct store *store = &user->filesys->store;
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        for (uint32_t page = 0; !file_is_temporary(file) && page < file->working->map_length;
             page++) {
            if (is_shadowed(file, page))
                visit(store, page_if_dirty(store, file->working->map[page]), context);
        }
    }
}

static void weigh_shadow(struct store *store, struct page_buffer *dirty, void *context)
{
    (void)store;
    *(size_t *)context += dirty != NULL ? 1 : MOST_JOURNALLED_PAGES + 1;
}

static void write_shadow(struct store *store, struct page_buffer *dirty, void *context)
{
    (void)context;
    if (dirty != NULL)
        page_write_home(store, dirty);
    // Others may work between pages. Nobody else can touch this change, or make its pages dirty.
    const struct caller caller = store->caller;
    pthread_mutex_unlock(&store->lock);
    pthread_mutex_lock(&store->lock);
    store->caller = caller;
}

static void stage_shadow(struct store *store, struct page_buffer *dirty, void *context)
{
    (void)context;
    if (dirty != NULL)
        page_set_state(store, dirty, BUFFER_STAGED);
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

static void journal_change(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    visit_shadows(user, stage_shadow, NULL);
    bool is_permanent = false;
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        if (!file_is_temporary(file))
            stage_file(store, file);
        is_permanent |= !file_is_temporary(file);
    }
    if (is_permanent) {
        journal_write(store);
        user->commits_before = store->next_sequence;
    }
}

// Damage that is found now can be mended without undoing the change.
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

// Commits the change, unless it is a large one: then it writes the shadow pages to the volume and
// gives FILE_BUSY, and the caller must sync them and call again.
static enum file_status try_commit(struct file_user *user, bool shadows_are_synced)
{
    ENTER(user, "");
    visit_catalog(user);
    user->half_written = true;
    size_t weight = 0;
    if (!shadows_are_synced)
        visit_shadows(user, weigh_shadow, &weight);
    if (weight > MOST_JOURNALLED_PAGES) {
        visit_shadows(user, write_shadow, NULL);
        return leave(user, FILE_BUSY);
    }
    journal_change(user);
    change_adopt(user);
    return leave(user, FILE_OK);
}

void begin_own_commit(struct file_user *user)
{
    user->half_written = true;
}

void finish_own_commit(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    journal_write(store);
    user->commits_before = store->next_sequence;
}

static void checkpoint_if_due(struct store *store)
{
    int error = checkpoint_is_due(store) ? store_checkpoint(store) : 0;
    if (error != 0)
        log_event("A checkpoint of the file system failed: %s.", strerror(error));
}

enum file_status files_commit(struct file_user *user)
{
    enum file_status status = try_commit(user, false);
    if (status == FILE_BUSY) {
        // Should this fail, the store is marked as broken and the commit is refused.
        store_sync_volumes(enter(user, "", NULL));
        leave(user, FILE_OK);
        status = try_commit(user, true);
    }
    checkpoint_if_due(enter(user, "", NULL));
    return leave(user, status);
}

enum file_status files_sync(struct file_user *user)
{
    struct store *store = enter(user, "", NULL);
    if (user->sync_error == 0)
        user->sync_error = store_sync(store, user->commits_before);
    int error = user->sync_error;
    user->commits_before = 0;
    checkpoint_if_due(store);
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

// Use counts fill the journal too, so someone who only reads may be asked for a checkpoint.
bool files_need_sync(struct file_user *user)
{
    bool needed = checkpoint_is_due(enter(user, "", NULL)) || files_are_unsynced(user);
    leave(user, FILE_OK);
    return needed;
}
