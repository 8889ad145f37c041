// Whole reads and writes of host files.
#include "base/hostfile.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"

int host_read_at(int descriptor, void *bytes, size_t length, uint64_t offset)
{
    char *to = bytes;
    for (size_t done = 0; done < length;) {
        ssize_t count = pread(descriptor, to + done, length - done, (off_t)(offset + done));
        if (count == 0) {
            memset(to + done, 0, length - done);
            break;
        }
        if (count > 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int host_write_at(int descriptor, const void *bytes, size_t length, uint64_t offset)
{
    const char *from = bytes;
    for (size_t done = 0; done < length;) {
        ssize_t count = pwrite(descriptor, from + done, length - done, (off_t)(offset + done));
        if (count >= 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int host_sync_name(const char *path)
{
    char copy[PATH_MAX];
    if (snprintf(copy, sizeof copy, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    // A folder that may be written but not read can be synced only with everything else.
    if (folder < 0 && errno == EACCES) {
        sync();
        return 0;
    }
    if (folder < 0)
        return errno;
    // EINVAL is from a file system that has no such thing as a sync of a folder.
    int error = fsync(folder) == 0 || errno == EINVAL ? 0 : errno;
    close(folder);
    return error;
}

// O_TMPFILE would do this in one step, but not every file system has it.
int host_open_scratch(int folder)
{
    char name[64];
    snprintf(name, sizeof name, ".mts-%d-%lld", getpid(), (long long)clock_now());
    int descriptor = openat(folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor >= 0)
        unlinkat(folder, name, 0);
    return descriptor;
}
