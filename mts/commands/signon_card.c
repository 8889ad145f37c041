// The operands of $SIGNON, at a terminal or on a deck's first card.
#include <time.h>

#include "base/clock.h"
#include "base/text/dates.h"
#include "base/unicode.h"
#include "mts/accounts/password.h"
#include "mts/commands/signon.h"

enum {
    MOST_COPIES = 9
};

enum signon_keyword {
    SIGNON_TIME,
    SIGNON_PAGES,
    SIGNON_CARDS,
    SIGNON_COPIES,
    SIGNON_PRIORITY,
    SIGNON_RERUN,
    SIGNON_RESTART,
    SIGNON_ELAPSED,
    SIGNON_WAIT,
    SIGNON_QUEUE,
    SIGNON_AT,
    SIGNON_SIGFILE,
    SIGNON_ROUTING, // there is one printer and one punch, so these change nothing
};

static const struct keyword keywords[] = {
    {"TIME", 1, SIGNON_TIME},
    {"PAGES", 1, SIGNON_PAGES},
    {"CARDS", 1, SIGNON_CARDS},
    {"COPIES", 2, SIGNON_COPIES},
    {"PRIORITY", 4, SIGNON_PRIORITY},
    {"RERUN", 0, SIGNON_RERUN},
    {"PRINTER", 5, SIGNON_ROUTING},
    {"ROUTE", 0, SIGNON_ROUTING},
    {"PROUTE", 0, SIGNON_ROUTING},
    {"CROUTE", 0, SIGNON_ROUTING},
    {"DELIVERY", 3, SIGNON_ROUTING},
    {"RESTART", 0, SIGNON_RESTART},
    {"ELAPSED", 1, SIGNON_ELAPSED},
    {"WAIT", 1, SIGNON_WAIT},
    {"QUEUE", 1, SIGNON_QUEUE},
    {"CLASS", 2, SIGNON_QUEUE},
    {"AT", 0, SIGNON_AT},
    {"SIGFILE", 2, SIGNON_SIGFILE},
    {0},
};

static bool parse_amount(const char *name, struct word word, uint32_t least, uint32_t most,
                         uint32_t *amount, struct problem *problem)
{
    return (parse_count(word, most, amount) && *amount >= least) ||
           FAIL(problem, "%s must be from %u to %u, not \"%.*s\".", name, least, most, SHOW(word));
}

bool parse_copies(struct word word, uint32_t *copies, struct problem *problem)
{
    return parse_amount("COPIES", word, 1, MOST_COPIES, copies, problem);
}

static bool parse_priority(struct word word, bool *is_low, struct problem *problem)
{
    static const struct keyword classes[] = {
        {"NORMAL", 1, false}, {"LOW", 1, true}, {"DEFERRED", 1, true}, {"MINIMUM", 1, true}, {0}};
    int value = 0;
    bool is_class = choose_keyword(classes, word, "NORMAL, LOW, DEFER or MINIMUM", &value, problem);
    *is_low = value != 0;
    return is_class;
}

static bool parse_answer(const char *name, struct word word, bool *is_yes, struct problem *problem)
{
    *is_yes = word_is(word, "YES");
    return *is_yes || word_is(word, "NO") || FAIL(problem, "%s must be YES or NO.", name);
}

// A time of day is the next such, in the server's own zone.
static bool parse_start(struct word word, int64_t *date, struct problem *problem)
{
    if (take_prefix(&word, "+"))
        return parse_time_limit(word, date, problem) && (*date += clock_date()) > 0;
    if (word.length > 1 && word.text[0] == '\'' && word.text[word.length - 1] == '\'')
        word = (struct word){word.text + 1, word.length - 2};
    time_t now = clock_date() / SECOND;
    struct written_date start;
    localtime_r(&now, &start.parts);
    start.parts.tm_isdst = -1;
    if (parse_time_of_day(word, &start.parts)) {
        struct tm today = start.parts;
        start.parts.tm_mday += mktime(&today) < now;
    } else if (!parse_date(word, &start, problem)) {
        return FAIL(problem,
                    "That is not a time to start, such as AT=23:30, AT=2027-06-30T08:00 or "
                    "AT=+10M. %s",
                    problem->text);
    } else if (start.has_zone) {
        return FAIL(problem, "AT= goes by the server's own clock, so leave the time zone out.");
    }
    *date = mktime(&start.parts) * SECOND;
    return true;
}

static bool parse_keyword(struct word operand, struct signon_request *request,
                          struct problem *problem)
{
    struct word name = take_until(&operand, "=");
    // It may be a password that was meant for the next line, so it is not shown.
    if (!take_prefix(&operand, "="))
        return FAIL(
            problem,
            "After the ID, $SIGNON takes only keywords such as TIME=10 and a comment in quotes.");
    const struct keyword *keyword =
        choose_entry(keywords, sizeof *keywords, name, "a keyword of $SIGNON", problem);
    if (keyword == NULL)
        return false;
    request->keywords_given |= 1U << (keyword - keywords);
    switch ((enum signon_keyword)keyword->value) {
    case SIGNON_TIME:
        return parse_time_limit(operand, &request->time_limit, problem);
    case SIGNON_PAGES:
        return parse_amount("PAGES", operand, 1, MOST_PAGES, &request->page_limit, problem);
    case SIGNON_CARDS:
        request->has_card_limit = true;
        return parse_amount("CARDS", operand, 0, MOST_PUNCHED_CARDS, &request->card_limit, problem);
    case SIGNON_COPIES:
        return parse_copies(operand, &request->copies, problem);
    case SIGNON_PRIORITY:
        return parse_priority(operand, &request->is_low_priority, problem);
    case SIGNON_RERUN:
        return parse_answer("RERUN", operand, &request->may_rerun, problem);
    case SIGNON_RESTART:
        return parse_answer("RESTART", operand, &request->may_restart, problem);
    case SIGNON_ELAPSED:
        return parse_time_limit(operand, &request->elapsed_limit, problem);
    case SIGNON_WAIT:
        return parse_time_limit(operand, &request->wait_limit, problem);
    case SIGNON_QUEUE:
        return parse_amount("QUEUE", operand, 0, JOB_QUEUES - 1, &request->queue, problem) &&
               ++request->queue > 0;
    case SIGNON_AT:
        return parse_start(operand, &request->start_date, problem);
    case SIGNON_SIGFILE:
        request->skips_sigfile = word_is(operand, "OFF");
        return request->skips_sigfile || word_is(operand, "ON") ||
               FAIL(problem, "SIGFILE must be ON or OFF.");
    case SIGNON_ROUTING:
        break;
    }
    return true;
}

void mention_idle_keywords(struct job *job, const struct signon_request *request)
{
    for (const struct keyword *keyword = keywords; keyword->name != NULL; keyword++) {
        if ((request->keywords_given & 1U << (keyword - keywords)) == 0)
            continue;
        if (keyword->value == SIGNON_ROUTING)
            job_say(job, "%s= has no effect: there is one printer and one punch.", keyword->name);
        else if (job->receipt == 0 && keyword->value != SIGNON_TIME &&
                 keyword->value != SIGNON_SIGFILE)
            job_say(job, "%s= has no effect at a terminal.", keyword->name);
    }
}

// A title stands between single quotes, or double ones. One that is never closed runs to the end
// of the card, unless that would swallow a keyword.
static bool scan_title(struct scanner *operands, char title[TITLE_SIZE], struct problem *problem)
{
    struct buffer text = {0};
    const char *start = operands->at;
    const char *closing = strchr(start + 1, *start);
    if (*start == '"' && closing != NULL) {
        buffer_append(&text, start + 1, (size_t)(closing - start - 1));
        operands->at = closing + 1;
        skip_prefix(operands, ",");
    } else if (*start == '"' || !unquote(next_operand(operands), &text)) {
        if (strchr(start, '=') != NULL)
            return FAIL(problem, "The quotes of the title on $SIGNON do not pair. Write a quote "
                                 "within it twice.");
        struct word rest = word_of(start + 1);
        bool is_closed = rest.length > 0 && rest.text[rest.length - 1] == *start;
        buffer_append(&text, rest.text, rest.length - is_closed);
        operands->at = rest.text + rest.length;
    }
    buffer_string(&text);
    text.length = utf8_make_printable(text.bytes,
                                      utf8_fitting_length(text.bytes, text.length, TITLE_SIZE - 1));
    memcpy(title, buffer_string(&text), text.length + 1);
    buffer_free(&text);
    return true;
}

bool parse_signon(struct scanner *operands, struct signon_request *request, struct problem *problem)
{
    struct word id = scan_password(operands, NULL) ? word_of("") : next_operand(operands);
    if (id.length == 0)
        return FAIL(problem, "$SIGNON needs a user ID, as in $SIGNON W001.");
    if (!parse_id(id.text, id.length, "user ID", request->id, problem))
        return FAIL(problem, "That is not a valid user ID: one has 1 to 4 letters or digits.");
    for (;;) {
        if (scan_password(operands, &request->password)) {
            request->has_password = true;
            continue;
        }
        if (*operands->at == '\0')
            return true;
        bool is_title = *operands->at == '\'' || *operands->at == '"';
        if (is_title ? !scan_title(operands, request->title, problem)
                     : !parse_keyword(next_operand(operands), request, problem)) {
            hide_quoted_password(problem);
            return false;
        }
    }
}
