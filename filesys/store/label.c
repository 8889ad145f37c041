// The volume label: the format version, and how much of the journal the volume already holds.
// There are two copies, written one after the other, so that one is always whole.
#include <errno.h>
#include <sys/random.h>

#include "base/bytes.h"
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

static int write_page(struct disk *disk, struct page_image *image, uint32_t address)
{
    page_seal(image, address);
    return disk->operations->write(disk, image, sizeof *image, page_offset(address));
}

int label_write(const struct store *store, uint32_t volume, uint32_t volume_count,
                uint64_t sequence)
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
        error = write_page(disk, &image, copy);
        if (error == 0)
            error = disk->operations->sync(disk);
    }
    return error;
}

// The label comes later, from recovery, so a volume that is half formatted is formatted again.
static int format_volume(struct store *store)
{
    if (getrandom(&store->volume_id, sizeof store->volume_id, 0) < 0)
        return errno;
    struct page_image master = {.kind = KIND_MASTER};
    return write_page(store->volumes[0].disk, &master, MASTER_PAGE);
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

bool label_read(struct store *store, uint64_t *sequence, struct problem *problem)
{
    struct disk *volume = store->volumes[0].disk;
    struct page_image copies[LABEL_COPIES];
    uint64_t size = 0;
    int error = volume->operations->size(volume, &size);
    if (error == 0)
        error = volume->operations->read(volume, copies, sizeof copies, 0);
    if (error != 0)
        return FAIL(problem, "cannot read the volume label: %s", strerror(error));
    const struct label_image *label = choose_label(copies);
    if (label == NULL && size > page_offset(GROUP_FIXED_PAGES))
        return FAIL(
            problem,
            "the volume has no label that can be read: it is damaged, or is not an MTS volume");
    if (label == NULL) {
        error = format_volume(store);
        return error == 0 || FAIL(problem, "cannot format the volume: %s", strerror(error));
    }
    if (load32(label->version) > FORMAT_VERSION)
        return FAIL(problem,
                    "the volume has format version %u, and this release reads up to version %d: "
                    "use a newer mts",
                    load32(label->version), FORMAT_VERSION);
    store->volume_id = load64(label->volume_id);
    *sequence = load64(label->sequence);
    store->volume_count = min32(load32(label->volume_count), MOST_VOLUMES);
    return store->volume_count > 0 ||
           FAIL(problem, "the volume's label is not that of a first volume");
}

bool label_check(const struct store *store, uint32_t volume, struct problem *problem)
{
    struct disk *disk = store->volumes[volume].disk;
    struct page_image copies[LABEL_COPIES];
    const struct label_image *label =
        disk->operations->read(disk, copies, sizeof copies, 0) == 0 ? choose_label(copies) : NULL;
    return (label != NULL && load64(label->volume_id) == store->volume_id &&
            load32(label->volume_number) == volume) ||
           FAIL(problem, VOLUME_PREFIX "%u is missing, damaged, or another system's", volume);
}
