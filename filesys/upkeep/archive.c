// The items of a backup, and the choice of files for one.
#include "filesys/upkeep/archive.h"

#include <xxhash.h>

#include "base/memory.h"

// A backup of version 2 has no long program keys. One of version 1 has no indexed files either, and
// is never incremental.
static const char signature[] = "MTS backup 3\n";
static const char second_signature[] = "MTS backup 2\n";
static const char first_signature[] = "MTS backup 1\n";

static bool transfer(const struct archive *archive, void *bytes, size_t length)
{
    return archive->stream.transfer(archive->stream.context, bytes, length, archive->problem);
}

bool parse_selector(const char *text, struct file_name *pattern, struct problem *problem)
{
    *pattern = (struct file_name){.name = "?"};
    if (strpbrk(text, ":*") == NULL)
        return parse_id(text, strlen(text), "user ID (a file is written as ID:NAME)",
                        pattern->owner, problem);
    return parse_file_pattern(text, strlen(text), "", pattern, problem);
}

bool is_selected(struct selection selection, const struct file_name *name)
{
    for (size_t i = 0; i < selection.count; i++) {
        struct file_name pattern;
        struct problem ignored;
        if (parse_selector(selection.patterns[i], &pattern, &ignored) &&
            strcmp(pattern.owner, name->owner) == 0 && name_matches(pattern.name, name->name))
            return true;
    }
    return selection.count == 0;
}

void begin_item(struct archive *archive, enum item_type type)
{
    archive->item.length = 0;
    buffer_append(&archive->item, (uint8_t[HEADER_BYTES]){(uint8_t)type}, HEADER_BYTES);
}

bool write_item(struct archive *archive)
{
    struct buffer *item = &archive->item;
    store_field(item->bytes + 1, HEADER_BYTES - 1, item->length - HEADER_BYTES);
    archive->checksum = XXH3_64bits_withSeed(item->bytes, item->length, archive->checksum);
    store64(buffer_room(item, CHECKSUM_BYTES), archive->checksum);
    return transfer(archive, item->bytes, item->length + CHECKSUM_BYTES);
}

bool write_text_item(struct archive *archive, enum item_type type, const char *text)
{
    begin_item(archive, type);
    buffer_append_string(&archive->item, text);
    return write_item(archive);
}

bool refuse_archive(const struct archive *archive)
{
    return FAIL(archive->problem, "the backup is damaged");
}

bool read_item(struct archive *archive)
{
    struct buffer *item = &archive->item;
    item->length = 0;
    if (!transfer(archive, buffer_room(item, HEADER_BYTES), HEADER_BYTES))
        return false;
    size_t length = load24(item->bytes + 1);
    item->length = HEADER_BYTES;
    // The checksum has not yet vouched for the length, so it must not be trusted with memory.
    if (length > LONGEST_ITEM)
        return refuse_archive(archive);
    if (!transfer(archive, buffer_room(item, length + CHECKSUM_BYTES), length + CHECKSUM_BYTES))
        return false;
    item->length += length;
    archive->checksum = XXH3_64bits_withSeed(item->bytes, item->length, archive->checksum);
    return load64(item->bytes + item->length) == archive->checksum || refuse_archive(archive);
}

bool write_signature(const struct archive *archive)
{
    return transfer(archive, (char *)signature, strlen(signature));
}

bool read_signature(const struct archive *archive)
{
    char start[sizeof signature] = "";
    if (!transfer(archive, start, strlen(signature)))
        return false;
    return strcmp(start, signature) == 0 || strcmp(start, second_signature) == 0 ||
           strcmp(start, first_signature) == 0 ||
           FAIL(archive->problem, "it is not a backup, or is one of a later release");
}

bool read_item_info(const struct archive *archive, struct file_info *info)
{
    *info = (struct file_info){0};
    return (dscb_parse_info(archive->item.bytes + HEADER_BYTES, archive->item.length - HEADER_BYTES,
                            info) &&
            info->name.name[0] != '\0' && !is_temporary(&info->name) &&
            strlen(info->name.owner) == ID_LENGTH) ||
           refuse_archive(archive);
}
