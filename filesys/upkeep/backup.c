// Writing backups.
#include "base/memory.h"
#include "filesys/store/snapshot.h"
#include "filesys/upkeep/archive.h"

enum {
    ENOUGH_LINES = 32 * 1024 // bytes, for one item
};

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
    return written && write_item(archive) && write_text_item(archive, ITEM_CLOSE, "")
               ? FILE_OK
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
        // A damaged file is noted and passed over. Any other failure ends the backup.
        struct problem note;
        problem_describe(&note, "File \"%s\" was damaged, and is not in the backup.",
                         show_file_name(&name, "").text);
        if (status != FILE_OK &&
            (status != FILE_DAMAGED || !write_text_item(archive, ITEM_DAMAGED, note.text)))
            break;
    }
    file_user_end(user);
    return status == FILE_NO_LINE;
}

bool backup_write(struct filesys *filesys, struct selection selection, struct byte_stream out,
                  struct problem *problem)
{
    struct archive archive = {.stream = out, .problem = problem};
    if (!write_signature(&archive))
        return false;
    // The snapshot is mounted as a second file system. So the backup shows one moment, takes no
    // user's lock, and can be read with the ordinary calls.
    struct snapshot *snapshot = snapshot_take(&filesys->store);
    struct filesys *frozen = filesys_mount(
        snapshot_rack(snapshot), (struct filesys_options){.cache_pages = 1024}, true, problem);
    if (frozen != NULL)
        frozen->is_read_only = true;
    bool written = frozen != NULL && write_files(&archive, frozen, selection) &&
                   write_text_item(&archive, ITEM_END, "");
    if (frozen != NULL)
        filesys_close(frozen);
    snapshot_release(snapshot);
    // The reader is told why the backup stops short. Writing that may fail too, and must not hide
    // the cause.
    if (!written) {
        const struct problem cause = *problem;
        write_text_item(&archive, ITEM_FAILED, cause.text);
        *problem = cause;
    }
    buffer_free(&archive.item);
    return written;
}
