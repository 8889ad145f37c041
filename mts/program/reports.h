// What a browser's page is told of a program. See "Reports" in docs/internals/web.md.
#pragma once

#include "filesys/files/access/names.h"
#include "mts/program/program.h"

// The parts of which reports are made. Each returns a new value.
json_t *reported_text(const void *text, size_t length); // whatever its bytes are
json_t *reported_line_number(int32_t thousandths);
json_t *reported_file(const struct job *job, const struct file_name *name); // null for NULL

// The lines of the calls that led to the code at this address, innermost first.
json_t *describe_callers(const struct program *program, uint32_t address, bool may_use_register_14);

// Sends the report "failure", if the program has failed in a source that the job knows.
void report_program_failure(const struct program *program);
