// The commands that reach other people: $TELL, $TELLOP, $GIVE and $ACCEPT.
#include <stdlib.h>

#include "base/memory.h"
#include "mts/accounts/usage.h"
#include "mts/commands/commands.h"
#include "mts/job/messages.h"

enum {
    LONGEST_GIFT_LIST = 400, // bytes; the oldest are no longer mentioned, but can still be accepted
};

static bool scan_id(struct job *job, struct scanner *operands, char id[ID_SIZE])
{
    struct word word = next_word(operands);
    return word.length > 0 ? parse_id(word.text, word.length, "user ID", id, &job->problem)
                           : FAIL(&job->problem, "This command needs a user ID.");
}

static bool scan_message(struct job *job, struct scanner *operands, const char **text)
{
    return scan_notice(operands, text, &job->problem) &&
           (**text != '\0' || FAIL(&job->problem, "This command needs the text of the message."));
}

bool tell_command(struct job *job, struct scanner *operands)
{
    char id[ID_SIZE];
    const char *text = NULL;
    return scan_id(job, operands, id) && scan_message(job, operands, &text) &&
           (broadcast(job->system, (struct audience){id, false}, "Message from %s: %s",
                      job->identity.id, text) > 0 ||
            FAIL(&job->problem, "%s is not at a terminal, or has switched messages off.", id));
}

// There is an allowance, so that nobody can push what matters out of the log.
bool tellop_command(struct job *job, struct scanner *operands)
{
    const char *text = NULL;
    if (!scan_message(job, operands, &text))
        return false;
    if (!allowance_spend(&job->system->accounts->presences, job->identity.id, ALLOWANCE_OF_TELLOPS))
        return FAIL(&job->problem, "You have sent the operator too many messages. Wait a minute.");
    log_for(job->system->accounts, job->identity.id, "Message from %s: %s", job->identity.id, text);
    return true;
}

// The offer itself is in the DSCB. The receiver's account only remembers where to look.
static bool note_gift(struct job *job, const char *id, const struct account *account,
                      const struct file_name *name)
{
    struct buffer list = {0};
    struct account change = {.has = ACCOUNT_GIFTS};
    const struct shown_name shown = show_file_name(name, "");
    struct scanner earlier = {account->gifts};
    // The new gift goes first, so it is the oldest that fall off the end of a full list.
    buffer_append_string(&list, shown.text);
    for (struct word word;
         (word = next_word(&earlier)).length > 0 && list.length < LONGEST_GIFT_LIST;) {
        if (!word_is(word, shown.text))
            buffer_printf(&list, " %.*s", SHOW(word));
    }
    copy_string(change.gifts, sizeof change.gifts, buffer_string(&list));
    bool is_noted =
        account_update_by_task(job->system->accounts, job->task, id, &change, &job->problem);
    broadcast(job->system, (struct audience){id, false},
              "%s offers you a file. $ACCEPT %s takes it.", job->identity.id, shown.text);
    buffer_free(&list);
    return is_noted;
}

bool give_command(struct job *job, struct scanner *operands)
{
    struct file_name name;
    struct fcb *fcb = NULL;
    struct account account = {0};
    char id[ID_SIZE] = "";
    if (!open_named_file(job, operands, &name, &fcb))
        return false;
    // TO may be left out. With nothing after it, it is itself the ID.
    struct scanner ahead = *operands;
    if (skip_word(&ahead, "TO") && next_word(&(struct scanner){ahead.at}).length > 0)
        *operands = ahead;
    bool withdraws = skip_word(operands, "NOBODY");
    bool is_done =
        (withdraws || (scan_id(job, operands, id) &&
                       account_read(job->system->accounts, id, &account, &job->problem))) &&
        expect_end(operands, &job->problem) && file_offer(fcb, id) == FILE_OK;
    file_close(fcb);
    is_done = is_done && announce(job, &name, withdraws ? "taken off offer" : "offered") &&
              (withdraws || note_gift(job, id, &account, &name));
    return is_done;
}

uint32_t mention_gifts(struct job *job)
{
    struct account account = {0};
    struct problem ignored;
    uint32_t count = 0;
    account_read(job->system->accounts, job->identity.id, &account, &ignored);
    struct scanner gifts = {account.gifts};
    for (struct word word; (word = next_word(&gifts)).length > 0;) {
        struct file_name name;
        struct file_name own = {0};
        copy_string(own.owner, sizeof own.owner, job->identity.id);
        // The offer may have been withdrawn or taken since it was noted, so the file is asked.
        if (!parse_file_name(word.text, word.length, own.owner, &name, &ignored) ||
            file_accept(job->files, &name, &own, true) != FILE_OK)
            continue;
        job_say(job, "%s offers you a file. $ACCEPT %.*s takes it.", name.owner, SHOW(word));
        count++;
    }
    return count;
}

bool accept_command(struct job *job, struct scanner *operands)
{
    struct file_name offered;
    if (next_word(&(struct scanner){operands->at}).length == 0) {
        if (mention_gifts(job) == 0)
            job_say(job, "No file is on offer to you.");
        return true;
    }
    if (!scan_file_name(job, operands, &offered))
        return false;
    struct file_name name = offered;
    copy_string(name.owner, sizeof name.owner, job->identity.id);
    if ((skip_word(operands, "AS") && !scan_file_name(job, operands, &name)) ||
        !expect_end(operands, &job->problem))
        return false;
    if (strcmp(name.owner, job->identity.id) != 0)
        return FAIL(&job->problem, "A file can be accepted only under a name of your own.");
    if (!job_commit(job) || file_accept(job->files, &offered, &name, false) != FILE_OK)
        return false;
    log_for(job->system->accounts, job->identity.id, "%s accepted the file %s.", name.owner,
            show_file_name(&offered, "").text);
    return announce(job, &name, "accepted");
}
