// $FIND, $REWRITE and $DELETE, for indexed files.
#include "mts/io/fdub.h"
#include "mts/io/keyed.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"

struct request {
    struct job *job;
    struct cursor cursor;
    struct buffer text; // a key or a record, in EBCDIC
};

static bool scan_text(struct request *request, struct scanner *operands, bool is_key)
{
    struct word word = next_word(operands);
    struct buffer text = {0};
    if (!unquote(word, &text))
        buffer_append(&text, word.text, word.length);
    ebcdic_from_utf8(&request->text, text.bytes, text.length);
    buffer_free(&text);
    if (word.length == 0)
        return FAIL(&request->job->problem, "This command needs a %s, in quotes if it has blanks.",
                    is_key ? "key" : "record");
    return !is_key || request->text.length <= request->cursor.shape.length ||
           FAIL(&request->job->problem, "The keys of that file have only %u characters.",
                request->cursor.shape.length);
}

static bool has_found(struct job *job, enum file_status status)
{
    return status == FILE_NO_LINE ? FAIL_WITH(&job->problem, ERROR_NO_SUCH_KEY) : status == FILE_OK;
}

// With = it shows all that have the key, and otherwise one, unless it is given a count.
static bool find(struct request *request, struct scanner *operands)
{
    struct job *job = request->job;
    struct cursor *cursor = &request->cursor;
    enum key_seek seek = skip_prefix(operands, ">=")  ? KEY_OR_NEXT
                         : skip_prefix(operands, ">") ? KEY_NEXT
                                                      : KEY_EQUAL;
    skip_prefix(operands, seek == KEY_EQUAL ? "=" : "");
    if (!scan_text(request, operands, true))
        return false;
    struct word word = next_word(operands);
    uint32_t count = seek == KEY_EQUAL ? UINT32_MAX : 1;
    if (word.length > 0 && !parse_count(word, UINT32_MAX, &count))
        return FAIL(&job->problem, "\"%.*s\" is not a count of records.", SHOW(word));
    if (!expect_end(operands, &job->problem) ||
        !has_found(job, cursor_start(cursor, seek, request->text.bytes, request->text.length)))
        return false;
    // Records with equal keys lie together, so a search with = ends at the first that differs from
    // this.
    const struct record_key first = cursor->next;
    struct io_call call = {.modifiers = MODIFIER_NO_CC};
    enum file_status status = FILE_OK;
    job->prefix = PREFIX_COPY;
    for (; count > 0 && status == FILE_OK && (status = cursor_read(cursor, &call.line)) == FILE_OK;
         count--) {
        if (seek == KEY_EQUAL &&
            memcmp(first.bytes, cursor->current.bytes, sizeof first.bytes) != 0)
            break;
        status = fdub_write(job->io->sink, &call) == IO_DONE ? FILE_OK : FILE_IO_ERROR;
    }
    buffer_free(&call.line);
    return status <= FILE_NO_LINE;
}

static bool rewrite(struct request *request, struct scanner *operands)
{
    return scan_text(request, operands, false) && expect_end(operands, &request->job->problem) &&
           has_found(request->job,
                     cursor_rewrite(&request->cursor, request->text.bytes, request->text.length));
}

static bool remove_record(struct request *request, struct scanner *operands)
{
    return scan_text(request, operands, true) && expect_end(operands, &request->job->problem) &&
           has_found(request->job,
                     cursor_delete(&request->cursor, request->text.bytes, request->text.length));
}

static bool with_file(struct job *job, struct scanner *operands,
                      bool (*act)(struct request *, struct scanner *))
{
    struct file_name name;
    struct file_info info;
    struct fcb *fcb = NULL;
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    struct request request = {.job = job};
    bool is_done =
        file_describe(fcb, &info, &(uint8_t){0}) == FILE_OK &&
        (info.keys.length > 0 ||
         FAIL(&job->problem,
              "File \"%s\" is not indexed. Make one with $CREATE name KEY=(column,length).",
              show_file_name(&name, job->identity.id).text));
    if (is_done) {
        request.cursor = cursor_at_start(fcb, info.keys);
        is_done = act(&request, operands);
    }
    buffer_free(&request.text);
    file_close(fcb);
    return is_done;
}

bool find_records_command(struct job *job, struct scanner *operands)
{
    return with_file(job, operands, find);
}

bool rewrite_command(struct job *job, struct scanner *operands)
{
    return with_file(job, operands, rewrite);
}

bool delete_command(struct job *job, struct scanner *operands)
{
    return with_file(job, operands, remove_record);
}
