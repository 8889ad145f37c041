// A backup in a host file, and the choice of files on the command line: what `mts backup` and
// `mts restore` share.
#pragma once

#include <stdio.h>

#include "server/upkeep/upkeep.h"

// The operands after the first.
bool take_selection(const struct arguments *arguments, struct selection *selection,
                    struct problem *problem);

// `-` is standard input.
FILE *open_backup(const char *path, struct problem *problem);
struct byte_stream stream_from(FILE *file);
