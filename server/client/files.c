// `mts put` and `mts get`.
#include <fcntl.h>
#include <stdlib.h>

#include "base/ebcdic.h"
#include "mts/program/deck.h"
#include "server/client/client.h"
#include "server/output.h"

// Returns 0, or the status of a wrong call. The length is 0 for text.
static int check_arguments(const struct arguments *arguments, uint32_t *record_length)
{
    *record_length = arguments->binary ? CARD_BYTES : 0;
    if (arguments->record_length != NULL &&
        (!parse_count(word_of(arguments->record_length), LONGEST_LINE, record_length) ||
         *record_length == 0))
        return report_usage(arguments, "--record-length must be from 1 to %d", LONGEST_LINE);
    return arguments->user != NULL
               ? 0
               : report_usage(arguments, "%s needs --user ID", arguments->command);
}

static bool request_file(const struct arguments *arguments, const char *name, bool binary,
                         const struct exchange *exchange, struct problem *problem)
{
    struct record request = {0};
    record_set_text(&request, "do", arguments->command);
    record_set_text(&request, "name", name);
    record_set_text(&request, "binary", binary ? "yes" : "no");
    record_set_text(&request, "replace", arguments->replace ? "yes" : "no");
    bool done = add_credentials(arguments, &request, problem) &&
                client_request(arguments, &request, exchange, problem);
    record_free(&request);
    return done;
}

static bool produce_with_hint(struct client *client, void *context)
{
    const struct host_input *input = context;
    if (produce_file(client, context))
        return true;
    const struct problem fault = *client->problem;
    return input->decoder.input.length > 0 &&
           FAIL(client->problem, "%s; for an object deck or other binary file, use --binary",
                fault.text);
}

int put_command(const struct arguments *arguments)
{
    uint32_t record_length = 0;
    int status = check_arguments(arguments, &record_length);
    if (status != 0)
        return status;
    const char *path = arguments->operands.values[0];
    const char *name =
        arguments->operands.count > 1 ? arguments->operands.values[1] : basename(path);
    if (strcmp(name, "-") == 0)
        return report_usage(arguments, "standard input needs a NAME to be put under");
    struct problem problem;
    struct host_input input;
    if (!host_input_open(&input, AT_FDCWD, path, record_length, &problem))
        return report(EXIT_FAILURE, &problem);
    const struct exchange exchange = {.produce = produce_with_hint, .context = &input};
    bool done = request_file(arguments, name, record_length > 0, &exchange, &problem);
    host_input_close(&input);
    return done ? EXIT_SUCCESS : report(EXIT_FAILURE, &problem);
}

struct download {
    struct host_output output;
    uint32_t record_length;
    uint64_t lines;
};

static bool write_line(struct client *client, void *context, enum frame_type type,
                       struct buffer *payload)
{
    struct download *download = context;
    download->lines++;
    if (type == FRAME_LINE)
        buffer_append_byte(payload, '\n');
    else if (payload->length > download->record_length)
        return FAIL(
            client->problem,
            "record %ju has %zu bytes, more than the record length of %u; give --record-length",
            (uintmax_t)download->lines, payload->length, download->record_length);
    while (payload->length < download->record_length)
        buffer_append_byte(payload, EBCDIC_BLANK);
    return host_output_write(&download->output, payload->bytes, payload->length, client->problem);
}

int get_command(const struct arguments *arguments)
{
    struct download download = {0};
    int status = check_arguments(arguments, &download.record_length);
    if (status != 0)
        return status;
    struct problem problem;
    const struct exchange exchange = {.consume = write_line, .context = &download};
    bool is_whole =
        host_output_open(&download.output,
                         arguments->operands.count > 1 ? arguments->operands.values[1] : "-",
                         &problem) &&
        request_file(arguments, arguments->operands.values[0], download.record_length > 0,
                     &exchange, &problem);
    return host_output_close(&download.output, is_whole, &problem) ? EXIT_SUCCESS
                                                                   : report(EXIT_FAILURE, &problem);
}
