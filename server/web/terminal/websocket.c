// WebSocket frames. Their syntax is wslay's business; this file feeds it, and gathers each message.
//
// wslay could gather messages itself, but it would keep a record for each fragment, however small,
// and would not wipe a password when it had done with it.
#include "server/web/terminal/websocket.h"

#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"

bool websocket_accept_key(const char *key, char accept[ACCEPT_KEY_SIZE])
{
    // A key is sixteen bytes in Base64. The suffix is the same for every WebSocket.
    enum {
        KEY_DIGITS = 22
    };
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    static const char suffix[] = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
    if (strspn(key, digits) != KEY_DIGITS || strcmp(key + KEY_DIGITS, "==") != 0)
        return false;
    struct buffer joined = {0};
    buffer_printf(&joined, "%s%s", key, suffix);
    uint8_t digest[SHA_DIGEST_LENGTH];
    SHA1(joined.bytes, joined.length, digest);
    EVP_EncodeBlock((uint8_t *)accept, digest, sizeof digest);
    buffer_free(&joined);
    return true;
}

static ssize_t give_bytes(wslay_event_context_ptr frames, uint8_t *into, size_t room, int flags,
                          void *context)
{
    (void)flags;
    struct websocket *websocket = context;
    size_t length = min_size(room, websocket->unread_length);
    if (length == 0) {
        wslay_event_set_error(frames, WSLAY_ERR_WOULDBLOCK);
        return -1;
    }
    memcpy(into, websocket->unread, length);
    websocket->bytes_received += length;
    websocket->unread += length;
    websocket->unread_length -= length;
    return (ssize_t)length;
}

static ssize_t take_bytes(wslay_event_context_ptr frames, const uint8_t *bytes, size_t length,
                          int flags, void *context)
{
    (void)frames;
    (void)flags;
    const struct websocket *websocket = context;
    evbuffer_add(websocket->to_client, bytes, length);
    return (ssize_t)length;
}

// A client's frame has two fixed bytes and a mask. A length that does not fit the second byte takes
// two more or eight, and wslay refuses a longer form than is needed.
static uint64_t size_of_frame(uint64_t payload_length)
{
    enum {
        FIXED_BYTES = 2 + 4,
        LONGEST_IN_SECOND_BYTE = 125,
    };
    size_t length_bytes = payload_length <= LONGEST_IN_SECOND_BYTE ? 0
                          : payload_length <= UINT16_MAX           ? sizeof(uint16_t)
                                                                   : sizeof(uint64_t);
    return FIXED_BYTES + length_bytes + payload_length;
}

// A frame says how long it is, so one that is too long is refused before it has come.
static void on_frame(wslay_event_context_ptr frames,
                     const struct wslay_event_on_frame_recv_start_arg *frame, void *context)
{
    (void)frames;
    struct websocket *websocket = context;
    websocket->frames_received++;
    websocket->is_in_control_frame = wslay_is_ctrl_frame(frame->opcode);
    websocket->is_in_message |= !websocket->is_in_control_frame;
    websocket->end_of_frame += size_of_frame(frame->payload_length);
    if (frame->opcode == WSLAY_BINARY_FRAME)
        websocket_close(websocket, WSLAY_CODE_UNSUPPORTED_DATA);
    else if (!websocket->is_in_control_frame &&
             frame->payload_length > LONGEST_MESSAGE - websocket->message.length)
        websocket_close(websocket, WSLAY_CODE_MESSAGE_TOO_BIG);
}

static void on_piece(wslay_event_context_ptr frames,
                     const struct wslay_event_on_frame_recv_chunk_arg *piece, void *context)
{
    (void)frames;
    struct websocket *websocket = context;
    if (websocket->is_in_control_frame || websocket->is_closed || piece->data_length == 0)
        return;
    buffer_append(&websocket->message, piece->data, piece->data_length);
    // The piece may be a password. It lies unmasked in wslay's buffer, and is not needed there
    // again.
    explicit_bzero((uint8_t *)piece->data, piece->data_length);
}

static void on_message(wslay_event_context_ptr frames,
                       const struct wslay_event_on_msg_recv_arg *message, void *context)
{
    (void)frames;
    struct websocket *websocket = context;
    if (message->opcode != WSLAY_TEXT_FRAME)
        return;
    websocket->is_in_message = false;
    if (!websocket->is_closed)
        websocket->take_message(websocket->context, &websocket->message);
    buffer_free(&websocket->message);
}

// Returns whether the WebSocket is open, and so has its `frames`.
static bool wake(struct websocket *websocket)
{
    static const struct wslay_event_callbacks callbacks = {
        .recv_callback = give_bytes,
        .send_callback = take_bytes,
        .on_frame_recv_start_callback = on_frame,
        .on_frame_recv_chunk_callback = on_piece,
        .on_msg_recv_callback = on_message,
    };
    if (websocket->is_closed || websocket->frames != NULL)
        return !websocket->is_closed;
    wslay_event_context_ptr frames = NULL;
    websocket->is_closed = wslay_event_context_server_init(&frames, &callbacks, websocket) != 0;
    if (websocket->is_closed)
        return false;
    wslay_event_config_set_no_buffering(frames, 1);
    websocket->frames = frames;
    return true;
}

void websocket_rest(struct websocket *websocket)
{
    bool holds_nothing =
        !websocket->is_in_message && websocket->bytes_received == websocket->end_of_frame;
    if (websocket->frames != NULL && holds_nothing) {
        wslay_event_context_free(websocket->frames);
        websocket->frames = NULL;
    }
}

bool websocket_begin(struct websocket *websocket, struct evbuffer *to_client,
                     message_function *take_message, void *context)
{
    *websocket = (struct websocket){
        .to_client = to_client, .take_message = take_message, .context = context};
    return wake(websocket);
}

void websocket_end(struct websocket *websocket)
{
    if (websocket->frames != NULL)
        wslay_event_context_free(websocket->frames);
    buffer_free(&websocket->message);
}

// take_bytes refuses nothing, so no frame stays in wslay's queue.
static void flush(struct websocket *websocket)
{
    if (wslay_event_send(websocket->frames) != 0 || wslay_event_get_close_sent(websocket->frames))
        websocket->is_closed = true;
}

void websocket_receive(struct websocket *websocket, const uint8_t *bytes, size_t length)
{
    if (!wake(websocket))
        return;
    websocket->unread = bytes;
    websocket->unread_length = length;
    bool has_failed = wslay_event_recv(websocket->frames) != 0;
    websocket->unread_length = 0;
    flush(websocket);
    websocket->is_closed |= has_failed;
}

static void send_frame(struct websocket *websocket, enum wslay_opcode opcode, const char *text)
{
    const struct wslay_event_msg message = {(uint8_t)opcode, (const uint8_t *)text, strlen(text)};
    if (wake(websocket) && wslay_event_queue_msg(websocket->frames, &message) == 0)
        flush(websocket);
}

void websocket_send(struct websocket *websocket, const char *text)
{
    send_frame(websocket, WSLAY_TEXT_FRAME, text);
}

void websocket_ping(struct websocket *websocket)
{
    send_frame(websocket, WSLAY_PING, "");
}

void websocket_close(struct websocket *websocket, enum wslay_status_code code)
{
    if (!wake(websocket))
        return;
    wslay_event_queue_close(websocket->frames, (uint16_t)code, NULL, 0);
    flush(websocket);
    wslay_event_shutdown_read(websocket->frames);
    websocket->is_closed = true;
}
