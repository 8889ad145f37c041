// The accounting and monitor log.
#include "mts/usage.h"

#include "base/buffer.h"
#include "base/clock.h"
#include "base/log.h"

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

void log_usage(const char *event, json_t *fields)
{
    struct buffer line = {0};
    json_t *object =
        json_pack("{s:s, s:s}", "time", format_universal_date(clock_date()).text, "event", event);
    json_object_update_new(object, fields);
    json_dump_callback(object, append_json, &line,
                       JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    buffer_append_byte(&line, '\n');
    log_accounting(buffer_string(&line));
    buffer_free(&line);
    json_decref(object);
}
