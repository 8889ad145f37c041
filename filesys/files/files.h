// Files: creating, opening, reading, writing, renaming and permitting them.
#pragma once

#include "base/text/lines.h"
#include "filesys/files/access/permits.h"
#include "filesys/files/users.h"

struct fcb; // a file control block: a file that one user has open, under one identity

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

// Like file_next_name, but over all owners, and only to files with a permit that may be for this
// user. It is for file_open to say whether it is. Start with a zeroed name. The first search after
// a start reads every DSCB.
enum file_status file_next_shared(struct file_user *user, const struct identity *who,
                                  struct file_name *name);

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

// The rest is for the operator and the utilities, and asks nobody's permission.

// Like file_next_name, but goes on from one owner to the next. Start with a zeroed name.
enum file_status catalog_next_file(struct file_user *user, struct file_name *name);

// Opens a file as its owner.
enum file_status file_open_as_owner(struct file_user *user, const struct file_name *name,
                                    struct fcb **fcb);

// Copies the file to the emptiest open volume. The user has no open change before, and then
// commits.
enum file_status file_move(struct fcb *fcb);

// The user has no open change. The file loses its program key.
enum file_status file_change_owner(struct fcb *fcb, const char *owner);

// FILE_BUSY, with the file and the task named, if another user has a file of this owner's open,
// locked or in its open change.
enum file_status files_require_unused(struct file_user *user, const char *owner);

// Takes from every file each permit to exactly this ID, each permit to one of its program keys, and
// each offer to it. Every file is a commit of its own, and doing it all again does no harm. The
// user has no open change, and syncs afterwards.
enum file_status files_forget_id(struct file_user *user, const char *id);
