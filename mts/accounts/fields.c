// Copies between structures and records, as their tables direct.
#include "mts/accounts/fields.h"

#include "base/memory.h"

static void load_member(const struct stored_field *field, void *member, const struct record *record)
{
    switch (field->type) {
    case STORED_TEXT:
        copy_string(member, field->size, record_text(record, field->name));
        break;
    case STORED_BUFFER:
        buffer_append_string(member, record_text(record, field->name));
        break;
    case STORED_NUMBER:
        *(int64_t *)member = record_number(record, field->name);
        break;
    case STORED_OPTIONAL_NUMBER:
        *(struct optional_number *)member = known_number(record_number(record, field->name));
        break;
    case STORED_FLAG:
        *(bool *)member = record_number(record, field->name) != 0;
        break;
    }
}

uint32_t fields_from_record(const struct stored_field *table, void *structure,
                            const struct record *record)
{
    uint32_t found = 0;
    for (const struct stored_field *field = table; field->name != NULL; field++) {
        if (record_text(record, field->name)[0] == '\0')
            continue;
        load_member(field, (char *)structure + field->offset, record);
        found |= field->bit;
    }
    return found;
}

static bool is_empty(const struct stored_field *field, const void *member)
{
    switch (field->type) {
    case STORED_TEXT:
        return *(const char *)member == '\0';
    case STORED_BUFFER:
        return ((const struct buffer *)member)->length == 0;
    case STORED_NUMBER:
        return *(const int64_t *)member == 0;
    case STORED_OPTIONAL_NUMBER:
        return !((const struct optional_number *)member)->is_known;
    case STORED_FLAG:
        return !*(const bool *)member;
    }
    return true;
}

// A buffer need not have a zero byte after its text, so a copy is given one.
static void store_buffer(const char *name, const struct buffer *text, struct record *record)
{
    struct buffer copy = {0};
    buffer_append(&copy, text->bytes, text->length);
    record_set_text(record, name, buffer_string(&copy));
    buffer_free(&copy);
}

static void store_member(const struct stored_field *field, const void *member,
                         struct record *record)
{
    switch (field->type) {
    case STORED_TEXT:
        record_set_text(record, field->name, member);
        break;
    case STORED_BUFFER:
        store_buffer(field->name, member, record);
        break;
    case STORED_NUMBER:
        record_set_number(record, field->name, *(const int64_t *)member);
        break;
    case STORED_OPTIONAL_NUMBER:
        record_set_number(record, field->name, ((const struct optional_number *)member)->value);
        break;
    case STORED_FLAG:
        record_set_number(record, field->name, *(const bool *)member);
        break;
    }
}

void fields_to_record(const struct stored_field *table, const void *structure, uint32_t chosen,
                      struct record *record)
{
    for (const struct stored_field *field = table; field->name != NULL; field++) {
        const void *member = (const char *)structure + field->offset;
        bool is_stored = field->bit != 0 ? (chosen & field->bit) != 0 : !is_empty(field, member);
        if (is_stored)
            store_member(field, member, record);
    }
}
