// FDnames: a file or device, with a line range and modifiers, and others joined on with `+`.
#pragma once

#include "filesys/files/access/names.h"
#include "formats/members.h"

struct pseudo_device;

enum line_origin {
    ORIGIN_NONE, // the bound was left out
    ORIGIN_ZERO,
    ORIGIN_FIRST,
    ORIGIN_LAST,
};

struct line_bound {
    enum line_origin origin;
    int32_t offset;
};

struct line_range {
    struct line_bound start;
    struct line_bound end;
    int32_t increment; // 0 if it was left out
};

struct fdname_member {
    const struct pseudo_device *device; // NULL for a file
    struct file_name file;
    struct line_range range;
    char library_member[MEMBER_NAME_SIZE]; // in place of a range; or empty
    uint32_t modifiers;
    bool is_plain; // it has neither a range nor modifiers
};

enum {
    MOST_MEMBERS = 32
};

struct fdname {
    struct fdname_member members[MOST_MEMBERS];
    size_t count;
};

// What the names in an FDname are read against.
struct fdname_context {
    const char *user; // the owner of a file whose name gives none
    const struct pseudo_device *devices;
};

bool parse_fdname(const char *text, size_t length, struct fdname_context context,
                  struct fdname *fdname, struct problem *problem);

// Takes a line number off the front of the text, and one comma after it.
bool take_leading_number(struct word *text, int32_t *number);
