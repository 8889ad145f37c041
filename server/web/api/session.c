// Signing on and off, and changing a password. A sign-on is a ticket, which travels in a cookie.
#include "mts/accounts/usage.h"
#include "server/web/api/api.h"
#include "server/web/http/cookie.h"

static struct accounts *accounts_of(const struct exchange *exchange)
{
    return exchange->connection->system->accounts;
}

static uint64_t ticket_shown(const struct exchange *exchange)
{
    return ticket_find(&accounts_of(exchange)->tickets, cookie_of(exchange).text);
}

bool admit_by_cookie(struct exchange *exchange)
{
    struct identity identity;
    if (!admit_ticket(accounts_of(exchange), exchange->connection, ticket_shown(exchange),
                      &identity, exchange->problem))
        return false;
    job_identify(exchange->job, &identity);
    return true;
}

json_t *capabilities_as_json(const struct account *account)
{
    json_t *names = json_array();
    for (const struct keyword *one = capability_names; one->name != NULL; one++) {
        if ((capabilities_of(account) & (uint32_t)one->value) != 0)
            json_array_append_new(names, json_string(one->name));
    }
    return names;
}

// The page uses the capabilities only to choose what to show. Each request is checked for itself.
static bool reply_with_user(struct exchange *exchange, const char *id)
{
    struct account account;
    if (!account_read(accounts_of(exchange), id, &account, exchange->problem))
        return false;
    return reply_json(exchange, HTTP_STATUS_OK,
                      json_pack("{s:s, s:s, s:o, s:o}", "id", account.id, "project",
                                account.project, "name",
                                json_text(account.name, strlen(account.name)), "capabilities",
                                capabilities_as_json(&account)));
}

// Returns NULL, with the problem described, if the request lacks this field.
static const char *text_field(struct exchange *exchange, const json_t *body, const char *name)
{
    const char *text = json_string_value(json_object_get(body, name));
    if (text == NULL && body != NULL)
        problem_describe(exchange->problem, "The request needs \"%s\", as a string.", name);
    return text;
}

static bool sign_on(struct exchange *exchange, const char *typed_id, const char *password)
{
    struct accounts *accounts = accounts_of(exchange);
    struct word word = trim_word(word_of(typed_id));
    char id[ID_SIZE];
    struct ticket_secret secret;
    if (is_closing(exchange->connection->system))
        return REFUSE(exchange, HTTP_STATUS_SERVICE_UNAVAILABLE,
                      "The system is about to shut down, so nobody may sign on.");
    if (!parse_id(word.text, word.length, "user ID", id, exchange->problem) ||
        !authenticate_for_ticket(accounts, exchange->connection, id, password, &secret,
                                 exchange->problem)) {
        // A good password is not to be taken for a wrong one.
        if (exchange->problem->error != ERROR_TOO_MANY_CLIENTS)
            exchange->reply.status = HTTP_STATUS_UNAUTHORIZED;
        return false;
    }
    // The new cookie takes the place of any older one, whose ticket nobody could then end.
    ticket_end(&accounts->tickets, ticket_shown(exchange));
    log_for(accounts, id, "%s signed on by browser from %s.", id, exchange->connection->peer);
    set_cookie(exchange, &secret);
    return reply_with_user(exchange, id);
}

bool begin_session_route(struct exchange *exchange)
{
    json_t *body = request_json(exchange);
    const char *id = text_field(exchange, body, "id");
    const char *password = id != NULL ? text_field(exchange, body, "password") : NULL;
    bool is_signed_on = password != NULL && sign_on(exchange, id, password);
    json_decref(body);
    return is_signed_on;
}

// Every visit begins with this question, so having no sign-on is an answer, and not an error.
bool describe_session_route(struct exchange *exchange)
{
    if (admit_by_cookie(exchange))
        return reply_with_user(exchange, exchange->job->identity.id);
    return exchange->problem->error == ERROR_NOT_SIGNED_ON &&
           reply_json(exchange, HTTP_STATUS_OK, json_pack("{s:n}", "id"));
}

bool end_session_route(struct exchange *exchange)
{
    struct accounts *accounts = accounts_of(exchange);
    struct ticket_holder holder;
    uint64_t ticket = ticket_shown(exchange);
    if (ticket_use(&accounts->tickets, ticket, &holder))
        log_for(accounts, holder.id, "%s signed off by browser from %s.", holder.id,
                exchange->connection->peer);
    ticket_end(&accounts->tickets, ticket);
    set_cookie(exchange, NULL);
    return reply_json(exchange, HTTP_STATUS_OK, json_pack("{s:n}", "id"));
}

// As with $SET PW, it is for an ID that may have a terminal. The old password is asked for because
// a browser may have been left signed on.
static bool change_password(struct exchange *exchange, const char *old, const char *new)
{
    struct accounts *accounts = accounts_of(exchange);
    struct job *job = exchange->job;
    const char *id = job->identity.id;
    uint64_t ticket = exchange->connection->ticket;
    struct account change = {.has = ACCOUNT_PASSWORD};
    struct ticket_holder holder;
    if (!require_capability(accounts, id, CAPABILITY_TERMINAL, &job->problem))
        return false;
    if (!authenticate(accounts, exchange->connection, id, old, &(struct identity){0},
                      &job->problem))
        return job->problem.error == ERROR_PASSWORD_WRONG &&
               REFUSE(exchange, HTTP_STATUS_FORBIDDEN, "That is not your present password.");
    if (!account_hash_in_turn(accounts, job->task, new, change.password_hash, &job->problem))
        return false;
    if (!ticket_use(&accounts->tickets, ticket, &holder))
        return FAIL_WITH(&job->problem, ERROR_NOT_SIGNED_ON);

    ticket_begin_renewal(&accounts->tickets, ticket);
    bool is_changed = account_update_by_task(accounts, job->task, id, &change, &job->problem);
    struct ticket_secret secret;
    if (ticket_renew(&accounts->tickets, ticket,
                     is_changed ? change.password_hash : holder.password_hash, &secret))
        set_cookie(exchange, &secret);
    return is_changed && reply_with_user(exchange, id);
}

bool change_password_route(struct exchange *exchange)
{
    json_t *body = request_json(exchange);
    const char *old = text_field(exchange, body, "old");
    const char *new = old != NULL ? text_field(exchange, body, "new") : NULL;
    bool is_changed = new != NULL &&change_password(exchange, old, new);
    json_decref(body);
    return is_changed;
}
