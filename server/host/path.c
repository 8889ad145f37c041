// Questions about the paths of host files.
#include "server/host/path.h"

#include <string.h>

bool has_extension(const char *path, const char *extension)
{
    const char *period = strrchr(path, '.');
    return period != NULL && strcasecmp(period, extension) == 0;
}

bool is_of_type(const char *path, mode_t type)
{
    struct stat status;
    return stat(path, &status) == 0 && (status.st_mode & S_IFMT) == type;
}
