// Backups. One holds files and their lines, not pages, so any of them can be restored to any
// volume.
//
// It is a signature and then items. Each is a type byte, a length in three bytes, that many bytes,
// and a checksum that is seeded with the one before; so nothing can be changed, dropped or moved.
#include <xxhash.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "filesys/internal.h"
#include "filesys/upkeep.h"

static const char signature[] = "MTS backup 1\n";

enum item_type {
    ITEM_FILE = 'F',    // the first part of its DSCB, up to the map
    ITEM_LINES = 'L',   // each is a line_header and its text
    ITEM_CLOSE = 'C',   // the file is whole
    ITEM_DAMAGED = 'D', // a message: the file, if one was begun, is not whole
    ITEM_FAILED = 'E',  // a message: the backup is not whole
    ITEM_END = 'Z',
};

struct line_header {
    uint8_t number[4];
    uint8_t length[2];
};

enum {
    HEADER_BYTES = 4,
    CHECKSUM_BYTES = 8,
    ENOUGH_LINES = 32 * 1024, // bytes, for one item
    LONGEST_ITEM = 128 * 1024,
};

struct archive {
    struct byte_stream stream;
    struct problem *problem;
    uint64_t checksum;
    struct buffer item; // with its header
};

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

static bool is_selected(struct selection selection, const struct file_name *name)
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

static void begin_item(struct archive *archive, enum item_type type)
{
    archive->item.length = 0;
    buffer_append(&archive->item, (uint8_t[HEADER_BYTES]){(uint8_t)type}, HEADER_BYTES);
}

static bool write_item(struct archive *archive)
{
    struct buffer *item = &archive->item;
    store_field(item->bytes + 1, HEADER_BYTES - 1, item->length - HEADER_BYTES);
    archive->checksum = XXH3_64bits_withSeed(item->bytes, item->length, archive->checksum);
    store64(buffer_room(item, CHECKSUM_BYTES), archive->checksum);
    return transfer(archive, item->bytes, item->length + CHECKSUM_BYTES);
}

static bool write_text(struct archive *archive, enum item_type type, const char *text)
{
    begin_item(archive, type);
    buffer_append_string(&archive->item, text);
    return write_item(archive);
}

// FILE_INTERRUPTED if the stream has failed.
static enum file_status write_file(struct archive *archive, struct fcb *fcb)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = file_describe(fcb, &info, &rights);
    if (status != FILE_OK)
        return status;
    begin_item(archive, ITEM_FILE);
    dscb_append_info(&archive->item, &info);
    bool written = write_item(archive);
    struct buffer text = {0};
    begin_item(archive, ITEM_LINES);
    for (int32_t number = INT32_MIN;
         written && (status = file_read(fcb, LINE_OR_NEXT, &number, &text)) == FILE_OK; number++) {
        struct line_header header;
        store32(header.number, (uint32_t)number);
        store16(header.length, (uint16_t)text.length);
        buffer_append(&archive->item, &header, sizeof header);
        buffer_append(&archive->item, text.bytes, text.length);
        if (number == INT32_MAX)
            break;
        if (archive->item.length >= ENOUGH_LINES) {
            written = write_item(archive);
            begin_item(archive, ITEM_LINES);
        }
    }
    buffer_free(&text);
    if (status > FILE_NO_LINE)
        return status;
    return written && write_item(archive) && write_text(archive, ITEM_CLOSE, "") ? FILE_OK
                                                                                 : FILE_INTERRUPTED;
}

static bool write_files(struct archive *archive, struct filesys *frozen, struct selection selection)
{
    struct file_user *user = file_user_begin(frozen, archive->problem);
    struct file_name name = {0};
    enum file_status status;
    while ((status = catalog_next_file(user, &name)) == FILE_OK) {
        struct fcb *fcb = NULL;
        if (is_selected(selection, &name) &&
            (status = file_open_as_owner(user, &name, &fcb)) == FILE_OK) {
            status = write_file(archive, fcb);
            file_close(fcb);
        }
        struct problem note;
        problem_describe(&note, "File \"%s\" was damaged, and is not in the backup.",
                         show_file_name(&name, "").text);
        if (status != FILE_OK &&
            (status != FILE_DAMAGED || !write_text(archive, ITEM_DAMAGED, note.text)))
            break;
    }
    file_user_end(user);
    return status == FILE_NO_LINE;
}

bool backup_write(struct filesys *filesys, struct selection selection, struct byte_stream out,
                  struct problem *problem)
{
    struct archive archive = {.stream = out, .problem = problem};
    if (!transfer(&archive, (char *)signature, strlen(signature)))
        return false;
    struct snapshot *snapshot = snapshot_take(&filesys->store);
    struct filesys *frozen = filesys_mount(
        snapshot_rack(snapshot), (struct filesys_options){.cache_pages = 1024}, true, problem);
    if (frozen != NULL)
        frozen->is_read_only = true;
    bool written = frozen != NULL && write_files(&archive, frozen, selection) &&
                   write_text(&archive, ITEM_END, "");
    if (frozen != NULL)
        filesys_close(frozen);
    snapshot_release(snapshot);
    if (!written) {
        const struct problem cause = *problem;
        write_text(&archive, ITEM_FAILED, cause.text);
        *problem = cause;
    }
    buffer_free(&archive.item);
    return written;
}

struct restorer {
    struct archive archive;
    struct selection selection;
    bool replaces;
    struct check_report *report;
    struct file_user *user; // NULL if the backup is only being read
    bool is_wanted;         // the present file
    struct file_info info;
    struct fcb *fcb;
};

static bool refuse(const struct archive *archive)
{
    return FAIL(archive->problem, "the backup is damaged");
}

static bool read_item(struct archive *archive)
{
    struct buffer *item = &archive->item;
    item->length = 0;
    if (!transfer(archive, buffer_room(item, HEADER_BYTES), HEADER_BYTES))
        return false;
    size_t length = load24(item->bytes + 1);
    item->length = HEADER_BYTES;
    if (length > LONGEST_ITEM)
        return refuse(archive);
    if (!transfer(archive, buffer_room(item, length + CHECKSUM_BYTES), length + CHECKSUM_BYTES))
        return false;
    item->length += length;
    archive->checksum = XXH3_64bits_withSeed(item->bytes, item->length, archive->checksum);
    return load64(item->bytes + item->length) == archive->checksum || refuse(archive);
}

static void drop_file(struct restorer *restorer)
{
    if (restorer->fcb != NULL)
        file_close(restorer->fcb);
    if (restorer->user != NULL)
        files_undo(restorer->user);
    restorer->fcb = NULL;
    restorer->is_wanted = false;
}

// The file is unlimited and of any type while it is filled. Its attributes come at the end.
static enum file_status give_attributes(struct fcb *fcb, const struct file_info *info)
{
    ENTER(fcb->user, fcb->shown.text);
    struct file_info *to = &change_join(fcb->user, fcb->file)->info;
    const struct file_info counted = *to;
    *to = *info;
    to->pages = counted.pages;
    to->lines = counted.lines;
    to->bytes = counted.bytes;
    return leave(fcb->user, FILE_OK);
}

static bool begin_file(struct restorer *restorer, const uint8_t *bytes, size_t length)
{
    const struct file_name *name = &restorer->info.name;
    drop_file(restorer);
    if (!dscb_parse_info(bytes, length, &restorer->info) || name->name[0] == '\0' ||
        is_temporary(name) || strlen(name->owner) != ID_LENGTH)
        return refuse(&restorer->archive);
    restorer->is_wanted = is_selected(restorer->selection, name);
    if (!restorer->is_wanted || restorer->user == NULL)
        return true;
    struct identity owner = {0};
    copy_string(owner.id, sizeof owner.id, name->owner);
    enum file_status status =
        file_create(restorer->user, &owner, name, (struct file_shape){0}, &restorer->fcb);
    if (status == FILE_EXISTS && !restorer->replaces) {
        report_fault(restorer->report,
                     "File \"%s\" already exists, and was left as it is. Use --replace.",
                     show_file_name(name, "").text);
        restorer->is_wanted = false;
        return true;
    }
    if (status == FILE_EXISTS &&
        (status = file_open_as_owner(restorer->user, name, &restorer->fcb)) == FILE_OK)
        status = file_empty(restorer->fcb);
    const struct file_info plain = {.name = *name,
                                    .most_pages = MOST_FILE_PAGES + WORST_WRITE_PAGES};
    return status == FILE_OK && give_attributes(restorer->fcb, &plain) == FILE_OK;
}

static bool restore_lines(struct restorer *restorer, const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at < length;) {
        const struct line_header *header = (const struct line_header *)(bytes + at);
        if (length - at < sizeof *header || length - at - sizeof *header < load16(header->length))
            return refuse(&restorer->archive);
        if (restorer->fcb != NULL &&
            file_write(restorer->fcb, (int32_t)load32(header->number),
                       (const uint8_t *)(header + 1), load16(header->length)) != FILE_OK)
            return false;
        at += sizeof *header + load16(header->length);
    }
    return true;
}

static bool close_file(struct restorer *restorer)
{
    bool kept =
        restorer->fcb == NULL || (give_attributes(restorer->fcb, &restorer->info) == FILE_OK &&
                                  files_commit(restorer->user) == FILE_OK);
    restorer->report->files += restorer->is_wanted;
    drop_file(restorer);
    return kept;
}

static bool take_item(struct restorer *restorer)
{
    const struct buffer *item = &restorer->archive.item;
    const uint8_t *bytes = item->bytes + HEADER_BYTES;
    size_t length = item->length - HEADER_BYTES;
    switch (item->bytes[0]) {
    case ITEM_FILE:
        return begin_file(restorer, bytes, length);
    case ITEM_LINES:
        return restore_lines(restorer, bytes, length);
    case ITEM_CLOSE:
        return close_file(restorer);
    case ITEM_DAMAGED:
        drop_file(restorer);
        report_fault(restorer->report, "%.*s", (int)length, bytes);
        return true;
    case ITEM_FAILED:
        return FAIL(restorer->archive.problem, "the backup was not finished: %.*s", (int)length,
                    bytes);
    default:
        return item->bytes[0] == ITEM_END || refuse(&restorer->archive);
    }
}

bool backup_read(struct filesys *filesys, struct selection selection, bool replaces,
                 struct byte_stream in, struct check_report *report, struct problem *problem)
{
    struct restorer restorer = {.archive = {.stream = in, .problem = problem},
                                .selection = selection,
                                .replaces = replaces,
                                .report = report};
    char start[sizeof signature] = "";
    if (!transfer(&restorer.archive, start, strlen(signature)) || strcmp(start, signature) != 0)
        return FAIL(problem, "it is not a backup, or is one of a later release");
    if (filesys != NULL)
        restorer.user = file_user_begin(filesys, problem);
    bool is_well;
    while ((is_well = read_item(&restorer.archive) && take_item(&restorer)) &&
           restorer.archive.item.bytes[0] != ITEM_END)
        continue;
    drop_file(&restorer);
    if (restorer.user != NULL) {
        is_well = is_well && files_sync(restorer.user) == FILE_OK;
        file_user_end(restorer.user);
    }
    buffer_free(&restorer.archive.item);
    return is_well;
}
