// The form of a backup. One holds files and their lines, not pages, so any of them can be restored
// to any volume.
//
// It is a signature and then items. Each is a type byte, a length in three bytes, that many bytes,
// and a checksum that is seeded with the one before; so nothing can be changed, dropped or moved.
#pragma once

#include "base/bytes.h"
#include "filesys/files/internal.h"
#include "filesys/upkeep/upkeep.h"

enum item_type {
    ITEM_FILE = 'F',    // the first part of its DSCB, up to the map
    ITEM_LINES = 'L',   // each is a line_header and its text
    ITEM_CLOSE = 'C',   // the file is whole
    ITEM_SAME = 'S',    // like ITEM_FILE, but its lines are in an earlier backup
    ITEM_DAMAGED = 'D', // a message: the file, if one was begun, is not whole
    ITEM_FAILED = 'E',  // a message: the backup is not whole
    ITEM_END = 'Z',
};

struct line_header {
    uint8_t number[4];
    uint8_t length[2];
};

enum {
    HEADER_BYTES = 4,
    CHECKSUM_BYTES = 8,
    LONGEST_ITEM = 128 * 1024,
};

struct archive {
    struct byte_stream stream;
    struct problem *problem;
    uint64_t checksum;
    struct buffer item; // with its header
};

bool write_signature(const struct archive *archive);
void begin_item(struct archive *archive, enum item_type type);
bool write_item(struct archive *archive);
bool write_text_item(struct archive *archive, enum item_type type, const char *text);

bool read_signature(const struct archive *archive);
bool read_item(struct archive *archive);
bool read_item_info(const struct archive *archive, struct file_info *info); // of a file
bool refuse_archive(const struct archive *archive);

bool is_selected(struct selection selection, const struct file_name *name);

// A file of a manifest, as its item has it.
struct listed_file {
    struct file_name name;
    UT_hash_handle hh;
    size_t length;
    uint8_t info[];
};

void manifest_add(struct manifest *manifest, const struct file_info *info);

// NULL unless it has that file with the same lines. If so, `info` gets the manifest's own.
struct listed_file *manifest_find(const struct manifest *manifest, struct file_info *info);
