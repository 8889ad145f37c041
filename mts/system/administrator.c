// The administrator's ID, which a new system is given.
#include "mts/accounts/password.h"
#include "mts/system/mts.h"
#include "mts/system/public.h"

bool mts_has_administrator(struct mts_system *system, bool *has, struct problem *problem)
{
    struct account account = {0};
    bool read = account_look_up(system->accounts, ADMINISTRATOR_ID, &account, problem);
    *has = account.has != 0;
    return read;
}

bool mts_add_administrator(struct mts_system *system, const char *password, struct problem *problem)
{
    char hash[HASH_TEXT_SIZE];
    if (!install_samples(system, problem) ||
        !account_hash(system->accounts, password, hash, problem))
        return false;
    struct account account = plain_account(ADMINISTRATOR_ID, ADMINISTRATOR_ID, hash);
    return accounts_add(system->accounts, &account, 1, problem);
}
