// Questions about the paths of host files.
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

// The extension is given with its period, and matches in either case.
bool has_extension(const char *path, const char *extension);

// The type is one of stat's, such as S_IFREG for an ordinary file. Links are followed.
bool is_of_type(const char *path, mode_t type);
