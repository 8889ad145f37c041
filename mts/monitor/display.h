// Showing and changing the loaded program, for commands and for SDS.
#pragma once

#include "mts/program/inspection.h"

struct job;

// These print on *SINK*.
bool monitor_show(struct job *job, struct location location);
bool monitor_show_next(struct job *job); // the instruction to come, and its source line
bool monitor_show_map(struct job *job);
bool monitor_show_symbols(struct job *job); // all that name data

// These are $DISPLAY, $ALTER and $DUMP.
bool monitor_display(struct job *job, struct scanner *operands);
bool monitor_alter(struct job *job, struct scanner *operands);
bool monitor_dump(struct job *job, struct scanner *operands);

// The value is hexadecimal, or a location.
bool set_relocation(struct job *job, struct word value);
