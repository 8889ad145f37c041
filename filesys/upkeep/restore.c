// Restoring files from a backup.
//
// One reader serves three ends. The chosen files go into a stopped system, into a running one, or
// into a smaller backup. In a system each is filled within an open change, which nobody else sees,
// and is committed only when its last item has come.
#include "filesys/upkeep/restore.h"

#include "base/memory.h"
#include "filesys/upkeep/archive.h"

struct restorer {
    struct archive archive;
    struct selection selection;
    bool replaces;
    struct check_report *report;
    struct file_user *user;          // NULL if the backup is only being read
    const struct live_restore *live; // NULL unless the system is running
    struct archive *extract;         // NULL unless the files go into another backup
    bool is_wanted;                  // the present file
    bool is_locked;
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
    if (restorer->is_locked)
        file_unlock(restorer->user, &restorer->info.name);
    restorer->is_locked = false;
    restorer->fcb = NULL;
    restorer->listed = NULL;
    restorer->is_wanted = false;
}

// Returns whether the restore goes on. In a running system a file's failure costs only that file.
static bool give_up_file(struct restorer *restorer)
{
    if (restorer->live == NULL)
        return false;
    report_fault(restorer->report, "File \"%s\" was not restored. %s",
                 show_file_name(&restorer->info.name, "").text, restorer->archive.problem->text);
    drop_file(restorer);
    return true;
}

static bool is_admitted(const struct restorer *restorer)
{
    const struct live_restore *live = restorer->live;
    return live == NULL || live->admit(live->context, &restorer->info.name);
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

// Its type and its permits may change, so nobody else may have it open. Nobody is waited for.
static enum file_status empty_old_file(struct restorer *restorer)
{
    enum file_status status =
        file_open_as_owner(restorer->user, &restorer->info.name, &restorer->fcb);
    if (status == FILE_OK && restorer->live != NULL) {
        status = file_lock(restorer->fcb, LEVEL_DESTROY, false);
        restorer->is_locked = status == FILE_OK;
    }
    return status == FILE_OK ? file_empty(restorer->fcb) : status;
}

static bool open_file(struct restorer *restorer)
{
    const struct file_name *name = &restorer->info.name;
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
    if (status == FILE_EXISTS)
        status = empty_old_file(restorer);
    // While it is filled the file is a line file with room to spare, so that no line is refused.
    // Only its keys are set now, since they are indexed as the lines come.
    const struct file_info plain = {.name = *name,
                                    .keys = restorer->info.keys,
                                    .most_pages = MOST_FILE_PAGES + WORST_WRITE_PAGES};
    return status == FILE_OK && restorer->fcb != NULL &&
           give_attributes(restorer->fcb, &plain) == FILE_OK;
}

static bool begin_file(struct restorer *restorer, bool has_lines)
{
    drop_file(restorer);
    if (!read_item_info(&restorer->archive, &restorer->info))
        return false;
    restorer->is_wanted = choose_file(restorer, has_lines);
    if (restorer->is_wanted && restorer->extract != NULL) {
        begin_item(restorer->extract, ITEM_FILE);
        dscb_append_info(&restorer->extract->item, &restorer->info);
        return write_item(restorer->extract);
    }
    if (!restorer->is_wanted || restorer->user == NULL)
        return true;
    return (is_admitted(restorer) && open_file(restorer)) || give_up_file(restorer);
}

// Copies the item that has just been read, if it is of a file that is being extracted.
static bool pass_on(const struct restorer *restorer)
{
    const struct buffer *item = &restorer->archive.item;
    if (!restorer->is_wanted || restorer->extract == NULL)
        return true;
    begin_item(restorer->extract, item->bytes[0]);
    buffer_append(&restorer->extract->item, item->bytes + HEADER_BYTES,
                  item->length - HEADER_BYTES);
    return write_item(restorer->extract);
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
            return give_up_file(restorer);
        at += sizeof *header + load16(header->length);
    }
    return true;
}

// Admission is asked again, since the file's owner may have been removed meanwhile.
static bool commit_file(const struct restorer *restorer)
{
    const struct live_restore *live = restorer->live;
    return is_admitted(restorer) && give_attributes(restorer->fcb, &restorer->info) == FILE_OK &&
           (live != NULL ? live->commit(live->context) : files_commit(restorer->user) == FILE_OK);
}

static bool close_file(struct restorer *restorer)
{
    if (restorer->fcb != NULL && !commit_file(restorer))
        return give_up_file(restorer);
    restorer->report->files += restorer->is_wanted;
    if (restorer->listed != NULL)
        HASH_DELETE(hh, restorer->selection.left_out->files, restorer->listed);
    free(restorer->listed);
    drop_file(restorer);
    return true;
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
        return restore_lines(restorer, bytes, length) && pass_on(restorer);
    case ITEM_CLOSE:
        return pass_on(restorer) && close_file(restorer);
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

static bool take_items(struct restorer *restorer)
{
    bool is_well = read_signature(&restorer->archive);
    while (is_well) {
        is_well = read_item(&restorer->archive) && take_item(restorer);
        if (is_well && restorer->archive.item.bytes[0] == ITEM_END)
            break;
    }
    drop_file(restorer);
    buffer_free(&restorer->archive.item);
    return is_well;
}

bool backup_read(struct filesys *filesys, struct selection selection, bool replaces,
                 struct byte_stream in, struct check_report *report, struct problem *problem)
{
    struct restorer restorer = {.archive = {.stream = in, .problem = problem},
                                .selection = selection,
                                .replaces = replaces,
                                .report = report};
    if (filesys != NULL)
        restorer.user = file_user_begin(filesys, problem);
    bool is_well = take_items(&restorer);
    if (restorer.user != NULL) {
        is_well = is_well && files_sync(restorer.user) == FILE_OK;
        file_user_end(restorer.user);
    }
    return is_well;
}

bool backup_read_live(const struct live_restore *live, struct byte_stream in,
                      struct check_report *report, struct problem *problem)
{
    struct restorer restorer = {.archive = {.stream = in, .problem = problem},
                                .replaces = live->replaces,
                                .report = report,
                                .user = live->user,
                                .live = live};
    return take_items(&restorer);
}

bool backup_extract(struct selection selection, struct byte_stream in, struct byte_stream out,
                    struct check_report *report, struct problem *problem)
{
    struct archive extract = {.stream = out, .problem = problem};
    struct restorer restorer = {.archive = {.stream = in, .problem = problem},
                                .selection = selection,
                                .report = report,
                                .extract = &extract};
    bool is_well = write_signature(&extract) && take_items(&restorer) &&
                   write_text_item(&extract, ITEM_END, "");
    buffer_free(&extract.item);
    return is_well;
}
