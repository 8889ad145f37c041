// A file or device usage block: an FDname in use. It opens each member when it is reached, applies
// the modifiers, and obeys `$ENDFILE` and `$CONTINUE WITH`.
#pragma once

#include "mts/io/dsr.h"
#include "mts/io/fdname.h"
#include "mts/job/job.h"

struct fdub;

struct fdub_options {
    const char *key;   // for the members named here, as it is when each is opened; or NULL
    uint32_t defaults; // modifiers, for where neither the call nor the FDname chooses
    bool fixed_end;    // lines that are added to a file after it is opened are not read
    bool is_programs;  // it is a unit of the program that is being loaded
    bool to_run;       // for the loader: a lone, plain file may be execute-only
};

struct fdname_context fdname_context_of(const struct job *job);

// Returns NULL, with the job's problem described, if the name is not valid.
struct fdub *fdub_open(struct job *job, const char *text, size_t length,
                       struct fdub_options options);
struct fdub *fdub_on_device(struct job *job, struct io_device *device);
void fdub_choose_member(struct fdub *fdub, const char *name); // of the library on such a device
void fdub_close(struct fdub *fdub);

// Opens the present member now, so that a missing file is reported before any work is done.
bool fdub_prepare(struct fdub *fdub);

enum io_status fdub_read(struct fdub *fdub, struct io_call *call);

// It may change the line, as the modifiers ask. IO_END too comes with the problem described.
enum io_status fdub_write(struct fdub *fdub, struct io_call *call);

// Writes UTF-8 text, with no carriage control.
bool fdub_print(struct fdub *fdub, const char *text);

// The same for lines that each end with a newline, which it overwrites.
bool fdub_print_lines(struct fdub *fdub, char *lines);

// Goes back to the start. Only files can.
bool fdub_rewind(struct fdub *fdub);

// Whether MOTION_REWIND is worth trying.
bool fdub_can_go_back(struct fdub *fdub);

// MOTION_END does nothing to a device, or to a file of which only a part has been named.
bool fdub_move(struct fdub *fdub, enum motion motion);
const char *fdub_name(const struct fdub *fdub);

// Appends to `names` a `struct file_name` for each file that the FDUB has yet to use, and for each
// that joins it later, as by `$CONTINUE WITH`. A call with NULL ends that.
void fdub_note_files(struct fdub *fdub, struct buffer *names);

// The members that have yet to be used, from the present one, 0. NULL past the last.
const struct fdname_member *fdub_member(const struct fdub *fdub, size_t index);

// The present member's; NULL if it is not open yet.
struct io_device *fdub_device(const struct fdub *fdub);

// The modifiers of the present member.
uint32_t fdub_modifiers(const struct fdub *fdub);

// The present member, opened, if it is a file; otherwise NULL, with the problem described.
struct io_device *fdub_file(struct fdub *fdub);

// The open file, if the FDUB has never been anything but one plain file; otherwise NULL.
struct fcb *fdub_lone_file(const struct fdub *fdub);
