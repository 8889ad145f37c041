// The messages that a page sends: lines, attention, end-of-file, and how much it has shown.
#include "base/bytes.h"
#include "formats/json.h"
#include "server/web/terminal/session.h"

enum {
    MOST_TYPED_AHEAD = 2 * 1024 * 1024, // bytes
    MOST_MESSAGE_VALUES = 1000,
};

// Returns false if the session has ended, because its ticket has.
static bool note_input(struct page_socket *socket)
{
    socket->inputs++;
    socket->knows_prompt = false;
    return session_use(socket->session);
}

static void supply(struct page_session *session, const void *lines, size_t length)
{
    if (length == 0 || session->refuses_lines)
        return;
    session->refuses_lines = port_input_waiting(session->port) + length > MOST_TYPED_AHEAD;
    if (session->refuses_lines)
        port_interject(session->port, "#Too much has been typed ahead (2 MB), so the rest is lost. "
                                      "Upload a long text as a file.");
    else
        port_supply(session->port, lines, length);
}

// The port is given only whole lines. A zero would pass for its mark of a paste, so it is left out.
static void append_line(struct buffer *lines, const json_t *line, bool is_pasted)
{
    const char *text = json_string_value(line);
    size_t length = json_string_length(line);
    if (is_pasted)
        buffer_append_byte(lines, PORT_PASTED);
    for (size_t at = 0; at < length; at++) {
        if (text[at] != '\0' && text[at] != '\r')
            buffer_append_byte(lines, (uint8_t)text[at]);
        if (text[at] == '\n' && is_pasted)
            buffer_append_byte(lines, PORT_PASTED);
    }
    buffer_append_byte(lines, '\n');
}

static bool take_lines(struct page_socket *socket, const json_t *message)
{
    const json_t *list = json_object_get(message, "lines");
    bool is_pasted = json_is_true(json_object_get(message, "pasted"));
    struct buffer lines = {0};
    bool is_valid = json_is_array(list);
    for (size_t i = 0; is_valid && i < json_array_size(list); i++) {
        is_valid = json_is_string(json_array_get(list, i));
        if (is_valid)
            append_line(&lines, json_array_get(list, i), is_pasted);
    }
    if (is_valid && note_input(socket))
        supply(socket->session, lines.bytes, lines.length);
    buffer_free(&lines);
    return is_valid;
}

static bool take_attention(struct page_socket *socket, const json_t *message)
{
    (void)message;
    if (note_input(socket)) {
        socket->session->refuses_lines = false;
        port_attention(socket->session->port);
    }
    return true;
}

// The key types what a user of any other terminal would, and so teaches it.
static bool take_end_of_file(struct page_socket *socket, const json_t *message)
{
    static const char line[] = "$ENDFILE\n";
    (void)message;
    if (note_input(socket))
        supply(socket->session, line, strlen(line));
    return true;
}

static bool take_shown(struct page_socket *socket, const json_t *message)
{
    const json_t *position = json_object_get(message, "upTo");
    transcript_note_shown(&socket->session->transcript, (uint64_t)json_integer_value(position));
    return json_is_integer(position);
}

static const struct {
    const char *type;
    bool (*take)(struct page_socket *socket, const json_t *message);
} message_types[] = {
    {"lines", take_lines},
    {"attention", take_attention},
    {"end-of-file", take_end_of_file},
    {"shown", take_shown},
};

bool take_page_message(struct page_socket *socket, struct buffer *text)
{
    // This is the event loop, which everyone else is waiting for.
    if (count_json_values(text) > MOST_MESSAGE_VALUES)
        return false;
    json_t *message = json_loadb(buffer_string(text), text->length, JSON_ALLOW_NUL, NULL);
    const char *type = json_string_value(json_object_get(message, "type"));
    bool is_valid = false;
    for (size_t i = 0; i < COUNT_OF(message_types) && type != NULL; i++) {
        if (strcmp(type, message_types[i].type) == 0)
            is_valid = message_types[i].take(socket, message);
    }
    json_decref(message);
    return is_valid;
}
