// One request of the protocol `mts/1`, and its frames.
//
// The client sends a request, and then perhaps a file, while the server sends lines, and last its
// verdict. Both may send at once: the listing of one job comes while later decks are still going.
// If each side waited for its own write to finish, both could wait for ever. So the socket never
// blocks, and each `step` writes what it can, reads what it can, and sleeps only if it could do
// neither.
//
// A command supplies a `struct exchange`, whose two functions make the frames to send and take
// those that come.
#include "server/client/client.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "mts/accounts/password.h"
#include "mts/system/mts.h"

enum {
    READ_BYTES = 16 * 1024
};

bool add_credentials(const struct arguments *arguments, struct record *request,
                     struct problem *problem)
{
    record_set_text(request, "user", arguments->user);
    const char *given = getenv("MTS_PASSWORD");
    if (given != NULL) {
        record_set_text(request, "password", given);
        return true;
    }
    // With no terminal OpenSSL would read standard input, which may be the file.
    int terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
    if (terminal < 0)
        return FAIL(problem, "there is no terminal to ask for the password: set MTS_PASSWORD");
    close(terminal);
    char typed[PASSWORD_SIZE];
    bool was_typed = EVP_read_pw_string(typed, sizeof typed, "Password: ", 0) == 0;
    if (was_typed)
        record_set_text(request, "password", typed);
    OPENSSL_cleanse(typed, sizeof typed);
    return was_typed || FAIL(problem, "no password was given");
}

bool concerns_password(const struct problem *problem)
{
    return strstr(problem->text, "password") != NULL;
}

static bool take_frame(struct client *client, const struct exchange *exchange, enum frame_type type,
                       struct buffer *payload)
{
    if (type == FRAME_ERROR)
        return FAIL(client->problem, "%s", buffer_string(payload));
    if (type != FRAME_OK)
        return exchange->consume == NULL ||
               exchange->consume(client, exchange->context, type, payload);
    // To a client that waits to send a file, the first FRAME_OK means "go ahead". Any other means
    // that the request has succeeded.
    client->done = !client->awaits_consent;
    client->sending = client->awaits_consent;
    client->awaits_consent = false;
    return true;
}

static bool take_frames(struct client *client, const struct exchange *exchange)
{
    struct buffer payload = {0};
    enum frame_type type = FRAME_END;
    enum frame_result result = FRAME_READ;
    bool is_well = true;
    // The last frame may have come only in part. It then stays in the reader until the next read.
    while (is_well && !client->done) {
        result = frame_next(&client->incoming, &type, &payload);
        if (result != FRAME_READ)
            break;
        is_well = take_frame(client, exchange, type, &payload);
    }
    buffer_free(&payload);
    return is_well && (result != FRAME_TOO_LONG ||
                       FAIL(client->problem, "the server sent a frame that is too long"));
}

// What to poll for before trying again; 0 if the connection has failed.
static short wanted_events(const SSL *session, int result)
{
    int error = SSL_get_error(session, result);
    ERR_clear_error();
    return error == SSL_ERROR_WANT_READ ? POLLIN : error == SSL_ERROR_WANT_WRITE ? POLLOUT : 0;
}

// A write that fails is not the end: the server's reason may still be there to read.
static bool step(struct client *client, const struct exchange *exchange)
{
    // More is produced only when the last has gone, so a file of any size needs little memory.
    if (client->sending && exchange->produce != NULL && client->outgoing.length == 0 &&
        !exchange->produce(client, exchange->context))
        return false;
    size_t count = 0;
    struct pollfd socket = {.fd = SSL_get_fd(client->session)};
    struct buffer *outgoing = &client->outgoing;
    bool moved = false;
    ERR_clear_error();
    if (outgoing->length > 0) {
        moved = SSL_write_ex(client->session, outgoing->bytes, outgoing->length, &count) == 1;
        if (moved)
            buffer_remove_front(outgoing, count);
        else
            socket.events = wanted_events(client->session, 0);
    }

    struct buffer *input = &client->incoming.input;
    if (SSL_read_ex(client->session, buffer_room(input, READ_BYTES), READ_BYTES, &count) == 1) {
        input->length += count;
        return take_frames(client, exchange);
    }
    short to_read = wanted_events(client->session, 0);
    if (to_read == 0)
        return FAIL(client->problem, "the server closed the connection before it had finished");
    socket.events = (short)(socket.events | to_read);
    if (!moved) {
        // What has come so far is shown before what may be a long wait.
        fflush(stdout);
        poll(&socket, 1, -1);
    }
    return true;
}

bool client_request(const struct arguments *arguments, const struct record *request,
                    const struct exchange *exchange, struct problem *problem)
{
    signal(SIGPIPE, SIG_IGN);
    struct client client = {
        .session = client_connect(arguments, true, problem),
        .problem = problem,
        .sending = exchange->sends_at_once,
        .awaits_consent = exchange->produce != NULL && !exchange->sends_at_once,
    };
    if (client.session == NULL)
        return false;
    // The handshake was made on a socket that blocks. From here on `step` does the waiting.
    BIO_socket_nbio(SSL_get_fd(client.session), 1);
    frame_append(&client.outgoing, FRAME_REQUEST, request->fields.bytes, request->fields.length);
    while (!client.done && step(&client, exchange))
        continue;
    SSL_shutdown(client.session);
    SSL_free(client.session);
    buffer_free(&client.outgoing);
    buffer_free(&client.incoming.input);
    return client.done;
}

// It sends what has been read so far, rather than wait for more from a slow pipe.
bool produce_file(struct client *client, void *context)
{
    struct host_input *input = context;
    struct buffer line = {0};
    enum decoded result;
    do {
        result = host_input_next(input, &line, client->problem);
        if (result == DECODED_LINE)
            frame_append(&client->outgoing, input->record_length > 0 ? FRAME_RECORD : FRAME_LINE,
                         line.bytes, line.length);
        if (result == DECODED_LINE && line.length < input->record_length)
            fprintf(stderr, "mts: warning: the last record of %s has only %zu of its %zu bytes\n",
                    input->name, line.length, input->record_length);
    } while (result == DECODED_LINE && client->outgoing.length < READ_BYTES &&
             input->decoder.taken < input->decoder.input.length);
    buffer_free(&line);
    if (result == DECODED_END) {
        frame_append(&client->outgoing, FRAME_END, NULL, 0);
        client->sending = false;
    }
    return result != DECODED_FAILURE;
}
