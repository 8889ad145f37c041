// The options of a translator, as in `PAR=NOXREF,SYSPARM=(A,B)`. The system and the translator both
// look at them, and must agree on where each begins.
#pragma once

#include "base/text/scanner.h"

// Takes the next option. Commas and blanks part them, except within quotes or parentheses. Returns
// false at the end.
bool take_next_option(struct word *options, struct word *option);

// The state in which the options leave a switch, which its name turns on and NO before it off.
bool switch_after(struct word options, const char *name, bool is_on);

// Whether it is a `*PROCESS` card, at the head of a source; if so, this gives its options.
bool is_process_card(const char *card, struct word *options);
