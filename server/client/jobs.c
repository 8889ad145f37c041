// `mts jobs`: listing one's jobs, fetching their output, and cancelling them.
#include <ctype.h>
#include <jansson.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/text/scanner.h"
#include "base/unicode.h"
#include "formats/objectdeck.h"
#include "mts/hasp/json/job.h"
#include "server/client/download.h"
#include "server/client/listing.h"
#include "server/host/path.h"

struct action {
    const struct arguments *arguments;
    const char *const *operands; // after its name
    size_t count;
    struct record request;
    struct problem problem;
    uint64_t jobs_shown;
    bool job_failed;
};

static void print_json(const struct record *job, bool is_first)
{
    json_t *object = job_as_json(job);
    fputs(is_first ? "[\n  " : ",\n  ", stdout);
    json_dumpf(object, stdout, JSON_REAL_PRECISION(6));
    json_decref(object);
}

static void print_printable(struct buffer *line)
{
    line->length = utf8_make_printable(line->bytes, line->length);
    puts(buffer_string(line));
}

static bool print_job(struct client *client, void *context, enum frame_type type,
                      struct buffer *payload)
{
    (void)client;
    struct action *action = context;
    if (type != FRAME_RECORD) {
        print_printable(payload);
        return true;
    }
    // The payload has the same form as a request: named fields.
    const struct record job = {*payload};
    bool is_first = action->jobs_shown++ == 0;
    if (action->arguments->json) {
        print_json(&job, is_first);
        return true;
    }
    if (is_first)
        puts("RECEIPT STATE    PRIO   RC PAGES CARDS RECEIVED            TITLE");
    struct buffer line = {0};
    buffer_printf(
        &line, "%7s %-8s %4s %4s %5s %5s %s %s%s", record_text(&job, "receipt"),
        record_text(&job, "state"), record_text(&job, "priority"), record_text(&job, "rc"),
        record_text(&job, "pages-printed"), record_text(&job, "cards-punched"),
        format_date(record_number(&job, "received")).text,
        record_number(&job, "cut-off") != 0 ? "(cut off) " : "", record_text(&job, "title"));
    print_printable(&line);
    buffer_free(&line);
    return true;
}

static bool ask(struct action *action)
{
    const struct exchange exchange = {.consume = print_job, .context = action};
    return client_request(action->arguments, &action->request, &exchange, &action->problem);
}

static bool list_jobs(struct action *action)
{
    if (!ask(action))
        return false;
    if (action->arguments->json)
        puts(action->jobs_shown > 0 ? "\n]" : "[]");
    else if (action->jobs_shown == 0)
        puts("No jobs.");
    return true;
}

static bool cancel_jobs(struct action *action)
{
    for (size_t i = 0; i < action->count; i++) {
        record_set_text(&action->request, "receipt", action->operands[i]);
        if (!ask(action))
            return false;
    }
    return true;
}

static bool take_listing(struct client *client, void *context, enum frame_type type,
                         struct buffer *payload)
{
    return listing_take(context, type, payload, client->problem);
}

static const char *target_of(const struct action *action)
{
    return action->count > 1 ? action->operands[1] : "-";
}

// Whoever waits for a job wants to know how it ended.
static bool fetch_listing(struct action *action)
{
    struct listing listing = {0};
    const struct exchange exchange = {.consume = take_listing, .context = &listing};
    bool is_whole =
        listing_open(&listing, action->arguments, target_of(action), &action->problem) &&
        client_request(action->arguments, &action->request, &exchange, &action->problem);
    action->job_failed = listing.any_failed && action->arguments->wait;
    return listing_close(&listing, is_whole, &action->problem);
}

static bool fetch_deck(struct action *action)
{
    bool is_binary = action->arguments->binary || has_extension(target_of(action), ".obj");
    return download(action->arguments, &action->request, target_of(action),
                    is_binary ? CARD_BYTES : 0, &action->problem);
}

static const struct action_entry {
    struct keyword keyword;
    const char *verb; // in the protocol
    bool (*act)(struct action *action);
    size_t least_operands;
    size_t most_operands;
} actions[] = {
    {{"LIST", 0, 0}, "jobs", list_jobs, 0, 0},
    {{"LISTING", 0, 0}, "listing", fetch_listing, 1, 2},
    {{"DECK", 0, 0}, "cards", fetch_deck, 1, 2},
    {{"CANCEL", 0, 0}, "cancel", cancel_jobs, 1, SIZE_MAX},
    {{0}, NULL, NULL, 0, 0},
};

static void warn_of_idle_options(const struct action *action, const struct action_entry *entry)
{
    const struct arguments *arguments = action->arguments;
    bool is_deck = entry->act == fetch_deck;
    warn_if_given(arguments->json && entry->act != list_jobs, "json", "but on the list of jobs");
    warn_if_given(arguments->binary && !is_deck, "binary", "but on a deck");
    warn_if_given(arguments->encoding != NULL && !is_deck, "encoding", "but on a deck");
    warn_if_given(arguments->wait && !is_deck && entry->act != fetch_listing, "wait",
                  "but on a listing or a deck");
    if (arguments->pdf != NULL && action->count > 1)
        warn_user("with --pdf, nothing is written to %s", target_of(action));
}

// A receipt alone asks for its listing.
int jobs_command(const struct arguments *arguments)
{
    struct action action = {.arguments = arguments,
                            .operands = arguments->operands.values,
                            .count = arguments->operands.count};
    const char *name = action.count > 0 ? "listing" : "list";
    if (action.count > 0 && !isdigit((unsigned char)action.operands[0][0])) {
        name = *action.operands++;
        action.count--;
    }
    const struct action_entry *entry = choose_entry(
        actions, sizeof *actions, word_of(name), "list, listing, deck or cancel", &action.problem);
    if (entry == NULL)
        return report_usage(arguments, "%s", action.problem.text);
    if (action.count < entry->least_operands || action.count > entry->most_operands)
        return report_usage(
            arguments, action.count == 0 ? "%s needs a receipt number" : "%s has too many operands",
            name);
    if (arguments->user == NULL)
        return report_usage(arguments, "jobs needs --user ID");
    if (arguments->pdf != NULL && entry->act != fetch_listing)
        return report_usage(arguments, "--pdf is for a listing");
    warn_of_idle_options(&action, entry);
    record_set_text(&action.request, "do", entry->verb);
    record_set_text(&action.request, "receipt", action.count > 0 ? action.operands[0] : "");
    record_set_text(&action.request, "wait",
                    arguments->wait && entry->act != cancel_jobs ? "yes" : "no");
    // The password is asked for only after the command line has been found sound.
    bool done = add_credentials(arguments, &action.request, &action.problem) && entry->act(&action);
    record_free(&action.request);
    if (!done)
        return report(EXIT_FAILURE, &action.problem);
    return action.job_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
