// The file system: line files in a catalog, shared under permits, changed atomically.
//
// Each task is a file_user. Whatever it writes, creates, permits or destroys joins its open change,
// which nobody else sees until it is committed, and which then happens wholly or not at all. While
// a file is in one user's open change, another who tries to change it is told that it is busy.
#pragma once

#include "base/buffer.h"
#include "filesys/disk.h"
#include "filesys/permits.h"
#include "filesys/status.h"

struct filesys;
struct file_user;
struct fcb; // a file that one user has open, under one identity

enum {
    LONGEST_LINE = 32767,
    MOST_FILE_PAGES = 32767,
    LINE_UNIT = 1000, // line numbers are thousandths
};

enum file_type {
    FILE_TYPE_LINE,
    FILE_TYPES,
};

// Dates are nanoseconds since 1970.
struct file_info {
    struct file_name name;
    enum file_type type;
    uint32_t generation;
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
    struct permit_list permits;
};

// Zero asks for the default.
struct filesys_options {
    uint32_t cache_pages;
    uint32_t journal_pages;
};

// Formats a new volume if there is none, and recovers from a crash if there was one.
struct filesys *filesys_open(const struct disk_rack *rack, struct filesys_options options,
                             struct problem *problem);
void filesys_close(struct filesys *filesys);

// One thread at a time may act as a user. Any failure but FILE_NO_LINE is described in `problem`.
struct file_user *file_user_begin(struct filesys *filesys, struct problem *problem);

// Undoes the open change and destroys the temporary files. The user's FCBs are already closed.
void file_user_end(struct file_user *user);

// These two may wait for the disk. A commit that fails is undone. After a sync, every commit that
// the user has made will outlast a crash.
enum file_status files_commit(struct file_user *user);
enum file_status files_sync(struct file_user *user);
void files_undo(struct file_user *user);
bool files_need_commit(const struct file_user *user);
bool files_need_sync(struct file_user *user);

// The new file is left open. `most_pages` is 0 for the greatest size.
enum file_status file_create(struct file_user *user, const struct identity *who,
                             const struct file_name *name, uint32_t most_pages, struct fcb **fcb);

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
enum file_status file_write(struct fcb *fcb, int32_t number, const uint8_t *text, size_t length);
enum file_status file_delete_line(struct fcb *fcb, int32_t number);
enum file_status file_empty(struct fcb *fcb);
enum file_status file_destroy(struct fcb *fcb);

enum file_status file_permit(struct fcb *fcb, const struct permit *permit);
enum file_status file_unpermit(struct fcb *fcb, const struct permit *accessor);

// Only the owner may, and only to a key of the owner's own ID. An empty key removes it.
enum file_status file_set_key(struct fcb *fcb, const char *key);
