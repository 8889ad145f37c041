// Creating, opening, finding and permitting files, and the check of rights behind every call.
#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "filesys/files/internal.h"

enum {
    MOST_TEMPORARY_FILES = 100
};

static struct version *version_for(const struct file_user *user, struct file *file)
{
    return file->writer == user ? file->working : &file->committed;
}

static uint8_t rights_to(const struct version *version, const struct identity *who)
{
    return rights_of(&version->info.permits, version->info.name.owner, who);
}

struct view fcb_view(struct fcb *fcb)
{
    struct view view = {&fcb->user->filesys->store, fcb->file, version_for(fcb->user, fcb->file),
                        NULL};
    if (!view.version->exists)
        store_fail(view.store, FILE_MISSING, "File \"%s\" has been destroyed.", fcb->shown.text);
    // A user keeps no list of its FCBs. It counts its changes of identity, and each FCB catches up
    // here.
    bool has_lost_key = fcb->key_epoch != fcb->user->key_epoch;
    if (has_lost_key) {
        fcb->key_epoch = fcb->user->key_epoch;
        fcb->who.key[0] = '\0';
    }
    bool has_moved = fcb->project_epoch != fcb->user->project_epoch;
    if (has_moved) {
        fcb->project_epoch = fcb->user->project_epoch;
        copy_string(fcb->who.project, sizeof fcb->who.project, fcb->user->project);
    }
    // Rights are checked for every line, so they are worked out again only if they may have
    // changed.
    if (has_lost_key || has_moved || fcb->rights_as_of != fcb->file->permit_changes) {
        fcb->rights = fcb->is_unlimited ? ALL_RIGHTS : rights_to(view.version, &fcb->who);
        fcb->rights_as_of = fcb->file->permit_changes;
    }
    return view;
}

struct view fcb_require(struct fcb *fcb, uint8_t any_of_rights, const char *action)
{
    struct view view = fcb_view(fcb);
    if ((fcb->rights & any_of_rights) == 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_RIGHT_LACKING, action, fcb->shown.text);
    return view;
}

struct view fcb_use(struct fcb *fcb, uint8_t any_of_rights, enum lock_level level,
                    const char *action)
{
    if (fcb->hold != NULL && fcb->hold->level < level) {
        fcb_require(fcb, any_of_rights, action);
        lock_acquire(fcb, level, true);
    }
    return fcb_require(fcb, any_of_rights, action);
}

static struct fcb *fcb_new(struct file_user *user, const struct identity *who, struct file *file)
{
    struct fcb *fcb = allocate(sizeof *fcb);
    fcb->user = user;
    fcb->file = file;
    fcb->hold = hold_open(user, file);
    fcb->who = *who;
    fcb->key_epoch = user->key_epoch;
    fcb->project_epoch = user->project_epoch;
    fcb->shown = show_file_name(&file->key.name, who->id);
    // Any count but the present one makes the first use work out the rights.
    fcb->rights_as_of = file->permit_changes - 1;
    return fcb;
}

void require_free_name(struct file_user *user, const struct file_name *name)
{
    struct store *store = &user->filesys->store;
    if (table_look_up(user, name) != NULL ||
        (!is_temporary(name) && catalog_find(store, name) != 0))
        STORE_FAIL_WITH(store, FILE_EXISTS, ERROR_FILE_EXISTS, store->caller.subject);
}

static void check_new_name(struct file_user *user, const struct identity *who,
                           const struct file_name *name)
{
    struct store *store = &user->filesys->store;
    if (strcmp(name->owner, who->id) != 0)
        STORE_FAIL_WITH(store, FILE_NO_ACCESS, ERROR_NOT_OWNER_TO_CREATE, name->owner,
                        store->caller.subject);
    require_free_name(user, name);
    ledger_require(
        user,
        is_temporary(name) ? temporary_ledger_of(user) : ledger_of(user->filesys, name->owner), 1);
    if (is_temporary(name) && user->temporary_count == MOST_TEMPORARY_FILES)
        store_fail(store, FILE_FULL,
                   "File \"%s\" cannot be made: you have %d temporary files already. Destroy some.",
                   store->caller.subject, MOST_TEMPORARY_FILES);
}

enum file_status file_create(struct file_user *user, const struct identity *who,
                             const struct file_name *name, struct file_shape shape,
                             struct fcb **fcb)
{
    const struct shown_name shown = show_file_name(name, who->id);
    struct store *store = &user->filesys->store;
    ENTER(user, shown.text);
    check_new_name(user, who, name);
    uint32_t volume = pat_choose_volume(store);
    if (!is_temporary(name))
        room_require(store, volume, 1);
    // The DSCB gets its address now, because every page of the file will name it. Like a shadow
    // page, it is in neither the PAT nor the catalog until the commit.
    uint32_t dscb = is_temporary(name) ? 0 : pat_take_shadow(store, volume);
    struct file *file = table_add(user, name);
    user->temporary_count += dscb == 0;
    struct version *version = change_join(user, file);
    version->exists = true;
    version->dscb = dscb;
    version->volume = volume;
    version->info.name = file->key.name;
    version->info.type = shape.type;
    version->info.keys = shape.keys;
    version->info.most_pages =
        shape.most_pages == 0 ? MOST_FILE_PAGES : min32(shape.most_pages, MOST_FILE_PAGES);
    version->info.created = clock_date();
    version->info.last_changed = version->info.created;
    version->info.last_used = version->info.created;
    ledger_settle(file);
    *fcb = fcb_new(user, who, file);
    return leave(user, FILE_OK);
}

enum file_status file_open(struct file_user *user, const struct identity *who,
                           const struct file_name *name, struct fcb **fcb)
{
    const struct shown_name shown = show_file_name(name, who->id);
    ENTER(user, shown.text);
    struct file *file = table_find(user, name);
    enum file_status status = FILE_OK;
    // A file that another user has made but not committed is in the table, yet does not exist for
    // us.
    if (file == NULL || !version_for(user, file)->exists) {
        status = FILE_MISSING;
        PROBLEM_IS(user->problem, ERROR_FILE_MISSING, shown.text);
    } else if (rights_to(version_for(user, file), who) == 0) {
        status = FILE_NO_ACCESS;
        PROBLEM_IS(user->problem, ERROR_NOT_PERMITTED, shown.text);
    }
    if (status == FILE_OK)
        *fcb = fcb_new(user, who, file);
    else if (file != NULL)
        table_release(file);
    return leave(user, status);
}

void file_close(struct fcb *fcb)
{
    enter(fcb->user, fcb->shown.text, NULL);
    hold_close(fcb->hold);
    table_release(fcb->file);
    leave(fcb->user, FILE_OK);
    free(fcb);
}

// To `name`, among those that come after it.
static const struct file_name *nearer(const struct file_name *name, const struct file_name *best,
                                      const struct file_name *candidate)
{
    bool is_nearer = strcmp(candidate->name, name->name) > 0 &&
                     (best == NULL || strcmp(candidate->name, best->name) < 0);
    return is_nearer ? candidate : best;
}

static bool next_temporary(const struct file_user *user, struct file_name *name)
{
    const struct file_name *best = NULL;
    const struct file *file;
    LIST_FOREACH (file, &user->temporaries, temporaries) {
        best = nearer(name, best, &file->key.name);
    }
    // A new temporary file is only in the open change until that is committed.
    TAILQ_FOREACH (file, &user->change, change) {
        if (file_is_temporary(file) && file->working->exists)
            best = nearer(name, best, &file->key.name);
    }
    if (best != NULL)
        *name = *best;
    return best != NULL;
}

enum file_status file_next_name(struct file_user *user, struct file_name *name)
{
    ENTER(user, "");
    const struct file_name before = *name;
    bool found = is_temporary(name) ? next_temporary(user, name)
                                    : catalog_next(&user->filesys->store, name, NULL) != 0;
    return leave(user, found && strcmp(name->owner, before.owner) == 0 ? FILE_OK : FILE_NO_LINE);
}

// Puts one more file of the catalog in the index of shared files, or gives FILE_NO_LINE. All who
// search carry on the same reading. `reached` is set only once the catalog has named a file.
static enum file_status index_next_file(struct file_user *user, struct file_name *reached)
{
    struct store *store = &user->filesys->store;
    struct shared_index *index = &user->filesys->shared;
    ENTER(user, "");
    struct file_name name = index->read_to;
    uint32_t dscb = index->is_complete ? 0 : catalog_next(store, &name, NULL);
    index->is_complete = dscb == 0;
    // An entry with no name is an owner's count of pages.
    if (dscb != 0 && name.name[0] != '\0') {
        struct file_info info = {0};
        *reached = name;
        store->caller.subject = reached->name;
        dscb_read_info(store, dscb, &info);
        shared_index_note(index, &name, &info.permits);
    }
    index->read_to = name;
    return leave(user, dscb == 0 ? FILE_NO_LINE : FILE_OK);
}

static enum file_status complete_shared_index(struct file_user *user)
{
    enum file_status status = FILE_OK;
    while (status == FILE_OK && (status = user_carry_on(user)) == FILE_OK) {
        struct file_name reached = {0};
        status = index_next_file(user, &reached);
        // The permits in a damaged DSCB are lost, so its file is passed over.
        if (status == FILE_DAMAGED && reached.name[0] != '\0') {
            enter(user, "", NULL);
            user->filesys->shared.read_to = reached;
            status = leave(user, FILE_OK);
        }
    }
    return status == FILE_NO_LINE ? FILE_OK : status;
}

enum file_status file_next_shared(struct file_user *user, const struct identity *who,
                                  struct file_name *name)
{
    enum file_status status = complete_shared_index(user);
    if (status != FILE_OK)
        return status;
    enum shared_search search;
    do {
        enter(user, "", NULL);
        search = shared_index_next(&user->filesys->shared, who, name);
        leave(user, FILE_OK);
    } while (search == SHARED_NOT_YET && (status = user_carry_on(user)) == FILE_OK);
    if (search == SHARED_NOT_YET)
        return status;
    return search == SHARED_FOUND ? FILE_OK : FILE_NO_LINE;
}

enum file_status file_describe(struct fcb *fcb, struct file_info *info, uint8_t *rights)
{
    ENTER(fcb->user, fcb->shown.text);
    const struct version *version = fcb_require(fcb, UINT8_MAX, "look at").version;
    *info = version->info;
    info->volume = version->volume;
    *rights = fcb->rights;
    return leave(fcb->user, FILE_OK);
}

void file_read_to_run(struct fcb *fcb)
{
    fcb->to_run = true;
}

void note_sharing(const struct file *file)
{
    if (!file_is_temporary(file))
        shared_index_note(&file->filesys->shared, &file->key.name,
                          file->committed.exists ? &file->committed.info.permits : NULL);
}

// Whoever is writing the file gets the new permits in its open change too.
static void adopt_permits(struct file_user *user, struct file *file,
                          const struct version *permitted)
{
    struct store *store = &user->filesys->store;
    if (file->committed.exists) {
        begin_own_commit(user);
        dscb_stage(store, permitted);
        finish_own_commit(user);
        file->committed.info.permits = permitted->info.permits;
        note_sharing(file);
    }
    if (file->working != NULL)
        file->working->info.permits = permitted->info.permits;
    file->permit_changes++;
}

enum file_status file_permit(struct fcb *fcb, const struct permit_change *changes, size_t count,
                             bool afresh)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_require(fcb, RIGHT_PERMIT, "permit");
    if (file_is_temporary(fcb->file))
        store_fail(view.store, FILE_INVALID, "File \"%s\" is temporary, and cannot be shared.",
                   fcb->shown.text);
    // The permits are changed in a copy, so that a refusal leaves none of them made. It is a copy
    // of the committed version, so that this commit takes in nothing of an open change.
    struct version permitted = fcb->file->committed;
    struct permit_list *list = &permitted.info.permits;
    *list = afresh ? (struct permit_list){0} : view.version->info.permits;
    for (const struct permit_change *change = changes; change < changes + count; change++) {
        if (change->removes)
            permits_remove(list, &change->permit);
        else if (!permits_set(list, &change->permit))
            store_fail(view.store, FILE_INVALID,
                       "File \"%s\" may have only %d permits. Remove one with the access DEFAULT.",
                       fcb->shown.text, MOST_PERMITS);
    }
    adopt_permits(fcb->user, fcb->file, &permitted);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_set_most_pages(struct fcb *fcb, uint32_t most_pages)
{
    ENTER(fcb->user, fcb->shown.text);
    fcb_use(fcb, RIGHT_TRUNCATE, LEVEL_MODIFY, "change the size of");
    change_join(fcb->user, fcb->file)->info.most_pages = min32(most_pages, MOST_FILE_PAGES);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_set_key(struct fcb *fcb, const char *key)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_view(fcb);
    const char *owner = view.version->info.name.owner;
    if (strcmp(fcb->who.id, owner) != 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_NOT_OWNER_TO_KEY, fcb->shown.text);
    // A key begins with its owner's ID. With another's key, a program would get that user's
    // permits.
    if (key[0] != '\0' && strncmp(key, owner, ID_LENGTH) != 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_KEY_OF_ANOTHER, key);
    fcb_use(fcb, RIGHT_PERMIT, LEVEL_MODIFY, "give a key to");
    struct file_info *info = &change_join(fcb->user, fcb->file)->info;
    copy_string(info->key, sizeof info->key, key);
    return leave(fcb->user, FILE_OK);
}

enum file_status catalog_next_file(struct file_user *user, struct file_name *name)
{
    ENTER(user, "");
    while (catalog_next(&user->filesys->store, name, NULL) != 0) {
        if (name->name[0] != '\0')
            return leave(user, FILE_OK);
    }
    return leave(user, FILE_NO_LINE);
}

// An owner may have permitted itself nothing, so this FCB is not asked about its rights.
enum file_status file_open_as_owner(struct file_user *user, const struct file_name *name,
                                    struct fcb **fcb)
{
    struct identity owner = {0};
    copy_string(owner.id, sizeof owner.id, name->owner);
    enum file_status status = file_open(user, &owner, name, fcb);
    if (status == FILE_OK) {
        (*fcb)->is_unlimited = true;
        (*fcb)->shown = show_file_name(name, "");
    }
    return status;
}
