// The file system: line files in a catalog, shared under permits, and changed atomically. This
// header gathers what its ordinary users need. It has three layers, each built on those before it:
//
//     store/    numbered pages, a cache, and the journal that carries them through a crash
//     files/    the catalog, files and their lines, permits, locks and quotas
//     upkeep/   the operator's utilities: check, backup, restore and repair
//
// To learn why a commit survives a crash, read files/commit.c and then store/journal.c.
#pragma once

#include "filesys/files/files.h"
#include "filesys/files/locks.h"
#include "filesys/files/users.h"
#include "filesys/upkeep/lockstatus.h"
