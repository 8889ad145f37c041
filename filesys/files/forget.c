// What the removal of an ID needs of the file system: that nobody else is using its files, and that
// no file of anyone's keeps a permit or an offer that a later owner of the ID would inherit.
#include "base/memory.h"
#include "filesys/files/internal.h"

static const struct file_user *other_user_of(const struct file *file, const struct file_user *user)
{
    const struct hold *hold;
    LIST_FOREACH (hold, &file->holds, of_file) {
        if (hold->user != user)
            return hold->user;
    }
    return file->writer != user ? file->writer : NULL;
}

enum file_status files_require_unused(struct file_user *user, const char *owner)
{
    enter(user, "", NULL);
    for (const struct file *file = user->filesys->files; file != NULL; file = file->hh.next) {
        if (file_is_temporary(file) || strcmp(file->key.name.owner, owner) != 0)
            continue;
        const struct file_user *other = other_user_of(file, user);
        if (other == NULL)
            continue;
        problem_describe(user->problem, "File \"%s\" is in use by %s (task %u).",
                         show_file_name(&file->key.name, "").text,
                         other->task.id[0] != '\0' ? other->task.id : "the system",
                         other->task.number);
        return leave(user, FILE_BUSY);
    }
    return leave(user, FILE_OK);
}

// A prefix such as W0? is not this ID's alone, and stays.
static bool permit_names(const struct permit *permit, const char *id)
{
    bool is_to_id = permit->kind == ACCESSOR_USER && strcmp(permit->name, id) == 0;
    bool is_to_key = strncmp(permit->key, id, ID_LENGTH) == 0 && permit->key[ID_LENGTH] == ':';
    return is_to_id || is_to_key;
}

// Returns whether the ID was there.
static bool strike_out(struct file_info *info, const char *id)
{
    struct permit_list *list = &info->permits;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < list->count; i++) {
        if (!permit_names(&list->permits[i], id))
            list->permits[kept++] = list->permits[i];
    }
    bool had_permit = kept < list->count;
    bool had_offer = strcmp(info->offered_to, id) == 0;
    list->count = kept;
    if (had_offer)
        info->offered_to[0] = '\0';
    return had_permit || had_offer;
}

void forget_departing_ids(const struct filesys *filesys, struct file_info *info)
{
    const struct departure *departure;
    LIST_FOREACH (departure, &filesys->departures, all)
        strike_out(info, departure->id);
}

static void strike_from_open_file(struct file *file, const char *id)
{
    strike_out(&file->committed.info, id);
    if (file->working != NULL)
        strike_out(&file->working->info, id);
    file->permit_changes++;
}

// Only the DSCB is read, so a file with a damaged map is reached too.
static enum file_status strike_from_file(struct file_user *user, const struct file_name *name,
                                         const char *id)
{
    struct store *store = &user->filesys->store;
    const struct shown_name shown = show_file_name(name, "");
    ENTER(user, shown.text);
    uint32_t dscb = catalog_find(store, name);
    if (dscb == 0)
        return leave(user, FILE_OK);
    struct file_info info = {0};
    dscb_read_info(store, dscb, &info);
    if (strike_out(&info, id)) {
        begin_own_commit(user);
        dscb_stage_info(store, dscb, &info);
        finish_own_commit(user);
    }
    // An open file has its permits in memory too, and its next commit would write them back.
    struct file *file = table_look_up(user, name);
    if (file != NULL)
        strike_from_open_file(file, id);
    return leave(user, FILE_OK);
}

// A file that is new in someone's open change is not in the catalog yet.
static void begin_departure(struct file_user *user, struct departure *departure)
{
    enter(user, "", NULL);
    LIST_INSERT_HEAD(&user->filesys->departures, departure, all);
    for (struct file *file = user->filesys->files; file != NULL; file = file->hh.next) {
        if (!file->committed.exists)
            strike_from_open_file(file, departure->id);
    }
    leave(user, FILE_OK);
}

enum file_status files_forget_id(struct file_user *user, const char *id)
{
    struct departure departure = {.id = id};
    begin_departure(user, &departure);
    struct file_name name = {0};
    enum file_status status;
    while ((status = catalog_next_file(user, &name)) == FILE_OK &&
           (status = user_carry_on(user)) == FILE_OK) {
        status = strike_from_file(user, &name, id);
        // The permits in a damaged DSCB are lost already.
        if (status != FILE_OK && status != FILE_DAMAGED)
            break;
    }
    enter(user, "", NULL);
    LIST_REMOVE(&departure, all);
    return leave(user, status == FILE_NO_LINE ? FILE_OK : status);
}
