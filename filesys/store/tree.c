// The B+tree: a sorted table that is kept in pages, and needs few of them read to find an entry.
//
// Each node is one page of entries in the order of their keys. The leaves, at level 0, have all the
// keys and values. An entry of an upper node is a key and a child, and leads to all keys from its
// own up to that of the next entry. The key of an upper node's first entry is never looked at, so
// that child also takes anything lower:
//
//                       level 1:  [ -, A ]  [ 40, B ]  [ 70, C ]
//                                    |          |          |
//                       level 0:  10 20 30    40 55     70 80 90
//
// Every leaf is at the same depth, and no node is empty. An insertion into a full node splits it,
// and adds an entry for the new half to the parent, which may split in turn; so the tree grows only
// at its root. A deletion frees a node that it empties, but never merges two. Leaves have no links
// to their neighbours: a search remembers its path, and climbs that to go sideways.
//
// The tree knows nothing of crashes. Its node_source decides what changing a node means: the
// catalog's nodes are staged for the journal, and a file's are given shadow pages.
#include "filesys/store/tree.h"

#include "base/bytes.h"

enum {
    CHILD_BYTES = 4,
    MOST_LEVELS = 8
};

struct node_image {
    uint8_t level; // 0 for a leaf
    uint8_t unused;
    uint8_t count[2];
    uint8_t entries[PAYLOAD_BYTES - 4];
};

// A node on a path, and which of its entries the path goes through.
struct step {
    uint32_t page;
    const struct node_image *node;
    uint32_t index;
};

// The way from the root to a place in a leaf, by level.
struct path {
    struct step steps[MOST_LEVELS];
    uint32_t height;
    bool exact; // the leaf has the very key that was sought
};

static size_t entry_size(const struct tree *tree, uint32_t level)
{
    return level == 0 ? tree->entry_bytes : tree->key_bytes + CHILD_BYTES;
}

static uint32_t capacity(const struct tree *tree, const struct node_image *node)
{
    return (uint32_t)(sizeof node->entries / entry_size(tree, node->level));
}

static uint32_t count_of(const struct node_image *node)
{
    return load16(node->count);
}

static const uint8_t *entry_at(const struct tree *tree, const struct node_image *node,
                               uint32_t index)
{
    return node->entries + index * entry_size(tree, node->level);
}

static uint32_t child_at(const struct tree *tree, const struct node_image *node, uint32_t index)
{
    return load32(entry_at(tree, node, index) + tree->key_bytes);
}

static const struct node_image *read_node(const struct tree *tree, uint32_t page)
{
    const struct node_image *node = (const void *)tree->source->read(tree, page);
    if (node->level >= MOST_LEVELS - 1 || count_of(node) == 0 ||
        count_of(node) * entry_size(tree, node->level) > sizeof node->entries)
        store_fail_damaged(tree->store, tree->kind);
    return node;
}

// Moves the path down from one level to the next.
static struct step *descend(const struct tree *tree, struct path *path, uint32_t level)
{
    const struct step *parent = &path->steps[level + 1];
    struct step *step = &path->steps[level];
    step->page = child_at(tree, parent->node, parent->index);
    step->node = read_node(tree, step->page);
    if (step->node->level != level)
        store_fail_damaged(tree->store, tree->kind);
    return step;
}

// Keys are whole big-endian words, so comparing word by word gives the order of their bytes.
static int compare_keys(const struct tree *tree, const uint8_t *a, const uint8_t *b)
{
    for (uint32_t at = 0; at < tree->key_bytes; at += sizeof(uint32_t)) {
        if (load32(a + at) != load32(b + at))
            return load32(a + at) < load32(b + at) ? -1 : 1;
    }
    return 0;
}

// A binary search for the first entry, from `low` on, whose key is above this one.
static uint32_t first_above(const struct tree *tree, const struct node_image *node, uint32_t low,
                            const uint8_t *key)
{
    uint32_t high = count_of(node);
    // Most new lines go at the end.
    if (compare_keys(tree, entry_at(tree, node, high - 1), key) <= 0)
        return high;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (compare_keys(tree, entry_at(tree, node, middle), key) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Leads to the key, or to where it would be inserted. The tree is not empty.
static void search(const struct tree *tree, const uint8_t *key, struct path *path)
{
    const struct node_image *root = read_node(tree, *tree->root);
    path->height = root->level + 1U;
    struct step *step = &path->steps[root->level];
    *step = (struct step){*tree->root, root, 0};
    for (uint32_t level = root->level; level > 0; level--) {
        // The wanted child is the last whose key is not above ours. The search begins at 1 because
        // the first entry's key does not count.
        step->index = first_above(tree, step->node, 1, key) - 1;
        step = descend(tree, path, level - 1);
    }
    uint32_t above = first_above(tree, step->node, 0, key);
    path->exact = above > 0 && compare_keys(tree, entry_at(tree, step->node, above - 1), key) == 0;
    step->index = path->exact ? above - 1 : above;
}

// Moves the path to the nearest entry of the next or the previous leaf.
static bool cross_to_neighbour(const struct tree *tree, struct path *path, bool forward)
{
    // Climb to the lowest node that has another child on that side. If none has, the tree ends
    // here.
    uint32_t level = 1;
    while (level < path->height &&
           path->steps[level].index == (forward ? count_of(path->steps[level].node) - 1 : 0))
        level++;
    if (level == path->height)
        return false;
    if (forward)
        path->steps[level].index++;
    else
        path->steps[level].index--;
    // Go down that child's nearer edge.
    while (level-- > 0) {
        struct step *step = descend(tree, path, level);
        step->index = forward ? 0 : count_of(step->node) - 1;
    }
    return true;
}

// The key is absent, and the path is at the entry that would follow it, or just past its leaf's
// end.
static bool move_to_nearest(const struct tree *tree, struct path *path, enum direction direction)
{
    struct step *leaf = &path->steps[0];
    if (direction == SEEK_FORWARD)
        return leaf->index < count_of(leaf->node) || cross_to_neighbour(tree, path, true);
    if (direction != SEEK_BACKWARD)
        return false;
    if (leaf->index == 0)
        return cross_to_neighbour(tree, path, false);
    leaf->index--;
    return true;
}

// Reading in order asks for the entry just after the one before.
static bool follow_hint(const struct tree *tree, uint8_t *entry, enum direction direction)
{
    struct tree_hint *hint = tree->hint;
    if (hint == NULL || hint->leaf == 0 || direction != SEEK_FORWARD)
        return false;
    const struct node_image *leaf = read_node(tree, hint->leaf);
    const uint8_t *latest = entry_at(tree, leaf, hint->index);
    const uint8_t *next = latest + tree->entry_bytes;
    // The next entry is the answer only if the key lies after the latest one and not beyond the
    // next.
    if (hint->index + 1 >= count_of(leaf) || compare_keys(tree, latest, entry) >= 0 ||
        compare_keys(tree, next, entry) < 0)
        return false;
    hint->index++;
    memcpy(entry, next, tree->entry_bytes);
    return true;
}

bool tree_find(const struct tree *tree, void *entry, enum direction direction)
{
    if (*tree->root == 0)
        return false;
    if (follow_hint(tree, entry, direction))
        return true;
    struct path path;
    search(tree, entry, &path);
    if (!path.exact && !move_to_nearest(tree, &path, direction))
        return false;
    const uint8_t *found = entry_at(tree, path.steps[0].node, path.steps[0].index);
    // Entries out of order could otherwise send a reader round for ever.
    if (compare_keys(tree, found, entry) == (direction == SEEK_FORWARD ? -1 : 1))
        store_fail_damaged(tree->store, tree->kind);
    memcpy(entry, found, tree->entry_bytes);
    if (tree->hint != NULL)
        *tree->hint = (struct tree_hint){path.steps[0].page, path.steps[0].index};
    return true;
}

static struct node_image *change_node(const struct tree *tree, uint32_t page)
{
    return (struct node_image *)tree->source->change(tree, page);
}

static struct node_image *create_node(const struct tree *tree, uint32_t level, uint32_t *page)
{
    struct node_image *node = (struct node_image *)tree->source->create(tree, page);
    node->level = (uint8_t)level;
    return node;
}

static void insert_entry(const struct tree *tree, struct node_image *node, uint32_t index,
                         const uint8_t *entry)
{
    size_t size = entry_size(tree, node->level);
    uint8_t *place = node->entries + index * size;
    memmove(place + size, place, (count_of(node) - index) * size);
    memcpy(place, entry, size);
    store16(node->count, (uint16_t)(count_of(node) + 1));
}

// Inserts into a full node, and leaves in `entry` the one that leads to the new right-hand node.
// An entry that goes at the very end gets that node to itself, so that appending fills every node.
static void split(const struct tree *tree, struct node_image *left, uint32_t index, bool at_end,
                  uint8_t entry[LARGEST_ENTRY])
{
    uint32_t page = 0;
    struct node_image *right = create_node(tree, left->level, &page);
    uint32_t kept = at_end ? count_of(left) : count_of(left) / 2;
    uint32_t moved = count_of(left) - kept;
    memcpy(right->entries, entry_at(tree, left, kept), moved * entry_size(tree, left->level));
    store16(right->count, (uint16_t)moved);
    store16(left->count, (uint16_t)kept);
    if (index < kept)
        insert_entry(tree, left, index, entry);
    else
        insert_entry(tree, right, index - kept, entry);
    // The lowest key of the right-hand node is what divides the two in their parent.
    memcpy(entry, right->entries, tree->key_bytes);
    store32(entry + tree->key_bytes, page);
}

// Where a new entry goes at this level. In a leaf the path is at that very place; in an upper node
// the entry for a split child's new half goes just after the child's own.
static uint32_t insertion_index(const struct path *path, uint32_t level)
{
    return path->steps[level].index + (level > 0 ? 1 : 0);
}

static bool leads_to_end(const struct path *path)
{
    for (uint32_t level = 0; level < path->height; level++) {
        if (insertion_index(path, level) != count_of(path->steps[level].node))
            return false;
    }
    return true;
}

// At level 0 this makes the first node of an empty tree. Above that, the old root has split, and
// the new one gets an entry for each half.
static void add_root(const struct tree *tree, uint32_t level, const uint8_t *entry)
{
    uint8_t old_root[LARGEST_ENTRY] = {0};
    store32(old_root + tree->key_bytes, *tree->root);
    struct node_image *root = create_node(tree, level, tree->root);
    insert_entry(tree, root, 0, entry);
    if (level > 0)
        insert_entry(tree, root, 0, old_root);
}

void tree_put(const struct tree *tree, const void *entry)
{
    struct path path = {0};
    if (*tree->root != 0)
        search(tree, entry, &path);
    if (path.exact) {
        struct node_image *leaf = change_node(tree, path.steps[0].page);
        memcpy(leaf->entries + (size_t)path.steps[0].index * tree->entry_bytes, entry,
               tree->entry_bytes);
        return;
    }
    bool at_end = leads_to_end(&path);
    // Insert at the leaf. Each split leaves in `rising` an entry that the level above must take.
    uint8_t rising[LARGEST_ENTRY];
    memcpy(rising, entry, tree->entry_bytes);
    for (uint32_t level = 0; level < path.height; level++) {
        struct node_image *node = change_node(tree, path.steps[level].page);
        uint32_t index = insertion_index(&path, level);
        if (count_of(node) < capacity(tree, node)) {
            insert_entry(tree, node, index, rising);
            return;
        }
        split(tree, node, index, at_end, rising);
    }
    add_root(tree, path.height, rising);
}

static void remove_entry(const struct tree *tree, struct node_image *node, uint32_t index)
{
    size_t size = entry_size(tree, node->level);
    uint8_t *place = node->entries + index * size;
    store16(node->count, (uint16_t)(count_of(node) - 1));
    memmove(place, place + size, (count_of(node) - index) * size);
}

// A root with a single child tells nothing, so the child takes its place.
static void drop_needless_roots(const struct tree *tree)
{
    for (;;) {
        const struct node_image *root = read_node(tree, *tree->root);
        if (root->level == 0 || count_of(root) > 1)
            return;
        uint32_t old_root = *tree->root;
        *tree->root = child_at(tree, root, 0);
        tree->source->release(tree, old_root);
    }
}

void tree_delete(const struct tree *tree, const void *entry)
{
    struct path path = {0};
    if (*tree->root != 0)
        search(tree, entry, &path);
    if (!path.exact)
        return;
    // A node that would lose its only entry is freed instead, and then its parent loses an entry.
    for (uint32_t level = 0; level < path.height; level++) {
        const struct step *step = &path.steps[level];
        if (count_of(step->node) > 1) {
            remove_entry(tree, change_node(tree, step->page), step->index);
            drop_needless_roots(tree);
            return;
        }
        tree->source->release(tree, step->page);
    }
    *tree->root = 0;
}

const void *tree_leaf_entry(const uint8_t *payload, size_t entry_bytes, uint32_t index)
{
    const struct node_image *node = (const void *)payload;
    bool exists = node->level == 0 && index < count_of(node) &&
                  (index + 1) * entry_bytes <= sizeof node->entries;
    return exists ? node->entries + index * entry_bytes : NULL;
}
