// The system's own files.
#include "mts/sysfile.h"

#include "base/memory.h"

static const struct identity system_identity = {.id = SYSTEM_ID};

struct file_name system_file_name(const char *name)
{
    struct file_name file_name = {.owner = SYSTEM_ID};
    copy_string(file_name.name, sizeof file_name.name, name);
    return file_name;
}

enum file_status system_file_open(struct file_user *files, const char *name, struct fcb **fcb)
{
    struct file_name file_name = system_file_name(name);
    return file_open(files, &system_identity, &file_name, fcb);
}

enum file_status system_file_create(struct file_user *files, const char *name, struct fcb **fcb)
{
    struct file_name file_name = system_file_name(name);
    return file_create(files, &system_identity, &file_name, (struct file_shape){0}, fcb);
}

enum file_status system_file_destroy(struct file_user *files, const char *name)
{
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, name, &fcb);
    if (status != FILE_OK)
        return status;
    status = file_destroy(fcb);
    file_close(fcb);
    return status;
}

bool system_record_read(struct file_user *files, const char *name, int32_t line,
                        struct record *record)
{
    record->fields.length = 0;
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, name, &fcb);
    if (status != FILE_OK)
        return status == FILE_MISSING;
    status = file_read(fcb, LINE_EXACT, &line, &record->fields);
    file_close(fcb);
    return status <= FILE_NO_LINE;
}

bool system_record_write(struct file_user *files, const char *name, int32_t line,
                         const struct record *record)
{
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, name, &fcb);
    if (status == FILE_MISSING)
        status = system_file_create(files, name, &fcb);
    if (status != FILE_OK)
        return false;
    status = file_write(fcb, line, record->fields.bytes, record->fields.length);
    file_close(fcb);
    return status == FILE_OK;
}
