// The MTS command language.
#pragma once

#include "mts/job/job.h"
#include "mts/monitor/cls.h"

// Obeys the commands on *SOURCE* until the job is finished.
void obey_commands(struct job *job);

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
bool check_command_name(struct word verb, const char **name, struct problem *problem);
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
command_function set_command, accounting_command, help_command, explain_command;
bool show_help(struct job *job, const char *cls, struct word topic);

// Tries the options on a job that is only being checked, and changes nothing that lasts.
command_function check_options;

// signon.c
command_function signon_command, signoff_command, disconnect_command, resume_command;
void note_signon(struct job *job, const struct identity *identity, bool obeys_sigfile);

// Takes the account as it now is, which may not be as it was when a job was accepted or a session
// was kept. If it can no longer be used, this says so and finishes the job.
bool apply_account(struct job *job);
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
    int64_t elapsed_limit;
    int64_t wait_limit;
    int64_t start_date;
    uint32_t queue; // one more than its number
    uint32_t page_limit;
    uint32_t card_limit;
    bool has_card_limit;
    uint32_t copies;
    bool is_low_priority;
    bool may_rerun;
    bool may_restart;
    bool skips_sigfile;
    char title[TITLE_SIZE];
};

bool parse_copies(struct word word, uint32_t *copies, struct problem *problem);

bool parse_signon(struct scanner *operands, struct signon_request *request,
                  struct problem *problem);

// files.c
command_function create_command, destroy_command, empty_command, control_command;

extern const struct keyword file_types[]; // in the order of their values

bool scan_file_shape(struct scanner *operands, struct file_shape *shape, struct problem *problem);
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
command_function cancel_command, release_command, submit_deck_command;

// conditions.c
command_function if_command, else_command, endif_command, abort_command;
bool scan_condition(struct job *job, struct scanner *operands, bool *holds); // and any comma
bool is_condition(const char *command);                                      // $IF, $ELSE or $ENDIF
bool skips_line(struct job *job, const char *line);

// Forgets the open $IFs of a file, or all. Fails if there were any.
bool close_conditions(struct job *job, bool only_of_file);

// check.c. Appends a line for each error of a deck on the spool, and returns how many there are.
uint32_t check_deck(struct job *job, struct fcb *deck, uint32_t first_line, struct buffer *report);

// records.c
command_function find_records_command, rewrite_command, delete_command;

// people.c
command_function tell_command, tellop_command, give_command, accept_command, operator_command,
    manage_command;
uint32_t mention_gifts(struct job *job); // how many

// Obeys a console command for a user who has the capability. The answer is lines with newlines.
bool obey_as_operator(struct job *job, struct scanner *line, struct buffer *answer);

// progress.c. `id` is whose tasks may be asked about, or NULL for all.
command_function hi_command;
task_informant describe_progress;
bool ask_progress(struct mts_system *system, struct task *asker, const char *id,
                  struct scanner *operands, struct buffer *answer, struct problem *problem);

// Takes a task's number, or JOB and a receipt, and the end of the command.
bool scan_user_task(struct mts_system *system, const char *id, struct scanner *operands,
                    struct task_status *status, struct problem *problem);

// locks.c
command_function lock_command, unlock_command, lockstatus_command;

// systemstatus.c
command_function systemstatus_command;

// Such as "RW" or "READ+WE".
void append_access(struct buffer *text, uint8_t rights);
void append_accessor(struct buffer *text, const struct permit *permit);
