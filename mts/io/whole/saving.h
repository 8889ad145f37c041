// Saving: giving a file a new text, in which the lines that were there keep their numbers.
#pragma once

#include "mts/io/whole/text.h"
#include "mts/job/job.h"

// The most that a text may have, to be compared with another. If either the old or the new has
// more, the file is numbered from 1.
enum {
    MOST_COMPARED_LINES = 100000,
    MOST_COMPARED_BYTES = 8 << 20,
};

bool can_be_compared(uint64_t lines, uint64_t bytes);

// Whether the save may go on. It is asked with the file locked for writing, so that the answer
// still holds when the file is written. `present` is NULL if there is no such file.
typedef bool save_condition(void *context, const struct file_info *present);

// The caller sets the first four, and zeroes the rest.
struct saving {
    struct job *job;
    struct file_name name;
    save_condition *condition;
    void *context;

    struct held_text text; // After saving_finish its lines have their numbers.
    int64_t count;         // of all the lines, whether held or written already
    bool is_streaming;     // The text is too large to hold, and is written as it comes.
    struct fcb *fcb;
    struct file_info info; // After saving_finish it is of the file as it has been saved.
    uint8_t rights;
};

// The line is in EBCDIC.
bool saving_add(struct saving *saving, const uint8_t *line, size_t length);

// Writes the file, or makes it, in the job's open change. It is left closed, so its lock goes at
// the commit.
bool saving_finish(struct saving *saving);
void saving_free(struct saving *saving);

// A job that is about to hold so many bytes of a file in memory may have to wait its turn, unless
// they are few. It keeps its place until it calls place_give_up on its limits' `large_text`.
bool make_room_for_text(struct job *job, size_t bytes);
