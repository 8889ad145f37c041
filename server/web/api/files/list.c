// The list of a user's own, shared or public files. Each is what $FILESTATUS shows for a pattern.
#include "base/bytes.h"
#include "base/clock.h"
#include "mts/commands/commands.h"
#include "mts/io/attributes.h"
#include "server/web/api/files/files.h"

static bool is_shared(const struct file_info *info, uint8_t rights)
{
    for (uint32_t i = 0; i < count_visible_permits(info, rights); i++) {
        const struct permit *permit = &info->permits.permits[i];
        bool is_owners =
            permit->kind == ACCESSOR_USER && strcmp(permit->name, info->name.owner) == 0;
        if (permit->rights != 0 && !is_owners)
            return true;
    }
    return false;
}

static json_t *json_entry(const struct job *job, const struct file_info *info, uint8_t rights)
{
    return json_pack("{s:o, s:s, s:I, s:I, s:I, s:I, s:s, s:o, s:b}", "name",
                     json_file_name(job, &info->name), "owner", info->name.owner, "lines",
                     (json_int_t)info->lines, "bytes", (json_int_t)info->bytes, "pages",
                     (json_int_t)info->pages, "changed",
                     (json_int_t)(info->last_changed / MILLISECOND), "type",
                     info->keys.length > 0 ? "INDEXED" : file_types[info->type].name, "rights",
                     json_rights(rights), "isShared", is_shared(info, rights));
}

// Gives no entry for a file that has gone since it was found.
static enum file_status make_entry(struct job *job, const struct file_name *name, json_t **entry)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = describe_named_file(job, name, &info, &rights);
    if (status == FILE_OK)
        *entry = json_entry(job, &info, rights);
    else if (status == FILE_DAMAGED)
        *entry = json_pack("{s:o, s:s, s:b, s:[]}", "name", json_file_name(job, name), "owner",
                           name->owner, "isDamaged", true, "rights");
    return status;
}

static bool send_matches(struct exchange *exchange, const struct file_name *pattern)
{
    struct job *job = exchange->job;
    struct file_name name = first_of_pattern(pattern);
    const char *separator = "";
    enum file_status status;
    reply_begin(exchange, HTTP_STATUS_OK, "application/json");
    if (!reply_write(exchange, "[", 1))
        return false;
    while ((status = next_match(job, pattern, &name)) == FILE_OK) {
        json_t *entry = NULL;
        if (make_entry(job, &name, &entry) == FILE_IO_ERROR)
            return false;
        if (entry == NULL)
            continue;
        if (!reply_write_json(exchange, separator, entry))
            return false;
        separator = ",";
    }
    return status == FILE_NO_LINE && reply_write(exchange, "]", 1) && reply_end(exchange);
}

bool list_files_route(struct exchange *exchange)
{
    static const struct {
        const char *kind;
        const char *pattern;
    } kinds[] = {{"own", "?"}, {"shared", "?:?"}, {"public", "*?"}};
    const char *kind = request_parameter(exchange, "kind");
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct file_name pattern;
        if (kind == NULL || strcmp(kind, kinds[i].kind) == 0)
            return parse_status_pattern(exchange->job, word_of(kinds[i].pattern), &pattern) &&
                   send_matches(exchange, &pattern);
    }
    return FAIL(exchange->problem, "The kind must be own, shared or public.");
}
