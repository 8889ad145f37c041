// Rebuilding the PAT and the catalog from the DSCBs: the work of VAMREC and CCATL.
//
// A DSCB reaches the volume only through the journal, and is overwritten when its file goes. So
// every sound page that says it is one belongs to a file that exists.
#include "base/bytes.h"
#include "filesys/internal.h"
#include "filesys/upkeep.h"

struct repairer {
    struct filesys *filesys;
    struct store *store;
    struct check_report *report;
    struct page_list dscbs;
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

static bool try_rebuild(struct repairer *repairer, struct problem *problem)
{
    jmp_buf escape;
    repairer->store->caller = (struct caller){&escape, problem, ""};
    if (setjmp(escape) != 0) {
        journal_abandon(repairer->store);
        return false;
    }
    rebuild(repairer);
    return true;
}

bool repair_disks(const struct disk_rack *rack, struct check_report *report,
                  struct problem *problem)
{
    struct filesys *filesys = filesys_mount(rack, (struct filesys_options){0}, true, problem);
    if (filesys == NULL)
        return false;
    struct repairer repairer = {.filesys = filesys, .store = &filesys->store, .report = report};
    pthread_mutex_lock(&filesys->store.lock);
    bool repaired = try_rebuild(&repairer, problem);
    pthread_mutex_unlock(&filesys->store.lock);
    free(repairer.dscbs.pages);
    filesys_close(filesys);
    return repaired;
}
