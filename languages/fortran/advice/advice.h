// Advice: telling what a beginner meant, so that the first message names the real cause.
//
// The parser knows only where a statement stops making sense, which is often far from the slip. So
// each statement is first searched for the usual slips. One that is certain fails the statement at
// once. One that might be right FORTRAN is kept as its `doubt`, and rejects nothing by itself.
#pragma once

#include "languages/fortran/state/compiler.h"

// mistakes.c. Afterwards, every statement either has a kind or has failed.
void look_for_mistakes(struct compiler *compiler);

// The word at `at` as it was typed: it ends where a blank has been squeezed out.
struct word typed_word(const struct statement *statement, const char *at);

// habits.c. `seen` has a bit for each habit that has had its message.
void refuse_habits(struct compiler *compiler, struct statement *statement, uint64_t *seen);
const char *controlled_statement(const char *text); // after a logical IF's condition, if it has one

// columns.c
void doubt_columns(struct compiler *compiler, struct statement *statement);
void warn_of_unset_variable(struct compiler *compiler, const struct symbol *symbol);
bool warn_of_doubts(struct compiler *compiler); // in the present routine; whether there were any

// aftermath.c
void spoil_declared_names(struct compiler *compiler);
bool is_past_checking(const struct compiler *compiler);
