// Writing a host file.
#include "server/host/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hostfile.h"
#include "base/unicode.h"

static bool cannot_write(const struct host_output *output, struct problem *problem)
{
    return FAIL(problem, "cannot write %.300s: %s",
                output->file == stdout ? "standard output" : output->path, strerror(errno));
}

bool host_output_open(struct host_output *output, const char *path, struct problem *problem)
{
    *output = (struct host_output){.path = path};
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (strcmp(path, "-") == 0) {
        output->file = stdout;
    } else if (exists && !S_ISREG(old.st_mode)) {
        // A device or a pipe must be written itself, and not replaced by a file.
        output->file = fopen(path, "we");
    } else {
        // The draft lies beside the real file, so that a rename can replace that, and leave any
        // link to it alone.
        output->resolved = exists ? realpath(path, NULL) : strdup(path);
        if (output->resolved == NULL)
            return cannot_write(output, problem);
        buffer_printf(&output->draft, "%s.%d.part", output->resolved, getpid());
        output->file = fopen(buffer_string(&output->draft), "wxe");
        if (output->file != NULL && exists)
            fchmod(fileno(output->file), old.st_mode & ACCESSPERMS);
    }
    output->is_terminal = output->file != NULL && isatty(fileno(output->file));
    return output->file != NULL || cannot_write(output, problem);
}

void make_fit_for_terminal(struct buffer *text)
{
    size_t kept = 0;
    for (size_t start = 0, end = 0; start < text->length; start = ++end) {
        while (end < text->length && text->bytes[end] != '\n' && text->bytes[end] != '\f')
            end++;
        memmove(text->bytes + kept, text->bytes + start, end - start);
        kept += utf8_make_printable(text->bytes + kept, end - start);
        if (end < text->length)
            text->bytes[kept++] = '\n';
    }
    text->length = kept;
}

bool host_output_write(const struct host_output *output, const void *bytes, size_t length,
                       struct problem *problem)
{
    struct buffer shown = {0};
    if (output->is_terminal) {
        buffer_append(&shown, bytes, length);
        make_fit_for_terminal(&shown);
        bytes = shown.bytes;
        length = shown.length;
    }
    bool is_written =
        length == 0 || fwrite(bytes, length, 1, output->file) == 1 || cannot_write(output, problem);
    buffer_free(&shown);
    return is_written;
}

// The contents reach the disk before the name does, and the name before success is reported.
static bool put_in_place(struct host_output *output)
{
    if (fsync(fileno(output->file)) != 0 ||
        rename(buffer_string(&output->draft), output->resolved) != 0)
        return false;
    errno = host_sync_name(output->resolved);
    return errno == 0;
}

bool host_output_sync(const struct host_output *output, struct problem *problem)
{
    // A pipe, a socket or a terminal cannot be synced, and says so with one of these errors.
    return (fflush(output->file) == 0 &&
            (fsync(fileno(output->file)) == 0 || errno == EINVAL || errno == EROFS)) ||
           cannot_write(output, problem);
}

bool host_output_close(struct host_output *output, bool is_whole, struct problem *problem)
{
    bool is_draft = output->draft.length > 0 && output->file != NULL;
    if (is_whole && (fflush(output->file) != 0 || (is_draft && !put_in_place(output))))
        is_whole = cannot_write(output, problem);
    if (is_draft && !is_whole)
        unlink(buffer_string(&output->draft));
    if (output->file != NULL && output->file != stdout)
        fclose(output->file);
    buffer_free(&output->draft);
    free(output->resolved);
    return is_whole;
}

bool host_output_save(const char *path, const void *bytes, size_t length, struct problem *problem)
{
    struct host_output output;
    bool is_written = host_output_open(&output, path, problem) &&
                      host_output_write(&output, bytes, length, problem);
    return host_output_close(&output, is_written, problem);
}
