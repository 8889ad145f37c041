// Reading a backup from a host file, and the choice of its files.
#include "server/upkeep/backupfile.h"

#include <errno.h>
#include <string.h>

bool take_selection(const struct arguments *arguments, struct selection *selection,
                    struct problem *problem)
{
    *selection =
        (struct selection){arguments->operands.values + 1, .count = arguments->operands.count - 1};
    struct file_name pattern;
    for (size_t i = 0; i < selection->count; i++) {
        if (!parse_selector(selection->patterns[i], &pattern, problem))
            return false;
    }
    return true;
}

static bool read_bytes(void *context, void *bytes, size_t length, struct problem *problem)
{
    return fread(bytes, length, 1, context) == 1 ||
           FAIL(problem, "the backup %s", ferror(context) ? "cannot be read" : "is cut off");
}

FILE *open_backup(const char *path, struct problem *problem)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (file == NULL)
        problem_describe(problem, "cannot read %.300s: %s", path, strerror(errno));
    return file;
}

struct byte_stream stream_from(FILE *file)
{
    return (struct byte_stream){read_bytes, file};
}
