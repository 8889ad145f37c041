// The main loops of the tasks that serve connections. HASP has the spool port's, and the operator's
// layer has the console's.
#pragma once

#include "mts/port/connection.h"

void serve_terminal(struct connection *connection);
void serve_frames(struct connection *connection);
