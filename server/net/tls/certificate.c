// Making the self-signed certificate with which a new server starts, so that TLS needs no setting
// up. No authority vouches for it: a client on this host finds a copy in the data folder, and any
// other asks its user about the fingerprint.
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include "server/net/tls/tls.h"

enum {
    CERTIFICATE_DAYS = 3650,
    SERIAL_BITS = 127,
};

static bool add_extension(X509 *certificate, int name, const char *value)
{
    X509_EXTENSION *extension = X509V3_EXT_conf_nid(NULL, NULL, name, value);
    bool added = extension != NULL && X509_add_ext(certificate, extension, -1) == 1;
    X509_EXTENSION_free(extension);
    return added;
}

// Every server's certificate has the same issuer, so only a random serial number tells them apart.
static bool set_serial_number(X509 *certificate)
{
    BIGNUM *serial = BN_new();
    bool is_set = serial != NULL &&
                  BN_rand(serial, SERIAL_BITS, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
                  BN_to_ASN1_INTEGER(serial, X509_get_serialNumber(certificate)) != NULL;
    BN_free(serial);
    return is_set;
}

// It is valid from yesterday, for the sake of clients whose clocks are behind.
static bool set_dates(X509 *certificate)
{
    return X509_time_adj_ex(X509_getm_notBefore(certificate), -1, 0, NULL) != NULL &&
           X509_time_adj_ex(X509_getm_notAfter(certificate), CERTIFICATE_DAYS, 0, NULL) != NULL;
}

static bool set_names(X509 *certificate)
{
    X509_NAME *name = X509_get_subject_name(certificate);
    const unsigned char *common_name = (const unsigned char *)"mts";
    return X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, common_name, -1, -1, 0) == 1 &&
           X509_set_issuer_name(certificate, name) == 1 &&
           add_extension(certificate, NID_subject_alt_name, "DNS:localhost,IP:127.0.0.1,IP:::1");
}

static bool fill_certificate(X509 *certificate, EVP_PKEY *key)
{
    if (X509_set_version(certificate, X509_VERSION_3) != 1 ||
        X509_set_pubkey(certificate, key) != 1)
        return false;
    if (!set_serial_number(certificate) || !set_dates(certificate) || !set_names(certificate))
        return false;
    // Whoever trusts this certificate must not thereby trust others that its key might sign.
    if (!add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE"))
        return false;
    return X509_sign(certificate, key, EVP_sha256()) > 0;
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
bool generate_certificate(const struct key_source *source, struct problem *problem)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    // The text of the private key passes through this buffer, which OpenSSL wipes.
    BIO *pem = BIO_new(BIO_s_secmem());
    // A failure to write describes itself. If the text is still empty afterwards, the failure was
    // OpenSSL's.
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
