// Rebuilding the catalog from the DSCBs while the system runs: the work of RECATALOG. The PAT is
// trusted, and no file is given up: one whose map is damaged keeps its name.
//
// It keeps the lock while it reads the volumes, since nobody can do anything without a catalog.
#include "base/bytes.h"
#include "base/log.h"
#include "filesys/files/internal.h"

struct recataloguer {
    struct filesys *filesys;
    struct store *store;
    struct page_list dscbs;
    uint32_t damaged;       // a page of the catalog
    uint32_t damaged_dscbs; // whose files' names only the catalog had
};

static void sort_page(struct recataloguer *work, uint32_t address)
{
    struct page_image image;
    page_read_unchecked(work->store, address, &image);
    if (is_sound_dscb(&image, address))
        page_list_add(&work->dscbs, address);
    else if (address == work->damaged || (image.kind == KIND_CATALOG && load32(image.owner) == 0))
        pat_free_page(work->store, address);
    else if (image.kind == KIND_DSCB)
        work->damaged_dscbs++;
}

static void recatalog(void *context)
{
    struct recataloguer *work = context;
    struct store *store = work->store;
    struct version *version = &work->filesys->incoming;
    // The commit that met the damage may have left some pages staged.
    journal_abandon(store);
    for (uint32_t volume = 0; volume < store->volume_count; volume++) {
        for (uint32_t page = pat_extent(store, volume); page-- > 0;) {
            if (pat_has_page(store, page_address(volume, page)))
                sort_page(work, page_address(volume, page));
        }
    }
    // The new catalog replaces the old in one commit, so a crash leaves one or the other.
    struct master_image *master = (void *)page_change(store, master_page(), BUFFER_STAGED);
    store32(master->catalog_root, 0);
    for (size_t i = 0; i < work->dscbs.count; i++) {
        if (!dscb_read_remains(store, work->dscbs.pages[i], version))
            continue;
        catalog_add(store, &version->info.name, work->dscbs.pages[i]);
        catalog_charge(store, version->info.name.owner, pages_taken(version));
    }
    journal_commit(store);
    keeper_wake(store);
}

bool catalog_rebuild(struct filesys *filesys, uint32_t damaged)
{
    struct recataloguer work = {.filesys = filesys, .store = &filesys->store, .damaged = damaged};
    struct problem problem;
    bool is_rebuilt = store_try(work.store, &problem, "", recatalog, &work);
    if (!is_rebuilt)
        journal_abandon(work.store);
    if (is_rebuilt)
        log_event("A page of the catalog was damaged. The catalog has been rebuilt from the DSCBs, "
                  "with %zu files.",
                  work.dscbs.count);
    else
        log_event("A page of the catalog is damaged, and it could not be rebuilt. %s",
                  problem.text);
    if (is_rebuilt && work.damaged_dscbs > 0)
        log_event("%u files are lost, because their DSCBs were damaged too.", work.damaged_dscbs);
    filesys->rebuildings++;
    free(work.dscbs.pages);
    return is_rebuilt;
}
