// A mutator that knows the grammar of telnet (RFC 854 and 855), for the targets that speak it.
//
// Debian's libtelnet is not instrumented, so coverage cannot lead the fuzzer to a well-formed
// sequence a byte at a time. Half of all mutations therefore put in a whole one, chosen at random.
#include <stdlib.h>

#include <libtelnet.h>

#include "base/buffer.h"
#include "base/bytes.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed);

enum {
    MOST_PARAMETERS = 4,
    SMALL_CODES = 4, // the options' own codes, such as IS, SEND, VAR and VALUE, are below this
};

// Those that we or libtelnet know.
static const uint8_t options[] = {
    TELNET_TELOPT_ECHO, TELNET_TELOPT_SGA,       TELNET_TELOPT_TTYPE,
    TELNET_TELOPT_NAWS, TELNET_TELOPT_ENVIRON,   TELNET_TELOPT_NEW_ENVIRON,
    TELNET_TELOPT_MSSP, TELNET_TELOPT_COMPRESS2, TELNET_TELOPT_ZMP,
};

static size_t below(unsigned *seed, size_t limit)
{
    return (size_t)rand_r(seed) % limit;
}

static void append_command(struct buffer *phrase, size_t command)
{
    buffer_append_byte(phrase, TELNET_IAC);
    buffer_append_byte(phrase, (uint8_t)command);
}

static void append_subnegotiation(struct buffer *phrase, unsigned *seed)
{
    append_command(phrase, TELNET_SB);
    buffer_append_byte(phrase, options[below(seed, COUNT_OF(options))]);
    for (size_t count = below(seed, MOST_PARAMETERS); count > 0; count--) {
        size_t limit = below(seed, 4) == 0 ? TELNET_IAC : SMALL_CODES;
        buffer_append_byte(phrase, (uint8_t)below(seed, limit));
    }
    append_command(phrase, TELNET_SE);
}

static void make_phrase(struct buffer *phrase, unsigned *seed)
{
    static const char *const stretches[] = {"", "", "~P", "~Z", "~M"};
    switch (below(seed, 4)) {
    case 0:
        append_command(phrase, TELNET_EOF + below(seed, TELNET_IAC - TELNET_EOF + 1));
        break;
    case 1:
        append_command(phrase, TELNET_WILL + below(seed, TELNET_DONT - TELNET_WILL + 1));
        buffer_append_byte(phrase, options[below(seed, COUNT_OF(options))]);
        break;
    default:
        append_subnegotiation(phrase, seed);
    }
    // An option may change how the bytes after it are coded.
    buffer_append_string(phrase, stretches[below(seed, COUNT_OF(stretches))]);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
    if (size == 0 || below(&seed, 2) == 0)
        return LLVMFuzzerMutate(data, size, most);
    struct buffer phrase = {0};
    make_phrase(&phrase, &seed);
    if (size + phrase.length <= most) {
        size_t at = 1 + below(&seed, size); // past the script's flags
        memmove(data + at + phrase.length, data + at, size - at);
        memcpy(data + at, phrase.bytes, phrase.length);
        size += phrase.length;
    }
    buffer_free(&phrase);
    return size;
}
