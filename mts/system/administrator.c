// The administrator's ID, which a new system is given.
#include "mts/accounts/password.h"
#include "mts/system/mts.h"
#include "mts/system/public.h"

bool mts_has_administrator(struct mts_system *system, bool *has, struct problem *problem)
{
    struct record account = {0};
    bool read = account_look_up(system->accounts, ADMINISTRATOR_ID, &account, problem);
    *has = account.fields.length > 0;
    record_free(&account);
    return read;
}

bool mts_add_administrator(struct mts_system *system, const char *password, struct problem *problem)
{
    char hash[HASH_TEXT_SIZE];
    if (!install_samples(system, problem) ||
        !account_hash(system->accounts, password, hash, problem))
        return false;
    struct record account = {0};
    record_set_text(&account, "id", ADMINISTRATOR_ID);
    record_set_text(&account, "project", ADMINISTRATOR_ID);
    record_set_text(&account, "password", hash);
    bool added = accounts_add(system->accounts, &account, 1, problem);
    record_free(&account);
    return added;
}
