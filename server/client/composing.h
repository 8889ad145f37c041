// From what an operator has typed to the line that goes to the console.
#pragma once

#include "base/text/scanner.h"
#include "server/cli/commands.h"

// Appends the operands of `mts console` as one command.
void join_operands(const struct argument_list *operands, struct buffer *command);

// Appends the line to send, which is empty if nothing was typed. It fails if the line names a class
// list that cannot be read. `encoding` is that list's, and may be NULL.
bool compose_line(const char *typed, const char *encoding, struct buffer *line,
                  struct problem *problem);
