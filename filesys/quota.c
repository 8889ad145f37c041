// Quotas. A ledger counts pages as files grow, so that a write can be refused before it is made.
#include "base/memory.h"
#include "filesys/internal.h"

// An ID's temporary files may have as many pages again as its quota, within these bounds. The least
// leaves a student who has a small quota room for object decks and listings.
enum {
    LEAST_TEMPORARY_PAGES = 4096,
    MOST_TEMPORARY_PAGES = 2 * MOST_FILE_PAGES,
};

static struct allotment *allotment_of(struct filesys *filesys, const char *owner)
{
    struct allotment *allotment = NULL;
    HASH_FIND(hh, filesys->allotments, owner, ID_LENGTH, allotment);
    if (allotment == NULL) {
        allotment = allocate(sizeof *allotment);
        copy_string(allotment->owner, sizeof allotment->owner, owner);
        allotment->permanent = (struct ledger){.allotment = allotment};
        allotment->temporary = (struct ledger){.allotment = allotment, .is_temporary = true};
        HASH_ADD(hh, filesys->allotments, owner, ID_LENGTH, allotment);
    }
    return allotment;
}

// It is read before any of the owner's files is changed, so the catalog's count is the whole of it.
struct ledger *ledger_of(struct filesys *filesys, const char *owner)
{
    struct allotment *allotment = allotment_of(filesys, owner);
    if (!allotment->is_read)
        allotment->permanent.pages = catalog_usage(&filesys->store, owner);
    allotment->is_read = true;
    return &allotment->permanent;
}

struct ledger *temporary_ledger_of(struct file_user *user)
{
    bool has_id = user->task.id[0] != '\0';
    return has_id ? &allotment_of(user->filesys, user->task.id)->temporary : &user->own_ledger;
}

void ledger_attach(struct file_user *user, struct file *file)
{
    if (file->ledger != NULL)
        return;
    file->ledger = file_is_temporary(file) ? temporary_ledger_of(user)
                                           : ledger_of(file->filesys, file->key.name.owner);
    file->charged_pages = pages_taken(&file->committed);
}

void ledger_settle(struct file *file)
{
    uint32_t pages = pages_taken(file->working != NULL ? file->working : &file->committed);
    file->ledger->pages += pages - file->charged_pages;
    file->charged_pages = pages;
}

// 0 stands for no limit.
static uint32_t permanent_quota(const struct filesys *filesys, const struct allotment *allotment)
{
    if (allotment == NULL)
        return 0;
    bool takes_default = allotment->quota == 0 && strcmp(allotment->owner, SYSTEM_ID) != 0;
    return takes_default ? filesys->default_quota : allotment->quota;
}

static uint32_t quota_of(const struct filesys *filesys, const struct ledger *ledger)
{
    uint32_t quota = permanent_quota(filesys, ledger->allotment);
    if (!ledger->is_temporary)
        return quota;
    if (quota == 0 || quota > MOST_TEMPORARY_PAGES)
        return MOST_TEMPORARY_PAGES;
    return quota < LEAST_TEMPORARY_PAGES ? LEAST_TEMPORARY_PAGES : quota;
}

void ledger_require(struct file_user *user, const struct ledger *ledger, size_t more_pages)
{
    struct store *store = &user->filesys->store;
    uint32_t quota = quota_of(user->filesys, ledger);
    if (quota == 0 || ledger->pages + more_pages <= quota)
        return;
    if (ledger->is_temporary)
        store_fail(store, FILE_NO_SPACE,
                   "File \"%s\" cannot grow: temporary files may have %u pages in all, over all "
                   "your sessions and jobs. Destroy some.",
                   store->caller.subject, quota);
    store_fail(store, FILE_NO_SPACE,
               "File \"%s\" cannot grow: %s has used its disk quota of %u pages. Destroy or empty "
               "some files, or ask the operator for more.",
               store->caller.subject, ledger->allotment->owner, quota);
}

enum file_status files_usage(struct file_user *user, const char *owner, struct disk_usage *usage)
{
    ENTER(user, "");
    const struct ledger *ledger = ledger_of(user->filesys, owner);
    *usage = (struct disk_usage){ledger->pages, quota_of(user->filesys, ledger)};
    return leave(user, FILE_OK);
}

void filesys_set_quota(struct filesys *filesys, const char *owner, uint32_t pages)
{
    store_lock(&filesys->store);
    allotment_of(filesys, owner)->quota = pages;
    store_unlock(&filesys->store);
}
