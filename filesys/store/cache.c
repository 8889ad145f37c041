// The page cache. A page's checksum is tested as it comes in, and set as it goes out.
//
// Every buffer is in a hash table by address, and in one queue by its state: the clean queue, the
// staged queue, or the dirty queue of one worker. Only clean pages are evicted, oldest first, so
// making room never needs a write.
//
// A miss is read with the lock let go. Two things can go wrong meanwhile. The page itself may
// change or move, which marks the read as stale; or the tables that led the reader to the page may
// change, which is why `load` restarts the operation if anyone else has had the lock.
#include "base/bytes.h"
#include "base/memory.h"

// Addresses that are in use together are mostly consecutive, which is as good as a hash gets.
#define HASH_FUNCTION(key, length, hash) ((hash) = *(const uint32_t *)(key))

#include "filesys/store/store.h"

void cache_init(struct cache *cache, uint32_t capacity)
{
    cache->capacity = capacity;
    TAILQ_INIT(&cache->clean.buffers);
    TAILQ_INIT(&cache->staged.buffers);
}

void worker_init(struct worker *worker)
{
    TAILQ_INIT(&worker->dirty.buffers);
}

static struct page_buffer *find(const struct cache *cache, uint32_t address)
{
    struct page_buffer *buffer = NULL;
    HASH_FIND(hh, cache->table, &address, sizeof address, buffer);
    return buffer;
}

static void enqueue(struct cache *cache, struct page_buffer *buffer, struct page_queue *queue)
{
    TAILQ_INSERT_TAIL(&queue->buffers, buffer, link);
    queue->count++;
    buffer->queue = queue;
    cache->dirty_count += buffer->state == BUFFER_DIRTY;
}

static void dequeue(struct cache *cache, struct page_buffer *buffer)
{
    TAILQ_REMOVE(&buffer->queue->buffers, buffer, link);
    buffer->queue->count--;
    buffer->queue = NULL;
    cache->dirty_count -= buffer->state == BUFFER_DIRTY;
}

static void mark_used(struct page_buffer *buffer)
{
    if (TAILQ_NEXT(buffer, link) == NULL)
        return;
    TAILQ_REMOVE(&buffer->queue->buffers, buffer, link);
    TAILQ_INSERT_TAIL(&buffer->queue->buffers, buffer, link);
}

void page_set_state(struct store *store, struct page_buffer *buffer, enum buffer_state state)
{
    struct cache *cache = &store->cache;
    dequeue(cache, buffer);
    buffer->state = state;
    if (state == BUFFER_DIRTY)
        enqueue(cache, buffer, &store->caller.worker->dirty);
    else
        enqueue(cache, buffer, state == BUFFER_STAGED ? &cache->staged : &cache->clean);
}

static void remove_buffer(struct cache *cache, struct page_buffer *buffer)
{
    dequeue(cache, buffer);
    HASH_DELETE(hh, cache->table, buffer); // NOLINT(*NullDereference): it is in the table
}

static void forget_buffer(struct cache *cache, struct page_buffer *buffer)
{
    remove_buffer(cache, buffer);
    if (buffer->pins == 0)
        free(buffer);
}

// Nobody can change or free a page without bringing it into the cache or forgetting it. So those
// two events are what makes a read that is under way worthless.
static void distrust_reads_of(struct cache *cache, uint32_t address)
{
    struct pending_read *read;
    LIST_FOREACH (read, &cache->reads, all)
        read->is_stale |= read->address == address;
}

void cache_distrust_reads(struct cache *cache, const struct disk *disk)
{
    struct pending_read *read;
    LIST_FOREACH (read, &cache->reads, all)
        read->is_stale |= read->disk == disk;
}

void page_forget(struct store *store, uint32_t address)
{
    distrust_reads_of(&store->cache, address);
    struct page_buffer *buffer = find(&store->cache, address);
    if (buffer != NULL)
        forget_buffer(&store->cache, buffer);
}

void cache_forget_all(struct cache *cache, struct page_queue *queue)
{
    struct page_buffer *next = TAILQ_FIRST(&queue->buffers);
    while (next != NULL) {
        struct page_buffer *buffer = next;
        next = TAILQ_NEXT(buffer, link);
        forget_buffer(cache, buffer);
    }
}

static void pin(struct worker *worker, struct page_buffer *buffer)
{
    worker->pinned = grow_array(worker->pinned, &worker->pinned_capacity, worker->pinned_count + 1,
                                sizeof(struct page_buffer *));
    worker->pinned[worker->pinned_count++] = buffer;
    buffer->pins++;
}

void worker_end_operation(struct worker *worker)
{
    while (worker->pinned_count > 0) {
        struct page_buffer *buffer = worker->pinned[--worker->pinned_count];
        if (--buffer->pins == 0 && buffer->queue == NULL)
            free(buffer);
    }
    worker->half_written = false;
    worker->has_sought_room = false;
}

// Every commit needs the master page and the PAT, at a point where it cannot step out to read them.
static bool must_stay(const struct page_buffer *buffer)
{
    return buffer->pins > 0 || buffer->image.kind == KIND_MASTER || buffer->image.kind == KIND_PAT;
}

// Evicts the oldest clean pages while the cache is full. Returns the buffer of the last, or NULL.
static struct page_buffer *evict(struct cache *cache)
{
    struct page_buffer *spare = NULL;
    struct page_buffer *next = TAILQ_FIRST(&cache->clean.buffers);
    // However many pages are dirty, a quarter of the cache is left to those who read.
    uint32_t least = cache->capacity / 4 > STEADY_PAGES ? cache->capacity / 4 : STEADY_PAGES;
    for (uint32_t unseen = cache->clean.count;
         unseen > least && cache->clean.count + cache->dirty_count >= cache->capacity; unseen--) {
        struct page_buffer *oldest = next;
        next = TAILQ_NEXT(oldest, link);
        if (must_stay(oldest))
            continue;
        remove_buffer(cache, oldest);
        // The last buffer to be evicted is handed on for reuse, which saves an allocation.
        free(spare);
        spare = oldest;
    }
    return spare;
}

// Returns a buffer that is not in the cache, with whatever bytes it last had.
static struct page_buffer *spare_buffer(struct cache *cache)
{
    struct page_buffer *buffer = evict(cache);
    return buffer != NULL ? buffer : allocate(sizeof *buffer);
}

static struct page_buffer *add_buffer(struct cache *cache, struct page_buffer *buffer,
                                      uint32_t address)
{
    distrust_reads_of(cache, address);
    buffer->address = address;
    buffer->state = BUFFER_CLEAN;
    HASH_ADD(hh, cache->table, address, sizeof address, buffer);
    enqueue(cache, buffer, &cache->clean);
    return buffer;
}

// An operation that goes on after stepping out still has the payloads that it was given before.
static void pin_steady_pages(struct store *store, uint32_t owner)
{
    struct page_buffer *buffer = TAILQ_LAST(&store->cache.clean.buffers, page_buffers);
    for (uint32_t count = 0; count < STEADY_PAGES && buffer != NULL; count++) {
        if (load32(buffer->image.owner) == owner)
            pin(store->caller.worker, buffer);
        buffer = TAILQ_PREV(buffer, page_buffers, link);
    }
}

// Reads a page into the cache. Returns NULL if the read went stale while the lock was let go.
static struct page_buffer *read_in(struct store *store, struct page_id page, bool steps_out)
{
    const struct page_source source = journal_locate(store, page.address);
    struct pending_read read = {.address = page.address, .disk = source.disk};
    struct page_buffer *buffer = spare_buffer(&store->cache);
    // An image in an unwritten record needs no disk, and might be freed if the lock were let go.
    steps_out = steps_out && source.image == NULL;
    LIST_INSERT_HEAD(&store->cache.reads, &read, all);
    const struct caller caller = steps_out ? store_step_out(store) : store->caller;
    int error = page_source_read(source, &buffer->image);
    bool is_intact = error == 0 && page_is_intact(&buffer->image, page.address);
    if (steps_out)
        store_step_in(store, caller);
    LIST_REMOVE(&read, all);
    if (is_intact && !read.is_stale)
        return add_buffer(&store->cache, buffer, page.address);
    free(buffer);
    // A stale read may well have a bad checksum, and that is no sign of damage.
    if (read.is_stale)
        return NULL;
    if (error != 0)
        store_fail_io(store, error);
    store_fail_at_page(store, page);
}

static struct page_buffer *load(struct store *store, struct page_id page)
{
    // The address may have come from a damaged page. This fails if there is no such volume.
    volume_of(store, page.address, page.kind);
    struct worker *worker = store->caller.worker;
    if (worker != NULL && !worker->half_written) {
        uint64_t turns = store->latch.turns;
        struct page_buffer *buffer = read_in(store, page, true);
        // The pin makes sure that each restart gets further than the one before.
        if (buffer != NULL)
            pin(worker, buffer);
        // Stepping back in was one turn at the lock. Any more were another thread's.
        bool was_undisturbed = store->latch.turns <= turns + 1;
        if (buffer != NULL && was_undisturbed)
            return buffer;
        store_restart(store);
    }
    // From here on the operation cannot restart. It may still step out for a page of its own file,
    // which nobody else can change, but it must keep the lock for the catalog and the like. A
    // commit reads those beforehand, and so seldom has to.
    bool is_own_page = page.kind == KIND_ANY || page.kind >= KIND_LINE_DIRECTORY;
    bool steps_out = worker != NULL && is_own_page;
    if (steps_out)
        pin_steady_pages(store, page.owner);
    struct page_buffer *buffer = NULL;
    while (buffer == NULL) {
        buffer = read_in(store, page, steps_out);
        // The read may have gone stale because someone else brought in the same page.
        if (buffer == NULL)
            buffer = find(&store->cache, page.address);
    }
    return buffer;
}

void page_read_unchecked(struct store *store, uint32_t address, struct page_image *image)
{
    volume_of(store, address, KIND_MAP);
    int error = page_source_read(journal_locate(store, address), image);
    if (error != 0)
        store_fail_io(store, error);
}

static struct page_buffer *fetch(struct store *store, struct page_id page)
{
    struct page_buffer *buffer = find(&store->cache, page.address);
    if (buffer == NULL)
        buffer = load(store, page);
    // A sound page of the wrong kind or the wrong file means that whatever led here is damaged.
    if ((buffer->image.kind != page.kind && page.kind != KIND_ANY) ||
        load32(buffer->image.owner) != page.owner)
        store_fail_damaged(store, page.kind);
    return buffer;
}

const uint8_t *page_read(struct store *store, struct page_id page)
{
    struct page_buffer *buffer = fetch(store, page);
    mark_used(buffer);
    return buffer->image.payload;
}

uint8_t *page_change(struct store *store, struct page_id page, enum buffer_state state)
{
    struct page_buffer *buffer = fetch(store, page);
    page_set_state(store, buffer, state);
    return buffer->image.payload;
}

uint8_t *page_create(struct store *store, struct page_id page, enum buffer_state state)
{
    struct page_buffer *buffer = find(&store->cache, page.address);
    if (buffer == NULL)
        buffer = add_buffer(&store->cache, spare_buffer(&store->cache), page.address);
    page_set_state(store, buffer, state);
    buffer->image = (struct page_image){.kind = (uint8_t)page.kind};
    store32(buffer->image.owner, page.owner);
    return buffer->image.payload;
}
