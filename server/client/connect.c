// Finding a server, and making sure that it is the right one before any password is sent.
//
// With no --server, the address and the certificate are read from the data folder, where a running
// server leaves them. OpenSSL is left to finish the handshake whatever it thinks of the
// certificate, because a self-signed one is usual here. `verify` then decides, and no caller gets a
// session that has not passed it.
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "server/client/client.h"
#include "server/net/tls/tls.h"

enum {
    MOST_SERVER_FILE_BYTES = 1 << 20,
    ANSWER_SECONDS = 30
};

static const char usual_port[] = "9992";

struct destination {
    struct buffer address;
    const char *host;
    const char *port;
    bool wants_frames;
    X509 *local_certificate; // of the data folder's own server, if that is running
};

static bool read_server_file(const struct arguments *arguments, struct destination *destination,
                             struct problem *problem)
{
    struct data_folder folder;
    struct buffer *text = &destination->address;
    bool found =
        folder_open(&folder, arguments, false, problem) &&
        (read_whole_file(folder.file, SERVER_FILE, MOST_SERVER_FILE_BYTES, text, problem) ||
         FAIL(problem,
              "no server is running on the data folder %.300s; start one with 'mts serve', or name "
              "one with --server",
              folder.path.bytes));
    folder_close(&folder);
    if (!found)
        return false;
    BIO *pem = BIO_new_mem_buf(buffer_string(text), -1);
    destination->local_certificate = PEM_read_bio_X509(pem, NULL, NULL, NULL);
    BIO_free(pem);
    // The first line of the file is the address. The reader of PEM has skipped it.
    text->length = strcspn(buffer_string(text), "\n");
    return strcmp(buffer_string(text), "off") != 0 ||
           FAIL(problem, "the server has listen.tls=off, and this command needs that port");
}

static bool find_server(const struct arguments *arguments, struct destination *destination,
                        struct problem *problem)
{
    // The file is read even with --server, which may name this very server by another address.
    if (!read_server_file(arguments, destination, problem) && arguments->server == NULL)
        return false;
    if (arguments->server != NULL) {
        destination->address.length = 0;
        buffer_append_string(&destination->address, arguments->server);
    }
    destination->port = usual_port;
    destination->host = split_address(buffer_string(&destination->address), &destination->port);
    return true;
}

// Returns a connected socket, or -1 with errno set. The time limits hold until the socket is made
// non-blocking.
static int connect_to(const struct addrinfo *address)
{
    const struct timeval patience = {.tv_sec = ANSWER_SECONDS};
    const int on = 1;
    int file = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (file < 0)
        return -1;
    // On Linux the limit on sending also limits the wait in connect.
    bool is_ready = setsockopt(file, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
                    setsockopt(file, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
                    setsockopt(file, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0;
    if (is_ready && TEMP_FAILURE_RETRY(connect(file, address->ai_addr, address->ai_addrlen)) == 0)
        return file;
    int error = errno;
    close(file);
    errno = error;
    return -1;
}

// Returns -1 after a failure.
static int dial(const struct destination *destination, struct problem *problem)
{
    struct addrinfo *addresses = NULL;
    int failure = getaddrinfo(destination->host, destination->port,
                              &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    const char *reason = gai_strerror(failure);
    int connected = -1;
    // A name may have both IPv6 and IPv4 addresses, of which the server listens on only one.
    for (const struct addrinfo *address = addresses; address != NULL && connected < 0;
         address = address->ai_next) {
        connected = connect_to(address);
        if (connected < 0)
            reason = strerror(errno);
    }
    if (failure == 0)
        freeaddrinfo(addresses);
    if (connected < 0)
        problem_describe(problem, "cannot reach a server at %.200s port %.20s: %s",
                         destination->host, destination->port, reason);
    return connected;
}

static bool is_named_by_user(const X509 *presented)
{
    const char *path = getenv("SSL_CERT_FILE");
    BIO *file = path != NULL ? BIO_new_file(path, "r") : NULL;
    bool is_named = false;
    X509 *copy = NULL;
    while (file != NULL && !is_named &&
           (copy = PEM_read_bio_X509_AUX(file, NULL, NULL, "")) != NULL) {
        is_named = X509_cmp(copy, presented) == 0;
        X509_free(copy);
    }
    BIO_free(file);
    ERR_clear_error();
    return is_named;
}

// The data folder's own server is known by its very certificate, and so is one whose certificate
// the user has a copy of, by whatever name it is called. Any other needs an authority's word, or
// the user's.
static bool verify(SSL *session, const struct destination *destination, bool is_remote,
                   struct problem *problem)
{
    X509 *presented = SSL_get0_peer_certificate(session);
    if (presented != NULL && destination->local_certificate != NULL &&
        X509_cmp(presented, destination->local_certificate) == 0)
        return true;
    // If the folder's server has died, another user's program may have taken its port.
    if (presented == NULL || !is_remote)
        return FAIL(problem,
                    "what answers at %.200s port %.20s does not have the data folder's certificate",
                    destination->host, destination->port);
    long result = SSL_get_verify_result(session);
    if (result == X509_V_OK || is_named_by_user(presented))
        return true;
    if (X509_self_signed(presented, 1) == 1) {
        char server[NI_MAXHOST + NI_MAXSERV];
        snprintf(server, sizeof server, "%s:%s", destination->host, destination->port);
        return trust_self_signed(server, presented, problem);
    }
    return FAIL(problem,
                "the certificate of %.200s cannot be verified: %s; to trust "
                "it, name a copy of it in SSL_CERT_FILE",
                destination->host, X509_verify_cert_error_string(result));
}

static SSL *new_session(const struct destination *destination, bool is_remote, int socket)
{
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    bool has_context = context != NULL &&
                       SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) == 1 &&
                       (!is_remote || SSL_CTX_set_default_verify_paths(context) == 1);
    SSL *session = has_context ? SSL_new(context) : NULL;
    // The session holds a reference of its own to the context.
    SSL_CTX_free(context);
    BIO *transport = session != NULL ? BIO_new_socket(socket, BIO_CLOSE) : NULL;
    if (transport == NULL) {
        close(socket);
        SSL_free(session);
        return NULL;
    }
    SSL_set_bio(session, transport, transport);
    SSL_set_mode(session, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    // The certificate is to be checked against the address or the name that the user gave. Only a
    // name may be sent to the server.
    bool is_named =
        X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), destination->host) == 1 ||
        (SSL_set1_host(session, destination->host) == 1 &&
         SSL_set_tlsext_host_name(session, destination->host) == 1);
    if (is_named && (!destination->wants_frames ||
                     SSL_set_alpn_protos(session, frames_alpn, FRAMES_ALPN_BYTES) == 0))
        return session;
    SSL_free(session);
    return NULL;
}

bool was_interrupted(const SSL *session, int result)
{
    bool had_signal = errno == EINTR;
    int error = SSL_get_error(session, result);
    return had_signal && (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE);
}

static bool start_tls(SSL *session)
{
    int result;
    while ((result = SSL_connect(session)) != 1 && was_interrupted(session, result))
        continue;
    return result == 1;
}

static SSL *shake_hands(const struct destination *destination, bool is_remote,
                        struct problem *problem)
{
    int socket = dial(destination, problem);
    if (socket < 0)
        return NULL;
    SSL *session = new_session(destination, is_remote, socket);
    // Any TLS server will finish a handshake. Only the TLS port of an mts server agrees to frames.
    if (session == NULL || !start_tls(session))
        problem_describe(problem, "cannot start TLS with %.200s port %.20s: %s", destination->host,
                         destination->port, tls_error());
    else if (destination->wants_frames && !tls_chose_frames(session))
        problem_describe(problem, "port %.20s of %.200s is not the TLS port of an mts server",
                         destination->port, destination->host);
    else if (verify(session, destination, is_remote, problem))
        return session;
    SSL_free(session);
    return NULL;
}

SSL *client_connect(const struct arguments *arguments, bool wants_frames, struct problem *problem)
{
    struct destination destination = {.wants_frames = wants_frames};
    SSL *session = find_server(arguments, &destination, problem)
                       ? shake_hands(&destination, arguments->server != NULL, problem)
                       : NULL;
    X509_free(destination.local_certificate);
    buffer_free(&destination.address);
    return session;
}
