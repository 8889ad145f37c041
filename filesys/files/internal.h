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
    uint32_t dscb;   // 0 for a temporary file
    uint32_t volume; // where its pages go
    struct file_info info;
    uint32_t line_root;
    uint32_t hole_root;
    uint32_t key_root;
    uint32_t fill_page; // the data page that takes new lines; it is not in the hole directory
    uint32_t *map;      // 0 where a number is not in use
    size_t map_capacity;
    uint32_t map_length;
    uint32_t first_unused;
    uint32_t first_adopted; // 0, unless a salvage has had to piece the map together
    uint32_t map_pages[MOST_MAP_PAGES];
};

// Compared as bytes, so all of it is zeroed first.
struct file_key {
    struct file_name name;
    const struct file_user *keeper; // of a temporary file
};

// The pages that count against one limit: an ID's permanent files, or its temporary ones.
struct ledger {
    struct allotment *allotment; // NULL for the temporary files of a user that is not a task
    bool is_temporary;
    uint32_t pages;
};

// What one ID may have on the disk, and has, over all its tasks.
struct allotment {
    char owner[ID_SIZE];
    uint32_t quota; // 0 for the default
    bool is_read;   // the permanent pages, from the catalog
    struct ledger permanent;
    struct ledger temporary;
    struct project_allotment *project; // may be NULL
    LIST_ENTRY(allotment) unread;      // among its project's, until it is read
    UT_hash_handle hh;
};

// What the permanent files of all a project's IDs may have together, and have.
struct project_allotment {
    char name[ID_SIZE];
    uint32_t quota; // 0 for no limit
    uint64_t pages; // of the members that have been read
    LIST_HEAD(, allotment) unread;
    UT_hash_handle hh;
};

// An ID that is being taken out of every file's permits.
struct departure {
    const char *id;
    LIST_ENTRY(departure) all;
};

// One task's hold on one file: it has it open, or locked, or both. It has a reference to the file.
struct hold {
    struct file_user *user;
    struct file *file;
    uint32_t open_count;
    enum lock_level level;
    enum lock_level explicit_level; // what is left when the file is closed and committed
    enum lock_level wanted;         // while it is among the waiters
    LIST_ENTRY(hold) of_file;
    LIST_ENTRY(hold) of_user;
    TAILQ_ENTRY(hold) queue;
};

// An entry of the shared file table: a file that is open, being changed, or temporary.
struct file {
    struct filesys *filesys;
    struct file_key key;
    uint32_t references;
    bool listed; // in the table; not once it is destroyed
    bool kept;   // among its user's temporary files
    bool use_unrecorded;
    uint32_t permit_changes; // goes up whenever the permits that anyone sees may have changed
    struct version committed;
    struct version *working; // NULL unless it is in an open change
    struct file_user *writer;
    uint64_t edits;         // goes up whenever the lines that anyone sees may have changed
    struct ledger *ledger;  // where its pages are counted, once it has been in a change
    uint32_t charged_pages; // how many of them are
    LIST_HEAD(, hold) holds;
    uint32_t held[LOCK_LEVELS]; // how many holds there are at each level
    TAILQ_HEAD(, hold) waiters;
    UT_hash_handle hh;
    TAILQ_ENTRY(file) change;
    LIST_ENTRY(file) temporaries;
};

TAILQ_HEAD(file_queue, file);

struct filesys {
    struct store store;
    struct file *files;
    struct allotment *allotments;
    struct project_allotment *projects;
    LIST_HEAD(, departure) departures;
    uint32_t default_quota;
    bool is_read_only;
    bool mends_catalog; // by itself, when that is found to be damaged
    _Atomic uint32_t rebuildings;
    _Atomic uint32_t clearings; // for naming their lists
    uint64_t deadlock_searches;
    uint64_t deadlocks;
    struct version incoming; // a DSCB being read
};

struct file_user {
    struct filesys *filesys;
    struct problem *problem;
    struct worker worker;
    struct file_queue change;
    LIST_HEAD(, file) temporaries;
    uint32_t temporary_count;
    struct ledger own_ledger; // for its temporary files, unless it is a task
    uint32_t key_epoch;       // an FCB from an earlier one has lost its key
    uint32_t project_epoch;   // an FCB from an earlier one takes `project` for its own
    char project[ID_SIZE];
    struct file_task task; // its `wait` is NULL if the user is not a task
    LIST_HEAD(, hold) holds;
    struct hold *waiting;
    uint64_t searched_in;          // the latest search for a deadlock to reach this user
    struct file_user *search_next; // in that search's list of work
    uint64_t commits_before;       // the sequence number after that of its latest commit
    uint64_t unsynced_bytes;       // that it has put in the journal
    int sync_error;                // once one has failed, no later sync can vouch for those commits
    bool wants_wake;
    bool is_trying_again;
    bool has_committed;  // in its present operation
    struct buffer line;  // a line being moved
    struct buffer keyed; // a line whose key is wanted
};

struct fcb {
    struct file_user *user;
    struct file *file;
    struct hold *hold; // NULL if the user is not a task
    struct identity who;
    uint32_t key_epoch;
    uint32_t project_epoch;
    struct tree_hint hint;
    uint64_t hint_as_of; // the file's edits
    struct shown_name shown;
    uint8_t rights;
    uint32_t rights_as_of; // the file's permit_changes when they were worked out
    bool is_unlimited;     // for the utilities
    bool to_run;
    bool counted; // in the file's use count
};

// A file as one user sees it.
struct view {
    struct store *store;
    struct file *file;
    struct version *version;
    struct tree_hint *hint; // for the line directory; may be NULL
};

// Begins a public function: takes the lock, and says where a failure comes back to. The function
// begins again from here whenever the store restarts it, and after a damaged catalog is mended. So
// until it is half written, it does nothing that it could not do twice.
#define ENTER(user, subject)       \
    jmp_buf escape;                \
    enter(user, subject, &escape); \
    if (setjmp(escape) != 0)       \
        if (!recover(user))        \
    return leave(user, (user)->filesys->store.failure)

// filesys.c
struct filesys *filesys_mount(const struct disk_rack *rack, struct filesys_options options,
                              bool skips_pat, struct problem *problem);
struct store *enter(struct file_user *user, const char *subject,
                    jmp_buf *escape); // NULL if nothing can fail
enum file_status leave(struct file_user *user, enum file_status status);
bool recover(struct file_user *user);
enum file_status user_carry_on(const struct file_user *user); // is called without the lock

// commit.c. What is staged between the first two is a commit of its own, apart from the open
// change. The caller has read the pages of the catalog that it will change.
void begin_own_commit(struct file_user *user);
void finish_own_commit(struct file_user *user);
enum file_status commit_whole(struct file_user *user); // the open change, in one record

// clearing.c. These, and commit_whole, are called without the lock.
bool clearing_is_large(const struct file_user *user);
enum file_status clearing_commit(struct file_user *user);
void clearings_finish(struct filesys *filesys);

// forget.c. A file that is renamed could otherwise slip past the search for those IDs.
void forget_departing_ids(const struct filesys *filesys, struct file_info *info);

// table.c: the shared file table. The first two return a file with a reference for the caller.
struct file *table_find(struct file_user *user, const struct file_name *name);
struct file *table_add(struct file_user *user, const struct file_name *name);
struct file *table_look_up(const struct file_user *user, const struct file_name *name);
void table_rename(struct file *file, const struct file_user *user, const struct file_name *name);
void table_unlist(struct file *file);
void table_release(struct file *file);

// catalog.c
uint32_t catalog_find(struct store *store, const struct file_name *name); // a DSCB, or 0
// Moves to the next entry of any owner, and returns its value; 0 at the end. The list may be NULL.
uint32_t catalog_next(struct store *store, struct file_name *name, struct page_list *nodes_read);
uint32_t catalog_usage(struct store *store, const char *owner);
void catalog_charge(struct store *store, const char *owner, int64_t pages);
void catalog_add(struct store *store, const struct file_name *name, uint32_t dscb);
void catalog_remove(struct store *store, const struct file_name *name);

// dscb.c. The first two are for backups, and cannot fail by store_fail.
void dscb_append_info(struct buffer *bytes, const struct file_info *info);
bool dscb_parse_info(const uint8_t *bytes, size_t length, struct file_info *info);
bool is_sound_dscb(const struct page_image *image, uint32_t address);
void dscb_read(struct store *store, uint32_t dscb, struct version *version);
void dscb_read_info(struct store *store, uint32_t dscb, struct file_info *info);
// Passes over damaged pages of the map. Returns false if the DSCB itself is damaged.
bool dscb_read_remains(struct store *store, uint32_t dscb, struct version *version);
void dscb_stage_info(struct store *store, uint32_t dscb, const struct file_info *info);
void dscb_stage(struct store *store, const struct version *version);
void map_stage(struct store *store, const struct version *old, struct version *new);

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
// Puts a line where one at least as long is, and returns the old length; or else returns 0.
size_t pieces_overwrite(struct view *view, uint32_t place, const uint8_t *text, size_t length);
bool pieces_lie_loosely(const struct view *view, uint32_t place);
void pieces_read_one(const struct view *view, uint32_t place, struct buffer *text);

// For a salvage: goes through the pieces in a copy of a data page. Only `page` is set at first.
struct piece_search {
    uint32_t page;
    uint32_t slots_seen;
    uint32_t place;
    uint32_t next_place; // of the piece that continues it, or 0
};

bool pieces_search(const uint8_t *payload, struct piece_search *search);

// lines.c: the line directory.
// For a salvage: an entry in a copy of one of its pages. False past the last, or if it is no leaf.
bool lines_in_leaf(const uint8_t *payload, uint32_t index, int32_t *number, uint32_t *place);
bool lines_find(struct view *view, enum direction direction, int32_t *number, struct buffer *text);
uint32_t lines_place(struct view *view, int32_t number); // UINT32_MAX if there is no such line
void lines_put(struct view *view, int32_t number, const uint8_t *text, size_t length);
void lines_delete(struct view *view, int32_t number);
void lines_move(struct view *view, int32_t from, int32_t to);
void lines_tighten(struct view *view, int32_t number, struct buffer *text);

// keys.c: the key directory. The first two do nothing unless the file is indexed.
void keys_add(struct view *view, int32_t number, uint32_t place);
void keys_remove(struct view *view, int32_t number, uint32_t place);
void keys_require_free(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length);
void keys_verify(struct view *view, struct buffer *text);

// recatalog.c. It cannot fail by store_fail. `damaged` is a page that is known to be, or 0.
bool catalog_rebuild(struct filesys *filesys, uint32_t damaged);

// change.c
struct version *change_join(struct file_user *user, struct file *file);
bool change_is_temporary(const struct file_user *user); // it has no permanent file
// These two may let others in between files.
void change_undo(struct file_user *user);
void change_adopt(struct file_user *user);

// quota.c
struct ledger *ledger_of(struct filesys *filesys, const char *owner);
struct ledger *temporary_ledger_of(struct file_user *user);
void ledger_attach(struct file_user *user, struct file *file);
void ledger_settle(struct file *file); // after any change to the file's size
void ledger_require(struct file_user *user, const struct ledger *ledger, size_t more_pages);
void ledger_require_for_gift(struct file_user *user, const struct ledger *ledger,
                             const struct file *gift);
void ledger_transfer(struct file *file, struct ledger *ledger);

// locks.c. Only lock_acquire can fail, and it may let go of the store's lock while it waits.
struct hold *hold_open(struct file_user *user, struct file *file);
void hold_close(struct hold *hold);
void lock_acquire(struct fcb *fcb, enum lock_level level, bool waits);
void holds_settle(struct file_user *user,
                  const struct file *file); // frees what is no longer needed
void holds_drop_all(struct file_user *user);
void hold_dequeue(struct hold *hold);
void hold_unlock(struct hold *hold);
const struct hold *first_blocker(const struct hold *waiter);

// readwrite.c
void count_use(struct fcb *fcb);
int32_t number_after(int32_t last); // for a line that is added; `last` is not the greatest

// Between these two a failure undoes the open change. The second calls `leave`.
struct view begin_writing(struct fcb *fcb);
enum file_status finish_writing(struct fcb *fcb);

// check.c
struct check_report;
__attribute__((format(printf, 2, 3))) void report_fault(struct check_report *report,
                                                        const char *format, ...);

// fcb.c
// Checks the rights, takes the lock, and checks them again in case the wait has changed them.
struct view fcb_use(struct fcb *fcb, uint8_t any_of_rights, enum lock_level level,
                    const char *action);
void require_free_name(struct file_user *user, const struct file_name *name);
struct view fcb_view(struct fcb *fcb);
struct view fcb_require(struct fcb *fcb, uint8_t any_of_rights, const char *action);

static inline uint32_t mapped(const struct version *version, uint32_t page)
{
    return page < version->map_length ? version->map[page] : 0;
}

// With its DSCB.
static inline uint32_t pages_taken(const struct version *version)
{
    return version->exists ? version->info.pages + 1 : 0;
}

static inline bool file_is_temporary(const struct file *file)
{
    return file->key.keeper != NULL;
}

// Whether the working version has a page of its own here.
static inline bool is_shadowed(const struct file *file, uint32_t page)
{
    uint32_t address = mapped(file->working, page);
    return address != 0 && address != mapped(&file->committed, page);
}
