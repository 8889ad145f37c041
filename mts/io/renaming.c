// Renames a file, for $RENAME and the RENAME subroutine.
#include "mts/io/attributes.h"

// The new file has the old one's type and limit.
enum file_status copy_to_new_file(struct job *job, struct fcb *from, const struct file_name *name)
{
    struct file_info info;
    uint8_t rights = 0;
    struct fcb *to = NULL;
    enum file_status status = file_describe(from, &info, &rights);
    if (status != FILE_OK ||
        (status = file_create(job->files, &job->identity, name,
                              (struct file_shape){info.type, info.most_pages, info.keys}, &to)) !=
            FILE_OK)
        return status;
    status = file_duplicate(from, to);
    file_close(to);
    return status;
}

// A temporary file's pages are not in the PAT, so one that becomes permanent is copied.
enum file_status rename_file(struct job *job, struct fcb *fcb, const struct file_name *name)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = job_commit(job) ? file_describe(fcb, &info, &rights) : FILE_IO_ERROR;
    if (status != FILE_OK || is_temporary(&info.name) == is_temporary(name))
        return status != FILE_OK ? status : file_rename(fcb, name);
    if ((status = copy_to_new_file(job, fcb, name)) == FILE_OK &&
        (status = file_destroy(fcb)) != FILE_OK)
        files_undo(job->files);
    return status;
}
