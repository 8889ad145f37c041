// Records of named fields.
#include "formats/record.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

// The start of the field; NULL if it is missing, or lacks its zero byte.
static char *find_field(const struct record *record, const char *name)
{
    size_t name_length = strlen(name);
    for (size_t at = 0; at < record->fields.length;) {
        char *field = (char *)record->fields.bytes + at;
        size_t length = strnlen(field, record->fields.length - at);
        at += length + 1;
        if (at <= record->fields.length && strncmp(field, name, name_length) == 0 &&
            field[name_length] == '=')
            return field;
    }
    return NULL;
}

const char *record_text(const struct record *record, const char *name)
{
    const char *field = find_field(record, name);
    return field != NULL ? field + strlen(name) + 1 : "";
}

int64_t record_number(const struct record *record, const char *name)
{
    return strtoimax(record_text(record, name), NULL, 10);
}

void record_remove(struct record *record, const char *name)
{
    struct buffer *fields = &record->fields;
    char *old = find_field(record, name);
    if (old != NULL) {
        size_t size = strlen(old) + 1;
        fields->length -= size;
        memmove(old, old + size, fields->length - (size_t)(old - (char *)fields->bytes));
    }
}

void record_set_text(struct record *record, const char *name, const char *value)
{
    record_remove(record, name);
    buffer_printf(&record->fields, "%s=%s", name, value);
    buffer_append_byte(&record->fields, 0);
}

void record_set_number(struct record *record, const char *name, int64_t value)
{
    char text[sizeof "-9223372036854775808"];
    snprintf(text, sizeof text, "%" PRId64, value);
    record_set_text(record, name, text);
}

void record_free(struct record *record)
{
    buffer_free(&record->fields);
}
