// The file system as a whole and its users: opening it, committing changes, and quotas.
//
// Each task is a file_user. Whatever it writes, creates or destroys joins its open change, which
// nobody else sees until it is committed, and which then happens wholly or not at all. Permits and
// names are apart from that: each change to them is a commit of its own.
#pragma once

#include "base/buffer.h"
#include "filesys/files/access/names.h"
#include "filesys/store/disk/disk.h"
#include "filesys/store/status.h"

struct filesys;
struct file_user;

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

// These two may wait for the disk. A commit shows the open change to everyone, all at once; one
// that fails is undone. Only after a sync is every commit that the user has made sure to outlast a
// crash.
enum file_status files_commit(struct file_user *user);
enum file_status files_sync(struct file_user *user);
enum file_status files_sync_all(struct file_user *user); // and every other user's too
void files_undo(struct file_user *user);
bool files_need_commit(const struct file_user *user);
bool files_are_unsynced(const struct file_user *user);
bool files_need_sync(struct file_user *user);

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
