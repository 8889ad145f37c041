// Disks that are files in a host folder.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "base/memory.h"
#include "filesys/store/disk/disk.h"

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

// Every promise about a crash rests on this call. fdatasync returns when the disk has the data.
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

static int host_reserve(struct disk *disk, struct disk_range range)
{
    int error = EINTR;
    while (error == EINTR)
        error = posix_fallocate(file_of(disk), (off_t)range.offset, (off_t)range.length);
    return error;
}

static int host_release(struct disk *disk, struct disk_range range)
{
    int mode = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
    return fallocate(file_of(disk), mode, (off_t)range.offset, (off_t)range.length) == 0 ? 0
                                                                                         : errno;
}

// The end of a file counts as a hole, and no data follows the last one.
static struct disk_range host_find_hole(struct disk *disk, uint64_t offset)
{
    off_t start = lseek(file_of(disk), (off_t)offset, SEEK_HOLE);
    if (start < 0)
        return (struct disk_range){0};
    off_t end = lseek(file_of(disk), start, SEEK_DATA);
    if (end < 0)
        end = lseek(file_of(disk), 0, SEEK_END);
    return (struct disk_range){(uint64_t)start, end > start ? (uint64_t)(end - start) : 0};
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
    // A file's name is part of its folder. Unless that is synced too, a crash could lose the whole
    // file, however often its contents had been synced.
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
        .read = host_read,
        .write = host_write,
        .sync = host_sync,
        .size = host_size,
        .reserve = host_reserve,
        .release = host_release,
        .find_hole = host_find_hole,
        .close = host_close,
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
    return (struct host_rack){{.open = host_open, .has_keeper = !scratch}, folder, scratch};
}
