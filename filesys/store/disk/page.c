// Page checksums.
#include "filesys/store/disk/page.h"

#include <xxhash.h>

#include "base/bytes.h"

static uint64_t checksum(const struct page_image *image, uint32_t address)
{
    size_t skipped = sizeof image->checksum;
    return XXH3_64bits_withSeed((const uint8_t *)image + skipped, sizeof *image - skipped, address);
}

void page_seal(struct page_image *image, uint32_t address)
{
    store64(image->checksum, checksum(image, address));
}

bool page_is_intact(const struct page_image *image, uint32_t address)
{
    return load64(image->checksum) == checksum(image, address);
}

int page_write(struct disk *volume, struct page_image *image, uint32_t address)
{
    page_seal(image, address);
    return volume->operations->write(volume, image, sizeof *image, page_offset(address));
}

const char *page_kind_name(enum page_kind kind)
{
    static const char *const names[KIND_COUNT] = {
        [KIND_ANY] = "data",
        [KIND_FREE] = "free",
        [KIND_LABEL] = "label",
        [KIND_MASTER] = "master",
        [KIND_PAT] = "PAT",
        [KIND_CATALOG] = "catalog",
        [KIND_DSCB] = "DSCB",
        [KIND_MAP] = "map",
        [KIND_LINE_DIRECTORY] = "line directory",
        [KIND_HOLE_DIRECTORY] = "hole directory",
        [KIND_DATA] = "data",
        [KIND_KEY_DIRECTORY] = "key directory",
    };
    return names[kind];
}
