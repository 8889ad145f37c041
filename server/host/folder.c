// The data folder.
#include "server/host/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hostfile.h"
#include "filesys/store/disk/disk.h"
#include "server/host/identity.h"

// The server writes a small file at every start. This one holds room for that on a full disk.
static const char spare_file[] = "spare";

enum {
    SPARE_BYTES = 256 * 1024,
    SPARE_BLOCK_BYTES = 4096,
};

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value != NULL && value[0] != '\0' ? value : NULL;
}

static bool choose_path(struct buffer *path, const struct arguments *arguments,
                        struct problem *problem)
{
    if (arguments->data != NULL)
        buffer_append_string(path, arguments->data);
    else if (variable("MTS_DATA") != NULL)
        buffer_append_string(path, variable("MTS_DATA"));
    else if (variable("XDG_DATA_HOME") != NULL)
        buffer_printf(path, "%s/mts", variable("XDG_DATA_HOME"));
    else if (variable("HOME") != NULL)
        buffer_printf(path, "%s/.local/share/mts", variable("HOME"));
    return buffer_string(path)[0] != '\0' ||
           FAIL(problem, "there is no data folder: give --data or set MTS_DATA");
}

// Opens the next folder of a path, and closes the one before. Returns -1 with errno set.
static int step_into(int parent, const char *name, bool create)
{
    if (create && mkdirat(parent, name, S_IRWXU) == 0) {
        // A new folder survives a crash only if its parent is synced, which an O_PATH descriptor
        // cannot do.
        int readable = openat(parent, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (readable >= 0) {
            fsync(readable);
            close(readable);
        }
    }
    // If the folder is missing because it could not be made, the reason for that is the one to
    // give.
    int refusal = create && errno != EEXIST ? errno : ENOENT;
    int child = openat(parent, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
    int error = errno == ENOENT ? refusal : errno;
    close(parent);
    errno = error;
    return child;
}

bool folder_open(struct data_folder *folder, const struct arguments *arguments, bool create,
                 struct problem *problem)
{
    *folder = (struct data_folder){.file = -1};
    if (!choose_path(&folder->path, arguments, problem))
        return false;
    const char *path = buffer_string(&folder->path);
    struct buffer names = {0};
    buffer_append_string(&names, path);
    // The path is followed a name at a time, so that missing folders can be made, and its length
    // has no limit.
    int at = open(path[0] == '/' ? "/" : ".", O_PATH | O_DIRECTORY | O_CLOEXEC);
    char *rest = NULL;
    for (char *name = strtok_r(buffer_string(&names), "/", &rest); name != NULL && at >= 0;
         name = strtok_r(NULL, "/", &rest))
        at = step_into(at, name, create);
    if (at >= 0)
        folder->file = openat(at, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int error = errno;
    if (at >= 0)
        close(at);
    buffer_free(&names);
    if (folder->file < 0 && !create && error == ENOENT)
        return FAIL(problem,
                    "no server is running on the data folder %.300s, which does not exist; start "
                    "one with 'mts serve'",
                    path);
    return folder->file >= 0 ||
           FAIL(problem, "cannot open the data folder %.300s: %s", path, strerror(error));
}

void folder_close(struct data_folder *folder)
{
    if (folder->file >= 0)
        close(folder->file);
    buffer_free(&folder->path);
}

bool folder_lock(const struct data_folder *folder, struct problem *problem)
{
    if (flock(folder->file, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno == EWOULDBLOCK)
        return FAIL(problem,
                    "the data folder %.300s is in use: another server is already running on it",
                    folder->path.bytes);
    return FAIL(problem, "cannot lock the data folder %.300s: %s", folder->path.bytes,
                strerror(errno));
}

static int write_durably(const struct data_folder *folder, const char *name, const void *bytes,
                         size_t length)
{
    char draft[NAME_MAX];
    snprintf(draft, sizeof draft, "%s.new", name);
    int file =
        openat(folder->file, draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);
    int error = file < 0 ? errno : host_write_at(file, bytes, length, 0);
    // The contents reach the disk before the name does, so a crash leaves the old file or the new
    // one, whole.
    if (error == 0 && (fsync(file) != 0 || renameat(folder->file, draft, folder->file, name) != 0 ||
                       fsync(folder->file) != 0))
        error = errno;
    if (file >= 0)
        close(file);
    if (error != 0)
        unlinkat(folder->file, draft, 0);
    return error;
}

// It takes what room it can, a block at a time.
static void fill_spare_file(const struct data_folder *folder)
{
    int file = openat(folder->file, spare_file, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return;
    for (off_t size = lseek(file, 0, SEEK_END);
         size >= 0 && size < SPARE_BYTES && posix_fallocate(file, size, SPARE_BLOCK_BYTES) == 0;)
        size += SPARE_BLOCK_BYTES;
    close(file);
}

bool folder_write(const struct data_folder *folder, const char *name, const void *bytes,
                  size_t length, struct problem *problem)
{
    int error = write_durably(folder, name, bytes, length);
    if ((error == ENOSPC || error == EDQUOT) && unlinkat(folder->file, spare_file, 0) == 0)
        error = write_durably(folder, name, bytes, length);
    fill_spare_file(folder);
    return error == 0 ||
           FAIL(problem, "cannot write %s in the data folder: %s", name, strerror(error));
}

// A socket's path may have only 107 bytes, so it goes by way of the folder's descriptor.
struct sockaddr_un console_address(const struct data_folder *folder)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/%s", folder->file,
             CONSOLE_SOCKET);
    return address;
}

int folder_call_console(const struct data_folder *folder, struct problem *problem)
{
    struct sockaddr_un address = console_address(folder);
    int console = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (console >= 0 && connect(console, (struct sockaddr *)&address, sizeof address) == 0)
        return console;
    // A server that stopped has removed its socket. One that was killed has left it, with nobody
    // listening.
    if (errno == ENOENT || errno == ECONNREFUSED)
        problem_describe(
            problem, "no server is running on the data folder %.300s; start one with 'mts serve'",
            folder->path.bytes);
    else
        problem_describe(problem, "cannot reach the console in %.300s: %s", folder->path.bytes,
                         strerror(errno));
    if (console >= 0)
        close(console);
    return -1;
}

bool read_whole_file(int folder, const char *path, size_t most, struct buffer *contents,
                     struct problem *problem)
{
    enum {
        READ_BYTES = 64 * 1024
    };
    int file = openat(folder, path, O_RDONLY | O_CLOEXEC);
    ssize_t count = file < 0 ? -1 : 1;
    // Reading goes a little past the limit, to tell a file that just fits from one that does not.
    while (count > 0 && contents->length <= most) {
        count = read(file, buffer_room(contents, READ_BYTES), READ_BYTES);
        contents->length += count > 0 ? (size_t)count : 0;
    }
    int error = errno;
    if (file >= 0)
        close(file);
    if (count < 0)
        return FAIL(problem, "cannot read %.300s: %s", path, strerror(error));
    return contents->length <= most ||
           FAIL(problem, "%.300s is too large: the most is %zu bytes", path, most);
}

static bool is_systems_own(const char *name)
{
    static const char volumes[] = VOLUME_PREFIX "[0-9]*";
    static const char *const patterns[] = {volumes,   "journal-[0-9]*",  "mts.ini",
                                           "key.pem", "certificate.pem", SERVER_FILE};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    }
    return false;
}

bool spares_data_folder(const char *output, const struct arguments *arguments,
                        struct problem *problem)
{
    struct buffer path = {0};
    bool has_path = output != NULL && choose_path(&path, arguments, &(struct problem){0});
    DIR *folder = has_path ? opendir(buffer_string(&path)) : NULL;
    size_t folder_length = path.length;
    bool is_spared = true;
    for (const struct dirent *entry;
         is_spared && folder != NULL && (entry = readdir(folder)) != NULL;) {
        path.length = folder_length;
        buffer_printf(&path, "/%s", entry->d_name);
        if (is_systems_own(entry->d_name) && !spares_input(output, buffer_string(&path), problem))
            is_spared = FAIL(problem, "the output would overwrite %.300s, which the system needs",
                             buffer_string(&path));
    }
    if (folder != NULL)
        closedir(folder);
    buffer_free(&path);
    return is_spared;
}

bool folder_has(const struct arguments *arguments, const char *name)
{
    struct data_folder folder;
    bool has = folder_open(&folder, arguments, false, &(struct problem){0}) &&
               faccessat(folder.file, name, F_OK, 0) == 0;
    folder_close(&folder);
    return has;
}
