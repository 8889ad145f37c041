// An index, in memory, of the files that are permitted to anyone, and to whom.
//
// It spares a user who asks for the files that others have shared a look at every DSCB. It may name
// too many, so it grants nothing: each file that it names is then opened in the usual way.
#pragma once

#include "filesys/files/access/permits.h"

// A zeroed one is empty.
struct shared_index {
    struct shared_file **files; // in the order of the catalog
    size_t count;
    size_t capacity;
    struct file_name read_to; // The files up to this one have been noted since the start.
    bool is_complete;
};

// With no permits, or NULL, the file leaves the index.
void shared_index_note(struct shared_index *index, const struct file_name *name,
                       const struct permit_list *permits);

enum shared_search {
    SHARED_FOUND,
    SHARED_NOT_YET, // Many have been passed over. Call again with the same name.
    SHARED_NO_MORE,
};

// Moves `name` on towards the next file that has a permit which fits this user.
enum shared_search shared_index_next(const struct shared_index *index, const struct identity *who,
                                     struct file_name *name);
void shared_index_free(struct shared_index *index);
