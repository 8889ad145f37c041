// Repair, with the server stopped: the work of VAMREC and CCATL, and then a salvage of each damaged
// file.
//
// A DSCB reaches the volume only through the journal, and is overwritten when its file goes. So
// every sound page that says it is one belongs to a file that exists, and the PAT and the catalog
// can be made from the DSCBs. The old PAT and catalog are used only for wrecks, which are files
// whose DSCB or map is damaged: they tell a wreck's name, and which pages are still its own.
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/files/internal.h"
#include "filesys/upkeep/upkeep.h"

struct wreck {
    uint32_t dscb;
    struct file_name name;
    UT_hash_handle hh;
};

struct repairer {
    struct filesys *filesys;
    struct store *store;
    struct check_report *report;
    struct problem *problem;
    struct page_bits old_pat[MOST_VOLUMES];
    struct wreck *wrecks;
    struct page_list dscbs;
    struct page_list wreckage; // the pages that name a wreck's DSCB
};

static bool attempt(struct repairer *repairer, void (*step)(void *repairer))
{
    if (store_try(repairer->store, repairer->problem, "", step, repairer))
        return true;
    journal_abandon(repairer->store);
    return false;
}

// Damage ends the step, but is no failure: what the step had read before it is still of use.
static bool read_what_remains(struct repairer *repairer, void (*step)(void *repairer))
{
    return attempt(repairer, step) || repairer->store->failure == FILE_DAMAGED;
}

static void load_old_pat(void *context)
{
    struct repairer *repairer = context;
    pat_load(repairer->store);
}

static void set_old_pat_aside(struct repairer *repairer)
{
    for (uint32_t number = 0; number < repairer->store->volume_count; number++) {
        struct volume *volume = &repairer->store->volumes[number];
        repairer->old_pat[number] = volume->busy;
        *volume = (struct volume){.disk = volume->disk, .hollow = volume->hollow};
    }
}

static struct wreck *find_wreck(const struct repairer *repairer, uint32_t dscb)
{
    struct wreck *wreck = NULL;
    HASH_FIND(hh, repairer->wrecks, &dscb, sizeof dscb, wreck);
    return wreck;
}

struct dscb_trial {
    struct filesys *filesys;
    uint32_t dscb;
};

static void read_trial_dscb(void *context)
{
    const struct dscb_trial *trial = context;
    dscb_read(&trial->filesys->store, trial->dscb, &trial->filesys->incoming);
}

// Returns false if the DSCB or the map is damaged. A failure of the host's disk is passed on.
static bool try_dscb(struct repairer *repairer, uint32_t dscb)
{
    struct store *store = repairer->store;
    struct dscb_trial trial = {repairer->filesys, dscb};
    if (store_try(store, repairer->problem, "", read_trial_dscb, &trial))
        return true;
    if (store->failure != FILE_DAMAGED)
        store_escape(store, store->failure);
    return false;
}

static void find_wrecks(void *context)
{
    struct repairer *repairer = context;
    struct file_name name = {0};
    for (uint32_t dscb; (dscb = catalog_next(repairer->store, &name, NULL)) != 0;) {
        if (name.name[0] == '\0' || try_dscb(repairer, dscb) || find_wreck(repairer, dscb) != NULL)
            continue;
        struct wreck *wreck = allocate(sizeof *wreck);
        wreck->dscb = dscb;
        wreck->name = name;
        HASH_ADD(hh, repairer->wrecks, dscb, sizeof dscb, wreck);
    }
}

static void search_volumes(struct repairer *repairer)
{
    struct store *store = repairer->store;
    for (uint32_t number = 0; number < store->volume_count; number++) {
        for (uint32_t page = GROUP_FIXED_PAGES; page < store->volumes[number].pages; page++) {
            uint32_t address = page_address(number, page);
            struct page_image image;
            page_read_unchecked(store, address, &image);
            if (is_sound_dscb(&image, address))
                page_list_add(&repairer->dscbs, address);
            // A freed page still names its old file, so the old PAT must say that this one was in
            // use.
            else if (has_bit(&repairer->old_pat[number], page) &&
                     find_wreck(repairer, load32(image.owner)) != NULL)
                page_list_add(&repairer->wreckage, address);
        }
    }
}

// A page past the end of its volume is believed in only if the old PAT has it.
static bool is_real_page(const struct repairer *repairer, uint32_t address)
{
    uint32_t number = volume_number(address);
    uint32_t page = page_in_volume(address);
    return address != 0 && (page < repairer->store->volumes[number].pages ||
                            has_bit(&repairer->old_pat[number], page));
}

// A page that a cut volume has lost stays in the PAT until the salvage of its file frees it.
static void claim_page(const struct repairer *repairer, uint32_t address)
{
    const struct volume *volume = &repairer->store->volumes[volume_number(address)];
    bool is_in_last_group = page_in_volume(address) / GROUP_PAGES == volume->pages / GROUP_PAGES;
    if (is_real_page(repairer, address) ||
        (address != 0 && volume->disk != NULL && is_in_last_group))
        pat_claim(repairer->store, address);
}

static void claim_file(const struct repairer *repairer, const struct version *version)
{
    claim_page(repairer, version->dscb);
    for (uint32_t index = 0; index < MOST_MAP_PAGES; index++)
        claim_page(repairer, version->map_pages[index]);
    for (uint32_t page = 0; page < version->map_length; page++)
        claim_page(repairer, version->map[page]);
}

static bool is_claimed(const struct store *store, uint32_t address)
{
    return has_bit(&store->volumes[volume_number(address)].busy, page_in_volume(address));
}

// A wreck whose DSCB is sound has been claimed with the other files. So has the page of one whose
// name is all that a lost commit has left of it.
static void claim_wrecks(struct repairer *repairer)
{
    struct store *store = repairer->store;
    for (struct wreck *wreck = repairer->wrecks; wreck != NULL; wreck = wreck->hh.next) {
        if (!is_real_page(repairer, wreck->dscb) || is_claimed(store, wreck->dscb))
            wreck->dscb = 0;
        else
            pat_claim(store, wreck->dscb);
    }
    for (size_t i = 0; i < repairer->wreckage.count; i++)
        pat_claim(store, repairer->wreckage.pages[i]);
}

// A checkpoint whose journal was lost can leave the DSCB of a destroyed file beside that of a new
// one of the same name. The older is overwritten, and the next rebuilding frees its pages.
static void catalog_file(struct store *store, const struct version *version)
{
    uint32_t rival = catalog_find(store, &version->info.name);
    struct file_info rival_info = {0};
    if (rival != 0)
        dscb_read_info(store, rival, &rival_info);
    bool is_newer = rival == 0 || version->info.created > rival_info.created;
    if (rival != 0)
        page_create(store, (struct page_id){is_newer ? rival : version->dscb, KIND_FREE, 0},
                    BUFFER_STAGED);
    if (!is_newer)
        return;
    catalog_add(store, &version->info.name, version->dscb);
    catalog_charge(store, version->info.name.owner, pages_taken(version));
}

static void catalog_wrecks(struct repairer *repairer)
{
    for (const struct wreck *wreck = repairer->wrecks; wreck != NULL; wreck = wreck->hh.next) {
        if (catalog_find(repairer->store, &wreck->name) != 0)
            continue;
        if (wreck->dscb != 0)
            catalog_add(repairer->store, &wreck->name, wreck->dscb);
        else
            report_fault(repairer->report, "File \"%s\" is lost.",
                         show_file_name(&wreck->name, "").text);
    }
}

static void rebuild(void *context)
{
    struct repairer *repairer = context;
    struct store *store = repairer->store;
    struct version *version = &repairer->filesys->incoming;
    pat_forget(store);
    search_volumes(repairer);
    for (size_t i = 0; i < repairer->dscbs.count; i++) {
        if (dscb_read_remains(store, repairer->dscbs.pages[i], version))
            claim_file(repairer, version);
    }
    claim_wrecks(repairer);
    // Only now is it known which pages the new catalog may have.
    for (size_t i = 0; i < repairer->dscbs.count; i++) {
        if (dscb_read_remains(store, repairer->dscbs.pages[i], version))
            catalog_file(store, version);
    }
    catalog_wrecks(repairer);
    // The new PAT and catalog are one commit, so a crash in a rebuilding leaves the old ones.
    journal_commit(store);
    int error = store_sync(store, store->next_sequence);
    if (error != 0)
        store_fail_io(store, error);
}

static bool rebuild_disks(const struct disk_rack *rack, struct check_report *report,
                          struct problem *problem)
{
    struct filesys *filesys =
        filesys_mount(rack, (struct filesys_options){.losses = &report->text}, true, problem);
    if (filesys == NULL)
        return false;
    struct store *store = &filesys->store;
    struct repairer repairer = {
        .filesys = filesys, .store = store, .report = report, .problem = problem};
    store_lock(store);
    bool is_rebuilt =
        read_what_remains(&repairer, load_old_pat) && read_what_remains(&repairer, find_wrecks);
    set_old_pat_aside(&repairer);
    is_rebuilt = is_rebuilt && attempt(&repairer, rebuild);
    store_unlock(store);
    for (uint32_t number = 0; number < MOST_VOLUMES; number++)
        free(repairer.old_pat[number].words);
    FREE_TABLE(repairer.wrecks);
    free(repairer.dscbs.pages);
    free(repairer.wreckage.pages);
    filesys_close(filesys);
    return is_rebuilt;
}

static bool salvage_files(const struct disk_rack *rack, const struct buffer *names,
                          line_numberer *number_of, struct check_report *report,
                          struct problem *problem)
{
    struct filesys *filesys =
        filesys_mount(rack, (struct filesys_options){.losses = &report->text}, false, problem);
    if (filesys == NULL)
        return false;
    struct file_user *user = file_user_begin(filesys, problem);
    // A salvage needs room for a second copy of the file, and the disk may be nearly full.
    file_user_allow_reserve(user);
    for (size_t at = 0; at < names->length; at += sizeof(struct file_name)) {
        const struct file_name *name = (const struct file_name *)(names->bytes + at);
        struct salvage salvage = {.number_of = number_of};
        if (file_salvage(user, name, &salvage) != FILE_OK) {
            report_fault(report, "File \"%s\" could not be salvaged. %s",
                         show_file_name(name, "").text, problem->text);
            continue;
        }
        describe_salvage(name, &salvage, &report->text);
        buffer_append_byte(&report->text, '\n');
    }
    bool is_safe = files_sync(user) == FILE_OK;
    file_user_end(user);
    filesys_close(filesys);
    return is_safe;
}

// The second rebuilding counts the pages that the salvaged files have in the end.
bool repair_disks(const struct disk_rack *rack, line_numberer *number_of,
                  struct check_report *report, struct problem *problem)
{
    struct buffer damaged = {0};
    struct check_report check = {.damaged_files = &damaged};
    bool is_repaired = rebuild_disks(rack, report, problem) && check_disks(rack, &check, problem);
    if (is_repaired && check.faults > 0)
        is_repaired = salvage_files(rack, &damaged, number_of, report, problem) &&
                      rebuild_disks(rack, report, problem);
    buffer_free(&check.text);
    buffer_free(&damaged);
    return is_repaired;
}
