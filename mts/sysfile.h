// The system's own files, which hold the accounts and the spool. No user can name one.
#pragma once

#include "filesys/filesys.h"
#include "mts/record.h"

struct file_name system_file_name(const char *name);
enum file_status system_file_open(struct file_user *files, const char *name, struct fcb **fcb);
enum file_status system_file_create(struct file_user *files, const char *name, struct fcb **fcb);
enum file_status system_file_destroy(struct file_user *files, const char *name);

// A missing file or line gives a record with no fields.
bool system_record_read(struct file_user *files, const char *name, int32_t line,
                        struct record *record);

// Creates the file if need be. The caller commits.
bool system_record_write(struct file_user *files, const char *name, int32_t line,
                         const struct record *record);
