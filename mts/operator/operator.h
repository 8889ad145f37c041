// The operator's jobs. Each line on the console names one.
#pragma once

#include "mts/commands/scanner.h"
#include "mts/system.h"

// What an answer that reports a failure begins with.
#define CONSOLE_FAILURE "ERROR: "

struct operator_job {
    struct mts_system *system;
    struct task *task;
    struct scanner operands;
    struct buffer answer; // lines, each with its newline
    struct problem problem;
};

typedef bool operator_function(struct operator_job *job);

// users.c
operator_function adduser_job, users_job;

// tasks.c
operator_function tasks_job, stats_job, stop_job, goose_job, shutdown_job;
