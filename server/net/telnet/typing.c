// The telnet side of a terminal.
//
// Bytes from the client pass through the sieve to libtelnet, which calls on_telnet_event for data,
// commands and options. Data is edited in `line` until a line end moves it to `finished`, and from
// there it goes to the port. The task thus sees only whole lines, each with one newline, whatever
// kind of client has sent them.
//
// Echoing is kept apart from editing: `shown` counts the bytes of the line that the client has
// seen, and `echo` sends the rest whenever echoing is allowed. So text that is typed ahead appears
// when its prompt does. A password is hidden by the same option: the server says that it will echo,
// which stops the client from doing so, and then it does not.
#include "server/net/telnet/typing.h"

#include <string.h>

#include "base/unicode.h"
#include "filesys/filesys.h"
#include "server/net/telnet/keys.h"

enum {
    CONTROL_C = 0x03,
    BACKSPACE = 0x08,
    CONTROL_U = 0x15,
    DELETE = 0x7F,
    // The rest of a longer line is dropped. What is kept is still too long, so the task refuses it.
    MOST_TYPED_BYTES = 2 * (LONGEST_LINE + 1),
};

static void say(struct typing *typing, const char *text)
{
    evbuffer_add(typing->to_client, text, strlen(text));
}

static bool is_echoing(const struct typing *typing)
{
    return typing->suppresses_go_ahead && typing->has_echo && typing->is_prompted &&
           !typing->is_hidden;
}

static bool continues_character(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

// Whatever follows PW= is shown as asterisks.
static void echo(struct typing *typing)
{
    static const char keyword[] = "PW=";
    if (!is_echoing(typing) || typing->shown == typing->line.length)
        return;
    const char *line = buffer_string(&typing->line);
    const char *secret = strcasestr(line, keyword);
    for (; typing->shown < typing->line.length; typing->shown++) {
        const char *at = line + typing->shown;
        uint8_t byte = (uint8_t)*at;
        // A character of UTF-8 may have several bytes, and gets one asterisk. Control characters
        // are not sent back, since the terminal would act on them.
        if (secret != NULL && at >= secret + strlen(keyword))
            say(typing, continues_character(byte) ? "" : "*");
        else if (byte < ' ' || byte == TELNET_IAC)
            say(typing, byte == '\t' ? " " : "?");
        else
            evbuffer_add(typing->to_client, at, 1);
    }
}

static void erase_to(struct typing *typing, size_t length)
{
    for (; typing->shown > length; typing->shown--) {
        if (!continues_character(typing->line.bytes[typing->shown - 1]))
            say(typing, "\b \b");
    }
    typing->line.length = length;
}

static void forget_line(struct typing *typing)
{
    buffer_free(&typing->line);
    typing->shown = 0;
    typing->is_prompted = false;
}

static void finish_line(struct typing *typing)
{
    echo(typing);
    if (is_echoing(typing))
        say(typing, "\r\n");
    if (typing->is_pasting)
        buffer_append_byte(&typing->finished, PORT_PASTED);
    buffer_append_byte(&typing->line, '\n');
    buffer_append(&typing->finished, typing->line.bytes, typing->line.length);
    forget_line(typing);
}

// Lines that come together are passed on together, so that their task sees them as typed ahead.
static void pass_on_lines(struct typing *typing)
{
    if (typing->finished.length > 0)
        port_supply(typing->port, typing->finished.bytes, typing->finished.length);
    buffer_free(&typing->finished);
}

// An attention cancels whatever has been typed and not yet taken.
static void attention(struct typing *typing)
{
    buffer_free(&typing->finished);
    forget_line(typing);
    typing->is_pasting = false;
    port_attention(typing->port);
}

// A line that has overflowed has lost its end, so erasing must not make it look whole.
static void erase_character(struct typing *typing)
{
    const struct buffer *line = &typing->line;
    if (line->length > 0 && line->length < MOST_TYPED_BYTES)
        erase_to(typing, utf8_fitting_length(line->bytes, line->length, line->length - 1));
}

// A cursor or function key does nothing here, so its sequence is erased as soon as it is whole.
static void take_character(struct typing *typing, uint8_t byte)
{
    buffer_append_byte(&typing->line, byte);
    struct key key = key_at_end(typing->line.bytes, typing->line.length);
    if (key.kind == KEY_PASTE_BEGINS || key.kind == KEY_PASTE_ENDS)
        typing->is_pasting = key.kind == KEY_PASTE_BEGINS;
    erase_to(typing, typing->line.length - key.length);
}

static void take_byte(struct typing *typing, uint8_t byte)
{
    // Clients end a line with CR LF, CR NUL, CR or LF. The line ends at a CR, and an LF straight
    // after it is ignored.
    bool after_return = typing->after_return;
    typing->after_return = byte == '\r';
    if (byte == '\r' || (byte == '\n' && !after_return))
        finish_line(typing);
    else if (byte == CONTROL_C)
        attention(typing);
    else if (byte == BACKSPACE || byte == DELETE)
        erase_character(typing);
    else if (byte == CONTROL_U)
        erase_to(typing, 0);
    else if (byte != '\n' && byte != '\0' && typing->line.length < MOST_TYPED_BYTES)
        take_character(typing, byte);
}

static void take_command(struct typing *typing, uint8_t command)
{
    if (command == TELNET_IP || command == TELNET_BREAK)
        attention(typing);
    else if (command == TELNET_EC)
        erase_character(typing);
    else if (command == TELNET_EL)
        erase_to(typing, 0);
    else if (command == TELNET_EOF)
        port_take_leave(typing->port);
    else if (command == TELNET_AYT)
        say(typing, "\r\n[MTS is here]\r\n");
}

// libtelnet keeps the states of RFC 1143, and sends nothing if the option is already so.
static void settle_echo(struct typing *typing)
{
    bool wanted = typing->is_hidden || typing->suppresses_go_ahead;
    telnet_negotiate(typing->telnet, wanted ? TELNET_WILL : TELNET_WONT, TELNET_TELOPT_ECHO);
}

static void take_option(struct typing *typing, uint8_t option, bool is_on)
{
    if (option == TELNET_TELOPT_ECHO) {
        typing->has_echo = is_on;
    } else if (option == TELNET_TELOPT_SGA) {
        typing->suppresses_go_ahead = is_on;
        settle_echo(typing);
    }
}

static void on_telnet_event(telnet_t *telnet, telnet_event_t *event, void *context)
{
    (void)telnet;
    struct typing *typing = context;
    if (typing->broken)
        return;
    switch (event->type) {
    case TELNET_EV_DATA:
        for (size_t i = 0; i < event->data.size; i++)
            take_byte(typing, (uint8_t)event->data.buffer[i]);
        break;
    case TELNET_EV_SEND:
        // libtelnet does no I/O. Output and its own answers to options both come back here,
        // encoded.
        evbuffer_add(typing->to_client, event->data.buffer, event->data.size);
        break;
    case TELNET_EV_IAC:
        take_command(typing, event->iac.cmd);
        break;
    case TELNET_EV_DO:
    case TELNET_EV_DONT:
        take_option(typing, event->neg.telopt, event->type == TELNET_EV_DO);
        break;
    case TELNET_EV_ERROR:
        typing->broken = true;
        break;
    default:
        break;
    }
}

bool typing_begin(struct typing *typing, struct port *port, struct evbuffer *to_client)
{
    static const telnet_telopt_t options[] = {{TELNET_TELOPT_SGA, TELNET_WILL, TELNET_DO},
                                              {-1, 0, 0}};
    *typing = (struct typing){.port = port, .to_client = to_client};
    typing->telnet = telnet_init(options, on_telnet_event, 0, typing);
    return typing->telnet != NULL;
}

void typing_end(struct typing *typing)
{
    if (typing->telnet != NULL)
        telnet_free(typing->telnet);
    buffer_free(&typing->line);
}

// libtelnet tells of no event when it refuses an option, so the bytes themselves are looked at.
void typing_receive(struct typing *typing, const void *bytes, size_t length)
{
    typing->negotiated |= memchr(bytes, TELNET_IAC, length) != NULL;
    sieve_receive(&typing->sieve, typing->telnet, bytes, length);
    echo(typing);
    pass_on_lines(typing);
}

void typing_end_input(struct typing *typing)
{
    if (typing->line.length > 0)
        finish_line(typing);
    pass_on_lines(typing);
}

void typing_send(struct typing *typing, const uint8_t *bytes, size_t length)
{
    size_t start = 0;
    for (size_t at = 0; at < length; at++) {
        // The two marks lie among the output so that echo changes at just the right place in it.
        // They are not sent.
        if (bytes[at] != PORT_HIDE_INPUT && bytes[at] != PORT_SHOW_INPUT)
            continue;
        telnet_send(typing->telnet, (const char *)bytes + start, at - start);
        typing->is_hidden = bytes[at] == PORT_HIDE_INPUT;
        settle_echo(typing);
        start = at + 1;
    }
    telnet_send(typing->telnet, (const char *)bytes + start, length - start);
}

void typing_prompted(struct typing *typing)
{
    typing->is_prompted = true;
    echo(typing);
}

void typing_probe(struct typing *typing)
{
    if (typing->negotiated)
        telnet_iac(typing->telnet, TELNET_NOP);
}
