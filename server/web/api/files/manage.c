// Destroying, renaming and permitting a file, by the functions that the commands call.
//
// No command line is put together, so a name can only ever be one file's name.
#include "mts/io/attributes.h"
#include "mts/io/whole/lines.h"
#include "server/web/api/files/files.h"

static bool reply_with_name(struct open_file *file, const struct file_name *name)
{
    return reply_json(file->exchange, HTTP_STATUS_OK,
                      json_pack("{s:o}", "name", json_file_name(file->job, name)));
}

static bool describe(struct open_file *file)
{
    return file_describe(file->fcb, &file->info, &file->rights) == FILE_OK;
}

// The task for whose lock this one waited may have renamed the file.
static bool has_kept_its_name(struct open_file *file)
{
    return same_name(&file->info.name, &file->name) ||
           FAIL_WITH(&file->job->problem, ERROR_FILE_MISSING,
                     show_file_name(&file->name, file->job->identity.id).text);
}

// A tag is compared under the lock, so that what is destroyed is what the client has seen.
static bool destroy(struct open_file *file)
{
    if (!describe(file))
        return false;
    bool may_destroy = (file->rights & RIGHT_DESTROY) != 0;
    if (may_destroy &&
        (file_lock(file->fcb, LEVEL_DESTROY, true) != FILE_OK || !describe(file) ||
         !has_kept_its_name(file) || !meets_preconditions(file->exchange, &file->info)))
        return false;
    return file_destroy(file->fcb) == FILE_OK && make_durable(file->job) &&
           reply_with_name(file, &file->name);
}

bool destroy_file_route(struct exchange *exchange)
{
    return with_open_file(exchange, destroy);
}

// Returns NULL, with the problem described, unless the body has this field as a single word.
static const char *word_field(struct exchange *exchange, const json_t *body, const char *name)
{
    const char *text = json_string_value(json_object_get(body, name));
    if (text != NULL && text[0] != '\0' && strpbrk(text, " \t,") == NULL)
        return text;
    if (body != NULL)
        problem_describe(exchange->problem,
                         "The request needs \"%s\", as a string with no blank or comma.", name);
    return NULL;
}

static bool rename_as_asked(struct open_file *file)
{
    struct job *job = file->job;
    struct file_name name;
    json_t *body = request_json(file->exchange);
    const char *to = word_field(file->exchange, body, "to");
    bool is_named = to != NULL && parse_permanent_name(to, job->identity.id, &name, &job->problem);
    json_decref(body);
    return is_named && rename_file(job, file->fcb, &name) == FILE_OK && make_durable(job) &&
           reply_with_name(file, &name);
}

bool rename_file_route(struct exchange *exchange)
{
    return with_open_file(exchange, rename_as_asked);
}

// The rights both in the words of $PERMIT and one by one.
static json_t *json_access(uint8_t rights)
{
    struct buffer words = {0};
    append_access(&words, rights);
    json_t *access =
        json_pack("{s:s, s:o}", "access", buffer_string(&words), "rights", json_rights(rights));
    buffer_free(&words);
    return access;
}

static json_t *json_permit(const struct permit *permit)
{
    struct buffer accessor = {0};
    append_accessor(&accessor, permit);
    json_t *entry = json_access(permit->rights);
    json_object_set_new(entry, "accessor", json_text(accessor.bytes, accessor.length));
    buffer_free(&accessor);
    return entry;
}

static bool reply_with_permits(struct open_file *file)
{
    json_t *permits = json_array();
    for (uint32_t i = 0; i < count_visible_permits(&file->info, file->rights); i++)
        json_array_append_new(permits, json_permit(&file->info.permits.permits[i]));
    json_t *answer = json_access(file->rights);
    json_object_set_new(answer, "name", json_file_name(file->job, &file->name));
    json_object_set_new(answer, "permits", permits);
    return reply_json(file->exchange, HTTP_STATUS_OK, answer);
}

static bool send_permits(struct open_file *file)
{
    return describe(file) && reply_with_permits(file);
}

bool get_permits_route(struct exchange *exchange)
{
    return with_open_file(exchange, send_permits);
}

static bool permit_as_asked(struct open_file *file)
{
    struct buffer operands = {0};
    json_t *body = request_json(file->exchange);
    const char *access = word_field(file->exchange, body, "access");
    const char *accessor = access != NULL ? word_field(file->exchange, body, "accessor") : NULL;
    if (accessor != NULL)
        buffer_printf(&operands, "%s %s", access, accessor);
    json_decref(body);
    bool is_permitted = operands.length > 0 &&
                        permit_file(file->job, file->fcb, file->name.owner,
                                    &(struct scanner){buffer_string(&operands)}) == FILE_OK &&
                        make_durable(file->job);
    buffer_free(&operands);
    // The user may just have given up every right, even that to look at the file.
    if (is_permitted && !describe(file))
        file->rights = 0;
    return is_permitted && reply_with_permits(file);
}

bool permit_file_route(struct exchange *exchange)
{
    return with_open_file(exchange, permit_as_asked);
}
