// What `mts check`, `mts backup` and `mts restore` have in common.
#pragma once

#include "filesys/upkeep/upkeep.h"
#include "server/host/folder.h"

bool has_volume(const struct data_folder *folder);
bool open_existing(struct data_folder *folder, const struct arguments *arguments,
                   struct problem *problem);

// Prints and frees the findings, and returns the exit status.
int conclude_upkeep(bool finished, struct check_report *findings, const struct problem *problem);
