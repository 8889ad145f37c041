// The one check of a password, for every way in; and the hashing of new passwords.
//
// A hash takes much memory and time, so only as many are made at once as there are processors. The
// places are shared among callers' addresses and signed-on IDs, so a crowd of requests from one of
// them does not keep the others waiting.
#include <inttypes.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/accounts/accounts.h"
#include "mts/accounts/password.h"
#include "mts/accounts/throttle.h"
#include "mts/accounts/usage.h"
#include "mts/port/port.h"

bool account_hash(struct accounts *accounts, const char *password, char *hash,
                  struct problem *problem)
{
    return password_hash(password, accounts->password_cost, hash, problem);
}

bool account_hash_in_turn(struct accounts *accounts, struct task *task, const char *password,
                          char *hash, struct problem *problem)
{
    struct place_claim place;
    if (!place_take(&place, &accounts->hashing, task, task_status(task).user))
        return check_events(task, problem);
    task_leave_processor(task);
    bool is_hashed = account_hash(accounts, password, hash, problem);
    place_give_up(&place);
    task_resume(task);
    return is_hashed;
}

static void serve_delay(struct task *task, int64_t delay)
{
    for (int64_t end = clock_now() + delay; clock_now() < end && task_events(task) == 0;)
        task_sleep(task, end);
}

// A task that is told to end while it waits its turn does not hash at all.
static bool check_password(struct accounts *accounts, const struct connection *connection,
                           const char *id, const char *password, const char *hash)
{
    struct task *task = connection->task;
    // A caller who has been guessing is delayed before the check, so that hanging up early gains
    // nothing. The delay is served before a place is taken, so it keeps nobody else waiting.
    struct signon_delays delays = throttle_delays(accounts->throttle, id, connection->peer);
    serve_delay(task, delays.before_check);

    char host[TASK_DEVICE_SIZE];
    snprintf(host, sizeof host, "%016" PRIX64, throttle_host(accounts->throttle, connection->peer));
    struct place_claim place;
    if (!place_take(&place, &accounts->hashing, task, host))
        return false;
    task_leave_processor(task);
    bool matches = password_matches(password, hash, accounts->password_cost);
    place_give_up(&place);
    task_resume(task);

    throttle_record(accounts->throttle, id, connection->peer, matches);
    if (!matches) {
        log_for(accounts, "", "A sign-on as %s from %s was refused.", id, connection->peer);
        serve_delay(task, delays.before_refusal - delays.before_check);
    }
    return matches;
}

static enum presence_kind presence_kind_of(const struct connection *connection)
{
    return connection->service == SERVICE_TERMINAL ? PRESENT_AS_SESSION : PRESENT_AS_CLIENT;
}

void connection_leave(struct accounts *accounts, struct connection *connection)
{
    if (connection->admitted_id[0] != '\0')
        presence_leave(&accounts->presences, connection->admitted_id, presence_kind_of(connection));
    connection->admitted_id[0] = '\0';
}

static bool refuse_password(const struct connection *connection, struct problem *problem)
{
    return check_events(connection->task, problem) && FAIL_WITH(problem, ERROR_PASSWORD_WRONG);
}

// The account may have been changed or removed while the password was being hashed. So it is read
// again once the connection is counted as present, from which moment it cannot be removed.
static bool admit(struct accounts *accounts, struct connection *connection, const char *id,
                  const char *hash, struct identity *identity, struct problem *problem)
{
    connection_leave(accounts, connection);
    if (!presence_enter(&accounts->presences, id, presence_kind_of(connection), problem))
        return false;
    copy_string(connection->admitted_id, sizeof connection->admitted_id, id);

    struct account account = {0};
    bool is_admitted = account_read(accounts, id, &account, problem);
    // If the hash has changed, the password that was checked is no longer the right one.
    if (is_admitted && strcmp(account.password_hash, hash) != 0)
        is_admitted = refuse_password(connection, problem);
    is_admitted = is_admitted && account_is_usable(accounts, &account, problem);
    if (is_admitted)
        *identity = identity_of(&account);
    else
        connection_leave(accounts, connection);
    return is_admitted;
}

static void announce_admission(struct connection *connection, const char *id)
{
    if (connection->port != NULL) {
        task_set_user(connection->task, id);
        port_admit(connection->port);
    }
}

// The holder's ID is given. Its hash is set to the one that the password was found to match.
static bool check_and_admit(struct accounts *accounts, struct connection *connection,
                            struct ticket_holder *holder, const char *password,
                            struct identity *identity, struct problem *problem)
{
    const char *id = holder->id;
    struct account account = {0};
    if (!account_look_up(accounts, id, &account, problem))
        return false;
    // An unknown ID has an empty hash, which is checked like any other and matches nothing. So the
    // time taken does not tell which IDs exist.
    const char *hash = account.password_hash;
    if (!check_password(accounts, connection, id, password, hash))
        return refuse_password(connection, problem);
    if (!admit(accounts, connection, id, hash, identity, problem)) {
        log_for(accounts, id, "A sign-on from %s was refused. %s", connection->peer, problem->text);
        return false;
    }
    copy_string(holder->password_hash, sizeof holder->password_hash, hash);
    announce_admission(connection, id);
    return true;
}

bool authenticate(struct accounts *accounts, struct connection *connection, const char *id,
                  const char *password, struct identity *identity, struct problem *problem)
{
    struct ticket_holder holder;
    copy_string(holder.id, sizeof holder.id, id);
    return check_and_admit(accounts, connection, &holder, password, identity, problem);
}

bool authenticate_for_ticket(struct accounts *accounts, struct connection *connection,
                             const char *id, const char *password, struct ticket_secret *secret,
                             struct problem *problem)
{
    struct ticket_holder holder;
    copy_string(holder.id, sizeof holder.id, id);
    if (!check_and_admit(accounts, connection, &holder, password, &(struct identity){0}, problem))
        return false;
    connection->ticket = ticket_issue(&accounts->tickets, &holder, secret);
    return true;
}

bool admit_ticket(struct accounts *accounts, struct connection *connection, uint64_t ticket,
                  struct identity *identity, struct problem *problem)
{
    struct ticket_holder holder;
    if (!ticket_use(&accounts->tickets, ticket, &holder))
        return FAIL_WITH(problem, ERROR_NOT_SIGNED_ON);
    if (!admit(accounts, connection, holder.id, holder.password_hash, identity, problem)) {
        // An ID that merely has too many clients just now keeps its ticket.
        if (problem->error == ERROR_TOO_MANY_CLIENTS)
            return false;
        // A change of password has itself ended every ticket but the one that it is renewing. That
        // one must outlast a request that comes in the midst of the change.
        if (problem->error != ERROR_PASSWORD_WRONG)
            ticket_end(&accounts->tickets, ticket);
        return FAIL_WITH(problem, ERROR_NOT_SIGNED_ON);
    }
    connection->ticket = ticket;
    announce_admission(connection, holder.id);
    return true;
}
