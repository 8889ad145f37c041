// The public files that the program carries inside it. The samples are given to a new system once;
// the translators, *SYSMAC and the samples of source are brought up to date at every start.
#include "mts/system/public.h"

#include <stdio.h>

#include "base/embedded.h"
#include "mts/system/tables.h"

static bool holds_lines(struct fcb *fcb, const struct buffer *lines)
{
    struct buffer present = {0};
    struct numbered_line line;
    int32_t number = 0;
    bool is_same = true;
    for (size_t offset = 0; is_same && take_numbered_line(lines, &offset, &line); number++)
        is_same = file_read(fcb, LINE_OR_NEXT, &number, &present) == FILE_OK &&
                  present.length == line.length &&
                  memcmp(buffer_string(&present), line.bytes, line.length) == 0;
    buffer_free(&present);
    return is_same && file_read(fcb, LINE_OR_NEXT, &number, NULL) == FILE_NO_LINE;
}

static enum file_status replace_lines(struct fcb *fcb, const struct buffer *lines)
{
    struct numbered_line line;
    enum file_status status = file_empty(fcb);
    int32_t number = 0;
    for (size_t offset = 0; status == FILE_OK && take_numbered_line(lines, &offset, &line);)
        status = file_write(fcb, number += LINE_UNIT, line.bytes, line.length);
    return status;
}

// It frees the lines. A file that is there already keeps its permits.
static bool install(struct mts_system *system, const char *title, struct buffer *lines,
                    struct problem *problem)
{
    static const struct identity administrator = {.id = ADMINISTRATOR_ID};
    static const struct permit_change to_all = {{.kind = ACCESSOR_OTHERS, .rights = RIGHT_READ},
                                                false};
    char text[LONGEST_FILE_NAME];
    // The deck hello.obj becomes *HELLO.
    size_t suffix_length = strstr(title, ".obj") != NULL ? strlen(".obj") : 0;
    int length = snprintf(text, sizeof text, "*%.*s", (int)(strlen(title) - suffix_length), title);
    struct file_user *files = file_user_begin(system->filesys, problem);
    struct file_name name;
    struct fcb *fcb = NULL;
    enum file_status status =
        parse_file_name(text, (size_t)length, administrator.id, &name, problem)
            ? file_open(files, &administrator, &name, &fcb)
            : FILE_INVALID;
    if (status == FILE_MISSING) {
        status = file_create(files, &administrator, &name, (struct file_shape){0}, &fcb);
        if (status == FILE_OK)
            status = file_permit(fcb, &to_all, 1, false);
    }
    // A file that is up to date is left alone, so that an ordinary start writes nothing.
    if (status == FILE_OK && !holds_lines(fcb, lines))
        status = replace_lines(fcb, lines);
    if (fcb != NULL)
        file_close(fcb);
    if (status != FILE_OK)
        files_undo(files);
    bool installed = status == FILE_OK && files_commit(files) == FILE_OK;
    file_user_end(files);
    buffer_free(lines);
    return installed;
}

bool install_samples(struct mts_system *system, struct problem *problem)
{
    struct buffer lines = {0};
    for (const struct embedded_file *file = embedded_files; file->name != NULL; file++) {
        if (strstr(file->name, ".obj") == NULL)
            continue;
        for (size_t at = 0; at + CARD_BYTES <= file->length; at += CARD_BYTES)
            append_numbered_line(&lines, (struct numbered_line){0, file->bytes + at, CARD_BYTES});
        if (!install(system, file->name, &lines, problem))
            return false;
    }
    return true;
}

// A translator is native code, so its public file, such as *FTN, is a deck of two cards: an empty
// section, and an END that names the translator's gate as the entry point. $RUN needs no special
// case.
static void append_translator_deck(struct buffer *lines, const char *name)
{
    char gate[SYMBOL_LENGTH + 1];
    name_gate_of_language(gate, name);
    struct card_image cards[] = {blank_card("ESD"), blank_card("END")};
    struct esd_image *section = (struct esd_image *)cards[0].data;
    store16(cards[0].count, sizeof *section);
    store16(cards[0].esdid, 1);
    section->type = ESD_PRIVATE;
    memset(section->address, 0, sizeof section->address);
    store_symbol_name(((struct end_image *)cards[1].data)->entry_name, gate);
    for (size_t i = 0; i < COUNT_OF(cards); i++)
        append_numbered_line(lines,
                             (struct numbered_line){0, (const uint8_t *)&cards[i], CARD_BYTES});
}

static void append_text(struct buffer *lines, const char *text)
{
    struct buffer line = {0};
    for (const char *end; (end = strchr(text, '\n')) != NULL; text = end + 1) {
        line.length = 0;
        ebcdic_from_utf8(&line, text, (size_t)(end - text));
        append_numbered_line(lines, (struct numbered_line){0, line.bytes, (uint16_t)line.length});
    }
    buffer_free(&line);
}

bool install_system_files(struct mts_system *system, struct problem *problem)
{
    struct buffer lines = {0};
    for (size_t i = 0; i < system->options.translator_count; i++) {
        append_translator_deck(&lines, system->options.translators[i]->name);
        if (!install(system, system->options.translators[i]->name, &lines, problem))
            return false;
    }
    for (const struct embedded_file *file = embedded_files; file->name != NULL; file++) {
        if (strstr(file->name, ".f") == NULL && strstr(file->name, ".asm") == NULL)
            continue;
        append_text(&lines, (const char *)file->bytes);
        if (!install(system, file->name, &lines, problem))
            return false;
    }
    for (const struct embedded_file *file = embedded_files; file->name != NULL; file++) {
        if (is_macro_library(file))
            append_text(&lines, (const char *)file->bytes);
    }
    return install(system, "SYSMAC", &lines, problem);
}
