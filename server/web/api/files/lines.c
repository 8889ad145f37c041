// A file as the page's editor has it: its lines as JSON strings, with their numbers.
#include "mts/io/whole/lines.h"
#include "base/text/ebcdic.h"
#include "formats/recognise.h"
#include "server/web/api/files/files.h"

enum {
    RECOGNISING_BYTES = RECOGNISING_LINES * 80
};

// What is learnt of a text by going through it once.
struct survey {
    struct job *job;
    struct text_tally tally;
    bool would_be_altered; // A line would not come back from UTF-8 as it is.
    struct buffer opening; // the first lines, in UTF-8
    struct buffer utf8;
    struct buffer ebcdic;
};

static void note_opening(struct buffer *opening, uint64_t place, const void *line, size_t length)
{
    if (place > RECOGNISING_LINES || opening->length > RECOGNISING_BYTES)
        return;
    buffer_append(opening, line, length);
    buffer_append_byte(opening, '\n');
}

static json_t *json_language(const struct job *job, const struct file_name *name,
                             struct buffer *opening)
{
    const struct mts_options *options = &job->system->options;
    const struct translator *language = recognise_language(
        options->translators, options->translator_count, name->name, buffer_string(opening));
    return language != NULL ? json_string(language->name) : json_null();
}

static bool survey_line(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct survey *survey = context;
    struct buffer *utf8 = &survey->utf8;
    utf8->length = 0;
    survey->ebcdic.length = 0;
    ebcdic_to_utf8(utf8, line->bytes, line->length);
    ebcdic_from_utf8(&survey->ebcdic, utf8->bytes, utf8->length);
    survey->would_be_altered |=
        survey->ebcdic.length != line->length ||
        (line->length > 0 && memcmp(survey->ebcdic.bytes, line->bytes, line->length) != 0);
    tally_line(&survey->tally, utf8->bytes, utf8->length);
    note_opening(&survey->opening, survey->tally.lines, utf8->bytes, utf8->length);
    return check_events(survey->job->task, &survey->job->problem);
}

// Text may have a stray control character. But what an editor would split or alter is not text.
static bool is_binary(const struct survey *survey)
{
    const struct text_tally *tally = &survey->tally;
    return (tally->is_binary && tally->first_zero.line != 0) || tally->first_line_end.line != 0 ||
           survey->would_be_altered;
}

// The items of a JSON array, on their way to the client.
struct array_writer {
    struct exchange *exchange;
    const char *separator;
    struct buffer text;
};

static bool send_text(void *context, int32_t number, const struct buffer *line)
{
    (void)number;
    struct array_writer *writer = context;
    const char *before = writer->separator;
    writer->separator = ",";
    writer->text.length = 0;
    ebcdic_to_utf8(&writer->text, line->bytes, line->length);
    return reply_write_json(writer->exchange, before,
                            json_text(writer->text.bytes, writer->text.length));
}

// Jansson would write 1.1 with seventeen digits.
static bool send_number(void *context, int32_t number, const struct buffer *line)
{
    (void)line;
    struct array_writer *writer = context;
    writer->text.length = 0;
    buffer_printf(&writer->text, "%s%s", writer->separator, format_line_number(number).text);
    writer->separator = ",";
    return reply_write(writer->exchange, writer->text.bytes, writer->text.length);
}

static bool send_literal(struct exchange *exchange, const char *text)
{
    return reply_write(exchange, text, strlen(text));
}

// Both replies begin alike. The object is left open.
static bool begin_reply(struct exchange *exchange, const struct file_info *info,
                        struct buffer *opening)
{
    const struct tag tag = tag_of(info);
    reply_header(exchange, "ETag", "%s", tag.text);
    reply_begin(exchange, HTTP_STATUS_OK, "application/json");
    return reply_write_json(exchange, "{\"name\":", json_file_name(exchange->job, &info->name)) &&
           reply_write_json(exchange, ",\"tag\":", json_string(tag.text)) &&
           reply_write_json(exchange,
                            ",\"language\":", json_language(exchange->job, &info->name, opening));
}

static bool send_each(struct open_file *file, line_visitor *send)
{
    struct array_writer writer = {file->exchange, "", {0}};
    bool is_sent = visit_lines(file->fcb, file->info.keys, send, &writer);
    buffer_free(&writer.text);
    return is_sent;
}

// The file is read three times over, so that none of it need be held.
static bool send_surveyed(struct open_file *file, struct survey *survey)
{
    struct exchange *exchange = file->exchange;
    const bool is_text = !is_binary(survey);
    const bool may_write = (file->rights & (RIGHT_EXPAND | RIGHT_CHANGE)) != 0;
    return begin_reply(exchange, &file->info, &survey->opening) &&
           reply_write_json(exchange, ",\"isBinary\":", json_boolean(!is_text)) &&
           reply_write_json(exchange, ",\"mayWrite\":", json_boolean(may_write)) &&
           send_literal(exchange, ",\"lines\":[") && (!is_text || send_each(file, send_text)) &&
           send_literal(exchange, "],\"numbers\":[") &&
           (!is_text || send_each(file, send_number)) && send_literal(exchange, "]}") &&
           reply_end(exchange);
}

static bool send_lines(struct open_file *file)
{
    if (!describe_for_reading(file->fcb, &file->info, &file->rights))
        return false;
    if (!can_be_compared(file->info.lines, file->info.bytes))
        return refuse_to_edit(file->exchange);
    struct survey survey = {.job = file->job};
    bool is_sent = visit_lines(file->fcb, file->info.keys, survey_line, &survey) &&
                   send_surveyed(file, &survey);
    buffer_free(&survey.opening);
    buffer_free(&survey.utf8);
    buffer_free(&survey.ebcdic);
    return is_sent;
}

bool get_lines_route(struct exchange *exchange)
{
    return with_open_file(exchange, send_lines);
}

static bool add_line(struct exchange *exchange, struct saving *saving, const json_t *value,
                     struct buffer *opening)
{
    const char *text = json_string_value(value);
    const size_t length = json_string_length(value);
    if (text == NULL || memchr(text, '\n', length) != NULL || memchr(text, '\r', length) != NULL)
        return FAIL(exchange->problem, "Line %jd must be a string, with no line end in it.",
                    (intmax_t)saving->count + 1);
    struct buffer ebcdic = {0};
    ebcdic_from_utf8(&ebcdic, text, length);
    bool fits = can_be_compared(saving->text.count + 1, saving->text.bytes.length + ebcdic.length);
    bool is_added =
        fits ? saving_add(saving, ebcdic.bytes, ebcdic.length) : refuse_to_edit(exchange);
    buffer_free(&ebcdic);
    note_opening(opening, saving->text.count, text, length);
    return is_added && check_events(exchange->job->task, exchange->problem);
}

static bool receive_lines(struct exchange *exchange, struct saving *saving, struct buffer *opening)
{
    json_t *body = receive_lines_object(exchange);
    const json_t *lines = json_object_get(body, "lines");
    bool is_received = body != NULL;
    for (size_t i = 0; is_received && i < json_array_size(lines); i++)
        is_received = add_line(exchange, saving, json_array_get(lines, i), opening);
    json_decref(body);
    return is_received;
}

static bool send_new_numbers(struct exchange *exchange, const struct saving *saving,
                             struct buffer *opening)
{
    struct array_writer writer = {exchange, "", {0}};
    bool is_sent =
        begin_reply(exchange, &saving->info, opening) && send_literal(exchange, ",\"numbers\":[");
    for (size_t i = 0; is_sent && i < saving->text.count; i++)
        is_sent = send_number(&writer, saving->text.lines[i].number, NULL);
    buffer_free(&writer.text);
    return is_sent && send_literal(exchange, "]}") && reply_end(exchange);
}

bool put_lines_route(struct exchange *exchange)
{
    struct saving saving;
    struct buffer opening = {0};
    begin_file_work(exchange);
    bool is_answered = begin_saving(exchange, &saving) &&
                       receive_lines(exchange, &saving, &opening) && saving_finish(&saving) &&
                       make_durable(exchange->job) && send_new_numbers(exchange, &saving, &opening);
    saving_free(&saving);
    buffer_free(&opening);
    return end_file_work(exchange, is_answered);
}
