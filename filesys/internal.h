// The file system's own tables. Nothing outside filesys/ includes this.
// As in the page store, the lock is held and any function may call store_fail.
#pragma once

#include "filesys/filesys.h"
#include "filesys/tree.h"

enum {
    DIRECT_PAGES = 256, // a DSCB maps this many itself
    MAP_PAGE_ENTRIES = PAYLOAD_BYTES / 4,
    MOST_MAP_PAGES = 128,
    // One write may take this many pages: for its pieces, for splits, and as shadows.
    WORST_WRITE_PAGES = 64,
};

// One state of a file. Its pages refer to one another by relative numbers, from 1, and `map` turns
// those into addresses. So giving a page a shadow changes the map and no other page.
struct version {
    bool exists;
    struct file_info info;
    uint32_t line_root;
    uint32_t hole_root;
    uint32_t fill_page; // the data page that takes new lines; it is not in the hole directory
    uint32_t *map;      // 0 where a number is not in use
    size_t map_capacity;
    uint32_t map_length;
    uint32_t first_unused;
    uint32_t map_pages[MOST_MAP_PAGES];
};

// Compared as bytes, so all of it is zeroed first.
struct file_key {
    struct file_name name;
    const struct file_user *keeper; // of a temporary file
};

// An entry of the shared file table: a file that is open, being changed, or temporary.
struct file {
    struct filesys *filesys;
    struct file_key key;
    uint32_t dscb; // 0 for a temporary file
    uint32_t references;
    bool listed; // in the table; not once it is destroyed
    bool kept;   // among its user's temporary files
    bool use_unrecorded;
    uint32_t permit_changes; // goes up whenever the permits that anyone sees may have changed
    struct version committed;
    struct version *working; // NULL unless it is in an open change
    struct file_user *writer;
    UT_hash_handle hh;
    TAILQ_ENTRY(file) change;
    LIST_ENTRY(file) temporaries;
};

struct filesys {
    struct store store;
    struct file *files;
    struct version incoming; // a DSCB being read
};

struct file_user {
    struct filesys *filesys;
    struct problem *problem;
    TAILQ_HEAD(, file) change;
    LIST_HEAD(, file) temporaries;
    uint32_t temporary_count;
    uint64_t commits_before; // the sequence number after that of its latest commit
    bool half_written;       // a failure now leaves the open change unsound
};

struct fcb {
    struct file_user *user;
    struct file *file;
    struct identity who;
    struct shown_name shown;
    uint8_t rights;
    uint32_t rights_as_of; // the file's permit_changes when they were worked out
    bool to_run;
    bool counted; // in the file's use count
};

// A file as one user sees it.
struct view {
    struct store *store;
    struct file *file;
    struct version *version;
};

// Begins a public function: takes the lock, and says where a failure comes back to.
#define ENTER(user, subject)                           \
    do {                                               \
        if (setjmp(enter(user, subject)->escape) != 0) \
            return leave_after_failure(user);          \
    } while (false)

// filesys.c
struct store *enter(struct file_user *user, const char *subject);
enum file_status leave(struct file_user *user, enum file_status status);
enum file_status leave_after_failure(struct file_user *user);

// table.c: the shared file table. The first two return a file with a reference for the caller.
struct file *table_find(struct file_user *user, const struct file_name *name);
struct file *table_add(struct file_user *user, const struct file_name *name);
bool table_has(const struct file_user *user, const struct file_name *name);
void table_unlist(struct file *file);
void table_release(struct file *file);

// catalog.c
uint32_t catalog_find(struct store *store, const struct file_name *name); // a DSCB, or 0
bool catalog_next(struct store *store, struct file_name *name);
void catalog_add(struct store *store, const struct file_name *name, uint32_t dscb);
void catalog_remove(struct store *store, const struct file_name *name);

// dscb.c
void dscb_read(struct store *store, uint32_t dscb, struct version *version);
void dscb_stage(struct store *store, uint32_t dscb, const struct version *version);
void map_stage(struct store *store, uint32_t dscb, const struct version *old, struct version *new);

// shadow.c: a file's pages, by relative number. Only a working version is ever changed.
extern const struct node_source file_nodes; // their context is a view
const uint8_t *view_read(const struct view *view, uint32_t page, enum page_kind kind);
uint8_t *view_change(const struct view *view, uint32_t page, enum page_kind kind);
uint8_t *view_create(const struct view *view, uint32_t *page, enum page_kind kind);
void view_release(const struct view *view, uint32_t page);
void view_empty(const struct view *view);

// pieces.c: the data section. A line's place is 0 if it has no bytes.
uint32_t pieces_store(struct view *view, const uint8_t *text, size_t length, uint32_t near);
void pieces_read(const struct view *view, uint32_t place, struct buffer *text);
// Returns the line's length, and clears `place` unless its page is sure to be still there.
size_t pieces_free(struct view *view, uint32_t *place);

// lines.c: the line directory.
bool lines_find(struct view *view, enum direction direction, int32_t *number, struct buffer *text);
void lines_put(struct view *view, int32_t number, const uint8_t *text, size_t length);
void lines_delete(struct view *view, int32_t number);

// change.c
struct version *change_join(struct file_user *user, struct file *file);
void change_undo(struct file_user *user);
void change_adopt(struct file_user *user);

// fcb.c
struct view fcb_view(struct fcb *fcb);
struct view fcb_require(struct fcb *fcb, uint8_t any_of_rights, const char *action);

static inline uint32_t mapped(const struct version *version, uint32_t page)
{
    return page < version->map_length ? version->map[page] : 0;
}

// Whether the working version has a page of its own here.
static inline bool is_shadowed(const struct file *file, uint32_t page)
{
    uint32_t address = mapped(file->working, page);
    return address != 0 && address != mapped(&file->committed, page);
}
