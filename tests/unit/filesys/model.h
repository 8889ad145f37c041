// A plain model of some files, and random changes made to it and to the real ones alike.
#pragma once

#include "filesys/filesys.h"

enum {
    MODEL_FILES = 4,
    MODEL_LINES = 1500
};

// A line's text is worked out from its stamp and length.
struct model_line {
    uint32_t stamp; // 0 if there is no such line
    uint32_t length;
};

struct model {
    bool exists[MODEL_FILES];
    struct model_line lines[MODEL_FILES][MODEL_LINES];
};

extern const struct identity model_owner;

struct file_name model_name(uint32_t file);

// One of: create, destroy, empty, or write or delete a run of lines. The model changes on success.
enum file_status model_change(struct model *model, struct file_user *user, uint64_t *random);

// Whether the files hold exactly what the model does, read forwards and backwards.
bool model_matches(const struct model *model, struct file_user *user);
