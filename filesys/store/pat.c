// The page allocation table, a bit for each committed page; and giving out pages.
#include <errno.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/store.h"

enum {
    WORD_BITS = 64,
    GROUP_WORDS = GROUP_PAGES / WORD_BITS,
    MOST_GROUPS = MOST_VOLUME_PAGES / GROUP_PAGES,
    // A volume grows by a share of its size, within these bounds.
    GROWTH_DIVISOR = 8,
    LEAST_GROWTH = 256,
    MOST_GROWTH = 16384,
};

void page_list_add(struct page_list *list, uint32_t address)
{
    list->pages = grow_array(list->pages, &list->capacity, list->count + 1, sizeof *list->pages);
    list->pages[list->count++] = address;
}

static uint64_t bit_of(uint32_t address)
{
    return UINT64_C(1) << address % WORD_BITS;
}

static struct page_id pat_page(uint32_t group)
{
    return (struct page_id){group * GROUP_PAGES + PAT_PAGE, KIND_PAT, 0};
}

static uint32_t groups_in_pat(struct store *store)
{
    const struct master_image *master = (const void *)page_read(store, master_page());
    if (load16(master->groups[0]) > MOST_GROUPS)
        store_fail_damaged(store, KIND_MASTER);
    return load16(master->groups[0]);
}

static void cover_groups(struct allocation *allocation, uint32_t groups)
{
    allocation->busy = grow_array(allocation->busy, &allocation->busy_capacity,
                                  (size_t)groups * GROUP_WORDS, sizeof *allocation->busy);
    for (size_t group = 0; group < groups; group++)
        allocation->busy[group * GROUP_WORDS] |= bit_of(GROUP_FIXED_PAGES) - 1;
}

static void extend_to(struct allocation *allocation, uint32_t pages)
{
    cover_groups(allocation, divide_up(pages, GROUP_PAGES));
    for (uint32_t page = allocation->volume_pages; page < pages; page++)
        allocation->free_pages += (allocation->busy[page / WORD_BITS] & bit_of(page)) == 0;
    allocation->volume_pages = pages;
}

void pat_load(struct store *store)
{
    struct allocation *allocation = &store->allocation;
    uint32_t groups = groups_in_pat(store);
    cover_groups(allocation, groups + 1);
    for (uint32_t group = 0; group < groups; group++) {
        const uint8_t *bits = page_read(store, pat_page(group));
        for (size_t word = 0; word < GROUP_WORDS; word++)
            allocation->busy[(size_t)group * GROUP_WORDS + word] |=
                load64(bits + word * sizeof(uint64_t));
    }
    uint64_t size = 0;
    int error = store->volume->operations->size(store->volume, &size);
    if (error != 0)
        store_fail_io(store, error);
    extend_to(allocation,
              (uint32_t)min_size(size / VOLUME_PAGE_BYTES, (size_t)MOST_GROUPS * GROUP_PAGES));
}

static int grow_volume(struct store *store, uint32_t more)
{
    uint32_t pages = store->allocation.volume_pages + more;
    if (pages > MOST_GROUPS * GROUP_PAGES)
        return ENOSPC;
    int error = store->volume->operations->reserve(store->volume, page_offset(pages));
    if (error == 0)
        extend_to(&store->allocation, pages);
    return error;
}

void pat_ensure_room(struct store *store, uint32_t pages)
{
    struct allocation *allocation = &store->allocation;
    while (allocation->free_pages < pages) {
        uint32_t generous =
            min32(LEAST_GROWTH + allocation->volume_pages / GROWTH_DIVISOR, MOST_GROWTH);
        int error = grow_volume(store, generous);
        if (error != 0)
            error = grow_volume(store, pages - allocation->free_pages);
        allocation->ran_out = error != 0;
        if (error != 0)
            store_fail(
                store, FILE_NO_SPACE,
                "There is no room on the disk (%s). Destroy some files, or tell the operator.",
                strerror(error));
    }
}

uint32_t pat_take_shadow(struct store *store)
{
    struct allocation *allocation = &store->allocation;
    pat_ensure_room(store, 1);
    while (allocation->busy[allocation->first_free_word] == UINT64_MAX)
        allocation->first_free_word++;
    uint64_t *word = &allocation->busy[allocation->first_free_word];
    uint32_t address = allocation->first_free_word * WORD_BITS + (uint32_t)__builtin_ctzll(~*word);
    *word |= bit_of(address);
    allocation->free_pages--;
    return address;
}

void pat_give_back(struct store *store, uint32_t address)
{
    struct allocation *allocation = &store->allocation;
    page_forget(store, address);
    allocation->busy[address / WORD_BITS] &= ~bit_of(address);
    allocation->free_pages += address < allocation->volume_pages;
    allocation->first_free_word = min32(allocation->first_free_word, address / WORD_BITS);
}

void pat_give_back_all(struct store *store, struct page_list *list)
{
    while (list->count > 0)
        pat_give_back(store, list->pages[--list->count]);
}

// The staged word of the PAT that holds a page's bit.
static uint8_t *stage_word(struct store *store, uint32_t address)
{
    uint32_t group = address / GROUP_PAGES;
    for (uint32_t groups = groups_in_pat(store); groups <= group; groups++) {
        struct master_image *master = (void *)page_change(store, master_page(), BUFFER_STAGED);
        store16(master->groups[0], (uint16_t)(groups + 1));
        page_create(store, pat_page(groups), BUFFER_STAGED);
    }
    uint8_t *bits = page_change(store, pat_page(group), BUFFER_STAGED);
    return bits + address % GROUP_PAGES / WORD_BITS * sizeof(uint64_t);
}

void pat_commit_page(struct store *store, uint32_t address)
{
    uint8_t *word = stage_word(store, address);
    store64(word, load64(word) | bit_of(address));
}

uint32_t pat_take_staged(struct store *store)
{
    uint32_t address = pat_take_shadow(store);
    page_list_add(&store->allocation.taken, address);
    pat_commit_page(store, address);
    return address;
}

void pat_free_page(struct store *store, uint32_t address)
{
    if (address / GROUP_PAGES >= groups_in_pat(store))
        store_fail_damaged(store, KIND_MAP);
    uint8_t *word = stage_word(store, address);
    if ((load64(word) & bit_of(address)) == 0)
        store_fail_damaged(store, KIND_PAT);
    store64(word, load64(word) & ~bit_of(address));
    page_list_add(&store->allocation.freed, address);
}
