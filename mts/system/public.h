// The public files that the program carries inside it.
#pragma once

#include "mts/job/shared.h"

// The sample programs are given once, to a new system. The administrator may destroy them.
bool install_samples(struct mts_system *system, struct problem *problem);

// The translators' decks, *SYSMAC and the samples of source are brought up to date at every start.
bool install_system_files(struct mts_system *system, struct problem *problem);
