// Self-signed certificates that the user has accepted: a line for each, with its server.
//
// The rule is that of ssh. The user is asked about a server's fingerprint at the first meeting, and
// from then on any other certificate from that server is refused without a question.
#include <stdio.h>
#include <stdlib.h>

#include "base/text/scanner.h"
#include "server/client/client.h"
#include "server/host/folder.h"
#include "server/net/tls/tls.h"

enum {
    MOST_KNOWN_BYTES = 1 << 20
};

static const char known_file[] = "known-servers";

static bool open_settings_folder(struct data_folder *folder, bool create, struct problem *problem)
{
    const char *settings = getenv("XDG_CONFIG_HOME");
    const char *home = getenv("HOME");
    struct buffer path = {0};
    if (settings != NULL && settings[0] != '\0')
        buffer_printf(&path, "%s/mts", settings);
    else
        buffer_printf(&path, "%s/.config/mts", home != NULL ? home : ".");
    bool opened =
        folder_open(folder, &(struct arguments){.data = buffer_string(&path)}, create, problem);
    buffer_free(&path);
    return opened;
}

// Its length is 0 if the server is not known.
static struct word find_fingerprint(const char *known, const char *server)
{
    for (struct word rest = word_of(known); rest.length > 0; take_prefix(&rest, "\n")) {
        struct word line = take_until(&rest, "\n");
        if (word_is(take_until(&line, " \t"), server))
            return trim_word(take_until(&line, "\r"));
    }
    return word_of("");
}

// Standard input may be a file that is being sent.
static bool ask(const char *server, const char *fingerprint, struct problem *problem)
{
    FILE *terminal = fopen("/dev/tty", "r+e");
    if (terminal == NULL)
        return FAIL(problem,
                    "the certificate of %.100s cannot be verified: it is self-signed. To trust it, "
                    "connect once from a terminal, or name a copy of it in SSL_CERT_FILE",
                    server);
    setvbuf(terminal, NULL, _IONBF, 0);
    fprintf(terminal,
            "%s has a self-signed certificate. Its operator can tell you whether this fingerprint "
            "is right:\n    %s\nTrust it from now on? (yes/no) ",
            server, fingerprint);
    char answer[16] = "";
    bool trusts = fgets(answer, sizeof answer, terminal) != NULL &&
                  (strcasecmp(answer, "yes\n") == 0 || strcasecmp(answer, "y\n") == 0);
    fclose(terminal);
    return trusts || FAIL(problem, "the certificate of %.100s was not trusted", server);
}

static bool remember(struct buffer *known, const char *server, const char *fingerprint,
                     struct problem *problem)
{
    struct data_folder folder;
    bool is_ended = known->length == 0 || known->bytes[known->length - 1] == '\n';
    buffer_printf(known, "%s%s %s\n", is_ended ? "" : "\n", server, fingerprint);
    bool written = open_settings_folder(&folder, true, problem) &&
                   folder_write(&folder, known_file, known->bytes, known->length, problem);
    folder_close(&folder);
    return written;
}

bool trust_self_signed(const char *server, const X509 *certificate, struct problem *problem)
{
    struct fingerprint presented = tls_fingerprint(certificate);
    struct data_folder folder;
    struct buffer known = {0};
    if (open_settings_folder(&folder, false, problem))
        read_whole_file(folder.file, known_file, MOST_KNOWN_BYTES, &known, problem);
    struct word expected = find_fingerprint(buffer_string(&known), server);
    bool is_trusted = false;
    if (expected.length == 0) {
        is_trusted = ask(server, presented.text, problem) &&
                     remember(&known, server, presented.text, problem);
    } else {
        // A changed certificate is what an impostor would show, so accepting one takes more than a
        // "yes".
        is_trusted =
            word_is(expected, presented.text) ||
            FAIL(problem,
                 "the certificate of %.100s has changed, so this may be an impostor. If its "
                 "operator confirms the change, remove its line from %.200s/%s",
                 server, folder.path.bytes, known_file);
    }
    folder_close(&folder);
    buffer_free(&known);
    return is_trusted;
}
