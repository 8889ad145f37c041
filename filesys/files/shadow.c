// Shadow pages: how a file is changed without touching what is committed.
//
// A file's pages refer to one another by relative numbers, and its map turns those into addresses.
// An open change has a copy of the map. The first time that it changes a committed page, the page
// is copied to a free one, its shadow, and only that copy of the map is pointed there:
//
//      relative page      1     2     3
//      committed map     50    51    52
//      working map       50    90    52      page 90 is the shadow of page 51
//
// A page is therefore a shadow exactly where the two maps differ. Nothing on disk leads to it, so
// it can be changed again in place, and written out whenever the cache is full; a change need not
// fit in memory. To undo is to give the shadows back. To commit is to store the working map
// (commit.c).
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/files/contents.h"

static struct page_id page_of(const struct view *view, uint32_t page, enum page_kind kind)
{
    uint32_t address = mapped(view->version, page);
    if (address == 0)
        store_fail_damaged(view->store, kind);
    return (struct page_id){address, kind, view->version->dscb};
}

const uint8_t *view_read(const struct view *view, uint32_t page, enum page_kind kind)
{
    return page_read(view->store, page_of(view, page, kind));
}

uint8_t *view_change(const struct view *view, uint32_t page, enum page_kind kind)
{
    if (is_shadowed(view->file, page))
        return page_change(view->store, page_of(view, page, kind), BUFFER_DIRTY);
    // The original stays in the cache while the shadow is made, since it was so lately used.
    const uint8_t *original = view_read(view, page, kind);
    view->version->map[page] = pat_take_shadow(view->store, view->version->volume);
    uint8_t *shadow = page_create(view->store, page_of(view, page, kind), BUFFER_DIRTY);
    memcpy(shadow, original, PAYLOAD_BYTES);
    return shadow;
}

uint8_t *view_create(const struct view *view, uint32_t *page, enum page_kind kind)
{
    struct version *version = view->version;
    // The lowest unused number keeps the map short. 0 is never used, because it stands for no page.
    while (version->first_unused == 0 || mapped(version, version->first_unused) != 0)
        version->first_unused++;
    *page = version->first_unused;
    if (*page >= version->map_length) {
        version->map =
            grow_array(version->map, &version->map_capacity, *page + 1, sizeof *version->map);
        version->map_length = *page + 1;
    }
    version->map[*page] = pat_take_shadow(view->store, view->version->volume);
    version->info.pages++;
    return page_create(view->store, page_of(view, *page, kind), BUFFER_DIRTY);
}

// A shadow page is free at once. A committed page is still part of the file that others see, so it
// is freed only by the commit, which finds it gone from the map.
void view_release(const struct view *view, uint32_t page)
{
    struct version *version = view->version;
    if (is_shadowed(view->file, page))
        pat_give_back(view->store, version->map[page]);
    version->map[page] = 0;
    version->info.pages--;
    version->first_unused = min32(version->first_unused, page);
    while (version->map_length > 0 && version->map[version->map_length - 1] == 0)
        version->map_length--;
}

void view_empty(const struct view *view)
{
    struct version *version = view->version;
    for (uint32_t page = 0; page < version->map_length; page++) {
        if (version->map[page] != 0)
            view_release(view, page);
    }
    // The directories were pages of the file too, so their roots are gone.
    version->map_length = 0;
    version->first_adopted = 0;
    version->line_root = 0;
    version->hole_root = 0;
    version->key_root = 0;
    version->fill_page = 0;
    version->info.lines = 0;
    version->info.bytes = 0;
}

static const uint8_t *read_node(const struct tree *tree, uint32_t node)
{
    return view_read(tree->context, node, tree->kind);
}

static uint8_t *change_node(const struct tree *tree, uint32_t node)
{
    return view_change(tree->context, node, tree->kind);
}

static uint8_t *create_node(const struct tree *tree, uint32_t *node)
{
    return view_create(tree->context, node, tree->kind);
}

static void release_node(const struct tree *tree, uint32_t node)
{
    view_release(tree->context, node);
}

struct tree view_tree(struct view *view, enum page_kind kind, uint32_t *root, uint32_t key_bytes,
                      uint32_t entry_bytes)
{
    static const struct node_source nodes = {read_node, change_node, create_node, release_node};
    return (struct tree){
        .store = view->store,
        .source = &nodes,
        .context = view,
        .kind = kind,
        .root = root,
        .key_bytes = key_bytes,
        .entry_bytes = entry_bytes,
    };
}
