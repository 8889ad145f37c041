// Writing the lines or records that a server sends to a host file.
#pragma once

#include "server/client/client.h"

// Makes the request, which has its credentials. With a record length of 0 the file is text, in the
// encoding of the arguments. After a failure the file is as it was.
bool download(const struct arguments *arguments, struct record *request, const char *path,
              uint32_t record_length, struct problem *problem);
