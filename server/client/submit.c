// `mts submit`.
#include <fcntl.h>
#include <stdlib.h>

#include "server/client/listing.h"
#include "server/host/identity.h"

struct submission {
    struct host_input deck; // first, because this is also produce_file's context
    struct listing listing;
};

static bool take_frame(struct client *client, void *context, enum frame_type type,
                       struct buffer *payload)
{
    struct submission *submission = context;
    return listing_take(&submission->listing, type, payload, client->problem);
}

static bool submit_file(struct submission *submission, const struct arguments *arguments,
                        const char *path, struct problem *problem)
{
    if (!host_input_open(&submission->deck, AT_FDCWD, path, 0, problem))
        return false;
    submission->deck.encoding = arguments->encoding;
    struct record request = {0};
    record_set_text(&request, "do", arguments->check ? "check" : "submit");
    record_set_text(&request, "no-wait", arguments->no_wait ? "yes" : "no");
    const struct exchange exchange = {produce_file, take_frame, submission, .sends_at_once = true};
    bool finished = client_request(arguments, &request, &exchange, problem);
    record_free(&request);
    host_input_close(&submission->deck);
    return finished;
}

int submit_command(const struct arguments *arguments)
{
    if (arguments->no_wait && arguments->pdf != NULL)
        return report_usage(arguments,
                            "with --no-wait there is no listing; give --pdf to 'mts jobs listing'");
    struct problem problem;
    for (size_t i = 0; i < arguments->operands.count; i++) {
        if (!spares_input(arguments->pdf, arguments->operands.values[i], &problem))
            return report_usage(arguments, "%s", problem.text);
    }
    warn_if_given(arguments->user != NULL, "user", "on a deck, whose $SIGNON card names its user");
    warn_if_given(arguments->no_wait && arguments->check, "no-wait", "with --check");
    struct submission submission = {.listing.shows_status = true};
    bool finished = listing_open(&submission.listing, arguments, "-", &problem);
    for (size_t i = 0; finished && i < arguments->operands.count; i++)
        finished = submit_file(&submission, arguments, arguments->operands.values[i], &problem);
    if (!listing_close(&submission.listing, finished, &problem))
        return report(EXIT_FAILURE, &problem);
    return submission.listing.any_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
