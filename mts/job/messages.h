// Messages to terminals, from anyone but their own tasks.
#pragma once

#include "mts/job/shared.h"
#include "mts/port/connection.h"

// Between these a terminal gets messages.
void terminal_listen(struct connection *terminal);
void terminal_stop_listening(struct connection *terminal);

enum {
    LONGEST_NOTICE = 400 // bytes
};

struct audience {
    const char *id; // NULL for every terminal
    bool is_forced; // also on those who have switched messages off
};

#define EVERYONE ((struct audience){NULL, true})

// Shows a line at once. Returns on how many terminals.
__attribute__((format(printf, 3, 4))) uint32_t
broadcast(struct mts_system *system, struct audience audience, const char *format, ...);

// Takes the rest of a command as a message, which may be empty.
bool scan_notice(struct scanner *operands, const char **text, struct problem *problem);

// What is shown before sign-on, and on each listing. It may be empty.
struct problem signon_message(struct mts_system *system);
void set_signon_message(struct mts_system *system, const char *text);
