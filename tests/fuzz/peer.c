// Playing a script over a socket. The answers are read and thrown away.
#include "tests/fuzz/peer.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <openssl/err.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zlib.h>

#include "base/clock.h"
#include "formats/frames.h"

enum stretch_kind {
    STRETCH_PLAIN = 'P',
    STRETCH_RAW = 'R',
    STRETCH_DEFLATED = 'Z',
    STRETCH_FRAME = 'F',
    STRETCH_WEBSOCKET = 'W',
    STRETCH_AFTER_ANSWER = 'A',
    STRETCH_MANY = 'M',
};

enum {
    MARK_BYTES = 2,
    FLUSH_BYTES = 8,
    MANY_TIMES = 100,
    ANSWER_BYTES = 16 * 1024,
    MOST_OPEN_FOLDERS = 4,
};

// The longest that a write may be stuck, or an answer be awaited.
static const int64_t patience = 50 * MILLISECOND;

// Returns false once the other end has closed the connection.
static bool discard_answers(const struct peer *peer)
{
    uint8_t answer[ANSWER_BYTES];
    peer->let_work();
    ssize_t count = recv(peer->socket, answer, sizeof answer, 0);
    return count > 0 || (count < 0 && errno == EAGAIN);
}

static void await_answer(const struct peer *peer)
{
    uint8_t byte;
    int64_t deadline = clock_now() + patience;
    while (recv(peer->socket, &byte, 1, MSG_PEEK) < 0 && clock_now() < deadline)
        peer->let_work();
}

static bool shake_hands(const struct peer *peer)
{
    SSL_set_fd(peer->session, peer->socket);
    for (int result; (result = SSL_do_handshake(peer->session)) != 1; peer->let_work()) {
        if (SSL_get_error(peer->session, result) != SSL_ERROR_WANT_READ)
            return false;
    }
    return true;
}

static bool send_all(const struct peer *peer, bool uses_tls, const struct buffer *bytes)
{
    int64_t deadline = clock_now() + patience;
    for (size_t sent = 0; sent < bytes->length;) {
        size_t left = bytes->length - sent;
        ssize_t count = uses_tls ? SSL_write(peer->session, bytes->bytes + sent, (int)left)
                                 : send(peer->socket, bytes->bytes + sent, left, MSG_NOSIGNAL);
        if (!discard_answers(peer) || (count <= 0 && clock_now() > deadline))
            return false;
        sent += count > 0 ? (size_t)count : 0;
    }
    return true;
}

// The stream is flushed and not ended, as a connection's would be.
static void append_deflated(const uint8_t *bytes, size_t length, struct buffer *out)
{
    size_t room = compressBound(length) + FLUSH_BYTES;
    z_stream stream = {.next_in = (uint8_t *)bytes,
                       .avail_in = (uInt)length,
                       .next_out = buffer_room(out, room),
                       .avail_out = (uInt)room};
    deflateInit(&stream, Z_DEFAULT_COMPRESSION);
    deflate(&stream, Z_SYNC_FLUSH);
    out->length += stream.total_out;
    deflateEnd(&stream);
}

// RFC 6455, section 5.2. A mask of zeros leaves the payload as it is.
static void append_websocket_frame(uint8_t first, const uint8_t *payload, size_t length,
                                   struct buffer *out)
{
    const uint8_t is_masked = 0x80;
    const uint8_t long_length = 126; // Two bytes of length follow.
    buffer_append_byte(out, first);
    buffer_append_byte(out, is_masked | (length < long_length ? (uint8_t)length : long_length));
    if (length >= long_length)
        buffer_append(out, (uint8_t[]){(uint8_t)(length >> CHAR_BIT), (uint8_t)length}, 2);
    buffer_append(out, &(uint32_t){0}, sizeof(uint32_t));
    buffer_append(out, payload, length);
}

static void expand_stretch(enum stretch_kind kind, const uint8_t *bytes, size_t length,
                           struct buffer *out)
{
    if (kind == STRETCH_DEFLATED) {
        append_deflated(bytes, length, out);
    } else if (kind == STRETCH_FRAME && length > 0) {
        frame_append(out, bytes[0], bytes + 1, length - 1);
    } else if (kind == STRETCH_WEBSOCKET && length > 0) {
        append_websocket_frame(bytes[0], bytes + 1, length - 1, out);
    } else {
        for (int time = 0; time < (kind == STRETCH_MANY ? MANY_TIMES : 1); time++)
            buffer_append(out, bytes, length);
    }
}

static const uint8_t *find_mark(const uint8_t *at, const uint8_t *end)
{
    for (; end - at >= MARK_BYTES; at++) {
        if (at[0] == '~' && at[1] != '\0' && strchr("PRZFWAM", at[1]) != NULL)
            return at;
    }
    return end;
}

static void send_stretches(const struct peer *peer, bool uses_tls, const uint8_t *at,
                           const uint8_t *end)
{
    enum stretch_kind kind = STRETCH_PLAIN;
    for (;;) {
        const uint8_t *mark = find_mark(at, end);
        struct buffer bytes = {0};
        expand_stretch(kind, at, (size_t)(mark - at), &bytes);
        if (kind == STRETCH_AFTER_ANSWER)
            await_answer(peer);
        bool is_sent = send_all(peer, uses_tls && kind != STRETCH_RAW, &bytes);
        buffer_free(&bytes);
        if (!is_sent || mark == end)
            return;
        kind = mark[1];
        at = mark + MARK_BYTES;
    }
}

void peer_play(struct peer peer, const uint8_t *script, size_t size)
{
    uint8_t flags = script[0];
    bool uses_tls = peer.session != NULL && (flags & PEER_SKIPS_HANDSHAKE) == 0;
    fcntl(peer.socket, F_SETFL, O_NONBLOCK);
    if (uses_tls && (flags & PEER_HAS_OLDER_TLS) != 0)
        SSL_set_max_proto_version(peer.session, TLS1_2_VERSION);
    // An honest handshake must succeed, or the script would be testing nothing.
    if (uses_tls && !shake_hands(&peer))
        abort();
    send_stretches(&peer, uses_tls, script + 1, script + size);
    if ((flags & PEER_HANGS_UP) == 0) {
        shutdown(peer.socket, SHUT_WR);
        for (int64_t end = clock_now() + patience; discard_answers(&peer) && clock_now() < end;)
            continue;
    }
    SSL_free(peer.session);
    ERR_clear_error();
    close(peer.socket);
}

static struct data_folder folder;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(buffer_string(&folder.path), remove_entry, MOST_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

const struct data_folder *scratch_folder(void)
{
    if (folder.path.length > 0)
        return &folder;
    char path[] = P_tmpdir "/mts-fuzz-XXXXXX";
    if (mkdtemp(path) == NULL ||
        !folder_open(&folder, &(struct arguments){.data = path}, false, &(struct problem){0}))
        abort();
    atexit(remove_folder);
    return &folder;
}
