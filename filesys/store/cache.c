// The page cache. A page's checksum is tested as it comes in, and set as it goes out.
#include "base/bytes.h"
#include "base/memory.h"

// Addresses that are in use together are mostly consecutive, which is as good as a hash gets.
#define HASH_FUNCTION(key, length, hash) ((hash) = *(const uint32_t *)(key))

#include "filesys/store/store.h"

void cache_init(struct cache *cache, uint32_t capacity)
{
    cache->capacity = capacity;
    for (enum buffer_state state = 0; state < BUFFER_STATES; state++)
        TAILQ_INIT(&cache->lists[state]);
}

static struct page_buffer *find(const struct cache *cache, uint32_t address)
{
    struct page_buffer *buffer = NULL;
    HASH_FIND(hh, cache->table, &address, sizeof address, buffer);
    return buffer;
}

static void link_buffer(struct cache *cache, struct page_buffer *buffer, enum buffer_state state)
{
    buffer->state = state;
    TAILQ_INSERT_TAIL(&cache->lists[state], buffer, link);
    cache->counts[state]++;
}

static void unlink_buffer(struct cache *cache, struct page_buffer *buffer)
{
    TAILQ_REMOVE(&cache->lists[buffer->state], buffer, link);
    cache->counts[buffer->state]--;
}

static void remove_buffer(struct cache *cache, struct page_buffer *buffer)
{
    unlink_buffer(cache, buffer);
    HASH_DELETE(hh, cache->table, buffer); // NOLINT(*NullDereference): it is in the table
}

void page_set_state(struct store *store, struct page_buffer *buffer, enum buffer_state state)
{
    unlink_buffer(&store->cache, buffer);
    link_buffer(&store->cache, buffer, state);
}

void page_forget(struct store *store, uint32_t address)
{
    struct page_buffer *buffer = find(&store->cache, address);
    if (buffer != NULL)
        remove_buffer(&store->cache, buffer);
    free(buffer);
}

void cache_forget_all(struct cache *cache, enum buffer_state state)
{
    struct page_buffer *next = TAILQ_FIRST(&cache->lists[state]);
    while (next != NULL) {
        struct page_buffer *buffer = next;
        next = TAILQ_NEXT(buffer, link);
        remove_buffer(cache, buffer);
        free(buffer);
    }
}

void page_write_home(struct store *store, struct page_buffer *buffer)
{
    store_require_writable(store);
    page_seal(&buffer->image, buffer->address);
    struct disk *disk = volume_of(store, buffer->address, KIND_MAP)->disk;
    int error = disk->operations->write(disk, &buffer->image, sizeof buffer->image,
                                        page_offset(buffer->address));
    if (error != 0)
        store_fail_io(store, error);
    page_set_state(store, buffer, BUFFER_CLEAN);
}

// A clean buffer for this address, with any contents.
static struct page_buffer *add_buffer(struct cache *cache, uint32_t address)
{
    struct page_buffer *buffer = NULL;
    struct page_buffer *oldest = TAILQ_FIRST(&cache->lists[BUFFER_CLEAN]);
    while (cache->counts[BUFFER_CLEAN] > STEADY_PAGES &&
           cache->counts[BUFFER_CLEAN] + cache->counts[BUFFER_DIRTY] >= cache->capacity) {
        free(buffer);
        buffer = oldest;
        oldest = TAILQ_NEXT(buffer, link);
        remove_buffer(cache, buffer);
    }
    if (buffer == NULL)
        buffer = allocate(sizeof *buffer);
    buffer->address = address;
    HASH_ADD(hh, cache->table, address, sizeof address, buffer);
    link_buffer(cache, buffer, BUFFER_CLEAN);
    return buffer;
}

static struct page_buffer *load(struct store *store, struct page_id page)
{
    volume_of(store, page.address, page.kind);
    struct page_buffer *buffer = add_buffer(&store->cache, page.address);
    uint64_t offset = 0;
    struct disk *disk = journal_locate(store, page.address, &offset);
    int error = disk->operations->read(disk, &buffer->image, sizeof buffer->image, offset);
    if (error == 0 && page_is_intact(&buffer->image, page.address))
        return buffer;
    page_forget(store, page.address);
    if (error != 0)
        store_fail_io(store, error);
    store_fail_at_page(store, page);
}

void page_read_unchecked(struct store *store, uint32_t address, struct page_image *image)
{
    volume_of(store, address, KIND_MAP);
    uint64_t offset = 0;
    struct disk *disk = journal_locate(store, address, &offset);
    int error = disk->operations->read(disk, image, sizeof *image, offset);
    if (error != 0)
        store_fail_io(store, error);
}

static struct page_buffer *fetch(struct store *store, struct page_id page)
{
    struct page_buffer *buffer = find(&store->cache, page.address);
    if (buffer == NULL)
        buffer = load(store, page);
    if ((buffer->image.kind != page.kind && page.kind != KIND_ANY) ||
        load32(buffer->image.owner) != page.owner)
        store_fail_damaged(store, page.kind);
    return buffer;
}

const uint8_t *page_read(struct store *store, struct page_id page)
{
    struct page_buffer *buffer = fetch(store, page);
    page_set_state(store, buffer, buffer->state);
    return buffer->image.payload;
}

// Up to three quarters of the cache may be dirty. The rest of a large change is written as it is
// made.
static void limit_dirty_pages(struct store *store)
{
    const struct cache *cache = &store->cache;
    if (cache->counts[BUFFER_DIRTY] <= cache->capacity - cache->capacity / 4)
        return;
    // It is the least recently used of all, and so the first to give up its buffer.
    struct page_buffer *oldest = TAILQ_FIRST(&cache->lists[BUFFER_DIRTY]);
    page_write_home(store, oldest);
    page_forget(store, oldest->address);
}

uint8_t *page_change(struct store *store, struct page_id page, enum buffer_state state)
{
    if (state == BUFFER_DIRTY)
        limit_dirty_pages(store);
    struct page_buffer *buffer = fetch(store, page);
    page_set_state(store, buffer, state);
    return buffer->image.payload;
}

uint8_t *page_create(struct store *store, struct page_id page, enum buffer_state state)
{
    if (state == BUFFER_DIRTY)
        limit_dirty_pages(store);
    struct page_buffer *buffer = find(&store->cache, page.address);
    if (buffer == NULL)
        buffer = add_buffer(&store->cache, page.address);
    page_set_state(store, buffer, state);
    buffer->image = (struct page_image){.kind = (uint8_t)page.kind};
    store32(buffer->image.owner, page.owner);
    return buffer->image.payload;
}

struct page_buffer *page_if_dirty(struct store *store, uint32_t address)
{
    struct page_buffer *buffer = find(&store->cache, address);
    return buffer != NULL && buffer->state == BUFFER_DIRTY ? buffer : NULL;
}
