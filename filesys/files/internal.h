// What the parts of files/ do for one another, and for upkeep/. Nothing outside filesys/ includes
// this. As in the page store, the lock is held and any function may call store_fail.
#pragma once

#include "filesys/files/tables.h"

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
// `escape` is NULL if nothing can fail before `leave`.
struct store *enter(struct file_user *user, const char *subject, jmp_buf *escape);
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
// Frees the user's lock on the file, unless it is open, being changed, or locked by file_lock.
void holds_settle(struct file_user *user, const struct file *file);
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

// fcb.c
// Checks the rights, takes the lock, and checks them again in case the wait has changed them.
struct view fcb_use(struct fcb *fcb, uint8_t any_of_rights, enum lock_level level,
                    const char *action);
void require_free_name(struct file_user *user, const struct file_name *name);
void note_sharing(const struct file *file); // after a commit that may have changed its permits
struct view fcb_view(struct fcb *fcb);
struct view fcb_require(struct fcb *fcb, uint8_t any_of_rights, const char *action);
