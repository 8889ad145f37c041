// The operator's jobs. Each line on the console names one.
#pragma once

#include "base/text/habits.h"
#include "mts/job/job.h"
#include "ummps/inspect.h"

// What an answer that reports a failure begins with.
#define CONSOLE_FAILURE "ERROR: "

// After this request, each answer on the connection ends with a line of just the mark.
#define MARKS_REQUEST "%MARKS"
#define END_OF_ANSWER "\004\n"

// What a console remembers from one line to the next.
struct console {
    struct machine_picture *picture; // its latest, for WATCH
    bool is_attached;
    bool marks_answers;
    uint64_t next_event;
};

struct operator_job {
    struct mts_system *system;
    struct task *task;
    struct scanner operands;
    struct buffer answer; // lines, each with its newline
    struct problem problem;
    struct console *console;
    const char *user;              // who has given the command; NULL at the console itself
    const struct account *manager; // that user's account, if it is given only as a manager
};

typedef bool operator_function(struct operator_job *job);

// console.c. The line is in the job's operands.
operator_function obey_console_line;

// wording.c. The first takes one word off a line that may have been pasted, and straightens it.
void take_plain_word(const char **line, struct buffer *word);

// If the problem quotes a character that is not printable ASCII, these add its name. The second
// also gives its column in the command.
void name_quoted_character(struct problem *problem);
void name_typed_character(const char *typed, struct problem *problem);

// What the keepers of other systems type, and what does the same here.
extern const struct habit console_habits[];

// Says so in the answer, if the job has left some of its operands unread.
void note_unused_operands(struct operator_job *job);

// For the log.
static inline const char *who_acts(const struct operator_job *job)
{
    return job->user != NULL ? job->user : "The operator";
}

// Whose allowance of lines in the log is used.
static inline const char *acting_id(const struct operator_job *job)
{
    return job->user != NULL ? job->user : SYSTEM_ID;
}

// projects.c. The first takes a command that a manager may give.
operator_function obey_manager_line, project_job;

// With no operand it is a manager's own, or else empty.
bool scan_project(struct operator_job *job, char project[ID_SIZE]);

// grants.c

enum {
    USUAL_MOST_USERS = 200 // in a project that has been given no number
};

// What the members of a project have been given, added up.
struct shares {
    struct operator_job *job;
    const char *project;
    int64_t totals[ACCOUNT_LIMITS]; // only of the limits that are divided
    int64_t users;
};

// Its caller sets the first two members.
bool count_shares(struct shares *shares);

// These allow all to the operator. `present` is NULL for a new ID, whose `change` is completed.
bool may_manage(struct operator_job *job, const struct account *account);
bool may_grant(struct operator_job *job, const struct account *present, struct account *change);

// Fails for a manager, if it is the operator who has suspended the account.
bool may_lift_suspension(struct operator_job *job, const struct account *account);

// Whether a new account keeps to its project's limits, together with the earlier ones that are to
// be added with it. It is completed as a manager's would be.
bool fits_project(struct operator_job *job, struct account *account, const struct account *earlier,
                  size_t count);

// removal.c. The second starts a task to finish the removals that a stop has cut off.
operator_function deluser_job;
bool resume_removals(struct mts_system *system, struct problem *problem);

// reports.c
operator_function usage_job, monitor_job, recall_job;

// drafts.c

// An account, or a change to one, as it has been typed. Whoever has one wipes it after use.
struct account_draft {
    struct account account;
    char password[ACCOUNT_TEXT_SIZE]; // not yet hashed; empty for a random one
};

// The value of each keyword is an enum account_field.
extern const struct keyword account_keywords[];
bool set_account_field(struct account_draft *draft, enum account_field field, struct word value,
                       struct problem *problem);

// Takes all the operands that are left.
bool scan_fields(struct operator_job *job, struct account_draft *draft);

// Whether the field is one of the four limits, and which.
bool is_limit_field(enum account_field field, enum account_limit *limit);
bool parse_limit(enum account_limit limit, struct word value, int64_t *number,
                 struct problem *problem);
bool means_none(struct word value);

// Someone who writes DISK=0 may hope to allow nothing, and is told that it does not.
void note_zero_limit(struct buffer *answer, enum account_limit limit, struct word value);

// users.c
operator_function adduser_job, chuser_job, accounts_job, users_job;

// Fills in what was not given and hashes the password. The report is what to say once it is added.
bool prepare_account(struct operator_job *job, struct account_draft *draft, struct buffer *report);
bool add_accounts(struct operator_job *job, struct account *accounts, size_t count,
                  const struct buffer *report);

// class.c. The client sends the file as the operand, with this before each of its rows.
enum {
    ROW_SEPARATOR = 0x1E,
    LONGEST_CLASS_LIST = 65000, // bytes, so that the command fits on a line of the console
};
operator_function addclass_job;

// tasks.c
operator_function tasks_job, stats_job, stop_job, goose_job, service_job, blast_job, units_job,
    quantum_job, bar_job, allow_job, suspend_job, resume_job, hi_job;

// Each takes the last operand, which is a task's number.
bool scan_task_number(struct operator_job *job, uint32_t *number);
bool post_to_task(struct operator_job *job, enum task_event event, const char *deed);

// notices.c
operator_function broadcast_job, warn_job, signon_message_job, shutdown_job, startup_job;

// files.c
operator_function chkvtoc_job, dasdi_job, dskman_job, chonid_job, quota_job, tablmod_job;

// Takes the next operand, which is the ID of an account that exists.
bool scan_account_id(struct operator_job *job, char id[ID_SIZE]);

// storage.c and watch.c
operator_function display_job, modify_job, search_job, trace_job, jobdump_job, printdump_job,
    inject_job, watch_job;

// console.c. The main loop of a task that serves the console.
void serve_console(struct connection *connection);

// An answer may quote users' text, so only its line ends are left as control characters.
void append_printable_answer(struct buffer *text, const char *answer);

// user_commands.c. Obeys a console command for a user who has the capability. The answer is lines
// with newlines.
bool obey_as_operator(struct job *job, struct scanner *line, struct buffer *answer);

// A console line as it may be logged or recalled: without its PW= values, and without the rows of a
// class list, which may have passwords too.
void append_without_secrets(struct buffer *shown, const char *line);
