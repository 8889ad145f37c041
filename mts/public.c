// The sample programs that a new system is given, as public files.
#include <stdio.h>

#include "mts/accounts.h"
#include "mts/embedded.h"
#include "mts/program/deck.h"

static bool install(struct file_user *files, const struct embedded_file *deck,
                    struct problem *problem)
{
    static const struct identity administrator = {.id = ADMINISTRATOR_ID};
    static const struct permit_change to_all = {{.kind = ACCESSOR_OTHERS, .rights = RIGHT_READ},
                                                false};
    char text[LONGEST_FILE_NAME];
    int length = snprintf(text, sizeof text, "*%.*s", (int)strcspn(deck->name, "."), deck->name);
    struct file_name name;
    struct fcb *fcb = NULL;
    if (!parse_file_name(text, (size_t)length, administrator.id, &name, problem))
        return false;
    enum file_status status =
        file_create(files, &administrator, &name, (struct file_shape){0}, &fcb);
    if (status != FILE_OK)
        return status == FILE_EXISTS;
    for (size_t card = 0; card < deck->length / CARD_BYTES && status == FILE_OK; card++)
        status = file_write(fcb, (int32_t)(card + 1) * LINE_UNIT, deck->bytes + card * CARD_BYTES,
                            CARD_BYTES);
    bool installed = status == FILE_OK && file_permit(fcb, &to_all, 1, false) == FILE_OK;
    file_close(fcb);
    return installed;
}

bool install_public_files(struct mts_system *system, struct problem *problem)
{
    struct file_user *files = file_user_begin(system->filesys, problem);
    bool installed = true;
    for (const struct embedded_file *file = embedded_files; file->name != NULL && installed; file++)
        installed = strstr(file->name, ".obj") == NULL || install(files, file, problem);
    installed = installed && files_commit(files) == FILE_OK;
    file_user_end(files);
    return installed;
}
