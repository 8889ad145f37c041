// The system's own files, which hold the accounts and the spool. No user can name one.
#pragma once

#include "filesys/filesys.h"
#include "formats/record.h"

// The tables: files of records that all users depend on. If one is found damaged, it is written
// afresh from what can still be read, and the operator is told what was lost.
#define ACCOUNTS_FILE "ACCOUNTS"
#define PROJECTS_FILE "PROJECTS"
#define QUEUES_FILE "QUEUES"
#define RECEIPTS_FILE "RECEIPTS"

// A file user for the tables. It may use the room that is kept back on a full disk.
struct file_user *table_user_begin(struct filesys *filesys, struct problem *problem);

// The line of an account or a project. IDs come out in alphabetical order.
int32_t line_of_id(const char *id);

// Tells where a record of one of the tables belongs, for a salvage that has lost the line
// directory.
bool system_line_number(const struct file_name *name, const struct buffer *text, int32_t *number);

// For after FILE_DAMAGED, when the caller has closed the file. Returns whether it is now sound.
bool system_file_mend(struct file_user *files, const char *name);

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
