// The index of shared files: a sorted array, with the accessors of each file.
#include "filesys/files/access/sharers.h"

#include <stdlib.h>

#include "base/memory.h"

enum {
    MOST_PASSED_OVER = 2048 // accessors in one search, during which the store's lock is held
};

struct accessor {
    uint8_t kind;
    char name[ID_SIZE];
};

struct shared_file {
    struct file_name name;
    uint8_t count;
    struct accessor accessors[];
};

static int compare_names(const struct file_name *one, const struct file_name *other)
{
    int order = strcmp(one->owner, other->owner);
    return order != 0 ? order : strcmp(one->name, other->name);
}

// How many files come before this name, or have it.
static size_t count_up_to(const struct shared_index *index, const struct file_name *name)
{
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (compare_names(&index->files[middle]->name, name) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Returns NULL if no permit gives anything to a person. One with a key is for a program.
static struct shared_file *make_entry(const struct file_name *name, const struct permit_list *list)
{
    if (list == NULL || list->count == 0)
        return NULL;
    struct shared_file *file = allocate(sizeof *file + list->count * sizeof *file->accessors);
    file->name = *name;
    for (const struct permit *permit = list->permits; permit < list->permits + list->count;
         permit++) {
        if (permit->rights == 0 || permit->key[0] != '\0')
            continue;
        struct accessor *accessor = &file->accessors[file->count++];
        accessor->kind = (uint8_t)permit->kind;
        copy_string(accessor->name, sizeof accessor->name, permit->name);
    }
    if (file->count > 0)
        return file;
    free(file);
    return NULL;
}

void shared_index_note(struct shared_index *index, const struct file_name *name,
                       const struct permit_list *permits)
{
    const size_t entry_size = sizeof(struct shared_file *);
    struct shared_file *file = make_entry(name, permits);
    size_t after = count_up_to(index, name);
    bool was_there = after > 0 && same_name(&index->files[after - 1]->name, name);
    if (!was_there && file == NULL)
        return;
    if (was_there)
        free(index->files[after - 1]);
    // The files after it move up or down if it is entering the index or leaving.
    size_t place = after - was_there;
    size_t following = index->count - after;
    index->files = grow_array(index->files, &index->capacity, index->count + 1, entry_size);
    memmove(index->files + place + (file != NULL), index->files + after, following * entry_size);
    index->count = place + (file != NULL) + following;
    if (file != NULL)
        index->files[place] = file;
}

static bool may_be_for(const struct shared_file *file, const struct identity *who)
{
    for (size_t i = 0; i < file->count; i++) {
        const struct accessor *accessor = &file->accessors[i];
        if (accessor_fits((enum accessor_kind)accessor->kind, accessor->name, who))
            return true;
    }
    return false;
}

enum shared_search shared_index_next(const struct shared_index *index, const struct identity *who,
                                     struct file_name *name)
{
    size_t passed_over = 0;
    for (size_t i = count_up_to(index, name); i < index->count; i++) {
        const struct shared_file *file = index->files[i];
        *name = file->name;
        if (may_be_for(file, who))
            return SHARED_FOUND;
        passed_over += file->count;
        if (passed_over >= MOST_PASSED_OVER)
            return SHARED_NOT_YET;
    }
    return SHARED_NO_MORE;
}

void shared_index_free(struct shared_index *index)
{
    for (size_t i = 0; i < index->count; i++)
        free(index->files[i]);
    free(index->files);
    *index = (struct shared_index){0};
}
