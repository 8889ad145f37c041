// The page allocation table (PAT), and the giving out of pages.
//
// There are two bitmaps. The PAT is on the volume, changes only through the journal, and has a bit
// for each committed page. A volume's `busy` bits are in memory, and also cover shadow pages,
// temporary files, and freed pages that await a checkpoint. Pages are given out by `busy`, and at
// each start `busy` is made afresh from the PAT. So a crash frees whatever was not committed, and
// there is nothing to clean up.
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/store/store.h"

enum {
    GROUP_WORDS = GROUP_PAGES / WORD_BITS
};

void page_list_add(struct page_list *list, uint32_t address)
{
    list->pages = grow_array(list->pages, &list->capacity, list->count + 1, sizeof *list->pages);
    list->pages[list->count++] = address;
}

static struct page_id pat_page(uint32_t volume, uint32_t group)
{
    return (struct page_id){volume * MOST_VOLUME_PAGES + group * GROUP_PAGES + PAT_PAGE, KIND_PAT,
                            0};
}

static uint32_t groups_in_pat(struct store *store, uint32_t volume)
{
    const struct master_image *master = (const void *)page_read(store, master_page());
    if (load16(master->groups[volume]) > MOST_GROUPS)
        store_fail_damaged(store, KIND_MASTER);
    return load16(master->groups[volume]);
}

uint32_t pat_extent(struct store *store, uint32_t volume)
{
    return groups_in_pat(store, volume) * GROUP_PAGES;
}

static void cover_words(struct page_bits *bits, size_t words)
{
    bits->words = grow_array(bits->words, &bits->capacity, words, sizeof *bits->words);
}

static void cover_groups(struct volume *volume, uint32_t groups)
{
    cover_words(&volume->busy, (size_t)groups * GROUP_WORDS);
    cover_words(&volume->hollow, (size_t)groups * GROUP_WORDS);
    for (size_t group = 0; group < groups; group++)
        volume->busy.words[group * GROUP_WORDS] |= bit_of(GROUP_FIXED_PAGES) - 1;
}

void volume_extend(struct volume *volume, uint32_t pages)
{
    cover_groups(volume, divide_up(pages, GROUP_PAGES));
    for (uint32_t page = volume->pages; page < pages; page++)
        volume->free_pages += !has_bit(&volume->busy, page);
    volume->pages = pages;
}

static void take_measure(struct store *store, struct volume *volume)
{
    uint64_t size = 0;
    int error = volume->disk->operations->size(volume->disk, &size);
    if (error != 0)
        store_fail_io(store, error);
    volume_extend(volume, (uint32_t)min_size(size / VOLUME_PAGE_BYTES, MOST_USABLE_PAGES));
}

void pat_load(struct store *store)
{
    for (uint32_t number = 0; number < store->volume_count; number++) {
        struct volume *volume = &store->volumes[number];
        uint32_t groups = groups_in_pat(store, number);
        // This marks each group's fixed pages as busy, since the PAT has no bits set for them.
        cover_groups(volume, groups);
        for (uint32_t group = 0; group < groups; group++) {
            const uint8_t *bits = page_read(store, pat_page(number, group));
            for (size_t word = 0; word < GROUP_WORDS; word++)
                volume->busy.words[(size_t)group * GROUP_WORDS + word] |=
                    load64(bits + word * sizeof(uint64_t));
        }
        take_measure(store, volume);
    }
}

void pat_forget(struct store *store)
{
    page_create(store, master_page(), BUFFER_STAGED);
    pat_load(store);
}

uint32_t pat_choose_volume(struct store *store)
{
    const struct master_image *master = (const void *)page_read(store, master_page());
    uint32_t best = 0;
    uint32_t least = UINT32_MAX;
    for (uint32_t number = 0; number < store->volume_count; number++) {
        const struct volume *volume = &store->volumes[number];
        // A hollow page is busy, but holds nothing.
        uint32_t used = volume->pages - volume->free_pages - volume->hollow_pages;
        if (master->closed[number] == 0 && used < least) {
            least = used;
            best = number;
        }
    }
    return best;
}

uint32_t pat_take_shadow(struct store *store, uint32_t number)
{
    struct volume *volume = &store->volumes[number];
    room_require_at_once(store, number);
    // The lowest free page is taken, which keeps a volume's end free to be given back to the host.
    while (volume->busy.words[volume->first_free_word] == UINT64_MAX)
        volume->first_free_word++;
    uint64_t word = volume->busy.words[volume->first_free_word];
    uint32_t page = volume->first_free_word * WORD_BITS + (uint32_t)__builtin_ctzll(~word);
    set_bit(&volume->busy, page);
    volume->free_pages--;
    volume->least_free = min32(volume->least_free, volume->free_pages);
    return page_address(number, page);
}

void pat_give_back(struct store *store, uint32_t address)
{
    struct volume *volume = &store->volumes[volume_number(address)];
    uint32_t page = page_in_volume(address);
    page_forget(store, address);
    clear_bit(&volume->busy, page);
    volume->free_pages += page < volume->pages;
    volume->first_free_word = min32(volume->first_free_word, page / WORD_BITS);
}

static size_t word_offset(uint32_t address)
{
    return page_in_volume(address) % GROUP_PAGES / WORD_BITS * sizeof(uint64_t);
}

bool pat_has_page(struct store *store, uint32_t address)
{
    uint32_t volume = volume_number(address);
    uint32_t group = page_in_volume(address) / GROUP_PAGES;
    return volume < store->volume_count && group < groups_in_pat(store, volume) &&
           (load64(page_read(store, pat_page(volume, group)) + word_offset(address)) &
            bit_of(address)) != 0;
}

static uint32_t pat_page_for(uint32_t address)
{
    return pat_page(volume_number(address), page_in_volume(address) / GROUP_PAGES).address;
}

// The PAT grows as it is needed: a group gets its page with the first commit that reaches it.
static uint8_t *stage_pat_page(struct store *store, uint32_t volume, uint32_t group)
{
    for (uint32_t groups = groups_in_pat(store, volume); groups <= group; groups++) {
        struct master_image *master = (void *)page_change(store, master_page(), BUFFER_STAGED);
        store16(master->groups[volume], (uint16_t)(groups + 1));
        page_create(store, pat_page(volume, groups), BUFFER_STAGED);
    }
    return page_change(store, pat_page(volume, group), BUFFER_STAGED);
}

// The staged word of the PAT that holds a page's bit. A large file has thousands of bits in one
// page of the PAT, so the latest page is kept at hand.
static uint8_t *stage_word(struct store *store, uint32_t address)
{
    struct allocation *allocation = &store->allocation;
    if (allocation->staged_pat != pat_page_for(address)) {
        allocation->staged_bits =
            stage_pat_page(store, volume_number(address), page_in_volume(address) / GROUP_PAGES);
        allocation->staged_pat = pat_page_for(address);
    }
    return allocation->staged_bits + word_offset(address);
}

void pat_commit_page(struct store *store, uint32_t address)
{
    uint8_t *word = stage_word(store, address);
    store64(word, load64(word) | bit_of(address));
}

void pat_claim(struct store *store, uint32_t address)
{
    struct volume *volume = volume_of(store, address, KIND_MAP);
    uint32_t page = page_in_volume(address);
    if (page >= MOST_USABLE_PAGES)
        store_fail_damaged(store, KIND_MAP);
    cover_groups(volume, page / GROUP_PAGES + 1);
    volume->free_pages -= page < volume->pages && !has_bit(&volume->busy, page);
    set_bit(&volume->busy, page);
    pat_commit_page(store, address);
}

uint32_t pat_take_staged(struct store *store, uint32_t volume)
{
    uint32_t address = pat_take_shadow(store, volume);
    page_list_add(&store->allocation.taken, address);
    pat_commit_page(store, address);
    return address;
}

void pat_free_page(struct store *store, uint32_t address)
{
    // Freeing a page that is free means that two things claimed it, or that the PAT is wrong.
    if (store->allocation.staged_pat != pat_page_for(address) && !pat_has_page(store, address))
        store_fail_damaged(store, KIND_PAT);
    uint8_t *word = stage_word(store, address);
    if ((load64(word) & bit_of(address)) == 0)
        store_fail_damaged(store, KIND_PAT);
    store64(word, load64(word) & ~bit_of(address));
    // The page stays busy. room_recycle gives it back after this commit has been checkpointed.
    page_list_add(&store->allocation.freed, address);
}
