// Lists of networks, such as "127.0.0.1, 10.1.0.0/16, ::1", and whether an address is in one.
#pragma once

#include <netinet/in.h>
#include <stdint.h>

#include "server/setup/address.h"

enum {
    MOST_SUBNETS = 32
};

struct subnet {
    struct in6_addr address; // An IPv4 address is kept in its mapped form, ::ffff:a.b.c.d.
    uint32_t bits;           // how many of the first must agree
};

struct subnet_list {
    uint32_t count;
    struct subnet subnets[MOST_SUBNETS];
};

// Commas or blanks divide the list, which may be empty.
bool parse_subnets(const char *text, struct subnet_list *list);
bool subnets_contain(const struct subnet_list *list, const struct address *address);
