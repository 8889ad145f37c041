// From an imported data set's records to a file's lines.
#include "server/client/unpack.h"

#include <ctype.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "filesys/filesys.h"
#include "formats/containers/recordformat.h"
#include "formats/objectdeck.h"
#include "formats/recognise.h"
#include "server/host/heldfile.h"

// A long name keeps as many of its last qualifiers as fit.
void name_import_file(struct import_file *file)
{
    const char *name = file->member != NULL ? file->member->card.name : file->data_set->name;
    for (const char *period; strlen(name) > LONGEST_PRIVATE_NAME &&
                             (period = strchr(name, '.')) != NULL && period[1] != '\0';)
        name = period + 1;
    copy_string(file->name, LONGEST_PRIVATE_NAME + 1, name);
    for (char *at = file->name; *at != '\0'; at++) {
        bool is_plain = isalnum((unsigned char)*at) || *at == '#' || *at == '$' ||
                        (*at == '.' && at > file->name);
        *at = is_plain ? (char)toupper((unsigned char)*at) : '_';
    }
}

bool is_name_taken(const char *name, const struct import_file *files, size_t count,
                   name_comparison *compare)
{
    for (size_t i = 0; i < count; i++) {
        if (compare(files[i].name, name) == 0)
            return true;
    }
    return false;
}

// The name is cut short enough to leave room for any such number. An earlier data set may have had
// just that name of its own, and then the next number is tried.
void name_apart(struct import_file *file, const struct import_file *earlier, size_t count,
                name_comparison *compare)
{
    char *end = file->name + strnlen(file->name, LONGEST_PRIVATE_NAME - sizeof "#9999" + 1);
    for (size_t number = count; is_name_taken(file->name, earlier, count, compare); number++)
        snprintf(end, sizeof "#9999", "#%u", (unsigned)(number % MOST_IMPORTED_FILES));
}

static bool add_records(const struct imported *data_set, size_t at, size_t count,
                        struct records *lines, struct problem *problem)
{
    bool is_fixed = (data_set->format & FORMAT_UNDEFINED) == FORMAT_FIXED;
    for (struct piece record; count-- > 0 && records_next(&data_set->records, &at, &record);) {
        if (record.length > LONGEST_LINE)
            return FAIL(problem, "%s has a record of %zu bytes, and a line may have %d",
                        data_set->name, record.length, LONGEST_LINE);
        // Blanks at the end of a fixed record are only padding, which a line file does not need.
        records_add(lines, record.bytes,
                    is_fixed ? ebcdic_trimmed_length(record.bytes, record.length) : record.length);
    }
    return true;
}

static void add_card(const struct imported *library, const struct imported_member *member,
                     bool is_alias, struct records *lines)
{
    struct member_card card = member->card;
    struct buffer line = {0};
    struct piece record;
    card.is_alias = is_alias;
    for (size_t at = member->start, i = 0;
         !is_alias && i < member->count && records_next(&library->records, &at, &record); i++)
        card.lines = begins_like_member_card(record.bytes, record.length) ? (uint32_t)member->count
                                                                          : card.lines;
    if (!card.is_load_module)
        card.data_length = 0; // an editor's statistics
    format_member_card(&card, &line);
    records_add(lines, line.bytes, line.length);
    buffer_free(&line);
}

bool make_lines(const struct import_file *file, struct records *lines, struct problem *problem)
{
    const struct imported *data_set = file->data_set;
    if (!data_set->is_library)
        return add_records(data_set, 0, data_set->records.count, lines, problem);
    for (size_t i = 0; i < data_set->member_count; i++) {
        const struct imported_member *member = &data_set->members[i];
        bool is_alias = member->card.is_alias && file->member == NULL;
        if (file->member != NULL && member != file->member)
            continue;
        // A lone member needs no card, unless it is a load module, whose card has its attributes.
        if (file->member == NULL || member->card.is_load_module)
            add_card(data_set, member, is_alias, lines);
        if (!is_alias && !add_records(data_set, member->start, member->count, lines, problem))
            return false;
    }
    return true;
}

const char *format_for_host(const char *name, const struct records *lines, struct buffer *bytes)
{
    // The first pass finds a form that suits every line, and the second writes them in it.
    struct text_tally tally = {0};
    bool is_deck = true;
    bool has_cards = false;
    bool has_binary_card = false; // even one, in a library that is mostly source
    struct piece line;
    for (size_t at = 0; records_next(lines, &at, &line);) {
        if (!tally.is_binary)
            tally_record(&tally, line.bytes, line.length);
        is_deck &= line.length <= CARD_BYTES && (line.length == 0 || line.bytes[0] == CARD_MARK ||
                                                 line.bytes[0] == EBCDIC_BLANK);
        has_binary_card |= is_object_card(line.bytes, line.length);
        has_cards |= line.length > 0 && line.bytes[0] == CARD_MARK;
    }
    is_deck &= has_cards;
    bool is_text = !is_deck && !has_binary_card && suits_text_file(&tally, name);
    for (size_t at = 0; records_next(lines, &at, &line);) {
        struct descriptor descriptor = {0};
        store16(descriptor.length, (uint16_t)(line.length + sizeof descriptor));
        if (is_text) {
            ebcdic_to_utf8(bytes, line.bytes, line.length);
            buffer_append_byte(bytes, '\n');
            continue;
        }
        buffer_append(bytes, &descriptor, is_deck ? 0 : sizeof descriptor);
        buffer_append(bytes, line.bytes, line.length);
        for (size_t length = line.length; is_deck && length < CARD_BYTES; length++)
            buffer_append_byte(bytes, EBCDIC_BLANK);
    }
    return is_deck ? ".obj" : "";
}
