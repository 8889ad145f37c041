// The MTS command language.
#pragma once

#include "mts/cls.h"
#include "mts/job.h"

// Obeys the commands on *SOURCE* until the job is finished, and signs it off.
void run_commands(struct job *job);

// A command returns false with the job's problem described. Unless it has set `keeps_changes`, what
// it did to files is then undone; otherwise that is committed.
typedef bool command_function(struct job *job, struct scanner *operands);

// commands.c
enum line_kind {
    LINE_IS_COMMAND,
    LINE_IS_DATA,
    LINE_IS_FOR_CLS
};

enum line_kind line_kind(const struct job *job, const char *line);
bool obey_mts_command(struct job *job, const char *line);
bool conclude_command(struct job *job, bool succeeded); // commits, or undoes
void echo_command(struct job *job, const char *line);
const char *command_name(struct word abbreviation); // NULL if it is no command
void append_command_names(struct buffer *text);

// cls.c
bool enter_cls(struct job *job, const char *name, struct scanner *operands);
bool obey_in_cls(struct job *job, const char *line);
void stop_cls(struct job *job);
void release_clss(struct job *job);

// streams.c
command_function source_command, sink_command, log_command, get_file_command, number_command,
    unnumber_command;
bool reads_master_source(const struct job *job);
void return_to_master_source(struct job *job);
void log_line(struct job *job, const uint8_t *text, size_t length);
void flush_log(struct job *job);
bool obey_data_line(struct job *job, const char *line);

// set.c and help.c. `cls` names the subsystem whose help comes first, or is NULL.
command_function set_command, accounting_command, help_command;
bool show_help(struct job *job, const char *cls, struct word topic);

// signon.c
command_function signon_command, signoff_command;
void note_signon(struct job *job, const struct identity *identity);
void sign_off(struct job *job);

enum {
    MOST_PAGES = 9999,
    MOST_PUNCHED_CARDS = 999999,
    TITLE_SIZE = 64,
};

// What a $SIGNON command or card asks for. Limits that it leaves out are 0.
struct signon_request {
    char id[ID_SIZE];
    bool has_password;
    struct buffer password;
    int64_t time_limit;
    uint32_t page_limit;
    uint32_t card_limit;
    bool has_card_limit;
    uint32_t copies;
    bool is_low_priority;
    bool may_rerun;
    char title[TITLE_SIZE];
};

bool parse_copies(struct word word, uint32_t *copies, struct problem *problem);

bool parse_signon(struct scanner *operands, struct signon_request *request,
                  struct problem *problem);

// files.c
command_function create_command, destroy_command, empty_command, control_command;

extern const struct keyword file_types[]; // in the order of their values

bool scan_file_name(struct job *job, struct scanner *operands, struct file_name *name);

// Takes an OK, if there is one, and the end of the command. In batch consent is taken for granted.
bool scan_consent(struct job *job, struct scanner *operands, bool *consented);

// Asks; but not about a temporary file, or one that will be refused for want of the right.
bool confirm(struct job *job, struct fcb *fcb, uint8_t right, const char *deed);

// Commits, and says so.
bool announce(struct job *job, const struct file_name *name, const char *deed);

// Takes the next operand as the name of one file, and opens it with the user's own rights.
bool open_named_file(struct job *job, struct scanner *operands, struct file_name *name,
                     struct fcb **fcb);

// copy.c, filestatus.c, permit.c, run.c
command_function copy_command, list_command, filestatus_command, permit_command, run_command,
    rerun_command, restart_command, unload_command, load_command, debug_command;
void unload_program(struct job *job);
bool control_file(struct job *job, struct word operand, struct fcb *fcb);
enum file_status permit_file(struct job *job, struct fcb *fcb, const char *owner,
                             struct scanner *operands);

// These go through the files that fit a pattern, passing over those that the user has no right to.
struct file_name first_of_pattern(const struct file_name *pattern);
enum file_status next_match(struct job *job, const struct file_name *pattern,
                            struct file_name *name);

// rearrange.c
command_function rename_command, duplicate_command, renumber_command, truncate_command;
enum file_status rename_file(struct job *job, struct fcb *fcb, const struct file_name *name);

// display.c. The value is hexadecimal, or a location.
bool set_relocation(struct job *job, struct word value);

// batch.c
command_function cancel_command, release_command;

// locks.c
command_function lock_command, unlock_command, lockstatus_command;

// systemstatus.c
command_function systemstatus_command;

// Such as "RW" or "READ+WE".
void append_access(struct buffer *text, uint8_t rights);
void append_accessor(struct buffer *text, const struct permit *permit);
