// Rebuilding the PAT and the catalog from the DSCBs: the work of VAMREC and CCATL.
//
// A DSCB reaches the volume only through the journal, and is overwritten when its file goes. So
// every sound page that says it is one belongs to a file that exists.
#include "base/bytes.h"
#include "base/log.h"
#include "filesys/internal.h"
#include "filesys/upkeep.h"

struct repairer {
    struct filesys *filesys;
    struct store *store;
    struct check_report *report;
    struct page_list dscbs;
    uint32_t damaged; // a page of the catalog
};

static void find_dscbs(struct repairer *repairer)
{
    struct store *store = repairer->store;
    for (uint32_t number = 0; number < store->volume_count; number++) {
        const struct volume *volume = &store->volumes[number];
        for (uint32_t page = GROUP_FIXED_PAGES; page < volume->pages; page++) {
            uint32_t address = number * MOST_VOLUME_PAGES + page;
            struct page_image image;
            int error = volume->disk->operations->read(volume->disk, &image, sizeof image,
                                                       page_offset(address));
            if (error != 0)
                store_fail_io(store, error);
            if (image.kind == KIND_DSCB && load32(image.owner) == address &&
                page_is_intact(&image, address))
                page_list_add(&repairer->dscbs, address);
        }
    }
}

// A failure of the host's disk is passed on: it is no reason to give up a file.
static bool try_dscb(struct repairer *repairer, uint32_t dscb)
{
    struct store *store = repairer->store;
    const struct caller caller = store->caller;
    jmp_buf escape;
    store->caller.escape = &escape;
    if (setjmp(escape) == 0) {
        dscb_read(store, dscb, &repairer->filesys->incoming);
        store->caller = caller;
        return true;
    }
    store->caller = caller;
    if (store->failure != FILE_DAMAGED)
        longjmp(*caller.escape, 1);
    return false;
}

// One that is given up is overwritten, because its other pages are about to be free.
static void claim_file(struct repairer *repairer, uint32_t *dscb)
{
    struct store *store = repairer->store;
    const struct version *version = &repairer->filesys->incoming;
    if (!try_dscb(repairer, *dscb)) {
        report_fault(repairer->report, "File \"%s\" has been given up: its map is damaged.",
                     show_file_name(&version->info.name, "").text);
        page_create(store, (struct page_id){*dscb, KIND_FREE, 0}, BUFFER_STAGED);
        *dscb = 0;
        return;
    }
    pat_claim(store, *dscb);
    for (uint32_t index = 0; index < MOST_MAP_PAGES + version->map_length; index++) {
        uint32_t address = index < MOST_MAP_PAGES ? version->map_pages[index]
                                                  : version->map[index - MOST_MAP_PAGES];
        if (address != 0)
            pat_claim(store, address);
    }
}

static void rebuild(struct repairer *repairer)
{
    struct store *store = repairer->store;
    const struct version *version = &repairer->filesys->incoming;
    pat_forget(store);
    find_dscbs(repairer);
    for (size_t i = 0; i < repairer->dscbs.count; i++)
        claim_file(repairer, &repairer->dscbs.pages[i]);
    // Only now is it known which pages the new catalog may have.
    for (size_t i = 0; i < repairer->dscbs.count; i++) {
        if (repairer->dscbs.pages[i] == 0)
            continue;
        dscb_read(store, repairer->dscbs.pages[i], &repairer->filesys->incoming);
        catalog_add(store, &version->info.name, version->dscb);
        catalog_charge(store, version->info.name.owner, pages_taken(version));
        repairer->report->files++;
    }
    journal_write(store);
    int error = store_sync(store, store->next_sequence);
    if (error != 0)
        store_fail_io(store, error);
}

// Only the head of a page is read, unless it says that it is a DSCB.
static void sort_page(struct repairer *repairer, uint32_t address)
{
    struct store *store = repairer->store;
    struct page_image image;
    uint64_t offset = 0;
    struct disk *disk = journal_locate(store, address, &offset);
    int error = disk->operations->read(disk, &image, offsetof(struct page_image, payload), offset);
    bool is_dscb = error == 0 && image.kind == KIND_DSCB && load32(image.owner) == address;
    if (is_dscb)
        error = disk->operations->read(disk, &image, sizeof image, offset);
    if (error != 0)
        store_fail_io(store, error);
    if (is_dscb && page_is_intact(&image, address))
        page_list_add(&repairer->dscbs, address);
    else if (address == repairer->damaged ||
             (image.kind == KIND_CATALOG && load32(image.owner) == 0))
        pat_free_page(store, address);
}

// The PAT is trusted, and no file is given up: one whose map is damaged keeps its name.
static void rebuild_in_use(struct repairer *repairer)
{
    struct store *store = repairer->store;
    struct version *version = &repairer->filesys->incoming;
    journal_abandon(store);
    for (uint32_t volume = 0; volume < store->volume_count; volume++) {
        for (uint32_t page = pat_extent(store, volume); page-- > 0;) {
            if (pat_has_page(store, volume * MOST_VOLUME_PAGES + page))
                sort_page(repairer, volume * MOST_VOLUME_PAGES + page);
        }
    }
    store32(((struct master_image *)page_change(store, master_page(), BUFFER_STAGED))->catalog_root,
            0);
    for (size_t i = 0; i < repairer->dscbs.count; i++) {
        version->info.pages = 0;
        version->exists = true;
        try_dscb(repairer, repairer->dscbs.pages[i]);
        catalog_add(store, &version->info.name, repairer->dscbs.pages[i]);
        catalog_charge(store, version->info.name.owner, pages_taken(version));
    }
    journal_write(store);
}

static bool try_rebuild(struct repairer *repairer, void (*work)(struct repairer *),
                        struct problem *problem)
{
    jmp_buf escape;
    repairer->store->caller = (struct caller){&escape, problem, ""};
    if (setjmp(escape) != 0) {
        journal_abandon(repairer->store);
        return false;
    }
    work(repairer);
    return true;
}

bool catalog_rebuild(struct filesys *filesys, uint32_t damaged)
{
    struct repairer repairer = {.filesys = filesys, .store = &filesys->store, .damaged = damaged};
    const struct caller caller = filesys->store.caller;
    struct problem problem;
    bool is_rebuilt = try_rebuild(&repairer, rebuild_in_use, &problem);
    if (is_rebuilt)
        log_event("A page of the catalog was damaged. The catalog has been rebuilt from the DSCBs, "
                  "with %zu files.",
                  repairer.dscbs.count);
    else
        log_event("A page of the catalog is damaged, and it could not be rebuilt. %s",
                  problem.text);
    filesys->rebuildings++;
    filesys->store.caller = caller;
    free(repairer.dscbs.pages);
    return is_rebuilt;
}

bool repair_disks(const struct disk_rack *rack, struct check_report *report,
                  struct problem *problem)
{
    struct filesys *filesys = filesys_mount(rack, (struct filesys_options){0}, true, problem);
    if (filesys == NULL)
        return false;
    struct repairer repairer = {.filesys = filesys, .store = &filesys->store, .report = report};
    pthread_mutex_lock(&filesys->store.lock);
    bool repaired = try_rebuild(&repairer, rebuild, problem);
    pthread_mutex_unlock(&filesys->store.lock);
    free(repairer.dscbs.pages);
    filesys_close(filesys);
    return repaired;
}
