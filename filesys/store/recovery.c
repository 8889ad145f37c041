// Recovery: opening the disks and bringing the volumes up to date from the journals.
//
// Every start does this, after a crash or not. The label says that the volumes hold all commits
// before a certain sequence number. scan.c finds the whole records that follow on from there. They
// are copied to the volumes just as a checkpoint would copy them, and then the label is moved on.
// Nothing is ever undone, because a change that was not committed has touched no committed page,
// and its shadow pages are free in the PAT. A crash during recovery does no harm: the label has not
// moved, so the next start makes the same copy.
//
// Everything is judged before a journal is replayed. If something that was acknowledged is not
// there, the store is not opened, and the next try finds the same. Only a repair goes on without
// it.
#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/log.h"
#include "filesys/store/record.h"

// Each start begins a new epoch of sequence numbers. A record that was cut off from its predecessor
// by a crash can therefore never seem to follow a later one.
enum {
    EPOCH_SHIFT = 40
};

static const char *const journal_names[] = {"journal-0", "journal-1"};

// Returns whether to go on: an ordinary start refuses, but a repair only notes the loss.
__attribute__((format(printf, 3, 4))) static bool
meet_loss(const struct store *store, struct problem *problem, const char *format, ...)
{
    struct problem loss;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(loss.text, sizeof loss.text, format, arguments);
    va_end(arguments);
    if (store->options.losses == NULL)
        return FAIL(problem,
                    "%.300s. Nothing has been changed. Put back what is missing if you can; or go "
                    "on without it by 'mts check --repair'; or restore a backup to an empty folder",
                    loss.text);
    buffer_printf(store->options.losses, "Found: %s.\n", loss.text);
    return true;
}

int store_open_volume(struct store *store, uint32_t number)
{
    char name[sizeof VOLUME_PREFIX "4294967295"];
    snprintf(name, sizeof name, VOLUME_PREFIX "%u", number);
    struct disk **disk = &store->volumes[number].disk;
    return *disk == NULL ? store->rack->open(store->rack, name, disk) : 0;
}

static bool open_volume(struct store *store, uint32_t number, struct problem *problem)
{
    int error = store_open_volume(store, number);
    return error == 0 ||
           FAIL(problem, "cannot open " VOLUME_PREFIX "%u: %s", number, strerror(error));
}

static bool open_journals(struct store *store, struct problem *problem)
{
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct journal *journal = &store->journals[i];
        // A missing file is made, empty. Whether that is a loss is judged later, by its size.
        int error = store->rack->open(store->rack, journal_names[i], &journal->disk);
        if (error == 0)
            error = journal->disk->operations->size(journal->disk, &journal->capacity);
        if (error != 0)
            return FAIL(problem, "cannot open %s: %s", journal_names[i], strerror(error));
    }
    int error = store->rack->open(store->rack, MARK_NAME, &store->mark);
    return error == 0 || FAIL(problem, "cannot open " MARK_NAME ": %s", strerror(error));
}

// With this much room already there, files can still be destroyed when the host's disk is full. A
// journal has it before the first label is written, so one that is empty later has been harmed.
static bool reserve_journals(struct store *store, struct problem *problem)
{
    const struct disk_range least = {0, page_offset(2 * JOURNAL_HEADROOM_PAGES)};
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct journal *journal = &store->journals[i];
        if (journal->capacity >= least.length)
            continue;
        int error = journal->disk->operations->reserve(journal->disk, least);
        if (error == 0)
            error = journal->disk->operations->sync(journal->disk);
        if (error != 0)
            return FAIL(problem, "cannot make %s: %s. Make room on the disk, and start again",
                        journal_names[i], strerror(error));
        journal->capacity = least.length;
    }
    return true;
}

// No record is written until there is a label. What cannot be read counts as a trace.
static bool has_traces_of_use(const struct store *store)
{
    static const struct page_image zeros;
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        struct disk *disk = store->journals[i].disk;
        struct page_image first;
        if (disk->operations->read(disk, &first, sizeof first, 0) != 0 ||
            memcmp(&first, &zeros, sizeof first) != 0)
            return true;
    }
    return false;
}

// The label comes last, so a system that is half made is simply made again.
static bool make_new_system(struct store *store, struct problem *problem)
{
    // A volume with no label is new only if nothing shows that it was ever used. Otherwise
    // formatting it would destroy what might yet be saved.
    struct disk *disk = store->volumes[0].disk;
    uint64_t size = 0;
    if (disk->operations->size(disk, &size) != 0 || size > page_offset(GROUP_FIXED_PAGES))
        return FAIL(problem,
                    VOLUME_PREFIX "0 has no label that can be read: it is damaged, or is "
                                  "not an MTS volume. Restore a backup to an empty folder");
    if (has_traces_of_use(store))
        return FAIL(
            problem, VOLUME_PREFIX
            "0 is missing or cut short, though the journals show that a system was here. "
            "Its files and accounts are lost unless you put it back, or restore a backup to "
            "an empty folder. For a new, empty system, use an empty folder");
    if (!reserve_journals(store, problem))
        return false;
    int error = volume_format(store);
    return error == 0 ||
           FAIL(problem,
                "cannot make " VOLUME_PREFIX "0: %s. Make room on the disk, and start again",
                strerror(error));
}

static bool open_other_volume(struct store *store, uint32_t number, struct problem *problem)
{
    if (!open_volume(store, number, problem))
        return false;
    enum label_finding finding = label_read(store, number, problem);
    if (finding != LABEL_ABSENT)
        return finding == LABEL_FOUND;
    if (!meet_loss(store, problem,
                   VOLUME_PREFIX "%u is missing, or has no label: the files on it may be lost",
                   number))
        return false;
    // Only a repair gets here. It goes on with a blank volume in place of the lost one.
    int error = label_write(store, number, 0, 0);
    return error == 0 ||
           FAIL(problem, "cannot label " VOLUME_PREFIX "%u: %s", number, strerror(error));
}

static bool open_other_volumes(struct store *store, struct problem *problem)
{
    for (uint32_t number = 1; number < store->volume_count; number++) {
        if (!open_other_volume(store, number, problem))
            return false;
    }
    return true;
}

static bool journals_are_there(const struct store *store, struct problem *problem)
{
    for (size_t i = 0; i < COUNT_OF(store->journals); i++) {
        if (store->journals[i].capacity == 0 &&
            !meet_loss(store, problem, "%s is missing or empty: the latest changes may be lost",
                       journal_names[i]))
            return false;
    }
    return true;
}

// Tells a journal that a crash cut short, which is harmless, from one that has lost commits.
static bool judge_findings(const struct store *store, const struct journal_findings *findings,
                           struct problem *problem)
{
    if (findings->damaged_pages > 0)
        meet_loss(store, problem, "%u pages of the journal are damaged", findings->damaged_pages);
    // Every commit that is known to have been synced is whole, so any that follow are taken to be
    // unacknowledged. One torn record at the end is usual, and is not even logged.
    if (findings->durable_before <= findings->whole_before) {
        if (findings->seen_before > findings->whole_before + 1)
            log_event(
                "The journal breaks off before its last %ju commits, which are dropped. After "
                "a failure of the host they are ones that were never acknowledged; otherwise "
                "the journal is damaged, and they are lost.",
                (uintmax_t)(findings->seen_before - findings->whole_before));
        return true;
    }
    // Commits that were on disk are gone. If they belong to a later start than the label does, the
    // volume has been put back from an old copy.
    bool is_same_epoch =
        findings->durable_before >> EPOCH_SHIFT == findings->whole_before >> EPOCH_SHIFT;
    if (!is_same_epoch)
        return meet_loss(store, problem,
                         VOLUME_PREFIX "0 is older than the journals: the changes since it was "
                                       "copied are lost");
    return meet_loss(store, problem,
                     "the journal is damaged, cut short or out of date: the last %ju commits that "
                     "were acknowledged may be lost",
                     (uintmax_t)(findings->durable_before - findings->whole_before));
}

// A page past the end of its volume's file is lost, unless the journal has it.
static bool volume_is_whole(const struct store *store, uint32_t number, struct problem *problem)
{
    const struct volume *volume = &store->volumes[number];
    uint32_t lost = 0;
    for (uint32_t page = volume->pages; page / WORD_BITS < volume->busy.capacity; page++) {
        bool is_in_use = page % GROUP_PAGES >= GROUP_FIXED_PAGES && has_bit(&volume->busy, page);
        if (is_in_use && journal_locate(store, page_address(number, page)).disk == volume->disk)
            lost++;
    }
    return lost == 0 ||
           meet_loss(store, problem, VOLUME_PREFIX "%u is cut short: %u pages of files are lost",
                     number, lost);
}

static void load_pat(void *store)
{
    pat_load(store);
}

static bool volumes_are_whole(struct store *store, struct problem *problem)
{
    if (store->options.skips_pat)
        return true;
    bool is_whole = store_try(store, problem, "", load_pat, store);
    for (uint32_t number = 0; number < store->volume_count && is_whole; number++)
        is_whole = volume_is_whole(store, number, problem);
    return is_whole;
}

// A killed server's last records may be only in the host's memory. They are synced before the
// volume takes any page of theirs, in case the host itself should fail next.
static int replay(struct store *store, struct journal *journal)
{
    int error = journal->length > 0 ? journal->disk->operations->sync(journal->disk) : 0;
    if (error == 0)
        error = copy_to_volumes(store, journal);
    journal_clear(journal);
    return error;
}

// The new epoch is above every number of which there is any trace. Writing it in the label makes
// all the records in both journals obsolete at one stroke.
static int begin_epoch(struct store *store, const struct journal_findings *findings)
{
    uint64_t latest = findings->whole_before;
    latest = findings->seen_before > latest ? findings->seen_before : latest;
    latest = findings->durable_before > latest ? findings->durable_before : latest;
    uint64_t first = ((latest >> EPOCH_SHIFT) + 1) << EPOCH_SHIFT;
    store->next_sequence = store->written_before = store->durable_before = first;
    store->label_sequence = first;
    return advance_label(store, first);
}

static bool bring_up_to_date(struct store *store, const struct journal_findings *findings,
                             struct problem *problem)
{
    // The older journal goes first, so that a page which is in both ends with its later image.
    int error = replay(store, store->retired);
    if (error == 0)
        error = replay(store, store->active);
    if (error == 0)
        error = begin_epoch(store, findings);
    if (error != 0)
        return FAIL(problem, "cannot bring the volumes up to date from the journal: %s",
                    strerror(error));
    store->active = &store->journals[0];
    store->retired = &store->journals[1];
    // The system can do without a mark, so one that a full disk has no room for is not an error.
    mark_write(store, store->durable_before);
    return true;
}

// A folder of an earlier release has no mark. Nothing is lost with one, except the means to check.
static uint64_t marked_as_durable(const struct store *store)
{
    struct mark mark = {0};
    uint64_t size = 0;
    if (mark_read(store, &mark) && mark.volume_id == store->volume_id)
        return mark.durable_before;
    if (store->mark->operations->size(store->mark, &size) != 0 || size > 0)
        log_event(MARK_NAME " is damaged, or is another system's. It is being made again.");
    return 0;
}

// Finds out what the journals hold, and whether that is all that they should. It writes nothing.
static bool examine_disks(struct store *store, struct journal_findings *findings,
                          struct problem *problem)
{
    if (!journals_are_there(store, problem))
        return false;
    findings->durable_before = marked_as_durable(store);
    int error = journals_scan(store, findings);
    if (error != 0)
        return FAIL(problem, "cannot read the journal: %s", strerror(error));
    if (!judge_findings(store, findings, problem))
        return false;
    // The scan has indexed the journals, so the PAT is read as the last whole commit left it.
    return volumes_are_whole(store, problem);
}

bool store_recover(struct store *store, struct problem *problem)
{
    // The first volume's label gives the count of volumes, and the commit at which replay begins.
    if (!open_volume(store, 0, problem))
        return false;
    enum label_finding label = label_read(store, 0, problem);
    if (label == LABEL_REFUSED)
        return false;

    // A snapshot has no journals: its volumes already show every commit.
    if (store->rack->is_frozen)
        return label == LABEL_FOUND ? open_other_volumes(store, problem)
                                    : FAIL(problem, "the volume's label is damaged");

    if (!open_journals(store, problem))
        return false;
    if (label == LABEL_ABSENT && !make_new_system(store, problem))
        return false;
    if (!open_other_volumes(store, problem))
        return false;
    struct journal_findings findings = {0};
    if (!examine_disks(store, &findings, problem))
        return false;

    // Nothing that was acknowledged is missing, or else this is a repair. Now the volumes may
    // change.
    if (!reserve_journals(store, problem) || !bring_up_to_date(store, &findings, problem))
        return false;
    if (!store->options.skips_pat)
        room_prepare(store);
    return true;
}
