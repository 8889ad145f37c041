// Renames a file, for $RENAME and the RENAME subroutine.
#include "mts/io/attributes.h"

enum file_status copy_to_new_file(struct job *job, struct fcb *from, const struct file_name *name)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = file_describe(from, &info, &rights);
    if (status != FILE_OK)
        return status;
    // The new file has the old one's type and limit.
    const struct file_shape shape = {info.type, info.most_pages, info.keys};
    struct fcb *to = NULL;
    status = file_create(job->files, &job->identity, name, shape, &to);
    if (status != FILE_OK)
        return status;
    status = file_duplicate(from, to);
    file_close(to);
    return status;
}

enum file_status rename_file(struct job *job, struct fcb *fcb, const struct file_name *name)
{
    // Earlier work is committed first, so that the undo below can take back only the copy.
    if (!job_commit(job))
        return FILE_IO_ERROR;
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = file_describe(fcb, &info, &rights);
    if (status != FILE_OK)
        return status;
    if (is_temporary(&info.name) == is_temporary(name))
        return file_rename(fcb, name);
    // A temporary file's pages are not in the PAT, so a file that changes its kind is copied.
    status = copy_to_new_file(job, fcb, name);
    if (status != FILE_OK)
        return status;
    status = file_destroy(fcb);
    if (status != FILE_OK)
        files_undo(job->files);
    return status;
}
