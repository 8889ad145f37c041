// The other end of a connection, which plays a fuzzer's input as a script.
//
// The first byte holds the flags below. The rest is sent as it is, except that a tilde and one of
// these letters begin a new stretch. Each stretch is a write of its own.
//
//   ~P  plain bytes, inside TLS if there has been a handshake
//   ~R  raw bytes, beneath TLS, where its records belong
//   ~Z  bytes to be deflated, since no mutation would hit on a valid zlib stream
//   ~F  a frame of mts/1: a type and a payload, between which the right length is put
//   ~W  a frame of WebSocket: its first byte and a payload, likewise
//   ~A  plain bytes, once an answer has come
//   ~M  bytes to be sent many times over, to fill queues and pass limits
#pragma once

#include <openssl/ssl.h>
#include <stdbool.h>
#include <stdint.h>

#include "server/host/folder.h"

enum peer_flag {
    PEER_SKIPS_HANDSHAKE = 1 << 0, // so that the script itself meets OpenSSL's record layer
    PEER_OFFERS_FRAMES = 1 << 1,
    PEER_HAS_OLDER_TLS = 1 << 2,
    PEER_HANGS_UP = 1 << 3, // without waiting for an answer
};

struct peer {
    int socket;
    SSL *session;           // NULL on a plain connection
    void (*let_work)(void); // gives the program under test a moment
};

// Plays the script, reads the answer for a short while, and then frees the session and the socket.
void peer_play(struct peer peer, const uint8_t *script, size_t size);

// A new data folder, which is removed when the process ends.
const struct data_folder *scratch_folder(void);
