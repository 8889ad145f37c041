// Which file an object module was translated from.
//
// A deck has its source's lines and their numbers, but not the file's name: the same text gives the
// same deck wherever it is kept. So a job that takes reports remembers a fingerprint of each module
// that it translates, with the name of the source. The loader gives each line its module's
// fingerprint, by which the name can be found again.
#pragma once

#include "filesys/files/access/names.h"
#include "mts/job/job.h"

// Of a module, from the items of its SYM cards' extension.
uint32_t fingerprint_of(const struct buffer *items);

// The deck is a translator's output. The oldest modules are forgotten to make room.
void remember_source(struct job *job, const struct buffer *deck, const struct file_name *source);

// Returns NULL if the job has not translated such a module from a file.
const struct file_name *source_of(const struct job *job, uint32_t fingerprint);
