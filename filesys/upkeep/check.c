// Checking the volumes: the work of VNTD, for the catalog, and of CHKVTOC, for the DSCBs and the
// PAT.
//
// It walks the catalog, reads each file's DSCB, map and lines, and marks every page that it meets.
// On a sound volume each page is met once, and the marks at the end are exactly the PAT. In a
// running system it reads a snapshot, so it holds nobody up.
#include <stdarg.h>

#include "base/memory.h"
#include "filesys/files/contents.h"
#include "filesys/files/internal.h"
#include "filesys/store/snapshot.h"
#include "filesys/upkeep/upkeep.h"

enum {
    MOST_FAULTS_LISTED = 1000
};

struct checker {
    struct filesys *filesys;
    struct store *store;
    struct check_report *report;
    struct problem problem;
    struct page_bits seen[MOST_VOLUMES];
    bool pat_is_readable;
    bool saw_every_page; // so a page that is in the PAT and was not seen is a leak

    struct file_name name;
    struct shown_name shown;
    uint32_t value; // of the catalog's entry
    struct page_list nodes;
    struct buffer text;
    char owner[ID_SIZE];
    int64_t uncounted_pages; // of that owner
};

void report_fault(struct check_report *report, const char *format, ...)
{
    if (report->faults++ >= MOST_FAULTS_LISTED)
        return;
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&report->text, format, arguments);
    va_end(arguments);
    buffer_append_byte(&report->text, '\n');
}

// Runs a step, and takes its failure as a fault. The advice that ends a user's message is cut.
static bool attempt(struct checker *checker, void (*step)(void *checker))
{
    if (store_try(checker->store, &checker->problem, checker->shown.text, step, checker))
        return true;
    if (checker->store->failure == FILE_DAMAGED && checker->store->damage.kind == KIND_CATALOG) {
        checker->report->has_damaged_catalog = true;
        checker->report->damaged_page = checker->store->damage.address;
    }
    const char *advice = strstr(checker->problem.text, ". T");
    report_fault(checker->report, "%.*s",
                 advice != NULL ? (int)(advice + 1 - checker->problem.text) : PROBLEM_SIZE,
                 checker->problem.text);
    return false;
}

// Returns whether the page had been seen already.
static bool mark_seen(struct checker *checker, uint32_t address)
{
    struct page_bits *seen = &checker->seen[volume_number(address)];
    uint32_t page = page_in_volume(address);
    bool was_seen = has_bit(seen, page);
    seen->words =
        grow_array(seen->words, &seen->capacity, page / WORD_BITS + 1, sizeof *seen->words);
    set_bit(seen, page);
    return was_seen;
}

static void check_in_pat(struct checker *checker, uint32_t address, const char *whose)
{
    checker->report->pages++;
    if (checker->pat_is_readable && !pat_has_page(checker->store, address))
        report_fault(checker->report, "The PAT has page %08X of %s as free.", address, whose);
}

static void claim_page(struct checker *checker, uint32_t address)
{
    if (address == 0)
        return;
    if (mark_seen(checker, address))
        report_fault(checker->report, "Page %08X of %s is also something else's.", address,
                     checker->shown.text);
    check_in_pat(checker, address, checker->shown.text);
}

static void check_pat(void *context)
{
    struct checker *checker = context;
    pat_load(checker->store);
}

static void check_dscb(void *context)
{
    struct checker *checker = context;
    struct version *version = &checker->filesys->incoming;
    dscb_read(checker->store, checker->value, version);
    if (!same_name(&version->info.name, &checker->name))
        store_fail_damaged(checker->store, KIND_CATALOG);
    checker->uncounted_pages -= pages_taken(version);
    claim_page(checker, version->dscb);
    for (uint32_t index = 0; index < MOST_MAP_PAGES; index++)
        claim_page(checker, version->map_pages[index]);
    for (uint32_t page = 0; page < version->map_length; page++)
        claim_page(checker, version->map[page]);
}

static void check_lines(void *context)
{
    struct checker *checker = context;
    struct version *version = &checker->filesys->incoming;
    struct tree_hint hint = {0};
    struct view view = {checker->store, NULL, version, &hint};
    struct buffer *text = &checker->text;
    uint64_t lines = 0;
    uint64_t bytes = 0;
    for (int32_t number = INT32_MIN; lines_find(&view, SEEK_FORWARD, &number, text); number++) {
        lines++;
        bytes += text->length;
        if (number == INT32_MAX)
            break;
    }
    if (lines != version->info.lines || bytes != version->info.bytes)
        store_fail_damaged(checker->store, KIND_LINE_DIRECTORY);
    keys_verify(&view, text);
    // Every page that the lines have not led to is part of the hole directory.
    for (uint32_t page = 0; page < version->map_length; page++) {
        if (version->map[page] != 0)
            view_read(&view, page, KIND_ANY);
    }
}

static void next_entry(void *context)
{
    struct checker *checker = context;
    checker->nodes.count = 0;
    checker->value = catalog_next(checker->store, &checker->name, &checker->nodes);
    checker->shown = show_file_name(&checker->name, "");
    for (size_t i = 0; i < checker->nodes.count; i++) {
        if (!mark_seen(checker, checker->nodes.pages[i]))
            check_in_pat(checker, checker->nodes.pages[i], "the catalog");
    }
}

static void change_owner(struct checker *checker, const char *owner)
{
    if (checker->uncounted_pages != 0 && checker->saw_every_page)
        report_fault(checker->report, "The catalog has the wrong count of pages for %s.",
                     checker->owner);
    copy_string(checker->owner, sizeof checker->owner, owner);
    checker->uncounted_pages = 0;
}

static void check_catalog(struct checker *checker)
{
    while (attempt(checker, next_entry)) {
        if (checker->value == 0 || strcmp(checker->owner, checker->name.owner) != 0)
            change_owner(checker, checker->name.owner);
        if (checker->value == 0)
            return;
        // An owner's first entry has no name. It holds a count of pages, from which each file's are
        // taken.
        if (checker->name.name[0] == '\0') {
            checker->uncounted_pages = checker->value;
            continue;
        }
        checker->report->files++;
        bool has_map = attempt(checker, check_dscb);
        bool is_sound = has_map && attempt(checker, check_lines);
        checker->saw_every_page &= has_map;
        if (!is_sound && checker->report->damaged_files != NULL)
            buffer_append(checker->report->damaged_files, &checker->name, sizeof checker->name);
    }
    checker->saw_every_page = false;
}

static void check_for_leaks(void *context)
{
    struct checker *checker = context;
    uint32_t leaks = 0;
    for (uint32_t volume = 0; volume < checker->store->volume_count; volume++) {
        for (uint32_t page = pat_extent(checker->store, volume); page-- > 0;) {
            uint32_t address = page_address(volume, page);
            leaks += !mark_seen(checker, address) && pat_has_page(checker->store, address);
        }
    }
    if (leaks > 0)
        report_fault(checker->report, "The PAT has %u pages as used that nothing uses.", leaks);
}

bool check_disks(const struct disk_rack *rack, struct check_report *report, struct problem *problem)
{
    struct filesys *filesys = filesys_mount(rack, (struct filesys_options){0}, true, problem);
    if (filesys == NULL)
        return false;
    struct checker *checker = allocate(sizeof *checker);
    *checker = (struct checker){
        .filesys = filesys, .store = &filesys->store, .report = report, .saw_every_page = true};
    checker->pat_is_readable = attempt(checker, check_pat);
    check_catalog(checker);
    // If some map could not be read, its pages were not marked, and would all look like leaks.
    if (checker->pat_is_readable && checker->saw_every_page)
        attempt(checker, check_for_leaks);
    for (size_t volume = 0; volume < MOST_VOLUMES; volume++)
        free(checker->seen[volume].words);
    free(checker->nodes.pages);
    buffer_free(&checker->text);
    free(checker);
    filesys_close(filesys);
    return true;
}

void summarize_check(struct check_report *report)
{
    buffer_printf(&report->text, "%u files in %ju pages: ", report->files,
                  (uintmax_t)report->pages);
    if (report->faults == 0)
        buffer_append_string(&report->text, "clean, with no faults.\n");
    else
        buffer_printf(&report->text,
                      "%u faults. With the server stopped, --repair mends the PAT and the catalog, "
                      "and saves what is left of a damaged file; or restore that from a backup.\n",
                      report->faults);
}

static bool check_snapshot(struct filesys *filesys, struct check_report *report,
                           struct problem *problem)
{
    struct snapshot *snapshot = snapshot_take(&filesys->store);
    bool checked = check_disks(snapshot_rack(snapshot), report, problem);
    if (snapshot_is_given_up(snapshot)) {
        report->text.length = 0;
        checked = FAIL(problem, SNAPSHOT_GIVEN_UP);
    }
    snapshot_release(snapshot);
    return checked;
}

bool check_filesys(struct filesys *filesys, struct check_report *report, struct problem *problem)
{
    uint32_t rebuildings = filesys->rebuildings;
    if (!check_snapshot(filesys, report, problem))
        return false;
    store_lock(&filesys->store);
    // The page may have been freed since the snapshot, by a rebuilding that some task has caused.
    bool is_rebuilt =
        report->has_damaged_catalog &&
        catalog_rebuild(filesys, filesys->rebuildings == rebuildings ? report->damaged_page : 0);
    store_unlock(&filesys->store);
    if (!is_rebuilt)
        return true;
    *report = (struct check_report){.text = report->text};
    buffer_append_string(&report->text, "The catalog has been rebuilt. Checking again:\n");
    return check_snapshot(filesys, report, problem);
}
