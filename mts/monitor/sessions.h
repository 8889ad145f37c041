// Terminal sessions: counting them, and keeping one whose line has gone.
//
// A kept session's task sleeps, with its job just as it was. To resume it is to hand it a port.
#pragma once

#include "mts/job/job.h"

// At the ID's limit, a kept or detached session of its own is ended to make room.
bool session_begin(struct job *job, const char *id);
void session_end(struct job *job);

// The task of the ID's kept session that has this number or, for 0, is the latest; or else 0.
// Failing that, a detached session is made a kept one.
uint32_t find_kept_session(const struct job *job, uint32_t task);
void mention_kept_sessions(struct job *job);

// Lets the ID's other sessions know whether this one would be worth resuming, if its page went.
void session_note_waiting(struct job *job, bool awaits_command);

// For a job that has stopped obeying commands. It says so if the answer is yes.
bool session_is_to_be_kept(struct job *job);

// Gives the terminal to the session that the job has asked for. Returns false if that has ended.
bool session_hand_over(struct job *job);

// Gives up any terminal, and waits for another. Returns false if the session is to end instead.
bool session_await_terminal(struct job *job);
