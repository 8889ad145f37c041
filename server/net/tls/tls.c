// The server's TLS context and certificate.
#include "server/net/tls/tls.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <string.h>
#include <unistd.h>

#include "formats/frames.h"

enum {
    CERTIFICATE_DAYS = 3650,
    SERIAL_BITS = 127,
};

const unsigned char frames_alpn[FRAMES_ALPN_BYTES + 1] = "\x05" FRAMES_PROTOCOL;

const char *tls_error(void)
{
    unsigned long error = ERR_get_error();
    ERR_clear_error();
    const char *reason =
        ERR_SYSTEM_ERROR(error) ? strerror(ERR_GET_REASON(error)) : ERR_reason_error_string(error);
    return reason != NULL ? reason : "no reason was given";
}

static bool add_extension(X509 *certificate, int name, const char *value)
{
    X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, NULL, name, value);
    bool added = extension != NULL && X509_add_ext(certificate, extension, -1) == 1;
    X509_EXTENSION_free(extension);
    return added;
}

static bool fill_certificate(X509 *certificate, EVP_PKEY *key)
{
    BIGNUM *serial = BN_new();
    X509_NAME *name = X509_get_subject_name(certificate);
    bool filled =
        serial != NULL && BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
        BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(certificate)) != NULL &&
        X509_set_version(certificate, X509_VERSION_3) == 1 &&
        X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, NULL) != NULL &&
        X509_time_adj_ex(X509_getm_notAfter(certificate), CERTIFICATE_DAYS, 0, NULL) != NULL &&
        X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, (const unsigned char *)"mts", -1, -1,
                                   0) == 1 &&
        X509_set_issuer_name(certificate, name) == 1 && X509_set_pubkey(certificate, key) == 1 &&
        add_extension(certificate, NID_subject_alt_name, "DNS:localhost,IP:127.0.0.1,IP:::1") &&
        add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE") &&
        X509_sign(certificate, key, EVP_sha256()) > 0;
    BN_free(serial);
    return filled;
}

static bool write_pem(const struct key_source *source, enum key_file file, BIO *pem,
                      struct problem *problem)
{
    char *text = NULL;
    long length = BIO_get_mem_data(pem, &text);
    return folder_write(source->folder, key_file_name(source, file), text, (size_t)length,
                        problem) &&
           BIO_reset(pem) == 1;
}

// The certificate is written last, so its presence means that the key is there too.
static bool generate_certificate(const struct key_source *source, struct problem *problem)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    BIO *pem = BIO_new(BIO_s_secmem());
    problem->text[0] = '\0';
    bool generated = key != NULL && certificate != NULL && pem != NULL &&
                     fill_certificate(certificate, key) &&
                     PEM_write_bio_PrivateKey(pem, key, NULL, NULL, 0, NULL, NULL) == 1 &&
                     write_pem(source, KEY_FILE_KEY, pem, problem) &&
                     PEM_write_bio_X509(pem, certificate) == 1 &&
                     write_pem(source, KEY_FILE_CERTIFICATE, pem, problem);
    if (!generated && problem->text[0] == '\0')
        problem_describe(problem, "cannot make a certificate: %s", tls_error());
    BIO_free(pem);
    X509_free(certificate);
    EVP_PKEY_free(key);
    return generated;
}

// A terminal's client may offer other protocols, and is not refused for that.
static int choose_protocol(SSL *session, const unsigned char **chosen, unsigned char *chosen_length,
                           const unsigned char *offered, unsigned int length, void *context)
{
    (void)context;
    if (SSL_get_app_data(session) != frames_alpn)
        return SSL_TLSEXT_ERR_NOACK;
    for (unsigned int at = 0; at + FRAMES_ALPN_BYTES <= length; at += 1U + offered[at]) {
        if (memcmp(offered + at, frames_alpn, FRAMES_ALPN_BYTES) == 0) {
            *chosen = offered + at + 1;
            *chosen_length = offered[at];
            return SSL_TLSEXT_ERR_OK;
        }
    }
    return SSL_TLSEXT_ERR_NOACK;
}

SSL *tls_server_session(SSL_CTX *context, bool offers_frames)
{
    SSL *session = SSL_new(context);
    if (session != NULL && offers_frames)
        SSL_set_app_data(session, frames_alpn);
    return session;
}

bool tls_chose_frames(const SSL *session)
{
    const unsigned char *chosen = NULL;
    unsigned int length = 0;
    SSL_get0_alpn_selected(session, &chosen, &length);
    return length > 0;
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
    bool is_used =
        key_file_read(source, file, &text, &cause) || FAIL(problem, "%s: %s", setting, cause.text);
    if (is_used) {
        BIO *pem = BIO_new_mem_buf(buffer_string(&text), (int)text.length);
        is_used = (pem != NULL && (file == KEY_FILE_KEY ? use_key : use_chain)(context, pem)) ||
                  FAIL(problem, "%s: cannot use %.300s: %s", setting, key_file_name(source, file),
                       tls_error());
        BIO_free(pem);
    }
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
    SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
    // Otherwise one read would go on for as long as a client kept sending key updates, and the
    // event loop would serve nobody else.
    SSL_CTX_clear_mode(context, SSL_MODE_AUTO_RETRY);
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
