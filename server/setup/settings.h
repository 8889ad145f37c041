// The settings: their defaults, then mts.ini, then each --set.
#pragma once

#include <limits.h>

#include "server/cli/commands.h"
#include "server/setup/subnet.h"
#include "ummps/supervisor.h"

enum listener_kind {
#define LISTENER(kind, name, symbol, transport, address) kind,
#include "server/tables/protocols.def"
#undef LISTENER
    LISTENER_KINDS,
};

enum {
    WEB_TEXT_SIZE = 1024
};

struct web_settings {
    char hosts[WEB_TEXT_SIZE];  // names of this server, with commas or blanks between
    char prefix[WEB_TEXT_SIZE]; // such as "/mts", or empty
    struct subnet_list proxies;
    uint32_t per_address;  // connections
    uint32_t request_rate; // in a second
    int64_t timeout;
};

struct settings {
    struct address listen[LISTENER_KINDS];
    bool is_listener_chosen[LISTENER_KINDS]; // It has not been left at its default.
    struct web_settings web;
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
    int64_t ticket_idle_time;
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
