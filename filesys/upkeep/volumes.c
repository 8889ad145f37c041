// Adding, closing and describing volumes: the work of DASDI and DSKMAN.
#include "filesys/files/internal.h"
#include "filesys/upkeep/upkeep.h"

static bool is_closed(struct store *store, uint32_t volume)
{
    return ((const struct master_image *)page_read(store, master_page()))->closed[volume] != 0;
}

enum file_status volume_describe(struct file_user *user, uint32_t volume, struct volume_info *info)
{
    struct store *store = &user->filesys->store;
    ENTER(user, "");
    if (volume >= store->volume_count)
        return leave(user, FILE_NO_LINE);
    const struct volume *found = &store->volumes[volume];
    uint32_t pages = found->pages - found->hollow_pages;
    *info = (struct volume_info){pages, pages - found->free_pages, is_closed(store, volume)};
    return leave(user, FILE_OK);
}

enum file_status volume_add(struct file_user *user, uint32_t *volume)
{
    ENTER(user, "");
    *volume = store_add_volume(&user->filesys->store);
    return leave(user, FILE_OK);
}

static void require_another_open(struct store *store, uint32_t volume)
{
    for (uint32_t other = 0; other < store->volume_count; other++) {
        if (other != volume && !is_closed(store, other))
            return;
    }
    store_fail(store, FILE_INVALID,
               "Volume %u is the only one that is open. Add another with DASDI first.", volume);
}

enum file_status volume_close(struct file_user *user, uint32_t volume, bool closed)
{
    struct store *store = &user->filesys->store;
    ENTER(user, "");
    if (volume >= store->volume_count)
        store_fail(store, FILE_MISSING, "There is no volume %u. DSKMAN LIST shows them.", volume);
    if (closed)
        require_another_open(store, volume);
    begin_own_commit(user);
    ((struct master_image *)page_change(store, master_page(), BUFFER_STAGED))->closed[volume] =
        closed;
    finish_own_commit(user);
    return leave(user, FILE_OK);
}
