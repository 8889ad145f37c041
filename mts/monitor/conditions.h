// $IF, $ELSE and $ENDIF, as the command loop and the checker of decks see them.
#pragma once

#include "mts/monitor/commands.h"

command_function if_command, else_command, endif_command;

bool scan_condition(struct job *job, struct scanner *operands, bool *holds); // and any comma
bool is_condition(const char *command);                                      // $IF, $ELSE or $ENDIF

// Whether the line lies in a branch that is not taken.
bool skips_line(struct job *job, const char *line);

// Forgets the open $IFs of a file, or all. Fails if there were any.
bool close_conditions(struct job *job, bool only_of_file);
