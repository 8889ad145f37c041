// The data folder. Everything in it is reached through its descriptor, so its path may be any
// length.
#pragma once

#include <sys/un.h>

#include "base/buffer.h"
#include "server/cli/commands.h"

// What a running server leaves for the client commands: its TLS address, then its certificate.
#define SERVER_FILE "server"
#define CONSOLE_SOCKET "console"

struct data_folder {
    struct buffer path; // a string
    int file;
};

bool folder_open(struct data_folder *folder, const struct arguments *arguments, bool create,
                 struct problem *problem);
void folder_close(struct data_folder *folder);

// Keeps every other server out until the folder is closed, or this process dies.
bool folder_lock(const struct data_folder *folder, struct problem *problem);

// Replaces a file durably and all at once. Only its owner may read it.
bool folder_write(const struct data_folder *folder, const char *name, const void *bytes,
                  size_t length, struct problem *problem);

struct sockaddr_un console_address(const struct data_folder *folder);

// Returns a socket that is connected to the running server, or -1.
int folder_call_console(const struct data_folder *folder, struct problem *problem);

// Reads a small file whole. A relative path is taken from `folder`, which may be AT_FDCWD.
bool read_whole_file(int folder, const char *path, size_t most, struct buffer *contents,
                     struct problem *problem);

// Fails if the output, which may be NULL, is one of the system's own files in the data folder.
bool spares_data_folder(const char *output, const struct arguments *arguments,
                        struct problem *problem);

// Whether the data folder has a file of this name.
bool folder_has(const struct arguments *arguments, const char *name);
