// The site: what the tasks of the web ports share. It knows the names by which this server may be
// called, and how many requests each caller has lately made. Any thread may use it.
#pragma once

#include <openssl/x509.h>

#include "base/text/scanner.h"
#include "server/setup/settings.h"

enum {
    BURST_SECONDS = 20 // A caller may make so many seconds' requests at once.
};

struct web_site;

// If the site is open to other hosts, this may ask the DNS for the machine's full name. The
// certificate may be NULL.
struct web_site *site_create(const struct web_settings *settings, X509 *certificate, bool is_open);
void site_destroy(struct web_site *site);

// The name has no port, and an IPv6 address has its brackets.
bool site_has_name(const struct web_site *site, struct word name);

// A number that tells a listener from any other, on this machine or elsewhere.
uint32_t site_tag(const struct web_site *site, const struct address *listener);

// Counts a request, or returns false if the caller is past web.request-rate. The caller is a hash.
bool site_takes_request(struct web_site *site, uint64_t caller);
