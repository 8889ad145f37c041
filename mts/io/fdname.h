// FDnames: a file or device, with a line range and modifiers, and others joined on with `+`.
#pragma once

#include "filesys/names.h"
#include "formats/members.h"

enum fdname_kind {
    NAMES_FILE,
    NAMES_MSOURCE,
    NAMES_MSINK,
    NAMES_SOURCE,
    NAMES_SINK,
    NAMES_DUMMY,
    NAMES_ACTIVE_FILE,
    NAMES_PRINT,
    NAMES_PUNCH,
    NAMES_BATCH,
};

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
    enum fdname_kind kind;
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

bool parse_fdname(const char *text, size_t length, const char *user, struct fdname *fdname,
                  struct problem *problem);

struct line_number_text {
    char text[sizeof "-2147483.648"];
};

// Without needless zeros: 12, 12.5, -0.25.
struct line_number_text format_line_number(int32_t number);

struct line_heading {
    char text[2 * sizeof(struct line_number_text)];
};

// What goes before a line in a listing: its number, aligned on the decimal point.
struct line_heading line_heading(int32_t number);

// Takes a line number off the front of the text, and one comma after it.
bool take_leading_number(struct word *text, int32_t *number);
