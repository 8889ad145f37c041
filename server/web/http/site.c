// The site's names, and its counts of requests.
//
// Why names matter: the owner of a hostile page can make the page's own name lead to 127.0.0.1,
// which is called DNS rebinding. The browser then takes this server for that page's own. But its
// requests still bear the hostile name, so it is enough to refuse every name that is not ours.
#include "server/web/http/site.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <openssl/x509v3.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/clock.h"
#include "base/memory.h"

enum {
    CALLER_SLOTS = 65536
};

struct web_site {
    char machine[HOST_NAME_MAX + 1];
    struct buffer names; // a list like web.hosts
    X509 *certificate;
    int64_t request_interval;
    pthread_mutex_t lock; // for what follows
    // When each caller's whole burst will be allowed again. The table has a fixed size, which no
    // crowd of callers can make grow; those who share a slot share a rate.
    int64_t rested_at[CALLER_SLOTS];
};

// This is the name that `hostname -f` prints.
static void append_full_name(struct buffer *names, const char *machine)
{
    struct addrinfo *found = NULL;
    if (getaddrinfo(machine, NULL, &(struct addrinfo){.ai_flags = AI_CANONNAME}, &found) != 0)
        return;
    if (found->ai_canonname != NULL)
        buffer_printf(names, " %s", found->ai_canonname);
    freeaddrinfo(found);
}

struct web_site *site_create(const struct web_settings *settings, X509 *certificate, bool is_open)
{
    struct web_site *site = allocate(sizeof *site);
    pthread_mutex_init(&site->lock, NULL);
    site->request_interval = SECOND / settings->request_rate;
    if (certificate != NULL && X509_up_ref(certificate) == 1)
        site->certificate = certificate;

    char machine[sizeof site->machine] = "";
    gethostname(machine, sizeof machine - 1);
    copy_string(site->machine, sizeof site->machine, machine);
    int first_part = (int)strcspn(site->machine, ".");
    buffer_printf(&site->names, "localhost *.localhost %s %.*s %.*s.local %s", site->machine,
                  first_part, site->machine, first_part, site->machine, settings->hosts);
    if (is_open)
        append_full_name(&site->names, site->machine);
    return site;
}

void site_destroy(struct web_site *site)
{
    X509_free(site->certificate);
    buffer_free(&site->names);
    pthread_mutex_destroy(&site->lock);
    free(site);
}

// An address is looked up nowhere, so nobody can rebind it.
static bool is_address(struct word name)
{
    bool is_ipv6 = take_prefix(&name, "[");
    struct word address = take_until(&name, "]");
    char text[LONGEST_SHOWN_WORD + 1];
    snprintf(text, sizeof text, "%.*s", SHOW(address));
    return word_is(name, is_ipv6 ? "]" : "") &&
           inet_pton(is_ipv6 ? AF_INET6 : AF_INET, text, &(struct in6_addr){0}) == 1;
}

// A star at the front of the pattern stands for anything.
static bool name_fits(struct word pattern, struct word name)
{
    bool is_wild = take_prefix(&pattern, "*");
    return (is_wild ? name.length >= pattern.length : name.length == pattern.length) &&
           strncasecmp(name.text + name.length - pattern.length, pattern.text, pattern.length) == 0;
}

bool site_has_name(const struct web_site *site, struct word name)
{
    // A dot at the end only says that the name is complete.
    if (name.length > 0 && name.text[name.length - 1] == '.')
        name.length--;
    if (name.length == 0)
        return false;
    struct word list = {(const char *)site->names.bytes, site->names.length};
    do {
        if (name_fits(take_until(&list, ", "), name))
            return true;
    } while (take_prefix(&list, ",") || take_prefix(&list, " "));
    return is_address(name) || (site->certificate != NULL &&
                                X509_check_host(site->certificate, name.text, name.length,
                                                X509_CHECK_FLAG_NEVER_CHECK_SUBJECT, NULL) == 1);
}

uint32_t site_tag(const struct web_site *site, const struct address *listener)
{
    struct address_text address = format_address(listener);
    return XXH32(address.text, strlen(address.text),
                 XXH32(site->machine, strlen(site->machine), 0));
}

// Each request puts off the time at which its caller is rested. A caller is refused while that time
// is a whole burst away.
bool site_takes_request(struct web_site *site, uint64_t caller)
{
    int64_t now = clock_now();
    int64_t *rested_at = &site->rested_at[caller % CALLER_SLOTS];
    pthread_mutex_lock(&site->lock);
    int64_t debt = (*rested_at > now ? *rested_at - now : 0) + site->request_interval;
    bool has_room = debt <= BURST_SECONDS * SECOND;
    if (has_room)
        *rested_at = now + debt;
    pthread_mutex_unlock(&site->lock);
    return has_room;
}
