// What the commands share with one another. The commands themselves are declared by their table,
// which is mts/system/commands.def.
#pragma once

#include "mts/monitor/commands.h"

// files.c

// Takes an OK, if there is one, and the end of the command. In batch consent is taken for granted.
bool scan_consent(struct job *job, struct scanner *operands, bool *consented);

// Asks; but not about a temporary file, or one that will be refused for want of the right.
bool confirm(struct job *job, struct fcb *fcb, uint8_t right, const char *deed);

// Commits, and says so.
bool announce(struct job *job, const struct file_name *name, const char *deed);

// filestatus.c

// As parse_file_pattern, but the owner may be `?`, for the files that others have shared.
bool parse_status_pattern(struct job *job, struct word word, struct file_name *pattern);
enum file_status describe_named_file(struct job *job, const struct file_name *name,
                                     struct file_info *info, uint8_t *rights);

// These go through the files that fit a pattern, passing over those that the user has no right to.
struct file_name first_of_pattern(const struct file_name *pattern);
enum file_status next_match(struct job *job, const struct file_name *pattern,
                            struct file_name *name);

// check.c. Appends a line for each error of a deck on the spool, and returns how many there are.
uint32_t check_deck(struct job *job, struct fcb *deck, uint32_t first_line, struct buffer *report);

// set.c. A restarted job gets its options back by this.
command_function set_command;

// Tries the options on a job that is only being checked, and changes nothing that lasts.
command_function check_options;

// streams.c. A sigfile is obeyed by the first, and a restarted job gets its sink back by the
// second.
command_function source_command, sink_command;

// people.c. Returns how many files are on offer.
uint32_t mention_gifts(struct job *job);
