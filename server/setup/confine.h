// What the server gives up before it starts any task, so that a fault in it can do less harm.
#pragma once

#include "server/host/folder.h"
#include "server/setup/settings.h"

// No core file is written, and libevent and Jansson wipe what they free. It comes before their use.
void protect_secrets(void);

// Leaves the process its data folder, and for reading the folders of its certificate, its key and
// its own code. It can make no new TCP connection or listener. It has only one thread so far.
void confine_server(const struct settings *settings, const struct data_folder *folder);
