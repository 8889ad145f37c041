// The model of files.
#include "tests/unit/filesys/model.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/text/ebcdic.h"
#include "tests/unit/random.h"

enum {
    LINE_SPACING = 125,
    FIRST_NUMBER = -20 * LINE_SPACING
};

const struct identity model_owner = {.id = "W001", .project = "DEMO"};

struct file_name model_name(uint32_t file)
{
    return (struct file_name){.owner = "W001", .name = {'F', (char)('0' + file)}};
}

static void make_text(struct model_line line, uint8_t text[LONGEST_LINE])
{
    for (uint32_t i = 0; i < line.length; i++)
        text[i] = (uint8_t)((line.stamp >> i % 4 * 8) + i / 4);
}

// Every other file is indexed: one by a long key, and one by a key so short that many are equal.
static struct key_shape keys_of(uint32_t file)
{
    return file % 2 == 0 ? (struct key_shape){0}
                         : (struct key_shape){2, file == 1 ? LONGEST_KEY : 1, true};
}

static int32_t number_of(uint32_t index)
{
    return FIRST_NUMBER + (int32_t)index * LINE_SPACING;
}

static uint32_t random_length(uint64_t *random)
{
    uint32_t kind = random_below(random, 200);
    if (kind == 0)
        return LONGEST_LINE - random_below(random, 2);
    if (kind < 5)
        return 4050 + random_below(random, 30) + random_below(random, 3) * 4064;
    return kind < 20 ? 0 : random_below(random, kind < 40 ? 900 : 100);
}

static enum file_status change_lines(struct model_line *lines, struct fcb *fcb, uint64_t *random)
{
    bool deletes = random_below(random, 3) == 0;
    uint32_t count = 1 + random_below(random, random_below(random, 12) == 0 ? MODEL_LINES : 8);
    uint32_t first = random_below(random, MODEL_LINES - count + 1);
    for (uint32_t index = first; index < first + count; index++) {
        struct model_line line = {0};
        uint8_t text[LONGEST_LINE];
        if (!deletes)
            line = (struct model_line){1 + random_below(random, INT32_MAX), random_length(random)};
        make_text(line, text);
        enum file_status status = deletes ? file_delete_line(fcb, number_of(index))
                                          : file_write(fcb, number_of(index), text, line.length);
        if (status != FILE_OK)
            return status;
        lines[index] = line;
    }
    return FILE_OK;
}

enum file_status model_change(struct model *model, struct file_user *user, uint64_t *random)
{
    uint32_t file = random_below(random, MODEL_FILES);
    uint32_t action = random_below(random, 40);
    struct file_name name = model_name(file);
    struct fcb *fcb = NULL;
    enum file_status status = model->exists[file]
                                  ? file_open(user, &model_owner, &name, &fcb)
                                  : file_create(user, &model_owner, &name,
                                                (struct file_shape){.keys = keys_of(file)}, &fcb);
    // A name is not free until its file's destruction is committed.
    if (status != FILE_OK)
        return status == FILE_EXISTS && files_need_commit(user) ? FILE_OK : status;
    model->exists[file] = true;
    if (action >= 2) {
        status = change_lines(model->lines[file], fcb, random);
    } else if ((status = action == 0 ? file_destroy(fcb) : file_empty(fcb)) == FILE_OK) {
        memset(model->lines[file], 0, sizeof model->lines[file]);
        model->exists[file] = action != 0;
    }
    file_close(fcb);
    return status;
}

static bool lines_match(const struct model_line *lines, struct fcb *fcb, bool forwards)
{
    struct buffer found = {0};
    int32_t number = forwards ? INT32_MIN : INT32_MAX;
    enum line_seek seek = forwards ? LINE_OR_NEXT : LINE_OR_PREVIOUS;
    bool matches = true;
    for (uint32_t i = 0; i < MODEL_LINES && matches; i++) {
        uint32_t index = forwards ? i : MODEL_LINES - 1 - i;
        if (lines[index].stamp == 0)
            continue;
        uint8_t text[LONGEST_LINE];
        make_text(lines[index], text);
        matches = file_read(fcb, seek, &number, &found) == FILE_OK && number == number_of(index) &&
                  found.length == lines[index].length &&
                  memcmp(buffer_string(&found), text, found.length) == 0;
        number += forwards ? 1 : -1;
    }
    matches = matches && file_read(fcb, seek, &number, &found) == FILE_NO_LINE;
    buffer_free(&found);
    return matches;
}

static struct record_key model_key(struct key_shape shape, const struct model_line *lines,
                                   uint32_t index)
{
    uint8_t text[LONGEST_LINE];
    struct record_key key = {.number = number_of(index)};
    struct model_line start = {lines[index].stamp,
                               min32(lines[index].length, shape.offset + LONGEST_KEY)};
    memset(text, EBCDIC_BLANK, shape.offset + LONGEST_KEY);
    make_text(start, text);
    memcpy(key.bytes, text + shape.offset, shape.length);
    return key;
}

static int compare_keys(const void *one, const void *other)
{
    int order = memcmp(one, other, LONGEST_KEY);
    return order != 0 ? order
                      : ((const struct record_key *)one)->number -
                            ((const struct record_key *)other)->number;
}

// `expected` is NULL if there is to be no record.
static bool finds(struct fcb *fcb, enum key_seek seek, struct record_key key,
                  const struct record_key *expected)
{
    enum file_status status = file_read_keyed(fcb, seek, &key, NULL);
    return expected == NULL ? status == FILE_NO_LINE
                            : status == FILE_OK && compare_keys(&key, expected) == 0;
}

static bool keys_match(const struct model_line *lines, struct fcb *fcb, struct key_shape shape)
{
    struct record_key keys[MODEL_LINES];
    size_t count = 0;
    for (uint32_t index = 0; index < MODEL_LINES && shape.length > 0; index++) {
        if (lines[index].stamp != 0)
            keys[count++] = model_key(shape, lines, index);
    }
    qsort(keys, count, sizeof *keys, compare_keys);
    bool matches = shape.length == 0 ||
                   finds(fcb, KEY_OR_NEXT, (struct record_key){0}, count > 0 ? keys : NULL);
    for (size_t i = 0, oldest = 0; i < count && matches; i++) {
        const struct record_key *next = i + 1 < count ? &keys[i + 1] : NULL;
        matches = finds(fcb, KEY_FOLLOWING, keys[i], next);
        if (next != NULL && memcmp(next, &keys[i], LONGEST_KEY) == 0)
            continue;
        matches = matches && finds(fcb, KEY_EQUAL, keys[i], &keys[oldest]) &&
                  finds(fcb, KEY_NEXT, keys[oldest], next);
        oldest = i + 1;
    }
    return matches;
}

static bool counts_match(const struct model_line *lines, struct fcb *fcb)
{
    struct file_info info;
    uint8_t rights = 0;
    if (file_describe(fcb, &info, &rights) != FILE_OK || (info.lines == 0 && info.pages != 0))
        return false;
    for (uint32_t index = 0; index < MODEL_LINES; index++) {
        info.lines -= lines[index].stamp != 0;
        info.bytes -= lines[index].length;
    }
    return info.lines == 0 && info.bytes == 0;
}

bool model_matches(const struct model *model, struct file_user *user)
{
    bool matches = true;
    for (uint32_t file = 0; file < MODEL_FILES && matches; file++) {
        struct file_name name = model_name(file);
        struct fcb *fcb = NULL;
        enum file_status status = file_open(user, &model_owner, &name, &fcb);
        matches = status == (model->exists[file] ? FILE_OK : FILE_MISSING);
        if (status != FILE_OK)
            continue;
        const struct model_line *lines = model->lines[file];
        matches = matches && counts_match(lines, fcb) && lines_match(lines, fcb, true) &&
                  lines_match(lines, fcb, false) && keys_match(lines, fcb, keys_of(file));
        file_close(fcb);
    }
    return matches;
}
