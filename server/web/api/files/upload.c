// A file that is dropped on the page. Its bytes say what it is: an object deck, a tape image or an
// XMIT file, or else text. All the files that it makes are made in one commit.
//
// A container is hostile input, and here it is taken apart in the server. So there are limits on
// its size, on what comes out of it and on the processor time, and the reader takes turns.
#include <ctype.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/memory.h"
#include "formats/objectdeck.h"
#include "formats/recognise.h"
#include "server/client/unpack.h"
#include "server/web/api/files/files.h"

enum {
    LARGEST_UPLOAD = 32 << 20, // and the most that may come out of one
    MOST_UPLOADED_FILES = 1000,
    MOST_UNPACKING_SECONDS = 10,
    LONGEST_SUFFIX = 5, // with its period
    PIECE_BYTES = 64 * 1024,
};

struct upload {
    struct exchange *exchange;
    struct job *job;
    struct buffer body;
    size_t taken;
    int64_t time_limit; // of the task's processor time, for unpacking
    json_t *files;
    json_t *notes;
};

__attribute__((format(printf, 2, 3))) static void add_note(struct upload *upload,
                                                           const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    json_array_append_new(upload->notes, json_text(text.bytes, text.length));
    buffer_free(&text);
}

static bool refuse_as_too_large(struct upload *upload)
{
    return REFUSE(upload->exchange, HTTP_STATUS_PAYLOAD_TOO_LARGE,
                  "An upload may have at most %d MB. Use mts put or mts import for a larger one.",
                  LARGEST_UPLOAD >> 20);
}

static bool receive(struct upload *upload)
{
    const char *length = request_header(upload->exchange, "content-length");
    if (length != NULL && strtoull(length, NULL, 10) > LARGEST_UPLOAD)
        return refuse_as_too_large(upload);
    struct body_source source = body_of(upload->exchange);
    for (bool is_last = false; !is_last;) {
        if (!fetch_body(&source, &upload->body, &is_last) ||
            !make_room_for_text(upload->job, upload->body.length))
            return false;
        if (upload->body.length > LARGEST_UPLOAD)
            return refuse_as_too_large(upload);
    }
    return true;
}

static bool may_be_made(void *context, const struct file_info *present)
{
    struct upload *upload = context;
    return present == NULL || asks_for(upload->exchange, "replace") ||
           FAIL_WITH(&upload->job->problem, ERROR_FILE_EXISTS, present->name.name);
}

static bool begin_file(struct upload *upload, const char *name, struct saving *saving)
{
    struct job *job = upload->job;
    *saving = (struct saving){.job = job, .condition = may_be_made, .context = upload};
    return parse_file_name(name, strlen(name), job->identity.id, &saving->name, &job->problem);
}

static bool finish_file(struct upload *upload, struct saving *saving, const char *kind)
{
    if (!saving_finish(saving))
        return false;
    json_array_append_new(upload->files,
                          json_pack("{s:s, s:I, s:s}", "name", saving->name.name, "lines",
                                    (json_int_t)saving->count, "kind", kind));
    return true;
}

// Makes a plain, private name. A long one loses the end of its stem, since the suffix tells the
// language.
static void name_after_host_file(const char *host_name, struct buffer *name)
{
    enum {
        UTF8_MARK_BITS = 0xC0,
        UTF8_CONTINUATION = 0x80,
    };
    for (const char *at = host_name; *at != '\0'; at++) {
        const uint8_t byte = (uint8_t)*at;
        bool is_inside = name->length > 0 && at[1] != '\0';
        bool is_plain = isalnum(byte) || byte == '#' || (is_inside && (byte == '.' || byte == '-'));
        if (byte == '/' || byte == '\\')
            name->length = 0;
        else if ((byte & UTF8_MARK_BITS) != UTF8_CONTINUATION)
            buffer_append_byte(name, is_plain ? (uint8_t)toupper(byte) : '_');
    }
    if (name->length <= LONGEST_PRIVATE_NAME)
        return;
    const char *suffix = strrchr(buffer_string(name), '.');
    size_t kept = suffix != NULL && strlen(suffix) <= LONGEST_SUFFIX ? strlen(suffix) : 0;
    memmove(name->bytes + LONGEST_PRIVATE_NAME - kept, name->bytes + name->length - kept, kept);
    name->length = LONGEST_PRIVATE_NAME;
    // A command that ends with a hyphen would be continued on the next line.
    if (name->bytes[name->length - 1] == '-')
        name->bytes[name->length - 1] = '_';
}

static bool supply_piece(void *context, struct buffer *into, bool *is_last)
{
    struct upload *upload = context;
    size_t count = min_size(upload->body.length - upload->taken, PIECE_BYTES);
    buffer_append(into, buffer_string(&upload->body) + upload->taken, count);
    upload->taken += count;
    *is_last = upload->taken == upload->body.length;
    return check_events(upload->job->task, &upload->job->problem);
}

static void note_doubts(struct upload *upload, const struct host_input *input, const char *name)
{
    if (strcasecmp(name, input->name) != 0)
        add_note(upload, "%.100s has been named %s.", input->name, name);
    if (input->decoder.is_doubtful)
        add_note(upload,
                 "%s was not in UTF-8, and has been read as Windows-1252. If it looks wrong, save "
                 "it as UTF-8 and upload it again.",
                 name);
    if (input->record_length > 0 && upload->body.length % input->record_length != 0)
        add_note(upload, "The last record of %s has only %zu of its %zu bytes.", name,
                 upload->body.length % input->record_length, input->record_length);
}

// `damage` is what was wrong with the bytes as a container, if they began like one; or NULL.
static bool store_whole(struct upload *upload, size_t record_length, const char *kind,
                        const struct problem *damage)
{
    struct exchange *exchange = upload->exchange;
    struct buffer name = {0};
    struct saving saving;
    struct host_input input = host_input_from(exchange->name, supply_piece, upload, record_length);
    input.encoding = request_parameter(exchange, "encoding");
    name_after_host_file(exchange->name, &name);
    bool is_stored = begin_file(upload, buffer_string(&name), &saving) &&
                     save_input(&saving, &input) && finish_file(upload, &saving, kind);
    if (is_stored)
        note_doubts(upload, &input, saving.name.name);
    else if (input.is_binary && damage != NULL)
        problem_describe(exchange->problem, "%.100s: %s.", exchange->name, damage->text);
    else if (input.is_binary)
        problem_reword(
            exchange->problem,
            "%s. Upload text, an object deck, a tape image or an XMIT file, and unzip it "
            "first.",
            exchange->problem->text);
    saving_free(&saving);
    host_input_close(&input);
    buffer_free(&name);
    return is_stored;
}

static const char *kind_of(const struct import_file *file, const struct records *lines)
{
    struct piece line;
    if (file->data_set->is_library)
        return "library";
    if (records_next(lines, &(size_t){0}, &line) && is_object_card(line.bytes, line.length))
        return "deck";
    struct text_tally tally = {0};
    for (size_t at = 0; tally.lines < RECOGNISING_LINES && records_next(lines, &at, &line);)
        tally_record(&tally, line.bytes, line.length);
    return tally.is_binary ? "data" : "text";
}

static bool store_data_set(struct upload *upload, const struct import_file *file)
{
    struct records lines = {0};
    struct piece line;
    struct saving saving;
    bool is_stored =
        begin_file(upload, file->name, &saving) && make_lines(file, &lines, &upload->job->problem);
    for (size_t at = 0; is_stored && records_next(&lines, &at, &line);)
        is_stored = saving_add(&saving, line.bytes, line.length);
    is_stored = is_stored && finish_file(upload, &saving, kind_of(file, &lines));
    if (is_stored && strcmp(file->data_set->name, file->name) != 0)
        add_note(upload, "%s has been named %s.", file->data_set->name, file->name);
    saving_free(&saving);
    buffer_free(&lines.bytes);
    return is_stored;
}

static bool store_data_sets(struct upload *upload, const struct container *container)
{
    if (container->count > MOST_UPLOADED_FILES)
        return FAIL(&upload->job->problem,
                    "An upload may make at most %d files. Use mts import for this one.",
                    MOST_UPLOADED_FILES);
    struct import_file *files = allocate(container->count * sizeof *files);
    bool is_stored = true;
    for (size_t i = 0; is_stored && i < container->count; i++) {
        files[i].data_set = &container->data_sets[i];
        name_import_file(&files[i]);
        name_apart(&files[i], files, i, strcasecmp);
        is_stored = store_data_set(upload, &files[i]);
    }
    free(files);
    return is_stored;
}

// What comes out of a container may be far more than went in, so it is here that room is made.
static bool carry_on_unpacking(void *context, size_t bytes, struct problem *problem)
{
    struct upload *upload = context;
    struct job *job = upload->job;
    if (!check_events(job->task, problem))
        return false;
    if (!make_room_for_text(job, bytes))
        return FAIL_BECAUSE(problem, job->problem, "%s", job->problem.text);
    return task_status(job->task).cpu_time < upload->time_limit ||
           FAIL(problem, "it takes more than %d seconds to unpack", MOST_UNPACKING_SECONDS);
}

// As with `mts import`, the data sets before any damage are still unpacked.
static bool store_container(struct upload *upload)
{
    struct job *job = upload->job;
    struct problem damage = {0};
    struct container container = {.problem = &damage,
                                  .most_bytes = LARGEST_UPLOAD,
                                  .carry_on = carry_on_unpacking,
                                  .context = upload};
    upload->time_limit = task_status(job->task).cpu_time + MOST_UNPACKING_SECONDS * SECOND;
    bool is_sound = read_container(&container, upload->body.bytes, upload->body.length);
    bool is_stored = check_events(job->task, &job->problem);
    if (container.count == 0) {
        // A tape has no signature, and text in UTF-32 begins as one does.
        is_stored = is_stored && store_whole(upload, 0, "text", &damage);
    } else {
        buffer_free(&upload->body);
        is_stored = is_stored && store_data_sets(upload, &container);
    }
    if (!is_sound && container.count > 0)
        add_note(upload, "Only a part of %.100s has been unpacked: %s.", upload->exchange->name,
                 damage.text);
    container_free(&container);
    return is_stored;
}

static bool store(struct upload *upload)
{
    const struct piece body = {upload->body.bytes, upload->body.length};
    const bool is_deck = begins_like_deck(body.bytes, body.length);
    uint32_t record_length = 0;
    if (!choose_record_length(upload->exchange, &record_length))
        return false;
    if (record_length > 0)
        return store_whole(upload, record_length, is_deck ? "deck" : "data", NULL);
    // A deck within a container may lie on a card's boundary by chance.
    if (!is_object_card(body.bytes, body.length) && (is_xmit(body) || is_tape(body)))
        return store_container(upload);
    return is_deck ? store_whole(upload, CARD_BYTES, "deck", NULL)
                   : store_whole(upload, 0, "text", NULL);
}

bool upload_route(struct exchange *exchange)
{
    struct upload upload = {
        .exchange = exchange, .job = exchange->job, .files = json_array(), .notes = json_array()};
    json_t *answer = json_pack("{s:o, s:o}", "files", upload.files, "notes", upload.notes);
    begin_file_work(exchange);
    bool is_stored = receive(&upload) && store(&upload) && make_durable(upload.job);
    buffer_free(&upload.body);
    if (end_file_work(exchange, is_stored))
        return reply_json(exchange, HTTP_STATUS_OK, answer);
    json_decref(answer);
    return false;
}
