// The one way by which a peer's bytes reach libtelnet: a sieve that takes out subnegotiations.
//
// libtelnet 0.21 parses the subnegotiations of COMPRESS2, ENVIRON, MSSP, TTYPE and ZMP whether or
// not the option was agreed to, and those parsers are not safe on hostile input. Neither the server
// nor `mts login` agrees to any option that has a subnegotiation, so none is let through.
#pragma once

#include <stddef.h>

#include <libtelnet.h>

// Where the stream has got to, since a sequence may be split across reads.
enum sieve_state {
    SIEVE_DATA,
    SIEVE_COMMAND,        // An IAC has been held back, until the next byte shows what it begins.
    SIEVE_OPTION,         // The next byte is the option of a WILL, WONT, DO or DONT.
    SIEVE_HIDDEN_OPTION,  // The next byte is the option of a subnegotiation.
    SIEVE_HIDDEN_DATA,    // The bytes are those of a subnegotiation.
    SIEVE_HIDDEN_COMMAND, // An IAC has come within a subnegotiation.
};

// Use this in place of telnet_recv. The state begins as SIEVE_DATA.
void sieve_receive(enum sieve_state *state, telnet_t *telnet, const void *bytes, size_t length);
