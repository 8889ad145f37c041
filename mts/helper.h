// The helper process: this same program, started afresh to do one translation. It can open no file
// or socket, and its time and memory are limited.
#pragma once

#include <stdnoreturn.h>

#include "mts/translator.h"
#include "ummps/task.h"

// The first argument of a helper. The second is its translator's name.
#define HELPER_OPTION "--helper"

// Fills in the date, the outputs and the severity. If there is a task, the helper runs only while
// that holds a processor, and so at its expense; an event ends it.
bool run_helper(struct task *task, const char *translator, struct translation *translation,
                struct problem *problem);

noreturn void be_helper(const struct translator *translator);

void translation_free(struct translation *translation);
