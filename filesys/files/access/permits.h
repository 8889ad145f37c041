// Permits: who may do what to a file.
#pragma once

#include "filesys/files/access/names.h"

enum right {
    RIGHT_READ = 0x01,
    RIGHT_EXPAND = 0x02,   // add lines at the end
    RIGHT_CHANGE = 0x04,   // write anywhere else, and empty
    RIGHT_TRUNCATE = 0x08, // and renumber
    RIGHT_DESTROY = 0x10,  // and rename
    RIGHT_PERMIT = 0x20,
    RIGHT_RUN = 0x40, // be read by the loader, and nothing else
    ALL_RIGHTS = 0x3F,
};

// On whose behalf a file is used. The key is empty unless a program that has one named the file.
struct identity {
    char id[ID_SIZE];
    char project[ID_SIZE];
    char key[PROGRAM_KEY_SIZE];
};

// From the lowest priority to the highest.
enum accessor_kind {
    ACCESSOR_OTHERS,
    ACCESSOR_PROJECT,
    ACCESSOR_USER,
    ACCESSOR_KINDS,
};

// The name and the key may each be a prefix, ending in `?`. An empty key fits any program or none.
struct permit {
    enum accessor_kind kind;
    char name[ID_SIZE];
    char key[PROGRAM_KEY_SIZE];
    uint8_t rights;
};

enum {
    MOST_PERMITS = 100
};

struct permit_list {
    struct permit permits[MOST_PERMITS];
    uint32_t count;
};

// Whether a permit to this accessor is for this user, whatever the program.
bool accessor_fits(enum accessor_kind kind, const char *name, const struct identity *who);

// The rights of the one permit that fits best. An owner has every right unless a permit names that
// very ID, and keeps the right to permit even then.
uint8_t rights_of(const struct permit_list *list, const char *owner, const struct identity *who);

// Adds the permit, or replaces that of the same accessor. Returns false if the list is full.
bool permits_set(struct permit_list *list, const struct permit *permit);
void permits_remove(struct permit_list *list, const struct permit *accessor);
