// Host files that are held in memory. Line n is the n-th, and one never written is empty.
#include "server/host/heldfile.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "filesys/filesys.h"
#include "server/cli/commands.h"
#include "server/host/path.h"

enum {
    HEAD_BYTES = 4,
    CONTROL_Z = 0x1A,
    MOST_BYTES = 1 << 30,
};

static bool is_head(const uint8_t head[HEAD_BYTES])
{
    return load16(head) >= HEAD_BYTES && load16(head) <= LONGEST_LINE + HEAD_BYTES &&
           load16(head + 2) == 0;
}

bool has_unformatted_records(const char *path)
{
    uint8_t head[HEAD_BYTES];
    FILE *stream = is_of_type(path, S_IFREG) ? fopen(path, "re") : NULL;
    if (stream == NULL)
        return false;
    bool has_head = fread(head, sizeof head, 1, stream) == 1 && is_head(head);
    fclose(stream);
    return has_head;
}

bool held_load_records(struct held_file *file, const char *path, struct problem *problem)
{
    struct io_call call = {.is_unformatted = true};
    uint8_t head[HEAD_BYTES];
    FILE *stream = fopen(path, "re");
    bool is_well = stream != NULL || FAIL(problem, "Cannot read %s.", path);
    for (size_t count; is_well && (count = fread(head, 1, sizeof head, stream)) > 0;) {
        is_well = count == sizeof head && is_head(head);
        call.line.length = 0;
        size_t length = is_well ? load16(head) - sizeof head : 0;
        call.line.length = fread(buffer_room(&call.line, length), 1, length, stream);
        is_well =
            ((is_well && call.line.length == length) ||
             FAIL(problem, "%s is damaged or cut short, after %zu records.", path, file->count)) &&
            held_write(file, &call, problem) == IO_DONE;
    }
    if (stream != NULL)
        fclose(stream);
    buffer_free(&call.line);
    return is_well;
}

// Returns false for a line number that a host file cannot have.
static bool seek(struct held_file *file, struct io_call *call)
{
    if ((call->modifiers & MODIFIER_INDEXED) == 0)
        call->number = (int32_t)(file->next % (INT32_MAX / LINE_UNIT) + 1) * LINE_UNIT;
    else if (call->number > 0 && call->number % LINE_UNIT == 0)
        file->next = (size_t)(call->number / LINE_UNIT - 1);
    else
        return false;
    return true;
}

enum io_status held_read(struct held_file *file, struct io_call *call)
{
    if (!seek(file, call) || file->next >= file->count)
        return IO_END;
    const struct buffer *line = &file->lines[file->next++];
    call->line.length = 0;
    buffer_append(&call->line, line->bytes, line->length);
    return IO_DONE;
}

enum io_status held_write(struct held_file *file, struct io_call *call, struct problem *problem)
{
    if (!seek(file, call)) {
        problem_describe(problem, "A host file's lines have only the numbers 1, 2, 3 and so on.");
        return IO_FAILED;
    }
    // As on a tape, writing in order ends the file there.
    if ((call->modifiers & MODIFIER_INDEXED) == 0)
        held_move(file, MOTION_END);
    if (file->bytes + file->count * sizeof *file->lines > MOST_BYTES) {
        problem_describe(problem,
                         "A host file that is not plain text in order may have at most %d MB.",
                         MOST_BYTES >> 20);
        return IO_FAILED;
    }
    file->lines = grow_array(file->lines, &file->capacity, file->next + 1, sizeof *file->lines);
    struct buffer *line = &file->lines[file->next++];
    file->bytes += call->line.length - line->length;
    line->length = 0;
    buffer_append(line, call->line.bytes, call->line.length);
    file->is_unformatted = call->is_unformatted || (file->is_unformatted && file->count > 0);
    file->count = file->next > file->count ? file->next : file->count;
    file->is_changed = true;
    return IO_DONE;
}

void held_move(struct held_file *file, enum motion motion)
{
    if (motion != MOTION_END)
        file->next -= motion == MOTION_REWIND ? file->next : file->next > 0;
    while (motion == MOTION_END && file->count > file->next) {
        file->bytes -= file->lines[--file->count].length;
        buffer_free(&file->lines[file->count]);
        file->is_changed = true;
    }
}

bool suits_text_file(const struct text_tally *tally, const char *name)
{
    if (!tally->is_binary && tally->first_line_end.line != 0)
        warn_user("%s is written as records, not as text, because %s", name,
                  describe_place(tally->first_line_end).text);
    return !tally->is_binary && tally->first_line_end.line == 0;
}

void held_choose_form(struct held_file *file, const char *path)
{
    if (!file->may_be_binary || file->is_unformatted)
        return;
    struct text_tally tally = {0};
    for (size_t i = 0; i < file->count && !tally.is_binary; i++) {
        const struct buffer *line = &file->lines[i];
        tally_record(&tally, line->bytes, line->length);
        // A program that read the text back would lose this byte, as the end of a joined file.
        if (line->length > 0 && ebcdic_to_latin1(line->bytes[0]) == CONTROL_Z)
            tally.first_line_end = (struct character_place){tally.lines, 1, CONTROL_Z};
    }
    file->is_unformatted = !suits_text_file(&tally, path);
}

void append_held_line(const struct held_file *file, size_t index, struct buffer *text)
{
    const struct buffer *line = &file->lines[index];
    if (!file->is_unformatted) {
        ebcdic_to_utf8(text, line->bytes, line->length);
        buffer_append_byte(text, '\n');
        return;
    }
    uint8_t head[HEAD_BYTES] = {0};
    store16(head, (uint16_t)(line->length + sizeof head));
    buffer_append(text, head, sizeof head);
    buffer_append(text, line->bytes, line->length);
}

void held_free(struct held_file *file)
{
    for (size_t i = 0; i < file->count; i++)
        buffer_free(&file->lines[i]);
    free(file->lines);
    *file = (struct held_file){0};
}
