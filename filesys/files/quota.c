// Quotas. A ledger counts pages as files grow, so that a write can be refused before it is made.
#include "base/memory.h"
#include "filesys/files/internal.h"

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

// NULL for temporary files, which do not count against a project.
static struct project_allotment *project_of(const struct ledger *ledger)
{
    return ledger->is_temporary ? NULL : ledger->allotment->project;
}

static void add_pages(struct ledger *ledger, int64_t pages)
{
    ledger->pages += (uint32_t)pages;
    if (project_of(ledger) != NULL)
        project_of(ledger)->pages += (uint64_t)pages;
}

// It is read before any of the owner's files is changed, so the catalog's count is the whole of it.
struct ledger *ledger_of(struct filesys *filesys, const char *owner)
{
    struct allotment *allotment = allotment_of(filesys, owner);
    if (!allotment->is_read) {
        add_pages(&allotment->permanent, catalog_usage(&filesys->store, owner));
        allotment->is_read = true;
        if (allotment->project != NULL)
            LIST_REMOVE(allotment, unread);
    }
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
    add_pages(file->ledger, (int64_t)pages - file->charged_pages);
    file->charged_pages = pages;
}

void ledger_transfer(struct file *file, struct ledger *ledger)
{
    add_pages(file->ledger, -(int64_t)file->charged_pages);
    add_pages(ledger, file->charged_pages);
    file->ledger = ledger;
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

static void require_own_room(struct file_user *user, const struct ledger *ledger, size_t more_pages)
{
    struct store *store = &user->filesys->store;
    uint32_t quota = quota_of(user->filesys, ledger);
    if (quota == 0 || ledger->pages + more_pages <= quota)
        return;
    if (ledger->is_temporary)
        STORE_FAIL_WITH(store, FILE_NO_SPACE, ERROR_TEMPORARY_QUOTA, store->caller.subject, quota);
    STORE_FAIL_WITH(store, FILE_NO_SPACE, ERROR_QUOTA, store->caller.subject,
                    ledger->allotment->owner, quota);
}

static void require_project_room(struct filesys *filesys, const struct project_allotment *project,
                                 size_t more_pages)
{
    if (project == NULL || project->quota == 0)
        return;
    while (!LIST_EMPTY(&project->unread))
        ledger_of(filesys, LIST_FIRST(&project->unread)->owner);
    if (project->pages + more_pages > project->quota)
        STORE_FAIL_WITH(&filesys->store, FILE_NO_SPACE, ERROR_PROJECT_QUOTA,
                        filesys->store.caller.subject, project->name, project->quota);
}

void ledger_require(struct file_user *user, const struct ledger *ledger, size_t more_pages)
{
    require_own_room(user, ledger, more_pages);
    require_project_room(user->filesys, project_of(ledger), more_pages);
}

// A gift within a project adds nothing to the project's pages.
void ledger_require_for_gift(struct file_user *user, const struct ledger *ledger,
                             const struct file *gift)
{
    require_own_room(user, ledger, gift->charged_pages);
    if (project_of(ledger) != project_of(gift->ledger))
        require_project_room(user->filesys, project_of(ledger), gift->charged_pages);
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

static struct project_allotment *project_named(struct filesys *filesys, const char *name)
{
    struct project_allotment *project = NULL;
    char key[ID_SIZE] = {0};
    copy_string(key, sizeof key, name);
    HASH_FIND(hh, filesys->projects, key, ID_LENGTH, project);
    if (project == NULL) {
        project = allocate(sizeof *project);
        memcpy(project->name, key, sizeof key);
        HASH_ADD(hh, filesys->projects, name, ID_LENGTH, project);
    }
    return project;
}

void filesys_set_project_quota(struct filesys *filesys, const char *project, uint32_t pages)
{
    store_lock(&filesys->store);
    project_named(filesys, project)->quota = pages;
    store_unlock(&filesys->store);
}

void filesys_join_project(struct filesys *filesys, const char *owner, const char *project)
{
    store_lock(&filesys->store);
    struct allotment *member = allotment_of(filesys, owner);
    if (member->project != NULL && member->is_read)
        member->project->pages -= member->permanent.pages;
    else if (member->project != NULL)
        LIST_REMOVE(member, unread);
    member->project = project_named(filesys, project);
    if (member->is_read)
        member->project->pages += member->permanent.pages;
    else
        LIST_INSERT_HEAD(&member->project->unread, member, unread);
    store_unlock(&filesys->store);
}
