// Creating, opening, finding and permitting files, and the check of rights behind every call.
#include "base/clock.h"
#include "base/memory.h"
#include "filesys/internal.h"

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
    struct view view = {&fcb->user->filesys->store, fcb->file, version_for(fcb->user, fcb->file)};
    if (!view.version->exists)
        store_fail(view.store, FILE_MISSING, "File \"%s\" has been destroyed.", fcb->shown.text);
    if (fcb->rights_as_of != fcb->file->permit_changes) {
        fcb->rights = rights_to(view.version, &fcb->who);
        fcb->rights_as_of = fcb->file->permit_changes;
    }
    return view;
}

struct view fcb_require(struct fcb *fcb, uint8_t any_of_rights, const char *action)
{
    struct view view = fcb_view(fcb);
    if ((fcb->rights & any_of_rights) == 0)
        store_fail(
            view.store, FILE_NO_ACCESS,
            "Access denied: you may not %s file \"%s\". Its owner can allow that with $PERMIT.",
            action, fcb->shown.text);
    return view;
}

static struct fcb *new_fcb(struct file_user *user, const struct identity *who, struct file *file)
{
    struct fcb *fcb = allocate(sizeof *fcb);
    fcb->user = user;
    fcb->file = file;
    fcb->who = *who;
    fcb->shown = show_file_name(&file->key.name, who->id);
    fcb->rights_as_of = file->permit_changes - 1;
    return fcb;
}

static void check_new_name(struct file_user *user, const struct identity *who,
                           const struct file_name *name)
{
    struct store *store = &user->filesys->store;
    if (strcmp(name->owner, who->id) != 0)
        store_fail(store, FILE_NO_ACCESS, "Access denied: only %s may create file \"%s\".",
                   name->owner, store->subject);
    if (table_has(user, name) || (!is_temporary(name) && catalog_find(store, name) != 0))
        store_fail(store, FILE_EXISTS, "File \"%s\" already exists.", store->subject);
    if (is_temporary(name) && user->temporary_count == MOST_TEMPORARY_FILES)
        store_fail(store, FILE_FULL,
                   "File \"%s\" cannot be made: you have %d temporary files already. Destroy some.",
                   store->subject, MOST_TEMPORARY_FILES);
}

enum file_status file_create(struct file_user *user, const struct identity *who,
                             const struct file_name *name, uint32_t most_pages, struct fcb **fcb)
{
    const struct shown_name shown = show_file_name(name, who->id);
    ENTER(user, shown.text);
    check_new_name(user, who, name);
    uint32_t dscb = is_temporary(name) ? 0 : pat_take_shadow(&user->filesys->store);
    struct file *file = table_add(user, name);
    file->dscb = dscb;
    user->temporary_count += dscb == 0;
    struct version *version = change_join(user, file);
    version->exists = true;
    version->info.name = file->key.name;
    version->info.most_pages =
        most_pages == 0 || most_pages > MOST_FILE_PAGES ? MOST_FILE_PAGES : most_pages;
    version->info.created = clock_date();
    version->info.last_changed = version->info.created;
    version->info.last_used = version->info.created;
    *fcb = new_fcb(user, who, file);
    return leave(user, FILE_OK);
}

enum file_status file_open(struct file_user *user, const struct identity *who,
                           const struct file_name *name, struct fcb **fcb)
{
    const struct shown_name shown = show_file_name(name, who->id);
    ENTER(user, shown.text);
    struct file *file = table_find(user, name);
    enum file_status status = FILE_OK;
    if (file == NULL || !version_for(user, file)->exists) {
        status = FILE_MISSING;
        problem_describe(user->problem, "File \"%s\" does not exist.", shown.text);
    } else if (rights_to(version_for(user, file), who) == 0) {
        status = FILE_NO_ACCESS;
        problem_describe(user->problem,
                         "Access denied: file \"%s\" is not permitted to you. Its owner can allow "
                         "that with $PERMIT.",
                         shown.text);
    }
    if (status == FILE_OK)
        *fcb = new_fcb(user, who, file);
    else if (file != NULL)
        table_release(file);
    return leave(user, status);
}

void file_close(struct fcb *fcb)
{
    enter(fcb->user, fcb->shown.text);
    table_release(fcb->file);
    leave(fcb->user, FILE_OK);
    free(fcb);
}

static bool next_temporary(const struct file_user *user, struct file_name *name)
{
    const struct file_name *best = NULL;
    const struct file *file;
    LIST_FOREACH (file, &user->temporaries, temporaries) {
        const struct file_name *candidate = &file->key.name;
        if (strcmp(candidate->name, name->name) > 0 &&
            (best == NULL || strcmp(candidate->name, best->name) < 0))
            best = candidate;
    }
    if (best != NULL)
        *name = *best;
    return best != NULL;
}

enum file_status file_next_name(struct file_user *user, struct file_name *name)
{
    ENTER(user, "");
    const struct file_name before = *name;
    bool found =
        is_temporary(name) ? next_temporary(user, name) : catalog_next(&user->filesys->store, name);
    return leave(user, found && strcmp(name->owner, before.owner) == 0 ? FILE_OK : FILE_NO_LINE);
}

enum file_status file_describe(struct fcb *fcb, struct file_info *info, uint8_t *rights)
{
    ENTER(fcb->user, fcb->shown.text);
    *info = fcb_require(fcb, UINT8_MAX, "look at").version->info;
    *rights = fcb->rights;
    return leave(fcb->user, FILE_OK);
}

void file_read_to_run(struct fcb *fcb)
{
    fcb->to_run = true;
}

static struct permit_list *permits_to_change(struct fcb *fcb)
{
    struct view view = fcb_require(fcb, RIGHT_PERMIT, "permit");
    if (fcb->file->dscb == 0)
        store_fail(view.store, FILE_INVALID, "File \"%s\" is temporary, and cannot be shared.",
                   fcb->shown.text);
    struct version *working = change_join(fcb->user, fcb->file);
    fcb->file->permit_changes++;
    return &working->info.permits;
}

enum file_status file_permit(struct fcb *fcb, const struct permit *permit)
{
    ENTER(fcb->user, fcb->shown.text);
    if (!permits_set(permits_to_change(fcb), permit))
        store_fail(&fcb->user->filesys->store, FILE_INVALID,
                   "File \"%s\" has %d permits already. Remove one with the access DEFAULT.",
                   fcb->shown.text, MOST_PERMITS);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_unpermit(struct fcb *fcb, const struct permit *accessor)
{
    ENTER(fcb->user, fcb->shown.text);
    permits_remove(permits_to_change(fcb), accessor);
    return leave(fcb->user, FILE_OK);
}

enum file_status file_set_key(struct fcb *fcb, const char *key)
{
    ENTER(fcb->user, fcb->shown.text);
    struct view view = fcb_view(fcb);
    const char *owner = view.version->info.name.owner;
    if (strcmp(fcb->who.id, owner) != 0)
        store_fail(view.store, FILE_NO_ACCESS,
                   "Access denied: only its owner may give file \"%s\" a program key.",
                   fcb->shown.text);
    if (key[0] != '\0' && strncmp(key, owner, ID_LENGTH) != 0)
        store_fail(view.store, FILE_NO_ACCESS,
                   "Access denied: the program key %s belongs to another ID.", key);
    struct file_info *info = &change_join(fcb->user, fcb->file)->info;
    copy_string(info->key, sizeof info->key, key);
    return leave(fcb->user, FILE_OK);
}
