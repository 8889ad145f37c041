// The system's own files. They are ordinary line files, whose owner is an ID that no user can name.
//
// Four of them are tables, with a record on each line. Everyone depends on those, so a call that
// meets damage in one does not just fail: it has the file salvaged, and tries again.
#include "mts/accounts/sysfile.h"

#include "base/bytes.h"
#include "base/log.h"
#include "base/memory.h"
#include "filesys/upkeep/upkeep.h"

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

static const char id_alphabet[] = ".0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

// An ID is read as a number in base 37.
int32_t line_of_id(const char *id)
{
    int32_t line = 0;
    for (size_t i = 0; i < ID_LENGTH; i++) {
        int32_t digit = (int32_t)(strchr(id_alphabet, id[i]) - id_alphabet);
        line = line * (int32_t)strlen(id_alphabet) + digit;
    }
    return line;
}

// Each record says where it belongs, by an ID or by a number. The only one of RECEIPTS is at line
// 0.
static const struct table {
    const char *name;
    const char *id_field;
    const char *number_field;
} tables[] = {
    {ACCOUNTS_FILE, "id", NULL},
    {PROJECTS_FILE, "project", NULL},
    {QUEUES_FILE, NULL, "number"},
    {RECEIPTS_FILE, NULL, NULL},
};

static const struct table *find_table(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        if (strcmp(name, tables[i].name) == 0)
            return &tables[i];
    }
    return NULL;
}

bool system_line_number(const struct file_name *name, const struct buffer *text, int32_t *number)
{
    const struct table *table = find_table(name->name);
    const struct record record = {*text};
    *number = 0;
    if (table == NULL)
        return false;
    if (table->number_field != NULL) {
        *number = (int32_t)record_number(&record, table->number_field);
        return record_text(&record, table->number_field)[0] != '\0';
    }
    if (table->id_field != NULL) {
        const char *id = record_text(&record, table->id_field);
        // The text comes from a damaged file, so it need not be an ID at all.
        if (strlen(id) != ID_LENGTH || strspn(id, id_alphabet) != ID_LENGTH)
            return false;
        *number = line_of_id(id);
    }
    return true;
}

// A deck is not mended, because a job must not run with some of its cards missing.
bool system_file_mend(struct file_user *files, const char *name)
{
    struct file_name file_name = system_file_name(name);
    struct salvage salvage = {.number_of = system_line_number};
    if (find_table(name) == NULL || file_salvage(files, &file_name, &salvage) != FILE_OK)
        return false;
    struct buffer report = {0};
    describe_salvage(&file_name, &salvage, &report);
    log_event("%.*s", (int)strcspn(buffer_string(&report), "\n"), buffer_string(&report));
    buffer_free(&report);
    return files_sync(files) == FILE_OK;
}

// Meeting damage undoes the caller's open change. So a call is tried again only if there was none.
static bool is_worth_repeating(struct file_user *files, const char *name, enum file_status status,
                               bool had_change)
{
    return status == FILE_DAMAGED && system_file_mend(files, name) && !had_change;
}

static enum file_status read_record(struct file_user *files, const char *name, int32_t line,
                                    struct record *record)
{
    record->fields.length = 0;
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, name, &fcb);
    if (status != FILE_OK)
        return status;
    status = file_read(fcb, LINE_EXACT, &line, &record->fields);
    file_close(fcb);
    return status;
}

bool system_record_read(struct file_user *files, const char *name, int32_t line,
                        struct record *record)
{
    bool had_change = files_need_commit(files);
    enum file_status status = read_record(files, name, line, record);
    if (is_worth_repeating(files, name, status, had_change))
        status = read_record(files, name, line, record);
    return status == FILE_OK || status == FILE_NO_LINE || status == FILE_MISSING;
}

static enum file_status write_record(struct file_user *files, const char *name, int32_t line,
                                     const struct record *record)
{
    struct fcb *fcb = NULL;
    enum file_status status = system_file_open(files, name, &fcb);
    if (status == FILE_MISSING)
        status = system_file_create(files, name, &fcb);
    if (status != FILE_OK)
        return status;
    status = file_write(fcb, line, record->fields.bytes, record->fields.length);
    file_close(fcb);
    return status;
}

bool system_record_write(struct file_user *files, const char *name, int32_t line,
                         const struct record *record)
{
    bool had_change = files_need_commit(files);
    enum file_status status = write_record(files, name, line, record);
    if (is_worth_repeating(files, name, status, had_change))
        status = write_record(files, name, line, record);
    return status == FILE_OK;
}

struct file_user *table_user_begin(struct filesys *filesys, struct problem *problem)
{
    struct file_user *files = file_user_begin(filesys, problem);
    file_user_allow_reserve(files);
    return files;
}
