// Files whose contents follow from their numbers.
#include "tests/unit/filesys/sample.h"

#include <stdio.h>

static const struct identity owner = {.id = "W001", .project = "DEMO"};

struct file_name sample_name(uint32_t number)
{
    struct file_name name = {.owner = "W001"};
    snprintf(name.name, sizeof name.name, "S%u", number);
    return name;
}

static void make_line(uint8_t text[SAMPLE_LINE_BYTES], uint32_t number, int32_t line)
{
    memset(text, '.', SAMPLE_LINE_BYTES);
    snprintf((char *)text, SAMPLE_LINE_BYTES, "line %d of sample %u", line, number);
}

enum file_status sample_write(struct file_user *user, uint32_t number, uint32_t lines)
{
    const struct file_name name = sample_name(number);
    struct fcb *fcb = NULL;
    enum file_status status = file_open(user, &owner, &name, &fcb);
    if (status == FILE_OK)
        status = file_empty(fcb);
    else if (status == FILE_MISSING)
        status = file_create(user, &owner, &name, (struct file_shape){0}, &fcb);
    for (int32_t line = 0; line < (int32_t)lines && status == FILE_OK; line++) {
        uint8_t text[SAMPLE_LINE_BYTES];
        make_line(text, number, line);
        status = file_write(fcb, line, text, sizeof text);
    }
    if (fcb != NULL)
        file_close(fcb);
    if (status == FILE_OK)
        status = files_commit(user);
    files_undo(user);
    return status;
}

static enum file_status act_on(struct file_user *user, uint32_t number,
                               enum file_status (*act)(struct fcb *))
{
    const struct file_name name = sample_name(number);
    struct fcb *fcb = NULL;
    enum file_status status = file_open(user, &owner, &name, &fcb);
    if (status != FILE_OK)
        return status;
    status = act(fcb);
    file_close(fcb);
    return status;
}

enum file_status sample_destroy(struct file_user *user, uint32_t number)
{
    return act_on(user, number, file_destroy);
}

enum file_status sample_empty(struct file_user *user, uint32_t number)
{
    return act_on(user, number, file_empty);
}

int32_t sample_count_lines(struct file_user *user, uint32_t number)
{
    const struct file_name name = sample_name(number);
    struct fcb *fcb = NULL;
    if (file_open(user, &owner, &name, &fcb) != FILE_OK)
        return -1;
    struct buffer found = {0};
    int32_t count = 0;
    enum file_status status;
    for (int32_t line = 0; (status = file_read(fcb, LINE_OR_NEXT, &line, &found)) == FILE_OK;
         line++) {
        uint8_t text[SAMPLE_LINE_BYTES];
        make_line(text, number, line);
        if (found.length != sizeof text || memcmp(found.bytes, text, sizeof text) != 0)
            break;
        count++;
    }
    buffer_free(&found);
    file_close(fcb);
    return status == FILE_NO_LINE ? count : -1;
}
