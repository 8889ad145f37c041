// Opening the file system, its users, and the way into and out of every public function.
//
// A public function begins with ENTER, which takes the store's lock and sets a jump, and ends with
// `leave`. A failure anywhere beneath jumps back to ENTER, where `recover` decides what follows.
// Until an operation marks itself as half written it has changed nothing that matters, so it can be
// refused or begun again freely. A failure after that undoes the user's whole open change, which is
// simple because the committed state was never touched.
#include "base/memory.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"

enum {
    DEFAULT_CACHE_PAGES = 8192,
    DEFAULT_JOURNAL_PAGES = 1024,
    LEAST_CACHE_PAGES = 2 * STEADY_PAGES,
};

struct filesys *filesys_mount(const struct disk_rack *rack, struct filesys_options options,
                              bool skips_pat, struct problem *problem)
{
    struct store_options chosen = {
        .cache_pages = options.cache_pages != 0 ? options.cache_pages : DEFAULT_CACHE_PAGES,
        .journal_pages = options.journal_pages != 0 ? options.journal_pages : DEFAULT_JOURNAL_PAGES,
        .skips_pat = skips_pat,
        .losses = options.losses,
    };
    // Callers rely on the latest pages staying in the cache, so it must be well above that size.
    if (chosen.cache_pages < LEAST_CACHE_PAGES)
        chosen.cache_pages = LEAST_CACHE_PAGES;
    struct filesys *filesys = allocate(sizeof *filesys);
    filesys->default_quota = options.quota;
    filesys->mends_catalog = !skips_pat;
    if (store_open(&filesys->store, rack, chosen, problem))
        return filesys;
    free(filesys);
    return NULL;
}

struct filesys *filesys_open(const struct disk_rack *rack, struct filesys_options options,
                             struct problem *problem)
{
    struct filesys *filesys = filesys_mount(rack, options, false, problem);
    if (filesys != NULL)
        clearings_finish(filesys);
    return filesys;
}

void filesys_close(struct filesys *filesys)
{
    store_close(&filesys->store);
    FREE_TABLE(filesys->allotments);
    FREE_TABLE(filesys->projects);
    shared_index_free(&filesys->shared);
    free(filesys->incoming.map);
    free(filesys);
}

struct store *enter(struct file_user *user, const char *subject, jmp_buf *escape)
{
    struct store *store = &user->filesys->store;
    store_lock(store);
    store->caller = (struct caller){escape, user->problem, subject, &user->worker};
    return store;
}

enum file_status leave(struct file_user *user, enum file_status status)
{
    struct store *store = &user->filesys->store;
    worker_end_operation(&user->worker);
    user->is_trying_again = false;
    // A commit goes to the host at once, so that it outlasts the server even before it is synced.
    if (user->has_committed) {
        user->has_committed = false;
        journal_write_soon(store);
        store_tend(store);
    }
    store_unlock(store);
    return status;
}

// Returns whether the function is to begin again.
bool recover(struct file_user *user)
{
    struct store *store = &user->filesys->store;
    const enum file_status status = store->failure;
    // That is store_restart, and no failure.
    if (status == FILE_OK)
        return true;
    bool half_written = user->worker.half_written;
    // The catalog holds nothing that the DSCBs do not, so it can be rebuilt on the spot. That is
    // tried only once for an operation.
    bool mends = status == FILE_DAMAGED && store->damage.kind == KIND_CATALOG &&
                 user->filesys->mends_catalog && !user->is_trying_again;
    bool is_mended = mends && catalog_rebuild(user->filesys, store->damage.address);
    if (is_mended && !half_written) {
        user->is_trying_again = true;
        return true;
    }
    if (half_written || status >= FILE_DAMAGED) {
        journal_abandon(store);
        change_undo(user);
    }
    if (is_mended)
        PROBLEM_IS(user->problem, ERROR_CATALOG_REBUILT);
    // The undo may have let in other threads, with failures of their own.
    store->failure = status;
    return false;
}

struct file_user *file_user_begin(struct filesys *filesys, struct problem *problem)
{
    struct file_user *user = allocate(sizeof *user);
    user->filesys = filesys;
    user->problem = problem;
    user->own_ledger.is_temporary = true;
    worker_init(&user->worker);
    TAILQ_INIT(&user->change);
    return user;
}

void file_user_set_task(struct file_user *user, const struct file_task *task)
{
    enter(user, "", NULL);
    user->task = *task;
    leave(user, FILE_OK);
}

void file_user_allow_reserve(struct file_user *user)
{
    user->worker.may_use_reserve = true;
}

enum file_status user_carry_on(const struct file_user *user)
{
    const struct file_task *task = &user->task;
    return task->carry_on == NULL || task->carry_on(task->context) ? FILE_OK : FILE_INTERRUPTED;
}

void files_drop_keys(struct file_user *user)
{
    user->key_epoch++;
}

void files_set_project(struct file_user *user, const char *project)
{
    copy_string(user->project, sizeof user->project, project);
    user->project_epoch++;
}

void file_user_end(struct file_user *user)
{
    enter(user, "", NULL);
    change_undo(user);
    holds_drop_all(user);
    // The temporary files are destroyed in one last change, which needs no record in the journal.
    struct file *file;
    LIST_FOREACH (file, &user->temporaries, temporaries) {
        struct view view = {&user->filesys->store, file, change_join(user, file), NULL};
        view_empty(&view);
        view.version->exists = false;
    }
    change_adopt(user);
    leave(user, FILE_OK);
    free(user->worker.pinned);
    buffer_free(&user->line);
    buffer_free(&user->keyed);
    free(user);
}
