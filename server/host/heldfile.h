// A host file whose lines are held in memory, so that a program can go back in it, use it by line
// number, or keep unformatted records there. In a file of those, each line has four bytes before
// it: its length with them, and two zeros.
#pragma once

#include "mts/io/dsr.h"
#include "server/host/textfile.h"

struct held_file {
    struct buffer *lines;
    size_t count;
    size_t capacity;
    size_t next;
    size_t bytes;
    bool is_unformatted;
    bool may_be_binary; // A program has written control characters in it.
    bool is_changed;
};

bool has_unformatted_records(const char *path);
bool held_load_records(struct held_file *file, const char *path, struct problem *problem);

enum io_status held_read(struct held_file *file, struct io_call *call);
enum io_status held_write(struct held_file *file, struct io_call *call, struct problem *problem);
void held_move(struct held_file *file, enum motion motion);

// Whether records, of which this is the tally, can be written as text. If only a stray byte
// prevents it, a warning says which.
bool suits_text_file(const struct text_tally *tally, const char *name);

// Settles whether a file that may be binary is to be saved as text or as unformatted records.
void held_choose_form(struct held_file *file, const char *path);

// The text gets the line as the host file is to have it.
void append_held_line(const struct held_file *file, size_t index, struct buffer *text);
void held_free(struct held_file *file);
