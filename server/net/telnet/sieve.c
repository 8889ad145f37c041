// Takes subnegotiations out of a telnet stream, and gives libtelnet the rest.
//
// The states follow RFC 854 and 855. libtelnet never sees IAC SB, so it never leaves the states for
// data and for plain commands, and the two cannot disagree about where a sequence ends.
#include "server/net/telnet/sieve.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static bool is_negotiation(uint8_t command)
{
    return command == TELNET_WILL || command == TELNET_WONT || command == TELNET_DO ||
           command == TELNET_DONT;
}

// Takes the byte that follows an IAC.
static enum sieve_state take_command(telnet_t *telnet, uint8_t command)
{
    if (command == TELNET_SB)
        return SIEVE_HIDDEN_OPTION;
    const uint8_t sequence[] = {TELNET_IAC, command};
    telnet_recv(telnet, (const char *)sequence, sizeof sequence);
    return is_negotiation(command) ? SIEVE_OPTION : SIEVE_DATA;
}

static enum sieve_state take_byte(enum sieve_state state, telnet_t *telnet, uint8_t byte)
{
    switch (state) {
    case SIEVE_DATA: // Plain data has been passed on in runs, so this byte is an IAC.
        return SIEVE_COMMAND;
    case SIEVE_COMMAND:
        return take_command(telnet, byte);
    case SIEVE_OPTION:
        telnet_recv(telnet, (const char *)&byte, 1);
        return SIEVE_DATA;
    case SIEVE_HIDDEN_OPTION:
        return SIEVE_HIDDEN_DATA;
    case SIEVE_HIDDEN_DATA:
        return byte == TELNET_IAC ? SIEVE_HIDDEN_COMMAND : SIEVE_HIDDEN_DATA;
    case SIEVE_HIDDEN_COMMAND:
        break;
    }
    if (byte == TELNET_IAC) // A doubled IAC is a byte of the subnegotiation's data.
        return SIEVE_HIDDEN_DATA;
    // Any other command ends the subnegotiation too, so that an attention is never swallowed.
    return byte == TELNET_SE ? SIEVE_DATA : take_command(telnet, byte);
}

void sieve_receive(enum sieve_state *state, telnet_t *telnet, const void *bytes, size_t length)
{
    const uint8_t *next = bytes;
    while (length > 0) {
        size_t taken = 1;
        if (*state == SIEVE_DATA && *next != TELNET_IAC) {
            const uint8_t *command = memchr(next, TELNET_IAC, length);
            taken = command != NULL ? (size_t)(command - next) : length;
            telnet_recv(telnet, (const char *)next, taken);
        } else {
            *state = take_byte(*state, telnet, *next);
        }
        next += taken;
        length -= taken;
    }
}
