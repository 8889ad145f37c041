// Incremental backups. One names every file, but has the lines only of those that have changed.
#include "base/memory.h"
#include "filesys/upkeep/archive.h"

static struct listed_file *find_name(const struct manifest *manifest, const struct file_name *name)
{
    struct file_name key = {0};
    struct listed_file *file = NULL;
    copy_string(key.owner, sizeof key.owner, name->owner);
    copy_string(key.name, sizeof key.name, name->name);
    HASH_FIND(hh, manifest->files, &key, sizeof key, file);
    return file;
}

void manifest_add(struct manifest *manifest, const struct file_info *info)
{
    struct buffer bytes = {0};
    if (find_name(manifest, &info->name) != NULL)
        return;
    dscb_append_info(&bytes, info);
    struct listed_file *file = allocate(sizeof *file + bytes.length);
    copy_string(file->name.owner, sizeof file->name.owner, info->name.owner);
    copy_string(file->name.name, sizeof file->name.name, info->name.name);
    file->length = bytes.length;
    memcpy(file->info, bytes.bytes, bytes.length);
    HASH_ADD(hh, manifest->files, name, sizeof file->name, file);
    buffer_free(&bytes);
}

struct listed_file *manifest_find(const struct manifest *manifest, struct file_info *info)
{
    struct listed_file *file = find_name(manifest, &info->name);
    struct file_info listed;
    if (file == NULL || !dscb_parse_info(file->info, file->length, &listed) ||
        listed.created != info->created || listed.changes != info->changes ||
        listed.last_changed != info->last_changed)
        return NULL;
    *info = listed;
    return file;
}

void manifest_report(const struct manifest *manifest, struct check_report *report)
{
    for (const struct listed_file *file = manifest->files; file != NULL; file = file->hh.next)
        report_fault(report, "File \"%s\" is in an earlier backup. Name that with --base.",
                     show_file_name(&file->name, "").text);
}

void manifest_free(struct manifest *manifest)
{
    FREE_TABLE(manifest->files);
}

// A file counts once it is known to be whole.
bool backup_list(struct byte_stream in, struct manifest *manifest, struct problem *problem)
{
    struct archive archive = {.stream = in, .problem = problem};
    struct file_info info = {0};
    bool is_well = read_signature(&archive);
    while (is_well) {
        is_well = read_item(&archive);
        if (!is_well || archive.item.bytes[0] == ITEM_END)
            break;
        enum item_type type = archive.item.bytes[0];
        if (type == ITEM_FILE || type == ITEM_SAME)
            is_well = read_item_info(&archive, &info);
        if (is_well && (type == ITEM_CLOSE || type == ITEM_SAME))
            manifest_add(manifest, &info);
    }
    buffer_free(&archive.item);
    return is_well;
}

// Returns false after a failure. `*skips` says that the present file's lines are being left out.
static bool pass_item(struct archive *in, struct archive *out, const struct manifest *base,
                      bool *skips, struct check_report *report)
{
    enum item_type type = in->item.bytes[0];
    int length = (int)(in->item.length - HEADER_BYTES);
    struct file_info info;
    if (type == ITEM_FILE && !read_item_info(in, &info))
        return false;
    if (type == ITEM_FAILED)
        return FAIL(in->problem, "the backup was not finished: %.*s", length,
                    in->item.bytes + HEADER_BYTES);
    if (type == ITEM_DAMAGED && !*skips)
        report_fault(report, "%.*s", length, in->item.bytes + HEADER_BYTES);
    if (type == ITEM_FILE)
        *skips = manifest_find(base, &info) != NULL;
    // Of an unchanged file only the first item is kept, and it becomes an ITEM_SAME.
    bool is_left_out = *skips && type != ITEM_FILE;
    report->files += type == ITEM_CLOSE;
    report->unchanged += type == ITEM_CLOSE && *skips;
    *skips &= type == ITEM_FILE || type == ITEM_LINES;
    if (is_left_out)
        return true;
    begin_item(out, *skips ? ITEM_SAME : type);
    buffer_append(&out->item, in->item.bytes + HEADER_BYTES, (size_t)length);
    return write_item(out);
}

bool backup_abridge(struct byte_stream in, const struct manifest *base, struct byte_stream out,
                    struct check_report *report, struct problem *problem)
{
    struct archive whole = {.stream = in, .problem = problem};
    struct archive abridged = {.stream = out, .problem = problem};
    bool skips = false;
    bool is_well = read_signature(&whole) && write_signature(&abridged);
    while (is_well) {
        is_well = read_item(&whole) && pass_item(&whole, &abridged, base, &skips, report);
        if (is_well && whole.item.bytes[0] == ITEM_END)
            break;
    }
    buffer_free(&whole.item);
    buffer_free(&abridged.item);
    return is_well;
}
