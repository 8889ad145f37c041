// The server's TLS context: its certificate, its rules, and the choice of a protocol.
//
// One context serves every listener. At SIGHUP a new one is made from the files as they then are;
// each session holds a reference to its own, so open connections go on undisturbed. The TLS port
// serves both terminals and the client commands. They are told apart by ALPN, the part of the
// handshake in which a client lists the protocols that it speaks.
#include "server/net/tls/tls.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <string.h>
#include <unistd.h>

#include "formats/frames.h"

const unsigned char frames_alpn[FRAMES_ALPN_BYTES + 1] = "\x05" FRAMES_PROTOCOL;
const unsigned char http_alpn[] = "\x08http/1.1";

const char *tls_error(void)
{
    unsigned long error = ERR_get_error();
    ERR_clear_error();
    const char *reason =
        ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error)) : ERR_reason_error_string(error);
    return reason != NULL ? reason : "no reason was given";
}

// A terminal's client may offer other protocols, and is not refused for that.
static int choose_protocol(SSL *session, const unsigned char **chosen, unsigned char *chosen_length,
                           const unsigned char *offered, unsigned int length, void *context)
{
    (void)context;
    const unsigned char *ours = SSL_get_app_data(session);
    if (ours == NULL)
        return SSL_TLSEXT_ERR_NOACK;
    // The offer is a list of names, each after a byte that gives its length.
    unsigned int our_length = 1U + ours[0];
    for (unsigned int at = 0; at + our_length <= length; at += 1U + offered[at]) {
        if (memcmp(offered + at, ours, our_length) == 0) {
            *chosen = offered + at + 1;
            *chosen_length = offered[at];
            return SSL_TLSEXT_ERR_OK;
        }
    }
    return SSL_TLSEXT_ERR_NOACK;
}

SSL *tls_server_session(SSL_CTX *context, const unsigned char *offer)
{
    SSL *session = SSL_new(context);
    if (session != NULL)
        SSL_set_app_data(session, offer);
    return session;
}

bool tls_chose_frames(const SSL *session)
{
    const unsigned char *chosen = NULL;
    unsigned int length = 0;
    SSL_get0_alpn_selected(session, &chosen, &length);
    return length == strlen(FRAMES_PROTOCOL) && memcmp(chosen, FRAMES_PROTOCOL, length) == 0;
}

// An encrypted key is refused, rather than waited on for its passphrase.
static char no_passphrase[] = "";

// The server's own certificate comes first, and then those that lead to an authority.
static bool use_chain(SSL_CTX *context, BIO *pem)
{
    X509 *certificate = PEM_read_bio_X509_AUX(pem, NULL, NULL, no_passphrase);
    bool is_used = certificate != NULL && SSL_CTX_use_certificate(context, certificate) == 1;
    while (is_used) {
        X509_free(certificate);
        certificate = PEM_read_bio_X509(pem, NULL, NULL, no_passphrase);
        if (certificate == NULL) {
            // The end of the text is reported as a failure to find another beginning.
            bool is_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
            if (is_end)
                ERR_clear_error();
            return is_end;
        }
        is_used = SSL_CTX_add1_chain_cert(context, certificate) == 1;
    }
    X509_free(certificate);
    return false;
}

static bool use_key(SSL_CTX *context, BIO *pem)
{
    EVP_PKEY *key = PEM_read_bio_PrivateKey(pem, NULL, NULL, no_passphrase);
    bool is_used = key != NULL && SSL_CTX_use_PrivateKey(context, key) == 1 &&
                   SSL_CTX_check_private_key(context) == 1;
    EVP_PKEY_free(key);
    return is_used;
}

static bool use_file(SSL_CTX *context, const struct key_source *source, enum key_file file,
                     struct problem *problem)
{
    const char *setting = file == KEY_FILE_KEY ? "tls.key" : "tls.certificate";
    struct buffer text = {0};
    struct problem cause;
    if (!key_file_read(source, file, &text, &cause)) {
        buffer_free(&text);
        return FAIL(problem, "%s: %s", setting, cause.text);
    }
    // OpenSSL is given the text and not the path, which a confined server may be unable to open.
    BIO *pem = BIO_new_mem_buf(buffer_string(&text), (int)text.length);
    bool is_used =
        pem != NULL && (file == KEY_FILE_KEY ? use_key(context, pem) : use_chain(context, pem));
    if (!is_used)
        problem_describe(problem, "%s: cannot use %.300s: %s", setting, key_file_name(source, file),
                         tls_error());
    BIO_free(pem);
    buffer_free(&text);
    return is_used;
}

static bool use_certificate(SSL_CTX *context, const struct key_source *source,
                            struct problem *problem)
{
    // A link that leads nowhere is a fault to report, and not a file to replace.
    bool is_lacking = source->settings->certificate[0] == '\0' &&
                      faccessat(source->folder->file, key_file_name(source, KEY_FILE_CERTIFICATE),
                                F_OK, AT_SYMLINK_NOFOLLOW) != 0;
    return (!is_lacking || generate_certificate(source, problem)) &&
           use_file(context, source, KEY_FILE_CERTIFICATE, problem) &&
           use_file(context, source, KEY_FILE_KEY, problem);
}

SSL_CTX *tls_server_context(const struct key_source *source, struct problem *problem)
{
    ERR_clear_error();
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());
    if (context == NULL) {
        problem_describe(problem, "cannot start TLS: %s", tls_error());
        return NULL;
    }
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    // A deck and a file each mark their own end, so a close with no notice can cut nothing short.
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF |
                                     SSL_OP_CLEANSE_PLAINTEXT);
    // Most terminals are idle most of the time, and then need no buffers.
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
    // With automatic retries, one read would go on for as long as a client kept sending key
    // updates, and the event loop would serve nobody else.
    SSL_CTX_clear_mode(context, SSL_MODE_AUTO_RETRY);
    // The server keeps nothing for a client that has gone.
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_alpn_select_cb(context, choose_protocol, NULL);
    if (use_certificate(context, source, problem))
        return context;
    SSL_CTX_free(context);
    return NULL;
}

void tls_append_certificate(SSL_CTX *context, struct buffer *pem)
{
    BIO *memory = BIO_new(BIO_s_mem());
    if (memory != NULL && PEM_write_bio_X509(memory, SSL_CTX_get0_certificate(context)) == 1) {
        char *text = NULL;
        long length = BIO_get_mem_data(memory, &text);
        buffer_append(pem, text, (size_t)length);
    }
    BIO_free(memory);
}

struct fingerprint tls_fingerprint(const X509 *certificate)
{
    struct fingerprint print = {""};
    unsigned char digest[SHA256_DIGEST_LENGTH];
    if (X509_digest(certificate, EVP_sha256(), digest, NULL) == 1)
        OPENSSL_buf2hexstr_ex(print.text, sizeof print.text, NULL, digest, sizeof digest, ':');
    return print;
}
