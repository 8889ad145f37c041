// Destroying or emptying many files in one change, without one great commit.
//
// A single commit of thousands of files would keep every other user waiting. So the first commit
// only makes a list of them, as a file of the system's own. From then on the change is certain to
// happen. The files are committed a few at a time, and last the list is destroyed. If a crash comes
// between, the next start finds the list and finishes the work.
#include <inttypes.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/log.h"
#include "filesys/files/internal.h"

#define LIST_PREFIX "CLEARING."

// What one commit may take on. A single file may have more pages than this.
enum {
    BATCH_FILES = 32,
    BATCH_PAGES = 8192,
};

// A line of the list. The date and the count tell the file from any later state of that name.
struct listed_clearing {
    uint8_t owner[ID_LENGTH];
    uint8_t name[LONGEST_FILE_NAME];
    uint8_t created[8];
    uint8_t changes[8];
    uint8_t destroys; // or else it empties
};

// Only its writer changes what is read here, so the writer needs no lock to look.
static bool is_cleared(const struct file *file)
{
    return !file_is_temporary(file) && file->committed.exists && file->working->map_length == 0;
}

static bool fits_batch(uint32_t files, uint32_t pages)
{
    return files == 1 || (files <= BATCH_FILES && pages <= BATCH_PAGES);
}

bool clearing_is_large(const struct file_user *user)
{
    uint32_t files = 0;
    uint32_t pages = 0;
    const struct file *file;
    TAILQ_FOREACH (file, &user->change, change) {
        if (!is_cleared(file))
            continue;
        files++;
        pages += file->committed.map_length;
        if (!fits_batch(files, pages))
            return true;
    }
    return false;
}

static void set_cleared_aside(struct file_user *user, struct file_queue *aside)
{
    struct file *next = TAILQ_FIRST(&user->change);
    while (next != NULL) {
        struct file *file = next;
        next = TAILQ_NEXT(file, change);
        if (!is_cleared(file))
            continue;
        TAILQ_REMOVE(&user->change, file, change);
        TAILQ_INSERT_TAIL(aside, file, change);
    }
}

static void take_batch(struct file_user *user, struct file_queue *aside)
{
    uint32_t files = 0;
    uint32_t pages = 0;
    while (!TAILQ_EMPTY(aside)) {
        struct file *file = TAILQ_FIRST(aside);
        files++;
        pages += file->committed.map_length;
        if (!fits_batch(files, pages))
            return;
        TAILQ_REMOVE(aside, file, change);
        TAILQ_INSERT_TAIL(&user->change, file, change);
    }
}

static enum file_status add_to_list(struct fcb *list, const struct file *file)
{
    struct listed_clearing line = {.destroys = !file->working->exists};
    store_text(line.owner, sizeof line.owner, file->key.name.owner);
    store_text(line.name, sizeof line.name, file->key.name.name);
    store64(line.created, (uint64_t)file->committed.info.created);
    store64(line.changes, file->committed.info.changes);
    return file_add(list, (const uint8_t *)&line, sizeof line, &(int32_t){0});
}

// The list may use the reserve, since this is how room is made on a full disk.
static enum file_status write_list(struct file_user *user, const struct file_queue *aside,
                                   struct fcb **list)
{
    static const struct identity system = {.id = SYSTEM_ID};
    bool may_use_reserve = user->worker.may_use_reserve;
    user->worker.may_use_reserve = true;
    enum file_status status = FILE_EXISTS;
    // A list from an earlier start may still be there, if it could not be finished.
    while (status == FILE_EXISTS) {
        struct file_name name = {.owner = SYSTEM_ID};
        snprintf(name.name, sizeof name.name, LIST_PREFIX "%" PRIX32, user->filesys->clearings++);
        status = file_create(user, &system, &name, (struct file_shape){0}, list);
    }
    for (const struct file *file = TAILQ_FIRST(aside); file != NULL && status == FILE_OK;
         file = TAILQ_NEXT(file, change))
        status = add_to_list(*list, file);
    user->worker.may_use_reserve = may_use_reserve;
    return status;
}

static enum file_status destroy_list(struct file_user *user, struct fcb *list)
{
    enum file_status status = file_destroy(list);
    return status == FILE_OK ? commit_whole(user) : status;
}

enum file_status clearing_commit(struct file_user *user)
{
    struct file_queue aside = TAILQ_HEAD_INITIALIZER(aside);
    struct fcb *list = NULL;
    set_cleared_aside(user, &aside);
    // The first commit has the list and all the rest of the change. It is the one that decides: a
    // crash before it loses everything, and a crash after it loses nothing.
    enum file_status status = write_list(user, &aside, &list);
    if (status == FILE_OK)
        status = commit_whole(user);
    while (status == FILE_OK && !TAILQ_EMPTY(&aside)) {
        take_batch(user, &aside);
        status = commit_whole(user);
    }
    if (status == FILE_OK)
        status = destroy_list(user, list);
    // After a failure, whatever is still set aside is undone.
    TAILQ_CONCAT(&user->change, &aside, change);
    files_undo(user);
    if (list != NULL)
        file_close(list);
    return status;
}

// A file that is gone or has changed was dealt with before the crash.
static enum file_status clear_listed(struct file_user *user, const struct listed_clearing *line)
{
    struct file_name name = {0};
    load_text(name.owner, line->owner, sizeof line->owner);
    load_text(name.name, line->name, sizeof line->name);
    struct fcb *fcb = NULL;
    enum file_status status = file_open_as_owner(user, &name, &fcb);
    if (status != FILE_OK)
        return status == FILE_IO_ERROR ? status : FILE_OK;
    // The name may by now belong to a newer file, or the file may have been written since.
    const struct file_info *info = &fcb->file->committed.info;
    if ((uint64_t)info->created == load64(line->created) && info->changes == load64(line->changes))
        status = line->destroys != 0 ? file_destroy(fcb) : file_empty(fcb);
    file_close(fcb);
    return status == FILE_OK ? commit_whole(user) : status;
}

static enum file_status finish_list(struct file_user *user, const struct file_name *name)
{
    struct fcb *list = NULL;
    enum file_status status = file_open_as_owner(user, name, &list);
    if (status != FILE_OK)
        return status;
    struct buffer text = {0};
    for (int32_t number = 0; status == FILE_OK && number < INT32_MAX;
         number += number < INT32_MAX) {
        status = file_read(list, LINE_OR_NEXT, &number, &text);
        if (status == FILE_OK && text.length == sizeof(struct listed_clearing))
            status = clear_listed(user, (const struct listed_clearing *)text.bytes);
    }
    if (status <= FILE_NO_LINE)
        status = destroy_list(user, list);
    file_close(list);
    buffer_free(&text);
    return status;
}

void clearings_finish(struct filesys *filesys)
{
    struct problem problem;
    struct file_user *user = file_user_begin(filesys, &problem);
    struct file_name name = {SYSTEM_ID, LIST_PREFIX};
    while (file_next_name(user, &name) == FILE_OK &&
           strncmp(name.name, LIST_PREFIX, strlen(LIST_PREFIX)) == 0) {
        if (finish_list(user, &name) != FILE_OK)
            log_event("The destruction of some files, cut off by a crash, cannot be finished. %s",
                      problem.text);
    }
    file_user_end(user);
}
