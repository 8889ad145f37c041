// The file system's utilities, for the operator. Those that read everything work on a snapshot, so
// the system goes on meanwhile.
#pragma once

#include "filesys/files/locks.h"
#include "filesys/upkeep/lockstatus.h"

// volumes.c

struct volume_info {
    uint32_t pages;
    uint32_t used_pages;
    bool is_closed; // to new files
};

// FILE_NO_LINE if there is no such volume.
enum file_status volume_describe(struct file_user *user, uint32_t volume, struct volume_info *info);
enum file_status volume_add(struct file_user *user, uint32_t *volume);

// The last open volume cannot be closed.
enum file_status volume_close(struct file_user *user, uint32_t volume, bool closed);

// salvage.c

// Tells the number of a line of one of the system's own files from its text, if it can.
typedef bool line_numberer(const struct file_name *name, const struct buffer *text,
                           int32_t *number);

struct salvage {
    line_numberer *number_of; // given by the caller; may be NULL
    uint32_t kept;
    uint32_t lost;
    uint32_t renumbered; // of those kept; they are at the end of the file
    bool lost_dscb;      // and with it the permits, and the count of lines
};

// Writes a damaged file afresh from every line that can still be read, and commits. It may be one
// that cannot even be opened. The user has no open change, and syncs afterwards.
enum file_status file_salvage(struct file_user *user, const struct file_name *name,
                              struct salvage *salvage);

// Appends a sentence or two for the operator.
void describe_salvage(const struct file_name *name, const struct salvage *salvage,
                      struct buffer *text);

// check.c and repair.c

struct check_report {
    struct buffer text; // a line for each fault
    uint32_t faults;
    uint32_t files;
    uint32_t unchanged; // of those, since the base of an incremental backup
    uint64_t pages;
    bool has_damaged_catalog;
    struct buffer *damaged_files; // if it is given, a check adds a file_name for each
    uint32_t damaged_page;        // of the catalog, if that is known
};

// Counts a fault, and adds a line about it to the text.
__attribute__((format(printf, 2, 3))) void report_fault(struct check_report *report,
                                                        const char *format, ...);

// Each returns false if it could not be done at all. No server is using the disks of a rack.
bool check_disks(const struct disk_rack *rack, struct check_report *report,
                 struct problem *problem);

// If it finds the catalog damaged, it rebuilds that and checks again.
bool check_filesys(struct filesys *filesys, struct check_report *report, struct problem *problem);

// Adds a last line to the text.
void summarize_check(struct check_report *report);

// Goes on without any journal or volume that is lost, rebuilds the PAT and the catalog from the
// DSCBs, and salvages each damaged file. The report says what was lost.
bool repair_disks(const struct disk_rack *rack, line_numberer *number_of,
                  struct check_report *report, struct problem *problem);

// backup.c, restore.c and increment.c

// Some files, with their attributes. A zeroed one has none.
struct manifest {
    struct listed_file *files;
};

// Names such as W001:NOTES, in which `?` is wild; an ID alone is all its files. None means all
// files.
struct selection {
    const char *const *patterns;
    size_t count;
    // For restoring: what an incremental backup leaves out goes here, to be taken from its bases.
    struct manifest *left_out;
    bool is_base;
};

bool parse_selector(const char *text, struct file_name *pattern, struct problem *problem);

// Returns false, with the problem described, to give up.
struct byte_stream {
    bool (*transfer)(void *context, void *bytes, size_t length, struct problem *problem);
    void *context;
};

// A damaged file is noted in the backup, and does not stop it.
bool backup_write(struct filesys *filesys, struct selection selection, struct byte_stream out,
                  struct problem *problem);

// Restores the chosen files, each in a commit of its own. With no file system it only reads and
// counts them. A file that exists is a fault unless it is to be replaced; so is one that was
// damaged.
bool backup_read(struct filesys *filesys, struct selection selection, bool replaces,
                 struct byte_stream in, struct check_report *report, struct problem *problem);

// Adds all the files that the backup has, or has left to its bases.
bool backup_list(struct byte_stream in, struct manifest *manifest, struct problem *problem);

// Copies a backup, without the lines of the files that are the same in the manifest.
bool backup_abridge(struct byte_stream in, const struct manifest *base, struct byte_stream out,
                    struct check_report *report, struct problem *problem);

void manifest_report(const struct manifest *manifest,
                     struct check_report *report); // each is a fault
void manifest_free(struct manifest *manifest);
