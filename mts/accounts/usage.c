// Logs what users do, within their allowances.
#include "mts/accounts/usage.h"

#include "base/buffer.h"
#include "base/clock.h"
#include "base/log/log.h"
#include "mts/job/shared.h"

enum {
    SIGNIFICANT_DIGITS = 10
};

double in_seconds(int64_t time)
{
    int64_t microseconds = time / MICROSECOND;
    return (double)microseconds * MICROSECOND / SECOND;
}

static int append_json(const char *text, size_t length, void *line)
{
    buffer_append(line, text, length);
    return 0;
}

static enum log_kind spend_line(struct mts_system *system, const char *id, enum allowance allowance)
{
    return allowance_spend(&system->presences, id, allowance) ? LOG_USUAL : LOG_EXCESS;
}

void log_for(struct mts_system *system, const char *id, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_vevent(spend_line(system, id, ALLOWANCE_OF_EVENTS), format, arguments);
    va_end(arguments);
}

void log_usage(struct mts_system *system, const char *event, json_t *fields)
{
    const char *id = json_string_value(json_object_get(fields, "id"));
    enum log_kind kind = id != NULL ? spend_line(system, id, ALLOWANCE_OF_ACCOUNTING) : LOG_USUAL;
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
