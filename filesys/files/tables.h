// The file system's tables in memory. Nothing outside filesys/ includes this.
//
// A `file` is shared by all who use it. It has a committed `version`, and a working one while it is
// in someone's open change. Each opening of it is an `fcb`, and each task that has it open or
// locked has one `hold` on it. The store's lock guards them all.
#pragma once

#include "filesys/files/access/sharers.h"
#include "filesys/files/locks.h"
#include "filesys/store/tree.h"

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

// The key of the shared file table. It is compared as bytes, so all of it is zeroed first.
struct file_key {
    struct file_name name;
    const struct file_user *private_to; // the user whose temporary file it is; otherwise NULL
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
    bool listed;             // in the table; not once it is destroyed
    bool kept;               // among its user's temporary files
    bool use_unrecorded;     // its use count is ahead of its DSCB's
    uint32_t permit_changes; // goes up whenever the permits that anyone sees may have changed
    struct version committed;
    struct version *working;  // NULL unless it is in an open change
    struct file_user *writer; // whose open change it is in
    uint64_t edits;           // goes up whenever the lines that anyone sees may have changed
    struct ledger *ledger;    // where its pages are counted, once it has been in a change
    uint32_t charged_pages;   // how many of them are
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
    struct shared_index shared;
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
    struct file_queue change; // the files in its open change
    LIST_HEAD(, file) temporaries;
    uint32_t temporary_count;
    struct ledger own_ledger; // for its temporary files, unless it is a task
    uint32_t key_epoch;       // an FCB from an earlier one has lost its key
    uint32_t project_epoch;   // an FCB from an earlier one takes `project` for its own
    char project[ID_SIZE];
    struct file_task task; // its `wait` is NULL if the user is not a task
    LIST_HEAD(, hold) holds;
    struct hold *waiting;          // the one on which it waits for a lock, or NULL
    uint64_t searched_in;          // the latest search for a deadlock to reach this user
    struct file_user *search_next; // in that search's list of work
    uint64_t commits_before;       // the sequence number after that of its latest commit
    uint64_t unsynced_bytes;       // that it has put in the journal
    int sync_error;                // once one has failed, no later sync can vouch for those commits
    bool wants_wake;
    bool is_trying_again; // after a rebuilding of the catalog
    bool has_committed;   // in its present operation
    struct buffer line;   // a line being moved
    struct buffer keyed;  // a line whose key is wanted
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

// The address of a file's page, given its relative number; 0 if there is no such page.
static inline uint32_t mapped(const struct version *version, uint32_t page)
{
    return page < version->map_length ? version->map[page] : 0;
}

// The pages that count against a quota: the file's own, and one for its DSCB.
static inline uint32_t pages_taken(const struct version *version)
{
    return version->exists ? version->info.pages + 1 : 0;
}

static inline bool file_is_temporary(const struct file *file)
{
    return file->key.private_to != NULL;
}

// Whether the working version has a page of its own here.
static inline bool is_shadowed(const struct file *file, uint32_t page)
{
    uint32_t address = mapped(file->working, page);
    return address != 0 && address != mapped(&file->committed, page);
}
