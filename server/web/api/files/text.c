// GET and PUT of a file's text or records, which do as `mts get` and `mts put --replace` do.
#include <ctype.h>

#include "base/text/ebcdic.h"
#include "mts/io/whole/lines.h"
#include "server/web/api/files/files.h"

struct sending {
    struct exchange *exchange;
    uint32_t record_length; // 0 for text
    uint64_t count;
    struct buffer out;
};

static bool check_record(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct sending *sending = context;
    struct job *job = sending->exchange->job;
    sending->count++;
    if (line->length > sending->record_length)
        return FAIL(&job->problem,
                    "Record %ju has %zu bytes, more than the record length of %u. Give a greater "
                    "record-length.",
                    (uintmax_t)sending->count, line->length, sending->record_length);
    return check_events(job->task, &job->problem);
}

static bool send_line(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct sending *sending = context;
    struct buffer *out = &sending->out;
    out->length = 0;
    if (sending->record_length == 0) {
        ebcdic_to_utf8(out, line->bytes, line->length);
        buffer_append_byte(out, '\n');
    } else {
        buffer_append(out, line->bytes, line->length);
        while (out->length < sending->record_length)
            buffer_append_byte(out, EBCDIC_BLANK);
    }
    return reply_write(sending->exchange, out->bytes, out->length);
}

// A browser is to save the file, and never to show it as a page of this site. The name that it is
// offered has nothing that a host or a header could take for more than a name.
static void offer_as_download(struct exchange *exchange, struct file_name name)
{
    char *plain = name.name + (name.name[0] == '*');
    for (char *at = plain; *at != '\0'; at++) {
        if (!isalnum((unsigned char)*at) && (*at != '.' || at == plain))
            *at = '_';
    }
    reply_header(exchange, "Content-Disposition", "attachment; filename=\"%s\"", plain);
}

static bool send_file(struct open_file *file)
{
    struct exchange *exchange = file->exchange;
    struct sending sending = {.exchange = exchange};
    if (!choose_record_length(exchange, &sending.record_length) ||
        !describe_for_reading(file->fcb, &file->info, &file->rights))
        return false;
    // Once the reply has begun it cannot say what is wrong, so records are measured first.
    bool is_text = sending.record_length == 0;
    if (!is_text && !visit_lines(file->fcb, file->info.keys, check_record, &sending))
        return false;
    reply_header(exchange, "ETag", "%s", tag_of(&file->info).text);
    if (lists_tag(request_header(exchange, "if-none-match"), &file->info))
        return reply_empty(exchange, HTTP_STATUS_NOT_MODIFIED);
    offer_as_download(exchange, file->name);
    reply_begin(exchange, HTTP_STATUS_OK,
                is_text ? "text/plain; charset=utf-8" : "application/octet-stream");
    bool is_sent = exchange->request.parser.method == HTTP_HEAD ||
                   visit_lines(file->fcb, file->info.keys, send_line, &sending);
    buffer_free(&sending.out);
    return is_sent && reply_end(exchange);
}

bool get_file_route(struct exchange *exchange)
{
    return with_open_file(exchange, send_file);
}

bool save_input(struct saving *saving, struct host_input *input)
{
    struct problem *problem = &saving->job->problem;
    struct buffer line = {0};
    struct buffer ebcdic = {0};
    enum decoded result = DECODED_LINE;
    host_input_keep_as_is(input);
    bool is_added = true;
    while (is_added && (result = host_input_next(input, &line, problem)) == DECODED_LINE) {
        const struct buffer *record = input->record_length > 0 ? &line : &ebcdic;
        ebcdic.length = 0;
        if (input->record_length == 0)
            ebcdic_from_utf8(&ebcdic, line.bytes, line.length);
        is_added = saving_add(saving, record->bytes, record->length);
    }
    buffer_free(&ebcdic);
    buffer_free(&line);
    return is_added && result == DECODED_END;
}

static bool receive_file(struct exchange *exchange, struct saving *saving)
{
    uint32_t record_length = 0;
    if (!choose_record_length(exchange, &record_length))
        return false;
    // The part would take the place of the whole (RFC 9110, section 14.5).
    if (request_header(exchange, "content-range") != NULL)
        return FAIL(exchange->problem, "A file must be put whole, with no Content-Range.");
    struct body_source body = body_of(exchange);
    struct host_input input = host_input_from(exchange->name, fetch_body, &body, record_length);
    input.encoding = request_parameter(exchange, "encoding");
    bool is_received = save_input(saving, &input);
    if (input.is_binary)
        problem_reword(exchange->problem,
                       "%s; for an object deck or other binary file, use ?binary=yes",
                       exchange->problem->text);
    host_input_close(&input);
    return is_received;
}

bool put_file_route(struct exchange *exchange)
{
    struct saving saving;
    begin_file_work(exchange);
    bool is_saved = begin_saving(exchange, &saving) && receive_file(exchange, &saving) &&
                    saving_finish(&saving);
    saving_free(&saving);
    if (!end_file_work(exchange, is_saved && make_durable(exchange->job)))
        return false;
    const struct tag tag = tag_of(&saving.info);
    reply_header(exchange, "ETag", "%s", tag.text);
    return reply_json(exchange, HTTP_STATUS_OK,
                      json_pack("{s:o, s:s, s:I}", "name",
                                json_file_name(exchange->job, &saving.name), "tag", tag.text,
                                "lines", (json_int_t)saving.count));
}
