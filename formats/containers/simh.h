// What a tape drive reads, and how SIMH's images hold it. tape.c makes data sets of the blocks.
#pragma once

#include "formats/containers/container.h"

enum tape_item {
    TAPE_BLOCK,
    TAPE_MARK,
    TAPE_END,
    TAPE_FAULT,
};

bool is_simh_tape(struct piece file);

// Reads from `*at`, and moves that on. A block lies within the file.
enum tape_item read_simh_item(struct piece file, size_t *at, struct piece *block,
                              struct problem *problem);
