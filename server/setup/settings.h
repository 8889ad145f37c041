// The settings: their defaults, then mts.ini, then each --set.
#pragma once

#include <limits.h>
#include <sys/socket.h>

#include "server/cli/commands.h"
#include "ummps/supervisor.h"

enum listener_kind {
    LISTEN_TELNET,
    LISTEN_TLS,
    LISTEN_SPOOL,
    LISTEN_SPOOL_TLS,
    LISTENER_KINDS,
};

struct address {
    struct sockaddr_storage storage;
    socklen_t length; // 0 for a listener that is off
};

struct settings {
    struct address listen[LISTENER_KINDS];
    char certificate[PATH_MAX]; // empty for the generated one
    char key[PATH_MAX];
    struct supervisor_options supervisor;
    uint32_t sessions;
    uint32_t per_address;
    uint32_t per_user;
    uint32_t clients_per_user;
    uint64_t helper_memory; // in bytes
    int64_t signon_time;
    int64_t idle_time; // 0 for no limit
    int64_t session_keep_time;
    bool uses_landlock;
    uint64_t disk_quota; // in bytes
    uint32_t password_cost;
    uint32_t initiators;
    uint64_t spool; // in bytes
    int64_t keep_time;
};

// Reads --config or else, if `folder` is not -1, any mts.ini in it.
bool settings_load(struct settings *settings, const struct arguments *arguments, int folder,
                   struct problem *problem);

struct address_text {
    char text[64];
};

// HOST:PORT, with brackets around an IPv6 host.
struct address_text format_address(const struct address *address);

// Splits HOST, HOST:PORT, [HOST]:PORT or a bare IPv6 address, in place. `*port` is left if absent.
char *split_address(char *text, const char **port);
