// The catalog: a tree that leads from an owner and a name to a DSCB. It changes only in a commit.
#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/files/internal.h"

// Names are filled out with zeros. An owner's first entry has no name, and in place of a DSCB it
// has the number of pages that the owner's files take.
struct catalog_entry {
    uint8_t owner[ID_LENGTH];
    uint8_t name[LONGEST_FILE_NAME];
    uint8_t generation[4];
    uint8_t dscb[4];
};

static struct page_id node_page(uint32_t node)
{
    return (struct page_id){node, KIND_CATALOG, 0};
}

static const uint8_t *read_node(const struct tree *tree, uint32_t node)
{
    if (tree->context != NULL)
        page_list_add(tree->context, node);
    return page_read(tree->store, node_page(node));
}

static uint8_t *change_node(const struct tree *tree, uint32_t node)
{
    return page_change(tree->store, node_page(node), BUFFER_STAGED);
}

static uint8_t *create_node(const struct tree *tree, uint32_t *node)
{
    *node = pat_take_staged(tree->store, 0);
    return page_create(tree->store, node_page(*node), BUFFER_STAGED);
}

static void release_node(const struct tree *tree, uint32_t node)
{
    pat_free_page(tree->store, node);
}

static uint32_t stored_root(struct store *store)
{
    const struct master_image *master = (const void *)page_read(store, master_page());
    return load32(master->catalog_root);
}

static struct tree catalog_tree(struct store *store, uint32_t *root)
{
    static const struct node_source source = {read_node, change_node, create_node, release_node};
    *root = stored_root(store);
    return (struct tree){
        .store = store,
        .source = &source,
        .kind = KIND_CATALOG,
        .root = root,
        .key_bytes = offsetof(struct catalog_entry, dscb),
        .entry_bytes = sizeof(struct catalog_entry),
    };
}

static void save_root(struct store *store, uint32_t root)
{
    if (root == stored_root(store))
        return;
    struct master_image *master = (void *)page_change(store, master_page(), BUFFER_STAGED);
    store32(master->catalog_root, root);
}

static struct catalog_entry entry_for(const struct file_name *name, uint32_t dscb)
{
    struct catalog_entry entry = {0};
    store_text(entry.owner, sizeof entry.owner, name->owner);
    store_text(entry.name, sizeof entry.name, name->name);
    store32(entry.dscb, dscb);
    return entry;
}

uint32_t catalog_find(struct store *store, const struct file_name *name)
{
    uint32_t root = 0;
    struct tree tree = catalog_tree(store, &root);
    struct catalog_entry entry = entry_for(name, 0);
    return tree_find(&tree, &entry, SEEK_EXACT) ? load32(entry.dscb) : 0;
}

uint32_t catalog_next(struct store *store, struct file_name *name, struct page_list *nodes_read)
{
    uint32_t root = 0;
    struct tree tree = catalog_tree(store, &root);
    tree.context = nodes_read;
    struct catalog_entry entry = entry_for(name, 0);
    // With the greatest generation, the search passes over every entry of this name.
    store32(entry.generation, UINT32_MAX);
    if (!tree_find(&tree, &entry, SEEK_FORWARD))
        return 0;
    load_text(name->owner, entry.owner, sizeof entry.owner);
    load_text(name->name, entry.name, sizeof entry.name);
    // A key that its name does not lead back to would be found again and again.
    struct catalog_entry expected = entry_for(name, load32(entry.dscb));
    if (memcmp(&entry, &expected, sizeof entry) != 0)
        store_fail_damaged(store, KIND_CATALOG);
    return load32(entry.dscb);
}

void catalog_add(struct store *store, const struct file_name *name, uint32_t dscb)
{
    uint32_t root = 0;
    struct tree tree = catalog_tree(store, &root);
    struct catalog_entry entry = entry_for(name, dscb);
    tree_put(&tree, &entry);
    save_root(store, root);
}

void catalog_remove(struct store *store, const struct file_name *name)
{
    uint32_t root = 0;
    struct tree tree = catalog_tree(store, &root);
    struct catalog_entry entry = entry_for(name, 0);
    tree_delete(&tree, &entry);
    save_root(store, root);
}

uint32_t catalog_usage(struct store *store, const char *owner)
{
    struct file_name name = {0};
    copy_string(name.owner, sizeof name.owner, owner);
    return catalog_find(store, &name);
}

void catalog_charge(struct store *store, const char *owner, int64_t pages)
{
    if (pages == 0)
        return;
    struct file_name name = {0};
    copy_string(name.owner, sizeof name.owner, owner);
    int64_t total = catalog_find(store, &name) + pages;
    if (total > 0)
        catalog_add(store, &name, (uint32_t)total);
    else
        catalog_remove(store, &name);
}
