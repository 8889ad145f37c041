// Restoring files from a backup.
#include "base/memory.h"
#include "filesys/archive.h"

struct restorer {
    struct archive archive;
    struct selection selection;
    bool replaces;
    struct check_report *report;
    struct file_user *user; // NULL if the backup is only being read
    bool is_wanted;         // the present file
    struct file_info info;
    struct fcb *fcb;
    struct listed_file *listed; // of the manifest, when a base is read
};

static void drop_file(struct restorer *restorer)
{
    if (restorer->fcb != NULL)
        file_close(restorer->fcb);
    if (restorer->user != NULL)
        files_undo(restorer->user);
    restorer->fcb = NULL;
    restorer->listed = NULL;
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

// From a base, only what a later backup has left out is wanted, and it gets the later attributes.
static bool choose_file(struct restorer *restorer, bool has_lines)
{
    struct selection selection = restorer->selection;
    if (selection.is_base) {
        restorer->listed = has_lines ? manifest_find(selection.left_out, &restorer->info) : NULL;
        return restorer->listed != NULL;
    }
    bool is_wanted = is_selected(selection, &restorer->info.name);
    if (is_wanted && !has_lines && selection.left_out != NULL)
        manifest_add(selection.left_out, &restorer->info);
    return is_wanted && has_lines;
}

static bool begin_file(struct restorer *restorer, bool has_lines)
{
    const struct file_name *name = &restorer->info.name;
    drop_file(restorer);
    if (!read_item_info(&restorer->archive, &restorer->info))
        return false;
    restorer->is_wanted = choose_file(restorer, has_lines);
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
                                    .keys = restorer->info.keys,
                                    .most_pages = MOST_FILE_PAGES + WORST_WRITE_PAGES};
    return status == FILE_OK && restorer->fcb != NULL &&
           give_attributes(restorer->fcb, &plain) == FILE_OK;
}

static bool restore_lines(struct restorer *restorer, const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at < length;) {
        const struct line_header *header = (const struct line_header *)(bytes + at);
        if (length - at < sizeof *header || length - at - sizeof *header < load16(header->length))
            return refuse_archive(&restorer->archive);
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
    if (restorer->listed != NULL)
        HASH_DELETE(hh, restorer->selection.left_out->files, restorer->listed);
    free(restorer->listed);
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
    case ITEM_SAME:
        return begin_file(restorer, item->bytes[0] == ITEM_FILE);
    case ITEM_LINES:
        return restore_lines(restorer, bytes, length);
    case ITEM_CLOSE:
        return close_file(restorer);
    case ITEM_DAMAGED:
        drop_file(restorer);
        if (!restorer->selection.is_base)
            report_fault(restorer->report, "%.*s", (int)length, bytes);
        return true;
    case ITEM_FAILED:
        return FAIL(restorer->archive.problem, "the backup was not finished: %.*s", (int)length,
                    bytes);
    default:
        return item->bytes[0] == ITEM_END || refuse_archive(&restorer->archive);
    }
}

bool backup_read(struct filesys *filesys, struct selection selection, bool replaces,
                 struct byte_stream in, struct check_report *report, struct problem *problem)
{
    struct restorer restorer = {.archive = {.stream = in, .problem = problem},
                                .selection = selection,
                                .replaces = replaces,
                                .report = report};
    if (!read_signature(&restorer.archive))
        return false;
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
