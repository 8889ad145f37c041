// Passwords. A hash is written as scrypt:COST:SALT:KEY, the last two in hexadecimal.
#include "mts/accounts/password.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"

enum {
    SALT_BYTES = 16,
    KEY_BYTES = 32,
    BLOCK_SIZE = 8,
    RANDOM_GROUPS = 4,
    GROUP_LETTERS = 4,
};

static const char scheme[] = "scrypt:";

static bool hash_with(const char *password, uint32_t cost, const uint8_t salt[SALT_BYTES],
                      char hash[HASH_TEXT_SIZE])
{
    uint8_t key[KEY_BYTES];
    char salt_text[2 * SALT_BYTES + 1];
    char key_text[2 * KEY_BYTES + 1];
    if (EVP_PBE_scrypt(password, strlen(password), salt, SALT_BYTES, UINT64_C(1) << cost,
                       BLOCK_SIZE, 1, UINT32_MAX, key, sizeof key) != 1)
        return false;
    OPENSSL_buf2hexstr_ex(salt_text, sizeof salt_text, NULL, salt, SALT_BYTES, '\0');
    OPENSSL_buf2hexstr_ex(key_text, sizeof key_text, NULL, key, sizeof key, '\0');
    snprintf(hash, HASH_TEXT_SIZE, "%s%u:%s:%s", scheme, cost, salt_text, key_text);
    return true;
}

static bool check_new_password(const char *password, struct problem *problem)
{
    size_t length = strlen(password);
    size_t characters = 0;
    for (size_t at = 0; at < length; characters++) {
        uint32_t code = 0;
        size_t size = utf8_decode((const uint8_t *)password + at, length - at, &code);
        if (size == 0 || code < ' ' || code == 0x7F)
            return FAIL(problem, "A password must be printable text.");
        at += size;
    }
    if (characters == 0 || characters > LONGEST_PASSWORD)
        return FAIL(problem, "A password has from 1 to %d characters.", LONGEST_PASSWORD);
    // The blanks that end a password card do not count.
    return password[length - 1] != ' ' || FAIL(problem, "A password may not end with a blank.");
}

bool password_hash(const char *password, uint32_t cost, char hash[HASH_TEXT_SIZE],
                   struct problem *problem)
{
    uint8_t salt[SALT_BYTES];
    return check_new_password(password, problem) &&
           ((RAND_bytes(salt, sizeof salt) == 1 && hash_with(password, cost, salt, hash)) ||
            FAIL(problem,
                 "The password could not be hashed: the host lacks the memory for "
                 "passwords.cost=%u.",
                 cost));
}

static bool read_settings(const char *hash, uint32_t *cost, uint8_t salt[SALT_BYTES])
{
    if (strncmp(hash, scheme, strlen(scheme)) != 0)
        return false;
    char *rest = NULL;
    unsigned long stored_cost = strtoul(hash + strlen(scheme), &rest, 10);
    if (stored_cost > MOST_PASSWORD_COST || *rest != ':')
        return false;
    char salt_text[2 * SALT_BYTES + 1];
    snprintf(salt_text, sizeof salt_text, "%s", rest + 1);
    *cost = (uint32_t)stored_cost;
    return OPENSSL_hexstr2buf_ex(salt, SALT_BYTES, NULL, salt_text, '\0') == 1;
}

bool password_matches(const char *password, const char *hash, uint32_t cost)
{
    uint8_t salt[SALT_BYTES] = {0};
    bool is_sound = read_settings(hash, &cost, salt);
    char attempt[HASH_TEXT_SIZE];
    // The hash is made even if the stored one is unsound, and compared in constant time, so that
    // the time taken tells nothing.
    return hash_with(password, cost, salt, attempt) && is_sound &&
           strlen(attempt) == strlen(hash) && CRYPTO_memcmp(attempt, hash, strlen(hash)) == 0;
}

// Eighty bits, in letters and digits that are hard to mistake.
bool random_password(char password[PASSWORD_SIZE], struct problem *problem)
{
    static const char letters[32] = "abcdefghijkmnpqrstuvwxyz23456789";
    uint8_t random[RANDOM_GROUPS * GROUP_LETTERS];
    if (RAND_priv_bytes(random, sizeof random) != 1)
        return FAIL(problem, "The host has no random numbers to give.");
    char *to = password;
    for (size_t i = 0; i < sizeof random; i++) {
        if (i > 0 && i % GROUP_LETTERS == 0)
            *to++ = '-';
        // There are 32 letters, which divides 256, so each is equally likely.
        *to++ = letters[random[i] % sizeof letters];
    }
    *to = '\0';
    return true;
}
