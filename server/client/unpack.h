// The files that imported data sets and members become.
#pragma once

#include "filesys/files/access/names.h"
#include "formats/containers/container.h"

struct import_file {
    char name[64]; // in MTS, or in the folder
    const struct imported *data_set;
    const struct imported_member *member; // NULL for all of the data set
};

// A plain name of the importing user's own, whatever the container calls it.
void name_import_file(struct import_file *file);

// A library gets a card before each member, and a load module keeps its own.
bool make_lines(const struct import_file *file, struct records *lines, struct problem *problem);

// As a host file has them: text, an object deck, or unformatted records. Returns its extension.
const char *format_for_host(const char *name, const struct records *lines, struct buffer *bytes);
