// Reading the editor's lines, which come as JSON, in bounded memory.
//
// Jansson parses the body as it arrives. Three bytes of it can become a value of a hundred or more,
// so the values are counted on their way, as well as the bytes.
#include "base/bytes.h"
#include "server/web/api/files/files.h"

enum {
    LONGEST_BODY = 2 * MOST_COMPARED_BYTES, // JSON has its quotes and escapes
    SPARE_VALUES = 100,                     // for the object around the lines
    JSON_VALUE_BYTES = 100,                 // about what Jansson takes for one, besides its text
};

bool refuse_to_edit(struct exchange *exchange)
{
    exchange->reply.status = HTTP_STATUS_PAYLOAD_TOO_LARGE;
    return FAIL_WITH(exchange->problem, ERROR_TOO_LARGE_TO_EDIT, MOST_COMPARED_LINES,
                     MOST_COMPARED_BYTES >> 20);
}

struct json_source {
    struct body_source body;
    struct buffer piece;
    size_t taken;
    bool is_last;
    bool has_failed;
    size_t bytes;
    size_t values;
    bool is_in_string;
    bool is_escaped;
};

static void count_values(struct json_source *source)
{
    for (size_t i = 0; i < source->piece.length; i++) {
        const uint8_t byte = source->piece.bytes[i];
        source->is_in_string ^= byte == '"' && !source->is_escaped;
        source->is_escaped = byte == '\\' && !source->is_escaped;
        source->values += !source->is_in_string && (byte == ',' || byte == '[' || byte == '{');
    }
    source->bytes += source->piece.length;
}

static bool read_piece(struct json_source *source)
{
    source->piece.length = 0;
    source->taken = 0;
    if (!fetch_body(&source->body, &source->piece, &source->is_last))
        return false;
    count_values(source);
    if (source->bytes > LONGEST_BODY || source->values > MOST_COMPARED_LINES + SPARE_VALUES)
        return refuse_to_edit(source->body.exchange);
    return make_room_for_text(source->body.exchange->job,
                              source->bytes + source->values * JSON_VALUE_BYTES);
}

static size_t supply_json(void *into, size_t room, void *context)
{
    struct json_source *source = context;
    while (source->taken == source->piece.length && !source->is_last && !source->has_failed)
        source->has_failed = !read_piece(source);
    if (source->has_failed)
        return (size_t)-1;
    size_t count = min_size(room, source->piece.length - source->taken);
    memcpy(into, buffer_string(&source->piece) + source->taken, count);
    source->taken += count;
    return count;
}

json_t *receive_lines_object(struct exchange *exchange)
{
    struct json_source source = {.body = body_of(exchange)};
    json_error_t error;
    json_t *body = json_load_callback(supply_json, &source, JSON_ALLOW_NUL, &error);
    buffer_free(&source.piece);
    if (!source.has_failed && json_is_array(json_object_get(body, "lines")))
        return body;
    if (!source.has_failed && body == NULL)
        problem_describe(exchange->problem, "The body is not JSON in UTF-8: %s.", error.text);
    else if (!source.has_failed)
        problem_describe(exchange->problem, "The request needs \"lines\", as an array of strings.");
    json_decref(body);
    return NULL;
}
