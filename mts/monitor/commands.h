// Commands as the monitor sees them: the rows of their table, and the obeying of lines.
#pragma once

#include "mts/job/job.h"
#include "mts/monitor/cls.h"

// A command returns false with the job's problem described. Unless it has set `keeps_changes`, what
// it did to files is then undone; otherwise that is committed.
typedef bool command_function(struct job *job, struct scanner *operands);

// A row of the table, which ends with one that has no name.
struct command {
    struct keyword keyword; // Its value is the command's trait.
    command_function *obey; // NULL if the command enters the CLS of its name
};

// loop.c. Obeys the commands on *SOURCE* until the job is finished.
void obey_commands(struct job *job);

// obey.c

enum line_kind {
    LINE_IS_COMMAND,
    LINE_IS_DATA,
    LINE_IS_FOR_CLS
};

enum line_kind line_kind(const struct job *job, const char *line);
bool obey_mts_command(struct job *job, const char *typed);

// Commits the command's work, or undoes it. Returns whether it has succeeded to the end.
bool conclude_command(struct job *job, bool succeeded);
void echo_command(struct job *job, const char *line);

// Each finds a command's full name from an abbreviation. The first returns NULL if it is no
// command.
const char *command_name(const struct mts_system *system, struct word abbreviation);
bool check_command_name(const struct mts_system *system, struct word verb, const char **name,
                        struct problem *problem);
void append_command_names(const struct mts_system *system, struct buffer *text);

// Keeps the job's problem for $EXPLAIN.
void remember_error(struct job *job);

// plain.c. Each begins the plain copy of a line, in which the user's own text is as it was typed.
// The second is for a line that may also be data, or for a CLS.
void begin_mts_command(const struct job *job, struct command_line *line, const char *typed);
enum line_kind begin_line(const struct job *job, struct command_line *line, const char *typed);

// cls.c

// Returns NULL if the table has no CLS of this name.
const struct cls *find_cls(const struct mts_system *system, const char *name);
bool enter_cls(struct job *job, const char *name, struct scanner *operands);
bool obey_in_cls(struct job *job, const char *typed);
void stop_cls(struct job *job);
void release_clss(struct job *job);

// active_file.c
bool obey_data_line(struct job *job, const char *line);

// help.c. `cls` names the subsystem whose help comes first, or is NULL.
bool show_help(struct job *job, const char *cls, struct word topic);

// operands.c

bool scan_file_name(struct job *job, struct scanner *operands, struct file_name *name);

// The next operand of $RUN. A comma ends any but DCB=, whose own items commas part.
struct word next_run_operand(struct scanner *operands);

// Takes the next operand as the name of one file, and opens it with the user's own rights.
bool open_named_file(struct job *job, struct scanner *operands, struct file_name *name,
                     struct fcb **fcb);
