// Turns the record that describes a job into JSON.
#include "mts/hasp/json/job.h"

#include "base/bytes.h"
#include "base/clock.h"
#include "base/unicode.h"

enum field_type {
    FIELD_TEXT,
    FIELD_NUMBER,
    FIELD_DATE,
    FIELD_SECONDS,
    FIELD_FLAG,
};

static const struct field {
    const char *name; // in the protocol
    const char *key;  // in JSON
    enum field_type type;
} fields[] = {
    {"receipt", "receipt", FIELD_NUMBER},     {"state", "state", FIELD_TEXT},
    {"title", "title", FIELD_TEXT},           {"priority", "priority", FIELD_NUMBER},
    {"place", "place", FIELD_NUMBER},         {"rc", "rc", FIELD_NUMBER},
    {"cut-off", "cut_off", FIELD_FLAG},       {"received", "received", FIELD_DATE},
    {"started", "started", FIELD_DATE},       {"ended", "ended", FIELD_DATE},
    {"expires", "expires", FIELD_DATE},       {"cpu", "cpu_seconds", FIELD_SECONDS},
    {"pages-printed", "pages", FIELD_NUMBER}, {"cards-punched", "cards", FIELD_NUMBER},
};

// JSON holds only UTF-8, and a title may have any bytes.
static json_t *printable_text(const char *text)
{
    struct buffer copy = {0};
    buffer_append_string(&copy, text);
    copy.length = utf8_make_printable(copy.bytes, copy.length);
    json_t *value = json_string(buffer_string(&copy));
    buffer_free(&copy);
    return value;
}

static json_t *json_value(const struct record *job, const struct field *field)
{
    int64_t number = record_number(job, field->name);
    if (field->type == FIELD_TEXT)
        return printable_text(record_text(job, field->name));
    if (field->type == FIELD_FLAG)
        return json_boolean(number != 0);
    if (record_text(job, field->name)[0] == '\0')
        return json_null();
    if (field->type == FIELD_DATE)
        return json_string(format_universal_date(number).text);
    return field->type == FIELD_SECONDS ? json_real((double)number / SECOND) : json_integer(number);
}

json_t *job_as_json(const struct record *job)
{
    json_t *object = json_object();
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        json_object_set_new(object, fields[i].key, json_value(job, &fields[i]));
    return object;
}
