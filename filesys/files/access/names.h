// The names of users, files and program keys. All are ASCII, and kept in upper case.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/problem.h"

enum {
    ID_LENGTH = 4,
    ID_SIZE = ID_LENGTH + 1,
    LONGEST_PRIVATE_NAME = 12,
    LONGEST_FILE_NAME = 24, // that the catalog can hold
    LONGEST_KEY_NAME = 12,
    PROGRAM_KEY_SIZE = ID_LENGTH + 1 + LONGEST_KEY_NAME + 1, // as in W001:LEDGER
    WILD = '?',
};

// Owns the public files.
#define ADMINISTRATOR_ID "MTS."

// The program key of the file editor.
#define EDITOR_KEY "*EDIT"

// Owns the accounts and the spool. No user can spell it.
#define SYSTEM_ID "*SYS"

// The name of a public file keeps its `*`, and that of a temporary file its `-`.
struct file_name {
    char owner[ID_SIZE];
    char name[LONGEST_FILE_NAME + 1];
};

struct shown_name {
    char text[ID_SIZE + LONGEST_FILE_NAME + 1];
};

// A user's ID or a project's, filled out with periods. `what` says which, for the message.
bool parse_id(const char *text, size_t length, const char *what, char id[ID_SIZE],
              struct problem *problem);

// NAME, ID:NAME, *NAME or -NAME, as `user` would mean it. A pattern may have `?` in the name.
bool parse_file_name(const char *text, size_t length, const char *user, struct file_name *name,
                     struct problem *problem);
bool parse_file_pattern(const char *text, size_t length, const char *user, struct file_name *name,
                        struct problem *problem);

// NAME or ID:NAME. If it is for a permit it may end in `?`, or be the editor's.
bool parse_program_key(const char *text, size_t length, const char *user, bool for_permit,
                       char key[PROGRAM_KEY_SIZE], struct problem *problem);

// The shortest way for `user` to write the name.
struct shown_name show_file_name(const struct file_name *name, const char *user);

// Each `?` in the pattern stands for any characters, or none.
bool name_matches(const char *pattern, const char *name);

static inline bool same_name(const struct file_name *a, const struct file_name *b)
{
    return strcmp(a->owner, b->owner) == 0 && strcmp(a->name, b->name) == 0;
}

static inline bool is_temporary(const struct file_name *name)
{
    return name->name[0] == '-';
}
