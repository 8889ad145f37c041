// Disks that are files in a host folder.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "base/memory.h"
#include "filesys/disk.h"

struct host_disk {
    struct disk disk;
    int file;
    bool scratch;
};

static int file_of(struct disk *disk)
{
    return ((struct host_disk *)disk)->file;
}

static int host_read(struct disk *disk, void *bytes, size_t length, uint64_t offset)
{
    return host_read_at(file_of(disk), bytes, length, offset);
}

static int host_write(struct disk *disk, const void *bytes, size_t length, uint64_t offset)
{
    return host_write_at(file_of(disk), bytes, length, offset);
}

static int host_sync(struct disk *disk)
{
    return ((struct host_disk *)disk)->scratch || fdatasync(file_of(disk)) == 0 ? 0 : errno;
}

static int host_size(struct disk *disk, uint64_t *size)
{
    struct stat status;
    if (fstat(file_of(disk), &status) != 0)
        return errno;
    *size = (uint64_t)status.st_size;
    return 0;
}

static int host_reserve(struct disk *disk, uint64_t size)
{
    uint64_t present = 0;
    int error = host_size(disk, &present);
    if (error != 0 || present >= size)
        return error;
    return posix_fallocate(file_of(disk), (off_t)present, (off_t)(size - present));
}

static void host_close(struct disk *disk)
{
    close(file_of(disk));
    free(disk);
}

static int open_named(int folder, const char *name)
{
    int file = openat(folder, name, O_RDWR | O_CLOEXEC);
    if (file >= 0 || errno != ENOENT)
        return file;
    file = openat(folder, name, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file >= 0 && fsync(folder) != 0) {
        int error = errno;
        close(file);
        errno = error;
        return -1;
    }
    return file;
}

static int host_open(const struct disk_rack *rack, const char *name, struct disk **disk)
{
    static const struct disk_operations operations = {
        host_read, host_write, host_sync, host_reserve, host_size, host_close,
    };
    const struct host_rack *host = (const struct host_rack *)rack;
    int file = host->scratch ? host_open_scratch(host->folder) : open_named(host->folder, name);
    if (file < 0)
        return errno;
    struct host_disk *opened = allocate(sizeof *opened);
    *opened = (struct host_disk){{&operations}, file, host->scratch};
    *disk = &opened->disk;
    return 0;
}

struct host_rack host_rack(int folder, bool scratch)
{
    return (struct host_rack){{host_open}, folder, scratch};
}
