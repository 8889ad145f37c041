// The operator's jobs. Each line on the console names one.
#pragma once

#include "mts/commands/scanner.h"
#include "mts/system.h"

// What an answer that reports a failure begins with.
#define CONSOLE_FAILURE "ERROR: "

// What `mts backup` sends, with its patterns after it. It is no word for a person to type.
#define BACKUP_REQUEST "%BACKUP"

struct operator_job {
    struct mts_system *system;
    struct task *task;
    struct scanner operands;
    struct buffer answer; // lines, each with its newline
    struct problem problem;
    struct machine_picture **picture; // the console's latest, for WATCH
};

typedef bool operator_function(struct operator_job *job);

// users.c
operator_function adduser_job, users_job;

// tasks.c
operator_function tasks_job, stats_job, stop_job, goose_job, service_job, shutdown_job;

// Each takes the last operand, which is a task's number.
bool scan_task_number(struct operator_job *job, uint32_t *number);
bool post_to_task(struct operator_job *job, enum task_event event, const char *deed);

// files.c
operator_function chkvtoc_job, dasdi_job, dskman_job, chonid_job, quota_job, tablmod_job;

// Takes the next operand, which is the ID of an account that exists.
bool scan_account_id(struct operator_job *job, char id[ID_SIZE]);

// It answers with the bytes of a backup, and not with lines.
void send_backup(const struct connection *connection, struct scanner *operands);

// storage.c and watch.c
operator_function display_job, modify_job, search_job, trace_job, jobdump_job, printdump_job,
    inject_job, watch_job;
