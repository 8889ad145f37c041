// The console's two requests that carry a backup, and not lines. Neither is a word for a person to
// type, and each is the last on its connection. docs/internals/protocols.md describes them.
#pragma once

#include "base/text/scanner.h"
#include "mts/port/connection.h"

#define BACKUP_REQUEST "%BACKUP" // and then the patterns
#define RESTORE_REQUEST "%RESTORE"
#define RESTORE_REPLACE "REPLACE"
#define RESTORE_READY "READY"
#define RESTORE_DONE "RESTORED" // and then the counts of files and of faults

void send_backup(const struct connection *connection, struct scanner *operands);
void receive_backup(const struct connection *connection, struct scanner *operands);
