// What users have used: the time so far, and the log of what they do, within their allowances.
#include "mts/accounts/usage.h"

#include "base/clock.h"
#include "base/log.h"
#include "mts/accounts/accounts.h"
#include "ummps/supervisor.h"

enum {
    SIGNIFICANT_DIGITS = 10
};

double in_seconds(int64_t time)
{
    int64_t microseconds = time / MICROSECOND;
    return (double)microseconds * MICROSECOND / SECOND;
}

int64_t time_used_so_far(struct supervisor *supervisor, const struct account *account)
{
    int64_t metered = supervisor_read_meter(supervisor, account->id).used;
    return metered > account->time_used ? metered : account->time_used;
}

static int append_json(const char *text, size_t length, void *line)
{
    buffer_append(line, text, length);
    return 0;
}

static enum log_kind spend_line(struct accounts *accounts, const char *id, enum allowance allowance)
{
    return allowance_spend(&accounts->presences, id, allowance) ? LOG_USUAL : LOG_EXCESS;
}

void log_for(struct accounts *accounts, const char *id, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_vevent(spend_line(accounts, id, ALLOWANCE_OF_EVENTS), format, arguments);
    va_end(arguments);
}

void log_usage(struct accounts *accounts, const char *event, json_t *fields)
{
    const char *id = json_string_value(json_object_get(fields, "id"));
    enum log_kind kind = id != NULL ? spend_line(accounts, id, ALLOWANCE_OF_ACCOUNTING) : LOG_USUAL;
    struct buffer line = {0};
    json_t *object =
        json_pack("{s:s, s:s}", "time", format_universal_date(clock_date()).text, "event", event);
    json_object_update_new(object, fields);
    json_dump_callback(object, append_json, &line,
                       JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    buffer_append_byte(&line, '\n');
    log_accounting(kind, buffer_string(&line));
    buffer_free(&line);
    json_decref(object);
}

void log_stall(struct accounts *accounts, const struct connection *connection)
{
    log_for(
        accounts, connection->admitted_id,
        "The client of %s at %s has been dropped: it had stalled, and others were waiting for it.",
        connection->admitted_id, connection->peer);
}
