// Network addresses, to and from text.
#pragma once

#include <stdbool.h>
#include <sys/socket.h>

struct address {
    struct sockaddr_storage storage;
    socklen_t length; // 0 for a listener that is off
};

struct address_text {
    char text[64];
};

// HOST:PORT, with brackets around an IPv6 host. A port of 0, which is not known, is left out.
struct address_text format_address(const struct address *address);

// Splits HOST, HOST:PORT, [HOST]:PORT or a bare IPv6 address, in place. `*port` is left if absent.
char *split_address(char *text, const char **port);

// Takes a numeric HOST:PORT, a port alone, which is on the loopback address, or "off".
bool parse_network_address(const char *text, struct address *address);

// Takes a numeric host alone, with no brackets.
bool parse_host_address(const char *text, struct address *address);
