// Receiving listings.
#include "server/client/listing.h"

#include <string.h>

#include "base/unicode.h"
#include "server/host/folder.h"

bool listing_open(struct listing *listing, const struct arguments *arguments, const char *path,
                  struct problem *problem)
{
    listing->pdf = arguments->pdf != NULL ? pdf_begin(&listing->pages) : NULL;
    const char *output = arguments->pdf != NULL ? arguments->pdf : path;
    return spares_data_folder(output, arguments, problem) &&
           host_output_open(&listing->output, output, problem);
}

static bool ends_with(const char *text, const char *ending)
{
    size_t length = strlen(text);
    return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

// Status lines come in frames of their own, so that no program's output can pass for one.
static void take_status(struct listing *listing, const char *text)
{
    listing->any_failed |= strncmp(text, "JOB REJECTED", strlen("JOB REJECTED")) == 0 ||
                           !(ends_with(text, " ACCEPTED") || ends_with(text, " RC=0"));
    if (listing->shows_status)
        fprintf(listing->pdf != NULL && listing->output.file == stdout ? stderr : stdout, "%s\n",
                text);
    if (listing->pdf != NULL && !ends_with(text, " ACCEPTED"))
        pdf_eject(listing->pdf);
}

static bool write_pages(struct listing *listing, struct problem *problem)
{
    size_t length = listing->pages.length;
    listing->pages.length = 0;
    return length == 0 ||
           host_output_write(&listing->output, listing->pages.bytes, length, problem);
}

bool listing_take(struct listing *listing, enum frame_type type, struct buffer *payload,
                  struct problem *problem)
{
    // A form feed may begin a line. Any other control character is made harmless.
    size_t form_feed = buffer_string(payload)[0] == '\f';
    payload->length =
        form_feed + utf8_make_printable(payload->bytes + form_feed, payload->length - form_feed);
    if (type == FRAME_STATUS) {
        take_status(listing, buffer_string(payload));
        return true;
    }
    if (listing->pdf == NULL) {
        buffer_append_byte(payload, '\n');
        return host_output_write(&listing->output, payload->bytes, payload->length, problem);
    }
    pdf_print(listing->pdf, buffer_string(payload));
    return write_pages(listing, problem);
}

bool listing_close(struct listing *listing, bool is_whole, struct problem *problem)
{
    if (listing->pdf != NULL) {
        uint64_t unprintable = pdf_end(listing->pdf);
        if (unprintable > 0)
            warn_user("%ju characters are not in the printer's font, and show as ?",
                      (uintmax_t)unprintable);
        is_whole = is_whole && write_pages(listing, problem);
        buffer_free(&listing->pages);
    }
    return host_output_close(&listing->output, is_whole, problem);
}
