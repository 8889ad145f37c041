// The commands of the program `mts`, and the command line that they share.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/problem.h"

enum {
    EXIT_USAGE = 2,
    EXIT_ABNORMAL = 125, // of `mts run`
};

// The values of an option that may be given many times, or the operands.
struct argument_list {
    const char **values;
    size_t count;
};

// An option that was not given is NULL or false.
struct arguments {
    const char *command;
    struct argument_list operands;
    struct argument_list settings;
    struct argument_list units;
    struct argument_list bases;
    const char *data;
    const char *config;
    const char *server;
    const char *user;
    const char *record_length;
    const char *parameter;
    const char *entry;
    const char *save;
    const char *output;
    const char *listing;
    const char *options;
    const char *encoding;
    const char *pdf;
    const char *into;
    bool members;
    bool each;
    bool check;
    bool no_wait;
    bool wait;
    bool json;
    bool follow;
    bool binary;
    bool replace;
    bool watch;
    bool repair;
    bool help;
};

// Each returns the exit status.
typedef int program_command(const struct arguments *arguments);

program_command serve_command, console_command, login_command, submit_command, jobs_command,
    put_command, get_command, run_alone_command, asm_command, ftn_command, ipl_command,
    printdump_command, import_command, check_command, backup_command, restore_command;

// These print the message on standard error, and return the status.
int report(int status, const struct problem *problem);
__attribute__((format(printf, 2, 3))) int report_usage(const struct arguments *arguments,
                                                       const char *format, ...);

// Prints a warning on standard error. The command goes on.
__attribute__((format(printf, 1, 2))) void warn_user(const char *format, ...);

// Warns, if the option was given, that it has no effect. The reason follows those words.
void warn_if_given(bool is_given, const char *option, const char *reason);
