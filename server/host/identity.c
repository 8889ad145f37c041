// Knowing a host file under any of its names.
#include "server/host/identity.h"

#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/memory.h"

enum {
    MOST_LINKS = 40 // as many as Linux follows
};

// A file that is made through a link that leads nowhere is made where the link points.
static void follow_links(struct buffer *path)
{
    char target[PATH_MAX];
    for (int links = 0; links < MOST_LINKS; links++) {
        const char *text = buffer_string(path);
        ssize_t length = readlink(text, target, sizeof target);
        if (length <= 0)
            return;
        const char *slash = strrchr(text, '/');
        path->length = target[0] == '/' || slash == NULL ? 0 : (size_t)(slash + 1 - text);
        buffer_append(path, target, (size_t)length);
    }
}

static struct file_identity identify_new_file(const char *path)
{
    struct file_identity identity = {0};
    struct buffer place = {0};
    struct stat folder;
    buffer_append_string(&place, path);
    follow_links(&place);
    copy_string(identity.new_name, sizeof identity.new_name, basename(buffer_string(&place)));
    if (stat(dirname(buffer_string(&place)), &folder) == 0) {
        identity.is_ordinary = true;
        identity.device = folder.st_dev;
        identity.inode = folder.st_ino;
    }
    buffer_free(&place);
    return identity;
}

struct file_identity identify_file(const char *path, int standard)
{
    struct stat status = {0};
    if (strcmp(path, "-") == 0)
        fstat(standard, &status);
    else if (stat(path, &status) != 0)
        return identify_new_file(path);
    return (struct file_identity){S_ISREG(status.st_mode), status.st_dev, status.st_ino, ""};
}

bool is_same_file(const struct file_identity *one, const struct file_identity *other)
{
    return one->is_ordinary && other->is_ordinary && one->device == other->device &&
           one->inode == other->inode && strcmp(one->new_name, other->new_name) == 0;
}

bool spares_input(const char *output, const char *input, struct problem *problem)
{
    if (output == NULL || input == NULL)
        return true;
    const struct file_identity written = identify_file(output, STDOUT_FILENO);
    const struct file_identity read = identify_file(input, STDIN_FILENO);
    // An input that does not exist is better reported as that.
    return !is_same_file(&written, &read) || read.new_name[0] != '\0' ||
           FAIL(problem, "the output would overwrite %.300s, which this command reads",
                strcmp(input, "-") == 0 ? "the file on standard input" : input);
}
