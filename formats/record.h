// A record of named fields, each stored as `name=value` and a zero byte. Accounts, jobs and
// requests take this form, so that a later release can add fields and an earlier record still
// reads.
#pragma once

#include "base/buffer.h"

// A zeroed record has no fields.
struct record {
    struct buffer fields;
};

// A missing field is empty, or 0. The text is good until the record changes.
const char *record_text(const struct record *record, const char *name);
int64_t record_number(const struct record *record, const char *name);

void record_set_text(struct record *record, const char *name, const char *value);
void record_set_number(struct record *record, const char *name, int64_t value);
void record_remove(struct record *record, const char *name);
void record_free(struct record *record);
