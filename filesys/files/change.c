// A user's open change, in memory: a file joining it, and its ending either way.
//
// A file is in at most one open change. Its writer sees the working version, and everyone else sees
// the committed one. Neither joining nor leaving touches the disk.
#include "base/memory.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"

struct version *change_join(struct file_user *user, struct file *file)
{
    if (file->writer == user)
        return file->working;
    struct store *store = &user->filesys->store;
    // Locks keep tasks apart, but a user that is not a task takes none, so this can still happen.
    if (file->writer != NULL)
        store_fail(store, FILE_BUSY,
                   "File \"%s\" is being changed by another task. Try again when it has finished.",
                   store->caller.subject);
    ledger_attach(user, file);
    // The working version begins as a copy with a map of its own, and so shares every page.
    struct version *working = allocate(sizeof *working);
    *working = file->committed;
    working->map_capacity = working->map_length + 1;
    working->map = allocate(working->map_capacity * sizeof *working->map);
    for (uint32_t page = 0; page < working->map_length; page++)
        working->map[page] = file->committed.map[page];
    working->info.changes++;
    file->working = working;
    file->writer = user;
    // The change keeps the file in the table, even if it is closed before the commit.
    file->references++;
    TAILQ_INSERT_TAIL(&user->change, file, change);
    return working;
}

// Frees the working version, which by now is the one that is not wanted.
static void leave_change(struct file_user *user, struct file *file)
{
    TAILQ_REMOVE(&user->change, file, change);
    bool was_kept = file->kept;
    free(file->working->map);
    free(file->working);
    file->working = NULL;
    file->writer = NULL;
    // What someone sees of the file has changed, so each FCB must drop the rights and the place in
    // the line directory that it remembers.
    file->permit_changes++;
    file->edits++;
    ledger_settle(file);
    note_sharing(file);
    if (!file->committed.exists)
        table_unlist(file);
    // A temporary file lives on by its user's reference.
    file->kept = file_is_temporary(file) && file->committed.exists;
    if (file->kept && !was_kept) {
        LIST_INSERT_HEAD(&user->temporaries, file, temporaries);
        file->references++;
    } else if (was_kept && !file->kept) {
        LIST_REMOVE(file, temporaries);
        file->references--;
    }
    user->temporary_count -= file_is_temporary(file) && !file->kept;
    holds_settle(user, file);
    // The pages of a temporary file, or of an undone change, are free without a checkpoint.
    if (room_has_surplus(&user->filesys->store))
        keeper_wake(&user->filesys->store);
    table_release(file);
}

void change_undo(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    struct file *next = TAILQ_FIRST(&user->change);
    while (next != NULL) {
        struct file *file = next;
        next = TAILQ_NEXT(file, change);
        // Emptying the working version gives back its shadow pages, and leaves the committed ones.
        view_empty(&(struct view){store, file, file->working, NULL});
        if (file->working->dscb != file->committed.dscb)
            pat_give_back(store, file->working->dscb);
        leave_change(user, file);
        store_pause(store);
    }
}

// The pages of a temporary file were never in the PAT, so they are free at once.
static void free_replaced_pages(struct store *store, const struct file *file)
{
    for (uint32_t page = 0; page < file->committed.map_length; page++) {
        uint32_t address = file->committed.map[page];
        if (address != 0 && address != mapped(file->working, page))
            pat_give_back(store, address);
    }
}

bool change_is_temporary(const struct file_user *user)
{
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        if (!file_is_temporary(file))
            return false;
    }
    return true;
}

// The change is in the journal: its working versions become the committed ones.
void change_adopt(struct file_user *user)
{
    bool only_temporary = change_is_temporary(user);
    struct store *store = &user->filesys->store;
    struct file *next = TAILQ_FIRST(&user->change);
    while (next != NULL) {
        struct file *file = next;
        next = TAILQ_NEXT(file, change);
        if (file_is_temporary(file))
            free_replaced_pages(store, file);
        else if (!file->committed.exists && !file->working->exists)
            // It was made and destroyed within this change, so its DSCB never reached the PAT.
            pat_give_back(store, file->working->dscb);
        // The two versions trade maps, so that leave_change frees the old one.
        uint32_t *old_map = file->committed.map;
        file->committed = *file->working;
        file->working->map = old_map;
        file->use_unrecorded = false;
        leave_change(user, file);
        // Others must see the permanent files of a commit change all at once.
        if (next != NULL && only_temporary)
            store_pause(store);
    }
}
