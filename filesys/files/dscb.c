// The data set control block (DSCB): one page that says all there is to say about a file, so that
// the catalog and the PAT can be rebuilt from the DSCBs alone.
//
// It holds the file's name, attributes and permits, the roots of its directories, and the start of
// its map. A large file's map goes on in map pages, which the DSCB lists. Unlike the file's other
// pages, these keep their addresses and are changed through the journal.
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/files/internal.h"

// A program key is stored in two parts. Format versions 1 and 2 had only the first, and zeros where
// the second is now, so their DSCBs are read as they are.
enum {
    KEY_HEAD_BYTES = 13,
    KEY_TAIL_BYTES = PROGRAM_KEY_SIZE - 1 - KEY_HEAD_BYTES,
};

struct permit_image {
    uint8_t kind;
    uint8_t rights;
    uint8_t name[ID_LENGTH];
    uint8_t key[KEY_HEAD_BYTES];
    uint8_t unused;
};

struct dscb_image {
    uint8_t owner[ID_LENGTH];
    uint8_t name[LONGEST_FILE_NAME];
    uint8_t generation[4];
    uint8_t type;
    uint8_t permit_count;
    uint8_t key[KEY_HEAD_BYTES];
    uint8_t most_pages[4];
    uint8_t lines[4];
    uint8_t bytes[8];
    uint8_t changes[8];
    uint8_t uses[8];
    uint8_t created[8];
    uint8_t last_changed[8];
    uint8_t last_used[8];
    uint8_t line_root[4];
    uint8_t hole_root[4];
    uint8_t fill_page[4];
    uint8_t map_length[4];
    uint8_t key_root[4];
    uint8_t key_offset[2];
    uint8_t key_length;
    uint8_t allows_duplicates;
    uint8_t offered_to[ID_LENGTH];
    uint8_t key_tail[KEY_TAIL_BYTES];
    uint8_t permit_key_tails[MOST_PERMITS][KEY_TAIL_BYTES];
    uint8_t unused[9]; // zero, until a later version has a use for it
    struct permit_image permits[MOST_PERMITS];
    uint8_t map_pages[MOST_MAP_PAGES][4];
    uint8_t direct[DIRECT_PAGES][4];
};

_Static_assert(sizeof(struct dscb_image) == PAYLOAD_BYTES, "a DSCB fills its page");

static struct page_id dscb_page(uint32_t dscb)
{
    return (struct page_id){dscb, KIND_DSCB, dscb};
}

// The first relative page that a map page describes.
static uint32_t first_mapped_by(uint32_t index)
{
    return DIRECT_PAGES + index * MAP_PAGE_ENTRIES;
}

static void load_key(char key[PROGRAM_KEY_SIZE], const uint8_t *head, const uint8_t *tail)
{
    uint8_t whole[KEY_HEAD_BYTES + KEY_TAIL_BYTES];
    memcpy(whole, head, KEY_HEAD_BYTES);
    memcpy(whole + KEY_HEAD_BYTES, tail, KEY_TAIL_BYTES);
    load_text(key, whole, sizeof whole);
}

static void store_key(uint8_t *head, uint8_t *tail, const char key[PROGRAM_KEY_SIZE])
{
    uint8_t whole[KEY_HEAD_BYTES + KEY_TAIL_BYTES] = {0};
    store_text(whole, sizeof whole, key);
    memcpy(head, whole, KEY_HEAD_BYTES);
    memcpy(tail, whole + KEY_HEAD_BYTES, KEY_TAIL_BYTES);
}

static bool read_permits(const struct dscb_image *image, struct permit_list *list)
{
    list->count = min32(image->permit_count, MOST_PERMITS);
    for (uint32_t i = 0; i < list->count; i++) {
        const struct permit_image *from = &image->permits[i];
        struct permit *permit = &list->permits[i];
        if (from->kind >= ACCESSOR_KINDS)
            return false;
        permit->kind = from->kind;
        permit->rights = from->rights;
        load_text(permit->name, from->name, sizeof from->name);
        load_key(permit->key, from->key, image->permit_key_tails[i]);
    }
    return image->permit_count <= MOST_PERMITS;
}

static bool read_info(const struct dscb_image *image, struct file_info *info)
{
    load_text(info->name.owner, image->owner, sizeof image->owner);
    load_text(info->name.name, image->name, sizeof image->name);
    load_key(info->key, image->key, image->key_tail);
    info->type = image->type;
    info->generation = load32(image->generation);
    info->most_pages = min32(load32(image->most_pages), MOST_FILE_PAGES);
    info->lines = load32(image->lines);
    info->bytes = load64(image->bytes);
    info->changes = load64(image->changes);
    info->uses = load64(image->uses);
    info->created = (int64_t)load64(image->created);
    info->last_changed = (int64_t)load64(image->last_changed);
    info->last_used = (int64_t)load64(image->last_used);
    info->keys = (struct key_shape){load16(image->key_offset), image->key_length,
                                    image->allows_duplicates != 0};
    load_text(info->offered_to, image->offered_to, sizeof image->offered_to);
    // A DSCB may come from a backup, so whatever will be used as an index or a length is checked.
    return image->type < FILE_TYPES && image->key_length <= LONGEST_KEY &&
           read_permits(image, &info->permits);
}

static void read_map_entries(struct version *version, const uint8_t *entries, uint32_t first,
                             uint32_t count)
{
    for (uint32_t i = 0; i < count && first + i < version->map_length; i++) {
        version->map[first + i] = load32(entries + i * sizeof(uint32_t));
        version->info.pages += version->map[first + i] != 0;
    }
}

void dscb_read_info(struct store *store, uint32_t dscb, struct file_info *info)
{
    if (!read_info((const void *)page_read(store, dscb_page(dscb)), info))
        store_fail_damaged(store, KIND_DSCB);
}

// Reads all but the map pages. Returns false if the DSCB makes no sense.
static bool read_dscb_page(const struct dscb_image *image, uint32_t dscb, struct version *version)
{
    version->map_length = load32(image->map_length);
    if (!read_info(image, &version->info) || version->map_length > first_mapped_by(MOST_MAP_PAGES))
        return false;
    version->exists = true;
    version->dscb = dscb;
    version->volume = volume_number(dscb);
    version->line_root = load32(image->line_root);
    version->hole_root = load32(image->hole_root);
    version->key_root = load32(image->key_root);
    version->fill_page = load32(image->fill_page);
    for (uint32_t index = 0; index < MOST_MAP_PAGES; index++)
        version->map_pages[index] = load32(image->map_pages[index]);

    version->map = grow_array(version->map, &version->map_capacity, version->map_length + 1,
                              sizeof *version->map);
    memset(version->map, 0, version->map_length * sizeof *version->map);
    // The count of pages is not stored. It is made as the map is read.
    version->info.pages = 0;
    read_map_entries(version, (const uint8_t *)image->direct, 0, DIRECT_PAGES);
    return true;
}

static bool is_sound(const struct page_image *image, struct page_id page)
{
    return image->kind == page.kind && load32(image->owner) == page.owner &&
           page_is_intact(image, page.address);
}

bool is_sound_dscb(const struct page_image *image, uint32_t address)
{
    return is_sound(image, dscb_page(address));
}

bool dscb_read_remains(struct store *store, uint32_t dscb, struct version *version)
{
    struct page_image image;
    page_read_unchecked(store, dscb, &image);
    if (!is_sound(&image, dscb_page(dscb)) ||
        !read_dscb_page((const void *)image.payload, dscb, version))
        return false;
    for (uint32_t index = 0; first_mapped_by(index) < version->map_length; index++) {
        struct page_id page = {version->map_pages[index], KIND_MAP, dscb};
        page_read_unchecked(store, page.address, &image);
        if (is_sound(&image, page))
            read_map_entries(version, image.payload, first_mapped_by(index), MAP_PAGE_ENTRIES);
    }
    return true;
}

void dscb_read(struct store *store, uint32_t dscb, struct version *version)
{
    if (!read_dscb_page((const void *)page_read(store, dscb_page(dscb)), dscb, version))
        store_fail_damaged(store, KIND_DSCB);
    for (uint32_t index = 0; first_mapped_by(index) < version->map_length; index++) {
        struct page_id page = {version->map_pages[index], KIND_MAP, dscb};
        read_map_entries(version, page_read(store, page), first_mapped_by(index), MAP_PAGE_ENTRIES);
    }
}

static void write_info(struct dscb_image *image, const struct file_info *info)
{
    store_text(image->owner, sizeof image->owner, info->name.owner);
    store_text(image->name, sizeof image->name, info->name.name);
    store_key(image->key, image->key_tail, info->key);
    image->type = (uint8_t)info->type;
    store32(image->generation, info->generation);
    store32(image->most_pages, info->most_pages);
    store32(image->lines, info->lines);
    store64(image->bytes, info->bytes);
    store64(image->changes, info->changes);
    store64(image->uses, info->uses);
    store64(image->created, (uint64_t)info->created);
    store64(image->last_changed, (uint64_t)info->last_changed);
    store64(image->last_used, (uint64_t)info->last_used);
    store16(image->key_offset, info->keys.offset);
    image->key_length = info->keys.length;
    image->allows_duplicates = info->keys.allows_duplicates;
    store_text(image->offered_to, sizeof image->offered_to, info->offered_to);
    image->permit_count = (uint8_t)info->permits.count;
    for (uint32_t i = 0; i < info->permits.count; i++) {
        const struct permit *permit = &info->permits.permits[i];
        struct permit_image *to = &image->permits[i];
        to->kind = (uint8_t)permit->kind;
        to->rights = permit->rights;
        store_text(to->name, sizeof to->name, permit->name);
        store_key(to->key, image->permit_key_tails[i], permit->key);
    }
}

void dscb_stage_info(struct store *store, uint32_t dscb, const struct file_info *info)
{
    struct dscb_image *image = (void *)page_change(store, dscb_page(dscb), BUFFER_STAGED);
    memset(image->permits, 0, sizeof image->permits);
    memset(image->permit_key_tails, 0, sizeof image->permit_key_tails);
    write_info(image, info);
}

static void write_map_entries(const struct version *version, uint8_t *entries, uint32_t first,
                              uint32_t count)
{
    for (uint32_t i = 0; i < count && first + i < version->map_length; i++)
        store32(entries + i * sizeof(uint32_t), version->map[first + i]);
}

void dscb_stage(struct store *store, const struct version *version)
{
    uint32_t dscb = version->dscb;
    struct dscb_image *image = (void *)page_create(store, dscb_page(dscb), BUFFER_STAGED);
    write_info(image, &version->info);
    store32(image->line_root, version->line_root);
    store32(image->hole_root, version->hole_root);
    store32(image->key_root, version->key_root);
    store32(image->fill_page, version->fill_page);
    store32(image->map_length, version->map_length);
    for (uint32_t index = 0; index < MOST_MAP_PAGES; index++)
        store32(image->map_pages[index], version->map_pages[index]);
    write_map_entries(version, (uint8_t *)image->direct, 0, DIRECT_PAGES);
}

static bool map_page_differs(const struct version *old, const struct version *new, uint32_t first)
{
    for (uint32_t page = first; page < first + MAP_PAGE_ENTRIES; page++) {
        if (mapped(old, page) != mapped(new, page))
            return true;
    }
    return false;
}

// Adds, rewrites and frees map pages to suit the new version.
void map_stage(struct store *store, const struct version *old, struct version *new)
{
    uint32_t dscb = new->dscb;
    for (uint32_t index = 0; index < MOST_MAP_PAGES; index++) {
        uint32_t first = first_mapped_by(index);
        uint32_t *address = &new->map_pages[index];
        // A map page goes if the map no longer reaches it, or if it names a DSCB that the file has
        // left.
        if (*address != 0 && (first >= new->map_length || dscb != old->dscb)) {
            pat_free_page(store, *address);
            *address = 0;
        }
        // Only the map pages that differ are staged, so a small change to a large file is a small
        // record.
        if (first < new->map_length && (*address == 0 || map_page_differs(old, new, first))) {
            if (*address == 0)
                *address = pat_take_staged(store, volume_number(dscb));
            uint8_t *entries =
                page_create(store, (struct page_id){*address, KIND_MAP, dscb}, BUFFER_STAGED);
            write_map_entries(new, entries, first, MAP_PAGE_ENTRIES);
        }
    }
}

// As much of a DSCB as has anything but zeros and page numbers.
static size_t info_bytes(uint32_t permits)
{
    return offsetof(struct dscb_image, permits) + permits * sizeof(struct permit_image);
}

void dscb_append_info(struct buffer *bytes, const struct file_info *info)
{
    struct dscb_image image = {0};
    write_info(&image, info);
    buffer_append(bytes, &image, info_bytes(info->permits.count));
}

bool dscb_parse_info(const uint8_t *bytes, size_t length, struct file_info *info)
{
    struct dscb_image image = {0};
    memcpy(&image, bytes, min_size(length, sizeof image));
    return read_info(&image, info) && length == info_bytes(info->permits.count);
}
