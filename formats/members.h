// Libraries: files that hold members, as OS/360's partitioned data sets do. A card goes before
// each:
//
//     ./ ALSO NAME=alias
//     ./ ADD NAME=member,LINES=n,ENTRY=hex,DATA=hex
//
// LINES is there only if the member's own lines might be taken for such cards. ENTRY marks a load
// module, and DATA is the user's part of its directory entry.
#pragma once

#include <stdbool.h>

#include "base/buffer.h"
#include "base/text/scanner.h"

enum {
    MEMBER_NAME_SIZE = 9,
    MOST_USER_DATA = 62,
};

struct member_card {
    char name[MEMBER_NAME_SIZE];
    bool is_alias;
    bool is_load_module;
    uint32_t entry;
    uint32_t lines; // 0 if they are not counted
    uint8_t data_length;
    uint8_t data[MOST_USER_DATA];
};

enum library_line {
    LIBRARY_TEXT,
    LIBRARY_NAME,   // of a member, or an alias of the next
    LIBRARY_REMARK, // any other card of IEBUPDTE's
};

bool is_member_name(struct word word);
bool begins_like_member_card(const uint8_t *line, size_t length);

// Takes apart a card that begins with "./". Compilers accept more than the system does: a NAME= of
// any length, after any verb. `written_name` is that, in the text, and is empty if there is none.
enum library_line parse_member_card(const char *text, struct member_card *card,
                                    struct word *written_name);

// `counted` is the reader's state, and is 0 at the start of a library.
enum library_line classify_library_line(uint32_t *counted, const struct buffer *line,
                                        struct member_card *card);
void format_member_card(const struct member_card *card, struct buffer *line);

// Takes a directory entry's user data, which in a library of load modules has the entry point.
void set_user_data(struct member_card *card, const uint8_t *data, size_t length, bool is_undefined);

// Picks one member out of a library's lines. A load module keeps its card.
struct member_filter {
    char name[MEMBER_NAME_SIZE]; // empty if there is no filter
    enum {
        FILTER_SEEKING,
        FILTER_HAS_ALIAS,
        FILTER_INSIDE,
        FILTER_PAST
    } state;
    uint32_t counted;
    struct member_card found;
};

// Returns whether the line, which it may change, is one of the member's.
bool filter_passes(struct member_filter *filter, struct buffer *line);
