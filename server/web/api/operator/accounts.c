// The table of accounts: what ACCOUNTS shows, as JSON. Accounts are changed by console commands.
//
// The search is made here, and a reply has only one page of what it finds, so that a reply is no
// larger with thousands of accounts than with a hundred.
#include "base/clock.h"
#include "mts/accounts/usage.h"
#include "server/web/api/operator/operator.h"

enum {
    ACCOUNTS_IN_PAGE = 50
};

struct search {
    struct job *job;
    const char *sought;
    uint32_t skipped; // so many of those found come before the page
    uint32_t found;
    uint32_t total;
    json_t *page;
};

// A limit that is not set is null. The date is a day of the server's calendar, as CHUSER takes it.
static json_t *limits_as_json(const int64_t *limits)
{
    json_t *disk = limits[LIMIT_OF_DISK] != 0 ? json_integer(limits[LIMIT_OF_DISK]) : NULL;
    json_t *storage = limits[LIMIT_OF_STORAGE] != 0 ? json_integer(limits[LIMIT_OF_STORAGE]) : NULL;
    json_t *time =
        limits[LIMIT_OF_TIME] != 0 ? json_real((double)limits[LIMIT_OF_TIME] / SECOND) : NULL;
    struct date_text date = format_date(limits[LIMIT_OF_DATE]);
    json_t *expires =
        limits[LIMIT_OF_DATE] != 0 ? json_stringn(date.text, strcspn(date.text, " ")) : NULL;
    return json_pack("{s:o?, s:o?, s:o?, s:o?}", "disk", disk, "time", time, "vm", storage,
                     "expires", expires);
}

static const char *state_of(const struct account *account)
{
    int64_t expiry = account->limits[LIMIT_OF_DATE];
    if (account->is_being_removed)
        return "removing";
    if (account->is_suspended_by_operator || account->is_suspended_by_manager)
        return "suspended";
    return expiry != 0 && expiry < clock_date() ? "expired" : "active";
}

static bool add_to_page(struct search *search, const struct account *account)
{
    struct disk_usage disk;
    if (files_usage(search->job->files, account->id, &disk) != FILE_OK)
        return false;
    double seconds = (double)time_used_so_far(search->job->system->supervisor, account) / SECOND;
    json_array_append_new(
        search->page,
        json_pack("{s:s, s:s, s:o, s:s, s:o, s:o, s:I, s:I, s:f}", "id", account->id, "project",
                  account->project, "name", json_text(account->name, strlen(account->name)),
                  "state", state_of(account), "capabilities", capabilities_as_json(account),
                  "limits", limits_as_json(account->limits), "diskUsed", (json_int_t)disk.pages,
                  "diskQuota", (json_int_t)disk.quota, "timeUsed", seconds));
    return true;
}

static bool consider(void *context, const struct account *account)
{
    struct search *search = context;
    bool is_found = strcasestr(account->id, search->sought) != NULL ||
                    strcasestr(account->project, search->sought) != NULL ||
                    strcasestr(account->name, search->sought) != NULL;
    search->total++;
    search->found += is_found;
    bool is_in_page = is_found && search->found > search->skipped &&
                      json_array_size(search->page) < ACCOUNTS_IN_PAGE;
    return (!is_in_page || add_to_page(search, account)) &&
           check_events(search->job->task, &search->job->problem);
}

bool list_accounts_route(struct exchange *exchange)
{
    const char *sought = request_parameter(exchange, "find");
    const char *skip = request_parameter(exchange, "skip");
    struct search search = {.job = exchange->job, .sought = sought != NULL ? sought : ""};
    if (!require_operator(exchange))
        return false;
    if (skip != NULL && !parse_count(word_of(skip), INT32_MAX, &search.skipped))
        return FAIL(exchange->problem, "\"skip\" must be a whole number.");
    search.page = json_array();
    if (!accounts_visit(exchange->job->system->accounts, consider, &search, exchange->problem)) {
        json_decref(search.page);
        return false;
    }
    return reply_json(exchange, HTTP_STATUS_OK,
                      json_pack("{s:o, s:I, s:I, s:i}", "accounts", search.page, "found",
                                (json_int_t)search.found, "total", (json_int_t)search.total,
                                "pageSize", ACCOUNTS_IN_PAGE));
}
