// `mts submit`.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"
#include "server/client/client.h"

struct submission {
    struct host_input deck; // first, because this is also produce_file's context
    bool any_failed;
};

static bool ends_with(const char *text, const char *ending)
{
    size_t length = strlen(text);
    return length >= strlen(ending) && strcmp(text + length - strlen(ending), ending) == 0;
}

// Status lines come in frames of their own, so that no program's output can pass for one.
static bool print_line(struct client *client, void *context, enum frame_type type,
                       struct buffer *payload)
{
    struct submission *submission = context;
    char *text = buffer_string(payload);
    if (type == FRAME_STATUS && (strncmp(text, "JOB REJECTED", strlen("JOB REJECTED")) == 0 ||
                                 !(ends_with(text, " ACCEPTED") || ends_with(text, " RC=0"))))
        submission->any_failed = true;
    size_t form_feed = text[0] == '\f';
    size_t length =
        form_feed + utf8_make_printable(payload->bytes + form_feed, payload->length - form_feed);
    return printf("%.*s\n", (int)length, text) >= 0 ||
           FAIL(client->problem, "cannot write the listing: %s", strerror(errno));
}

int submit_command(const struct arguments *arguments)
{
    struct problem problem;
    struct submission submission = {0};
    if (!host_input_open(&submission.deck, AT_FDCWD, arguments->operands.values[0], 0, &problem))
        return report(EXIT_FAILURE, &problem);
    struct record request = {0};
    record_set_text(&request, "do", "submit");
    const struct exchange exchange = {produce_file, print_line, &submission, .sends_at_once = true};
    bool finished =
        client_request(arguments, &request, &exchange, &problem) &&
        (fflush(stdout) == 0 || FAIL(&problem, "cannot write the listing: %s", strerror(errno)));
    record_free(&request);
    host_input_close(&submission.deck);
    if (!finished)
        return report(EXIT_FAILURE, &problem);
    return submission.any_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
