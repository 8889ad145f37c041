// Reading the certificate and the key that the settings name.
//
// A renewal may put them anywhere: behind a new link, or in a new folder under an old name.
// Landlock allows folders as they were at the start, and not paths, so a confined server could not
// follow. A small process therefore stays outside. It takes no path from the server: all that it
// can be asked is to read those two files again.
#pragma once

#include <sys/types.h>

#include "server/host/folder.h"
#include "server/setup/settings.h"

// A zeroed one is not running, and then the files are read directly.
struct key_reader {
    pid_t process;
    int socket;
};

enum key_file {
    KEY_FILE_CERTIFICATE,
    KEY_FILE_KEY,
};

// What the files are found by.
struct key_source {
    const struct settings *settings;
    const struct data_folder *folder;
    struct key_reader reader;
};

// Call it before the server has threads or is confined. It starts nothing unless that is needed.
bool key_reader_start(struct key_source *source, struct problem *problem);
void key_reader_stop(struct key_source *source);

// The name that the settings give the file, or else that of the data folder's own.
const char *key_file_name(const struct key_source *source, enum key_file file);
bool key_file_read(const struct key_source *source, enum key_file file, struct buffer *pem,
                   struct problem *problem);
