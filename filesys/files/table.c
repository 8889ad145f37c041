// The shared file table: one entry for each file in use, however many are using it.
#include "base/memory.h"
#include "filesys/files/internal.h"

// Use counts wait in the cache for someone's commit, or until there are this many pages of them.
enum {
    MOST_UNWRITTEN_USES = 64,
    MOST_WAITING_USES = 96, // while the journal has no room; any more are not counted
};

static void make_key(struct file_key *key, const struct file_user *user,
                     const struct file_name *name)
{
    memset(key, 0, sizeof *key);
    copy_string(key->name.owner, sizeof key->name.owner, name->owner);
    copy_string(key->name.name, sizeof key->name.name, name->name);
    key->private_to = is_temporary(name) ? user : NULL;
}

struct file *table_add(struct file_user *user, const struct file_name *name)
{
    struct file *file = allocate(sizeof *file);
    file->filesys = user->filesys;
    file->references = 1;
    file->listed = true;
    TAILQ_INIT(&file->waiters);
    make_key(&file->key, user, name);
    HASH_ADD(hh, user->filesys->files, key, sizeof file->key, file);
    return file;
}

struct file *table_look_up(const struct file_user *user, const struct file_name *name)
{
    struct file_key key;
    make_key(&key, user, name);
    struct file *file = NULL;
    HASH_FIND(hh, user->filesys->files, &key, sizeof key, file);
    return file;
}

struct file *table_find(struct file_user *user, const struct file_name *name)
{
    struct filesys *filesys = user->filesys;
    struct file *file = table_look_up(user, name);
    // The table comes before the catalog, for all users of a file must share one entry and its
    // locks.
    if (file != NULL) {
        file->references++;
        return file;
    }
    uint32_t dscb = is_temporary(name) ? 0 : catalog_find(&filesys->store, name);
    if (dscb == 0)
        return NULL;
    // Read into a place that outlives a failure, so that its map is not lost.
    free(filesys->incoming.map);
    filesys->incoming = (struct version){0};
    dscb_read(&filesys->store, dscb, &filesys->incoming);
    file = table_add(user, name);
    file->committed = filesys->incoming;
    filesys->incoming.map = NULL;
    return file;
}

void table_rename(struct file *file, const struct file_user *user, const struct file_name *name)
{
    HASH_DELETE(hh, file->filesys->files, file);
    make_key(&file->key, user, name);
    HASH_ADD(hh, file->filesys->files, key, sizeof file->key, file);
}

void table_unlist(struct file *file)
{
    if (file->listed)
        HASH_DELETE(hh, file->filesys->files, file);
    file->listed = false;
}

static void stage_use(void *context)
{
    const struct file *file = context;
    struct store *store = &file->filesys->store;
    dscb_stage(store, &file->committed);
    if (journal_has_room(store) && store->cache.staged.count >= MOST_UNWRITTEN_USES) {
        journal_commit(store);
        keeper_wake(store);
    }
}

// Use counts are not promised to last, so a failure here is nobody's.
static void record_use(struct store *store, struct file *file)
{
    // Closing a file must not wait for the disk. If the journal is full, ask for a checkpoint.
    if (!journal_has_room(store) && store->cache.staged.count >= MOST_UNWRITTEN_USES) {
        store->active->is_cramped = true;
        keeper_wake(store);
        if (store->cache.staged.count >= MOST_WAITING_USES)
            return;
    }
    struct problem ignored;
    if (!store_try(store, &ignored, "", stage_use, file))
        journal_abandon(store);
}

// The last release stages the file's use count, and may commit it. So the caller must not be in the
// middle of staging a commit.
void table_release(struct file *file)
{
    if (--file->references > 0)
        return;
    if (file->use_unrecorded && file->committed.exists && file->committed.first_adopted == 0)
        record_use(&file->filesys->store, file);
    table_unlist(file);
    free(file->committed.map);
    free(file);
}
