// Quotas. A ledger counts pages as files grow, so that a write can be refused before it is made.
#include "base/memory.h"
#include "filesys/internal.h"

static struct ledger *find_ledger(struct filesys *filesys, const char *owner)
{
    struct ledger *ledger = NULL;
    HASH_FIND(hh, filesys->ledgers, owner, ID_LENGTH, ledger);
    if (ledger == NULL) {
        ledger = allocate(sizeof *ledger);
        copy_string(ledger->owner, sizeof ledger->owner, owner);
        HASH_ADD(hh, filesys->ledgers, owner, ID_LENGTH, ledger);
    }
    return ledger;
}

// It is read before any of the owner's files is changed, so the catalog's count is the whole of it.
struct ledger *ledger_of(struct filesys *filesys, const char *owner)
{
    struct ledger *ledger = find_ledger(filesys, owner);
    if (!ledger->is_read)
        ledger->pages = catalog_usage(&filesys->store, owner);
    ledger->is_read = true;
    return ledger;
}

void ledger_attach(struct file_user *user, struct file *file)
{
    if (file->ledger != NULL)
        return;
    file->ledger = file_is_temporary(file) ? &user->temporary_ledger
                                           : ledger_of(file->filesys, file->key.name.owner);
    file->charged_pages = pages_taken(&file->committed);
}

void ledger_settle(struct file *file)
{
    uint32_t pages = pages_taken(file->working != NULL ? file->working : &file->committed);
    file->ledger->pages += pages - file->charged_pages;
    file->charged_pages = pages;
}

static uint32_t quota_of(const struct filesys *filesys, const struct ledger *ledger)
{
    return ledger->quota != 0 || strcmp(ledger->owner, SYSTEM_ID) == 0 ? ledger->quota
                                                                       : filesys->default_quota;
}

void ledger_require(struct file_user *user, const struct ledger *ledger, size_t more_pages)
{
    struct store *store = &user->filesys->store;
    uint32_t quota = quota_of(user->filesys, ledger);
    if (quota == 0 || ledger->pages + more_pages <= quota)
        return;
    if (ledger == &user->temporary_ledger)
        store_fail(
            store, FILE_NO_SPACE,
            "File \"%s\" cannot grow: temporary files may have %u pages in all. Destroy some.",
            store->caller.subject, quota);
    store_fail(store, FILE_NO_SPACE,
               "File \"%s\" cannot grow: %s has used its disk quota of %u pages. Destroy or empty "
               "some files, or ask the operator for more.",
               store->caller.subject, ledger->owner, quota);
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
    pthread_mutex_lock(&filesys->store.lock);
    find_ledger(filesys, owner)->quota = pages;
    pthread_mutex_unlock(&filesys->store.lock);
}
