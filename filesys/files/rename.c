// Giving a file another name, or another owner. It is a commit of its own.
#include "base/memory.h"
#include "filesys/files/internal.h"

static void commit_name(struct file_user *user, const struct file *file,
                        const struct version *renamed)
{
    struct store *store = &user->filesys->store;
    const struct file_name *old = &file->key.name;
    const struct file_name *new = &renamed->info.name;
    // These look-ups only bring pages into the cache, while the lock can still be let go for them.
    catalog_find(store, old);
    catalog_usage(store, old->owner);
    catalog_usage(store, new->owner);
    begin_own_commit(user);
    dscb_stage(store, renamed);
    catalog_remove(store, old);
    catalog_add(store, new, renamed->dscb);
    if (strcmp(old->owner, new->owner) != 0) {
        catalog_charge(store, old->owner, -(int64_t)pages_taken(renamed));
        catalog_charge(store, new->owner, pages_taken(renamed));
    }
    finish_own_commit(user);
}

static void rename_file(struct file_user *user, struct file *file, const struct file_name *name,
                        bool is_gift)
{
    struct store *store = &user->filesys->store;
    if (file->writer != NULL)
        store_fail(store, FILE_BUSY, "File \"%s\" is being changed, and cannot be renamed now.",
                   file->key.name.name);
    require_free_name(user, name);
    ledger_attach(user, file);
    struct ledger *ledger =
        file_is_temporary(file) ? file->ledger : ledger_of(user->filesys, name->owner);
    struct version renamed = file->committed;
    renamed.info.name = *name;
    forget_departing_ids(user->filesys, &renamed.info);
    // Another ledger means another owner. The program key and any offer were the old owner's.
    if (ledger != file->ledger)
        renamed.info.key[0] = renamed.info.offered_to[0] = '\0';
    if (is_gift) {
        ledger_require_for_gift(user, ledger, file);
        renamed.info.permits.count = 0;
    }
    if (!file_is_temporary(file))
        commit_name(user, file, &renamed);
    // Nothing can fail any more, so the tables in memory may now follow.
    file->committed = renamed;
    file->permit_changes++;
    ledger_transfer(file, ledger);
    shared_index_note(&user->filesys->shared, &file->key.name, NULL);
    table_rename(file, user, name);
    note_sharing(file);
}

enum file_status file_rename(struct fcb *fcb, const struct file_name *name)
{
    const struct shown_name shown = show_file_name(name, fcb->who.id);
    ENTER(fcb->user, shown.text);
    struct view view = fcb_use(fcb, RIGHT_DESTROY, LEVEL_DESTROY, "rename");
    const struct file_name *old = &fcb->file->key.name;
    if (strcmp(old->owner, name->owner) != 0 || is_temporary(old) != is_temporary(name))
        store_fail(view.store, FILE_INVALID,
                   "File \"%s\" cannot be renamed to \"%s\", which would have another owner. Use "
                   "$DUPLICATE.",
                   fcb->shown.text, shown.text);
    // Otherwise the right to rename one of the administrator's files would make it a public one.
    if (name->name[0] == '*' && strcmp(fcb->who.id, name->owner) != 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_NOT_OWNER_TO_CREATE, name->owner,
                        shown.text);
    rename_file(fcb->user, fcb->file, name, false);
    fcb->shown = shown;
    return leave(fcb->user, FILE_OK);
}

enum file_status file_change_owner(struct fcb *fcb, const char *owner)
{
    struct file_name name = fcb->file->key.name;
    copy_string(name.owner, sizeof name.owner, owner);
    const struct shown_name shown = show_file_name(&name, "");
    ENTER(fcb->user, shown.text);
    struct view view = fcb_use(fcb, RIGHT_PERMIT, LEVEL_DESTROY, "give away");
    if (name.name[0] == '*' || is_temporary(&name))
        store_fail(view.store, FILE_INVALID,
                   "A public or temporary file cannot have another owner.");
    rename_file(fcb->user, fcb->file, &name, false);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_offer(struct fcb *fcb, const char *id)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_view(fcb);
    const struct file_name *name = &fcb->file->key.name;
    if (strcmp(fcb->who.id, name->owner) != 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_NOT_OWNER_TO_GIVE, fcb->shown.text);
    if (name->name[0] == '*' || is_temporary(name) || strcmp(id, name->owner) == 0)
        store_fail(view.store, FILE_INVALID,
                   "Only a permanent, private file can be given, and only to someone else.");
    fcb_use(fcb, RIGHT_PERMIT, LEVEL_MODIFY, "give away");
    struct file_info *info = &change_join(fcb->user, fcb->file)->info;
    copy_string(info->offered_to, sizeof info->offered_to, id);
    return leave(fcb->user, FILE_OK);
}

static void require_offer(struct fcb *fcb, const char *id)
{
    struct view view = fcb_view(fcb);
    if (strcmp(view.version->info.offered_to, id) != 0)
        STORE_FAIL_WITH(view.store, FILE_NO_ACCESS, ERROR_NOT_OFFERED, fcb->shown.text);
}

static enum file_status take_gift(struct fcb *fcb, const struct file_name *name, bool only_tests)
{
    const struct shown_name shown = show_file_name(name, name->owner);
    ENTER(fcb->user, shown.text);
    require_offer(fcb, name->owner);
    if (only_tests)
        return leave(fcb->user, FILE_OK);
    // The offer may be withdrawn during the wait for the lock, so it is looked at again afterwards.
    struct view view = fcb_use(fcb, RIGHT_PERMIT, LEVEL_DESTROY, "take");
    require_offer(fcb, name->owner);
    if (name->name[0] == '*' || is_temporary(name))
        store_fail(view.store, FILE_INVALID, "A gift cannot become a public or temporary file.");
    rename_file(fcb->user, fcb->file, name, true);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_accept(struct file_user *user, const struct file_name *offered,
                             const struct file_name *name, bool only_tests)
{
    struct fcb *fcb = NULL;
    enum file_status status = file_open_as_owner(user, offered, &fcb);
    if (status != FILE_OK)
        return status;
    status = take_gift(fcb, name, only_tests);
    file_close(fcb);
    return status;
}
