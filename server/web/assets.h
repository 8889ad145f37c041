// The page's own files, which the program carries inside it.
#pragma once

#include "server/web/http/exchange.h"

struct asset {
    const char *path;
    const char *tag; // It changes whenever the file does.
    size_t length;
    const uint8_t *zipped; // by gzip
    size_t zipped_length;
};

// Made by etc/embed-page. It ends with an entry that has no path.
extern const struct asset assets[];

// Returns NULL if none has this path.
const struct asset *find_asset(const char *path);

// Answers a request for one of them, or fails.
bool serve_asset(struct exchange *exchange, const struct asset *asset);
