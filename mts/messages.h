// Messages to terminals, from anyone but their own tasks.
#pragma once

#include "mts/system.h"

// Between these a terminal gets messages.
void terminal_listen(struct connection *terminal);
void terminal_stop_listening(struct connection *terminal);

// Shows a line on every terminal at once. Returns how many there are.
__attribute__((format(printf, 2, 3))) uint32_t broadcast(struct mts_system *system,
                                                         const char *format, ...);

// What is shown before sign-on, and on each listing. It may be empty.
struct problem signon_message(struct mts_system *system);
void set_signon_message(struct mts_system *system, const char *text);
