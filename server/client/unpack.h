// The files that imported data sets and members become.
#pragma once

#include "filesys/files/access/names.h"
#include "formats/containers/container.h"

enum {
    MOST_IMPORTED_FILES = 10000
};

struct import_file {
    char name[64]; // in MTS, or in the folder
    const struct imported *data_set;
    const struct imported_member *member; // NULL for all of the data set
};

// A plain name of the importing user's own, whatever the container calls it.
void name_import_file(struct import_file *file);

typedef int name_comparison(const char *one, const char *other);
bool is_name_taken(const char *name, const struct import_file *files, size_t count,
                   name_comparison *compare);

// A file that would have the name of an earlier one ends with its own number.
void name_apart(struct import_file *file, const struct import_file *earlier, size_t count,
                name_comparison *compare);

// A library gets a card before each member, and a load module keeps its own.
bool make_lines(const struct import_file *file, struct records *lines, struct problem *problem);

// As a host file has them: text, an object deck, or unformatted records. Returns its extension.
const char *format_for_host(const char *name, const struct records *lines, struct buffer *bytes);
