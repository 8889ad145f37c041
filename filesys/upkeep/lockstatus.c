// Showing the shared file table, and the operator's changes to it.
#include "filesys/files/internal.h"
#include "filesys/upkeep/upkeep.h"

enum {
    LONGEST_CHAIN = 20
};

static const char *const level_names[LOCK_LEVELS] = {"OPEN", "READ", "MODIFY", "DESTROY"};

static bool may_see(const struct file *file, const struct identity *viewer)
{
    const struct file_info *info = &file->committed.info;
    return viewer == NULL || rights_of(&info->permits, file->key.name.owner, viewer) != 0;
}

static void append_name(struct buffer *text, const struct file *file, const struct identity *viewer)
{
    buffer_append_string(text, may_see(file, viewer) ? show_file_name(&file->key.name, "").text
                                                     : "a private file");
}

static bool matches(const struct hold *hold, struct lock_filter filter)
{
    return (filter.task == 0 || hold->user->task.number == filter.task) &&
           (filter.name == NULL || same_name(&hold->file->key.name, filter.name));
}

// Who is in the way, who is in theirs, and so on.
static void append_chain(struct buffer *text, const struct hold *waiter,
                         const struct identity *viewer)
{
    for (int links = 0; waiter != NULL && links < LONGEST_CHAIN; links++) {
        const struct hold *blocker = first_blocker(waiter);
        if (blocker == NULL)
            return;
        buffer_printf(text, "    behind %s (task %u)", blocker->user->task.id,
                      blocker->user->task.number);
        waiter = blocker->user->waiting;
        if (waiter != NULL) {
            buffer_printf(text, ", which waits to %s ", level_names[waiter->wanted]);
            append_name(text, waiter->file, viewer);
        }
        buffer_append_byte(text, '\n');
    }
}

static void append_hold(struct buffer *text, const struct hold *hold, bool waits,
                        const struct identity *viewer)
{
    append_name(text, hold->file, viewer);
    buffer_printf(text, ": %s (task %u) ", hold->user->task.id, hold->user->task.number);
    if (waits)
        buffer_printf(text, "waits to %s\n", level_names[hold->wanted]);
    else if (hold->level == LEVEL_NONE)
        buffer_append_string(text, "has it open\n");
    else
        buffer_printf(text, "has it locked to %s\n", level_names[hold->level]);
    if (waits)
        append_chain(text, hold, viewer);
}

static void append_holds(const struct filesys *filesys, struct lock_filter filter,
                         struct buffer *text)
{
    for (const struct file *file = filesys->files; file != NULL; file = file->hh.next) {
        const struct hold *hold;
        LIST_FOREACH (hold, &file->holds, of_file) {
            if (matches(hold, filter) && (hold->level != LEVEL_NONE || hold->wanted == LEVEL_NONE))
                append_hold(text, hold, false, filter.viewer);
        }
        TAILQ_FOREACH (hold, &file->waiters, queue) {
            if (matches(hold, filter))
                append_hold(text, hold, true, filter.viewer);
        }
    }
}

void locks_describe(struct filesys *filesys, struct lock_filter filter, struct buffer *text)
{
    store_lock(&filesys->store);
    append_holds(filesys, filter, text);
    store_unlock(&filesys->store);
}

void locks_describe_in_haste(struct filesys *filesys, struct buffer *text)
{
    const struct timespec deadline = {time(NULL) + 2, 0};
    if (pthread_mutex_timedlock(&filesys->store.latch.mutex, &deadline) != 0) {
        buffer_append_string(text, "The shared file table was in use, and could not be read.\n");
        return;
    }
    append_holds(filesys, (struct lock_filter){0}, text);
    store_unlock(&filesys->store);
}

uint32_t locks_clean(struct filesys *filesys, struct lock_filter filter, bool frees_locks)
{
    uint32_t count = 0;
    store_lock(&filesys->store);
    for (struct file *file = filesys->files, *next = NULL; file != NULL; file = next) {
        // Freeing a lock may free the file's entry too.
        next = file->hh.next;
        struct hold *hold = LIST_FIRST(&file->holds);
        while (hold != NULL && !matches(hold, filter))
            hold = LIST_NEXT(hold, of_file);
        if (hold != NULL && hold->wanted != LEVEL_NONE) {
            hold_dequeue(hold);
            count++;
        } else if (hold != NULL && frees_locks && hold->level != LEVEL_NONE &&
                   file->writer != hold->user) {
            hold_unlock(hold);
            count++;
        }
    }
    store_unlock(&filesys->store);
    return count;
}

static bool is_consistent(const struct file *file)
{
    uint32_t counts[LOCK_LEVELS] = {0};
    const struct hold *hold;
    LIST_FOREACH (hold, &file->holds, of_file)
        counts[hold->level]++;
    uint32_t writers = counts[LEVEL_MODIFY] + counts[LEVEL_DESTROY];
    bool is_sound = memcmp(counts, file->held, sizeof counts) == 0 &&
                    (writers == 0 || writers + counts[LEVEL_READ] == 1);
    TAILQ_FOREACH (hold, &file->waiters, queue)
        is_sound = is_sound && hold->user->waiting == hold;
    return is_sound;
}

bool locks_verify(struct filesys *filesys, struct lock_counts *counts)
{
    bool is_sound = true;
    store_lock(&filesys->store);
    *counts = (struct lock_counts){.searches = filesys->deadlock_searches,
                                   .deadlocks = filesys->deadlocks};
    for (const struct file *file = filesys->files; file != NULL; file = file->hh.next) {
        counts->open_files++;
        counts->locks +=
            file->held[LEVEL_READ] + file->held[LEVEL_MODIFY] + file->held[LEVEL_DESTROY];
        is_sound = is_sound && is_consistent(file);
    }
    store_unlock(&filesys->store);
    return is_sound;
}
