// The volume label: the format version, and how much of the journal the volumes already hold.
//
// The label is where recovery starts, so it cannot itself be protected by the journal. It has two
// copies instead. Each is synced before the other is touched, so a crash can tear at most one.
// Either the old label or the new is good enough, because the journal is kept until both are
// written.
#include <errno.h>
#include <sys/random.h>

#include "base/bytes.h"
#include "base/log.h"
#include "filesys/store/store.h"

static const uint8_t signature[16] = "MTS page volume";

// The first two fields stay where they are in every version.
struct label_image {
    uint8_t signature[16];
    uint8_t version[4];
    uint8_t volume_number[4];
    uint8_t volume_id[8];
    uint8_t sequence[8];     // of the first commit that is only in the journal
    uint8_t volume_count[4]; // this and the sequence are used only on the first volume
};

int label_write(struct store *store, uint32_t volume, uint32_t volume_count, uint64_t sequence)
{
    struct disk *disk = store->volumes[volume].disk;
    struct page_image image = {.kind = KIND_LABEL};
    struct label_image *label = (struct label_image *)image.payload;
    memcpy(label->signature, signature, sizeof signature);
    store32(label->version, FORMAT_VERSION);
    store64(label->volume_id, store->volume_id);
    store64(label->sequence, sequence);
    store32(label->volume_number, volume);
    store32(label->volume_count, volume_count);
    int error = 0;
    for (uint32_t copy = 0; copy < LABEL_COPIES && error == 0; copy++) {
        // The sync between the two writes is what keeps one copy whole.
        error = page_write(disk, &image, copy);
        if (error == 0)
            error = volume_sync(store, volume);
    }
    return error;
}

// Makes the first volume of a new system, all but its label. Recovery writes that last.
int volume_format(struct store *store)
{
    struct disk *disk = store->volumes[0].disk;
    if (getrandom(&store->volume_id, sizeof store->volume_id, 0) < 0)
        return errno;
    struct page_image master = {.kind = KIND_MASTER};
    int error =
        disk->operations->reserve(disk, (struct disk_range){0, page_offset(GROUP_FIXED_PAGES)});
    return error != 0 ? error : page_write(disk, &master, MASTER_PAGE);
}

static bool is_label(const struct page_image *image)
{
    return memcmp(image->payload, signature, sizeof signature) == 0;
}

static const struct label_image *label_in(const struct page_image *image)
{
    return (const struct label_image *)image->payload;
}

// The first copy is written first, so it is the later if they differ.
static const struct label_image *choose_label(const struct page_image copies[LABEL_COPIES])
{
    for (uint32_t copy = 0; copy < LABEL_COPIES; copy++) {
        if (is_label(&copies[copy]) && page_is_intact(&copies[copy], copy))
            return label_in(&copies[copy]);
    }
    // A later format may have another kind of checksum.
    bool is_newer = is_label(&copies[0]) && load32(label_in(&copies[0])->version) > FORMAT_VERSION;
    return is_newer ? label_in(&copies[0]) : NULL;
}

static bool accept_first_label(struct store *store, const struct label_image *label,
                               struct problem *problem)
{
    if (load32(label->version) > FORMAT_VERSION)
        return FAIL(problem,
                    "the volume has format version %u, and this release reads up to version %d: "
                    "use a newer mts",
                    load32(label->version), FORMAT_VERSION);
    if (load32(label->volume_count) == 0)
        return FAIL(problem, "the volume's label is not that of a first volume");
    store->volume_id = load64(label->volume_id);
    store->label_sequence = load64(label->sequence);
    store->volume_count = min32(load32(label->volume_count), MOST_VOLUMES);
    return true;
}

static bool accept_other_label(const struct store *store, uint32_t volume,
                               const struct label_image *label, struct problem *problem)
{
    return (load64(label->volume_id) == store->volume_id &&
            load32(label->volume_number) == volume) ||
           FAIL(problem,
                VOLUME_PREFIX "%u is another volume, or another system's. Put the right one back; "
                              "or take it away and go on by 'mts check --repair'",
                volume);
}

// Only the bad copy is written, so that a crash now cannot tear the good one.
static void mend_copies(struct store *store, uint32_t volume,
                        struct page_image copies[LABEL_COPIES])
{
    for (uint32_t copy = 0; copy < LABEL_COPIES; copy++) {
        if (page_is_intact(&copies[copy], copy))
            continue;
        log_event("One copy of the label of " VOLUME_PREFIX "%u was damaged. The other has taken "
                  "its place, and nothing is lost.",
                  volume);
        copies[copy] = copies[LABEL_COPIES - 1 - copy];
        if (page_write(store->volumes[volume].disk, &copies[copy], copy) == 0)
            volume_sync(store, volume);
    }
}

enum label_finding label_read(struct store *store, uint32_t volume, struct problem *problem)
{
    struct disk *disk = store->volumes[volume].disk;
    struct page_image copies[LABEL_COPIES];
    int error = disk->operations->read(disk, copies, sizeof copies, 0);
    if (error != 0) {
        problem_describe(problem, "cannot read the label of " VOLUME_PREFIX "%u: %s", volume,
                         strerror(error));
        return LABEL_REFUSED;
    }
    const struct label_image *label = choose_label(copies);
    if (label == NULL)
        return LABEL_ABSENT;
    // The first volume says which system this is. Each later one must agree with it.
    if (volume == 0 ? !accept_first_label(store, label, problem)
                    : !accept_other_label(store, volume, label, problem))
        return LABEL_REFUSED;
    if (!store->rack->is_frozen)
        mend_copies(store, volume, copies);
    return LABEL_FOUND;
}
