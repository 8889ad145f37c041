// The mark: a small file that says how far the journal is known to be on disk.
//
// A journal cannot tell a damaged or cut end from one that a crash left unfinished. So after each
// sync, and before anyone is told of it, the mark is moved on. It is not synced itself, which would
// double the cost of a commit. When the server is killed the host still has it; when the host
// fails it may lag behind the journal, but it is never ahead.
#include <xxhash.h>

#include "base/bytes.h"
#include "filesys/store/store.h"

// It fills one sector, which is the least that a disk writes.
struct mark_image {
    uint8_t checksum[8]; // of the rest
    uint8_t volume_id[8];
    uint8_t durable_before[8];
    uint8_t unused[488];
};

static uint64_t checksum(const struct mark_image *image)
{
    size_t skipped = sizeof image->checksum;
    return XXH3_64bits_withSeed((const uint8_t *)image + skipped, sizeof *image - skipped, 0);
}

bool mark_read(const struct store *store, struct mark *mark)
{
    struct mark_image image;
    if (store->mark->operations->read(store->mark, &image, sizeof image, 0) != 0 ||
        load64(image.checksum) != checksum(&image))
        return false;
    *mark = (struct mark){load64(image.volume_id), load64(image.durable_before)};
    return true;
}

int mark_write(const struct store *store, uint64_t durable_before)
{
    struct mark_image image = {0};
    store64(image.volume_id, store->volume_id);
    store64(image.durable_before, durable_before);
    store64(image.checksum, checksum(&image));
    return store->mark->operations->write(store->mark, &image, sizeof image, 0);
}
