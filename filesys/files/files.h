// The file system: line files in a catalog, shared under permits, changed atomically.
//
// Each task is a file_user. Whatever it writes, creates, permits or destroys joins its open change,
// which nobody else sees until it is committed, and which then happens wholly or not at all. The
// exceptions are permits and names, whose every change is a commit of its own.
#pragma once

#include "base/buffer.h"
#include "base/text/lines.h"
#include "filesys/disk.h"
#include "filesys/permits.h"
#include "filesys/status.h"

struct filesys;
struct file_user;
struct fcb; // a file that one user has open, under one identity

enum {
    MOST_FILE_PAGES = 32767,
};

enum file_type {
    FILE_TYPE_LINE,
    FILE_TYPE_SEQ,   // sequential: lines go only at the end, numbered by ones
    FILE_TYPE_SEQWL, // the same, with any rising line numbers
    FILE_TYPES,
};

enum {
    LONGEST_KEY = 28
};

// An indexed file is a line file whose lines, or records, can also be found by a key. That is a
// part of the line, filled out with EBCDIC blanks. Records with equal keys are in the order of
// their numbers.
struct key_shape {
    uint16_t offset;
    uint8_t length; // 0 unless the file is indexed
    bool allows_duplicates;
};

// Dates are nanoseconds since 1970.
struct file_info {
    struct file_name name;
    enum file_type type;
    uint32_t generation;
    uint32_t volume;
    uint32_t most_pages;
    uint32_t pages;
    uint32_t lines;
    uint64_t bytes;
    uint64_t changes; // goes up with every commit that alters the file
    uint64_t uses;
    int64_t created;
    int64_t last_changed;
    int64_t last_used;
    char key[PROGRAM_KEY_SIZE];
    struct key_shape keys;
    char offered_to[ID_SIZE]; // who may take it for their own; or empty
    struct permit_list permits;
};

// Zero asks for the default.
struct filesys_options {
    uint32_t cache_pages;
    uint32_t journal_pages;
    uint32_t quota; // in pages, for an owner who has been given none; by default there is no limit
    struct buffer *losses; // for a repair: it opens in spite of losses, and notes them here
};

// Formats a new volume if there is none, and recovers from a crash if there was one. It refuses if
// anything that was acknowledged is missing.
struct filesys *filesys_open(const struct disk_rack *rack, struct filesys_options options,
                             struct problem *problem);
void filesys_close(struct filesys *filesys);

// One thread at a time may act as a user. Any failure but FILE_NO_LINE is described in `problem`.
struct file_user *file_user_begin(struct filesys *filesys, struct problem *problem);

// A user that is a task takes locks, and waits for them. One that is not takes none, and is told
// that a file is busy only if it would change one that is in another's open change.
struct file_task {
    uint32_t number;
    char id[ID_SIZE];
    // Waits until it is woken. `why` is given only the first time for each lock. It may commit.
    // This and the next return false, with the user's problem described, to give up.
    bool (*wait)(void *context, const char *why);
    bool (*carry_on)(void *context); // is called now and then during a long operation
    void (*wake)(void *context);     // is called by another user
    void *context;
};

void file_user_set_task(struct file_user *user, const struct file_task *task);

// Lets the user write in the room that is kept back on a full disk. It is for the accounts and the
// operator. Anyone may destroy and empty files there.
void file_user_allow_reserve(struct file_user *user);

// From now on the user's open files are used with no program key.
void files_drop_keys(struct file_user *user);

// From now on the user's open files are used under this project.
void files_set_project(struct file_user *user, const char *project);

// Frees its locks, undoes its open change and destroys its temporary files.
// The user's FCBs are already closed.
void file_user_end(struct file_user *user);

// These two may wait for the disk. A commit that fails is undone. After a sync, every commit that
// the user has made will outlast a crash.
enum file_status files_commit(struct file_user *user);
enum file_status files_sync(struct file_user *user);
enum file_status files_sync_all(struct file_user *user); // and every other user's too
void files_undo(struct file_user *user);
bool files_need_commit(const struct file_user *user);
bool files_are_unsynced(const struct file_user *user);
bool files_need_sync(struct file_user *user);

// Zero asks for a line file of the greatest size.
struct file_shape {
    enum file_type type;
    uint32_t most_pages;
    struct key_shape keys;
};

// The new file is left open.
enum file_status file_create(struct file_user *user, const struct identity *who,
                             const struct file_name *name, struct file_shape shape,
                             struct fcb **fcb);

// Needs some right to the file. Each later call checks its own, against the permits of that moment.
enum file_status file_open(struct file_user *user, const struct identity *who,
                           const struct file_name *name, struct fcb **fcb);
void file_close(struct fcb *fcb);

// Replaces `name` with the next of the same owner in alphabetical order, or gives FILE_NO_LINE.
// Start with an empty name; or with "-", for the user's temporary files.
enum file_status file_next_name(struct file_user *user, struct file_name *name);

enum file_status file_describe(struct fcb *fcb, struct file_info *info, uint8_t *rights);

// Lets this FCB read with RIGHT_RUN alone. It is for the loader.
void file_read_to_run(struct fcb *fcb);

enum line_seek {
    LINE_EXACT,
    LINE_OR_NEXT,
    LINE_OR_PREVIOUS,
};

// Sets `number` to that of the line found. With no `text` it needs no particular right.
enum file_status file_read(struct fcb *fcb, enum line_seek seek, int32_t *number,
                           struct buffer *text);

// Takes the lock that writing needs, for a caller that must first see where to write.
enum file_status file_claim(struct fcb *fcb);
enum file_status file_write(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length);
enum file_status file_delete_line(struct fcb *fcb, int32_t number);
enum file_status file_empty(struct fcb *fcb);
enum file_status file_destroy(struct fcb *fcb);

// A place in the order of an indexed file.
struct record_key {
    uint8_t bytes[LONGEST_KEY];
    int32_t number;
};

enum key_seek {
    KEY_EQUAL, // these three find the oldest record that fits
    KEY_OR_NEXT,
    KEY_NEXT,
    KEY_FOLLOWING, // the record after that of this key and number
};

// Sets the key to that of the record found. The text may be NULL.
enum file_status file_read_keyed(struct fcb *fcb, enum key_seek seek, struct record_key *key,
                                 struct buffer *text);

// Writes a line after the last. This and file_write give FILE_EXISTS for a key that may not be
// repeated.
enum file_status file_add(struct fcb *fcb, const uint8_t *text, size_t length, int32_t *number);

// The bytes past the shape's length are zeros.
struct record_key key_of_record(struct key_shape shape, const uint8_t *text, size_t length);

// Removes this line and all after it, which is how a sequential file is rewritten from the middle.
enum file_status file_cut(struct fcb *fcb, int32_t number);

// The next three are long operations. If one fails, the user's open change is undone.

struct renumbering {
    int32_t first;
    int32_t last;
    int32_t begin;
    int32_t increment;
};

// The lines must stay in their order.
enum file_status file_renumber(struct fcb *fcb, struct renumbering renumbering);

// Packs the lines more closely, and so gives back pages.
enum file_status file_truncate(struct fcb *fcb);

// Makes `to` hold exactly the lines of `from`, with their numbers.
enum file_status file_duplicate(struct fcb *from, struct fcb *to);

enum file_status file_set_most_pages(struct fcb *fcb, uint32_t most_pages);

// The user has no open change. Both names are permanent and of one owner, or both are temporary.
enum file_status file_rename(struct fcb *fcb, const struct file_name *name);

// Only the owner may. An empty ID withdraws the offer.
enum file_status file_offer(struct fcb *fcb, const char *id);

// Makes a file that is on offer to the new name's owner that user's own, with no permits and no
// program key. The user has no open change. With `only_tests` nothing is changed.
enum file_status file_accept(struct file_user *user, const struct file_name *offered,
                             const struct file_name *name, bool only_tests);

struct permit_change {
    struct permit permit;
    bool removes;
};

// The changes are made in order and all at once, after removing every permit if `afresh`. They take
// no lock, and apply at once to those who have the file open.
enum file_status file_permit(struct fcb *fcb, const struct permit_change *changes, size_t count,
                             bool afresh);

// Only the owner may, and only to a key of the owner's own ID. An empty key removes it.
enum file_status file_set_key(struct fcb *fcb, const char *key);

// Each level includes those before it. Many may read; one may modify, and only if nobody else
// reads; one may destroy, and only if nobody else has the file open.
enum lock_level {
    LEVEL_NONE,
    LEVEL_READ,
    LEVEL_MODIFY,
    LEVEL_DESTROY,
    LOCK_LEVELS,
};

// Reading and changing a file lock it until it is closed and committed. This locks it until
// file_unlock, or until the user ends.
enum file_status file_lock(struct fcb *fcb, enum lock_level level, bool waits);

// The user has no open change. It frees both kinds of lock.
enum file_status file_unlock(struct file_user *user, const struct file_name *name);

// Frees the locks that were not asked for by file_lock. The next read or write takes its own again.
void files_relax_locks(struct file_user *user);

// Whether any task waits for a lock that this one is in the way of. While `wants_wake`, the user's
// task is woken whenever another begins to wait for a file that it has.
bool files_hold_others_up(struct file_user *user, bool wants_wake);

// What to show of the shared file table, or to clear from it. Zero or NULL matches all.
struct lock_filter {
    const struct file_name *name;
    uint32_t task;
    const struct identity *viewer; // who is not shown the names of files that are closed to it
};

// Appends a line for each task that has a file open, holds a lock or waits for one.
void locks_describe(struct filesys *filesys, struct lock_filter filter, struct buffer *text);

// The same for all, from a thread that must not wait long. It may say that it could not.
void locks_describe_in_haste(struct filesys *filesys, struct buffer *text);

// The pages of an owner's files, open changes included, and the most that are allowed; 0 for any.
struct disk_usage {
    uint32_t pages;
    uint32_t quota;
};

enum file_status files_usage(struct file_user *user, const char *owner, struct disk_usage *usage);

// It is not stored: its caller gives it again after each start. 0 is for the default.
void filesys_set_quota(struct filesys *filesys, const char *owner, uint32_t pages);

// A project's quota is for the permanent files of all its IDs together; 0 is for none. An ID that
// moves takes its pages along. These are not stored either.
void filesys_set_project_quota(struct filesys *filesys, const char *project, uint32_t pages);
void filesys_join_project(struct filesys *filesys, const char *owner, const char *project);
