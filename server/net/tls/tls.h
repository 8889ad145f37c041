// The server's TLS context and certificate.
#pragma once

#include <openssl/ssl.h>

#include "server/net/tls/keyreader.h"

// Reads the certificate that the settings name; or else the folder's own, which it makes if need
// be.
SSL_CTX *tls_server_context(const struct key_source *source, struct problem *problem);

// certificate.c. Writes a new key and its certificate into the data folder.
bool generate_certificate(const struct key_source *source, struct problem *problem);

// A session for one client, who may choose the protocol that is offered: `frames_alpn`,
// `http_alpn`, or NULL for none.
SSL *tls_server_session(SSL_CTX *context, const unsigned char *offer);

bool tls_chose_frames(const SSL *session);
void tls_append_certificate(SSL_CTX *context, struct buffer *pem);

// Why the latest call of OpenSSL failed. It clears the queue of errors.
const char *tls_error(void);

// Each is the list of one protocol that ALPN is given, with its length in front.
extern const unsigned char http_alpn[];
extern const unsigned char frames_alpn[];
enum {
    FRAMES_ALPN_BYTES = 6
};

// SHA-256, as `openssl x509 -fingerprint -sha256` shows it.
struct fingerprint {
    char text[3 * SHA256_DIGEST_LENGTH];
};

struct fingerprint tls_fingerprint(const X509 *certificate);
