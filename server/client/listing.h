// Listings as they come from a server, and where they go: to a file as text, or into a PDF.
#pragma once

#include "server/client/client.h"
#include "server/client/pdf.h"
#include "server/host/output.h"

struct listing {
    struct host_output output;
    struct pdf *pdf;
    struct buffer pages; // of the PDF, which have yet to be written
    bool shows_status;   // HASP's JOB lines, on standard output
    bool any_failed;     // a job was rejected, or did not end with 0
};

// It must be closed even if this fails. The path is not used if there is a --pdf.
bool listing_open(struct listing *listing, const struct arguments *arguments, const char *path,
                  struct problem *problem);
bool listing_take(struct listing *listing, enum frame_type type, struct buffer *payload,
                  struct problem *problem);
bool listing_close(struct listing *listing, bool is_whole, struct problem *problem);
