// Keeping a program's output from destroying its input, or its other output.
//
// The command line does not say which units a program reads and which it writes, and any number may
// read one file. So nothing is refused until a unit is about to write.
#include "server/host/sharing.h"

#include <sys/stat.h>
#include <unistd.h>

#include "server/host/identity.h"

static bool has_contents(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && status.st_size > 0;
}

static bool is_input_of(const struct host_device *other, const struct host_device *writer)
{
    if (other->is_read_only)
        return true;
    // A unit that has read the file is updating it, as when a member is added to a library.
    if (writer->has_been_read || writer->names_member)
        return false;
    // Any other unit but a printer may yet read what is there.
    return other->has_been_read || (other->use != HOST_PRINTER && has_contents(other->path));
}

bool may_write_file(const struct host_device *writer, struct problem *problem)
{
    const struct host_devices *run = writer->run;
    const struct file_identity file = identify_file(writer->path, -1);
    for (const struct host_device *other = run->devices; other < run->devices + run->count;
         other++) {
        bool is_standard_output = other->output == stdout || other->output == stderr;
        if (is_standard_output || (other == writer && !writer->is_read_only))
            continue;
        const struct file_identity others = identify_file(other->path, STDIN_FILENO);
        if (!is_same_file(&file, &others))
            continue;
        bool is_update = writer->has_been_read || writer->names_member;
        if (other->has_been_written && !is_update)
            return FAIL(
                problem,
                "Two units would write %s, one over the other. Give each a file of its own.",
                writer->path);
        if (is_input_of(other, writer))
            return FAIL(problem,
                        "The output would overwrite %s, which is also an input. Give the output "
                        "another file.",
                        writer->path);
    }
    return true;
}
