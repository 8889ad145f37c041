// $SET and $ACCOUNTING.
#include <ctype.h>
#include <stdio.h>

#include "base/memory.h"
#include "mts/accounts/password.h"
#include "mts/accounts/usage.h"
#include "mts/commands/commands.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/monitor/state.h"

struct option;
typedef bool option_setter(struct job *job, const struct option *option, struct word value);

struct option {
    struct keyword keyword; // its value is a modifier, or the offset of a flag
    option_setter *set;
};

static bool parse_switch(struct job *job, struct word value, bool *is_on)
{
    static const struct keyword words[] = {{"ON", 0, true}, {"OFF", 0, false}, {0}};
    int chosen = 0;
    if (!choose_keyword(words, value, "ON or OFF", &chosen, &job->problem))
        return false;
    *is_on = chosen != 0;
    return true;
}

static bool set_flag(struct job *job, const struct option *option, struct word value)
{
    return parse_switch(job, value, (bool *)((char *)&job->options + option->keyword.value));
}

static bool set_modifier(struct job *job, const struct option *option, struct word value)
{
    bool is_on = false;
    if (!parse_switch(job, value, &is_on))
        return false;
    // These two are on unless they are turned off.
    uint32_t off = (uint32_t)option->keyword.value;
    job->options.modifiers = is_on ? job->options.modifiers & ~off : job->options.modifiers | off;
    return true;
}

static bool choose_modifiers(struct job *job, const struct keyword *choices, struct word value,
                             const char *what, uint32_t pair)
{
    int chosen = 0;
    if (!choose_keyword(choices, value, what, &chosen, &job->problem))
        return false;
    job->options.modifiers = (job->options.modifiers & ~pair) | (uint32_t)chosen;
    return true;
}

static bool set_case(struct job *job, const struct option *option, struct word value)
{
    static const struct keyword choices[] = {{"UC", 0, MODIFIER_UPPER_CASE}, {"LC", 0, 0}, {0}};
    return choose_modifiers(job, choices, value, "UC or LC", (uint32_t)option->keyword.value);
}

static bool set_endfile(struct job *job, const struct option *option, struct word value)
{
    static const struct keyword choices[] = {
        {"ALWAYS", 1, MODIFIER_ENDFILE}, {"SOURCE", 1, 0}, {"NEVER", 1, MODIFIER_NO_ENDFILE}, {0}};
    return choose_modifiers(job, choices, value, "ALWAYS, SOURCE or NEVER",
                            (uint32_t)option->keyword.value);
}

static bool set_time(struct job *job, const struct option *option, struct word value)
{
    (void)option;
    if (word_is(value, "OFF"))
        job->options.run_time = 0;
    return word_is(value, "OFF") || parse_time_limit(value, &job->options.run_time, &job->problem);
}

static bool set_continuation(struct job *job, const struct option *option, struct word value)
{
    (void)option;
    if (value.length != 1 || !ispunct((unsigned char)value.text[0]))
        return FAIL(&job->problem, "CONTCHAR must be one punctuation mark.");
    job->options.continuation = (uint8_t)value.text[0];
    return true;
}

static bool update_account(struct job *job, const struct account *change)
{
    return account_update_by_task(job->system->accounts, job->task, job->identity.id, change,
                                  &job->problem);
}

static bool set_sigfile(struct job *job, const struct option *option, struct word value)
{
    (void)option;
    struct file_name name;
    struct fcb *fcb = NULL;
    struct account change = {.has = ACCOUNT_SIGFILE};
    if (word_is(value, "OFF"))
        return update_account(job, &change);
    // The file is opened only to learn now, and not at the next sign-on, that it is there.
    if (!parse_file_name(value.text, value.length, job->identity.id, &name, &job->problem) ||
        file_open(job->files, &job->identity, &name, &fcb) != FILE_OK)
        return false;
    file_close(fcb);
    copy_string(change.sigfile, sizeof change.sigfile,
                show_file_name(&name, job->identity.id).text);
    return update_account(job, &change);
}

static bool ask_new_password(struct job *job, struct buffer *password)
{
    struct buffer again = {0};
    job_say(job, "Enter the new password.");
    bool answered = job_ask(job, true, password) == IO_DONE;
    if (answered)
        job_say(job, "Enter it again.");
    answered = answered && job_ask(job, true, &again) == IO_DONE &&
               (strcmp(buffer_string(password), buffer_string(&again)) == 0 ||
                FAIL(&job->problem, "The two differ, so the password is as it was."));
    buffer_free(&again);
    return answered;
}

// A password is changed only from the keyboard. Otherwise any program or command file that the user
// ran could take the ID.
static bool change_password(struct job *job, struct buffer *password)
{
    if (!is_at_terminal(job) || !reads_master_source(job) || job->program_is_running)
        return FAIL(&job->problem,
                    "A password can be changed only by typing $SET PW at a terminal.");
    struct account change = {.has = ACCOUNT_PASSWORD};
    if (password->length == 0 && !ask_new_password(job, password))
        return false;
    bool hashed = account_hash_in_turn(job->system->accounts, job->task, buffer_string(password),
                                       change.password_hash, &job->problem);
    if (!hashed || !update_account(job, &change))
        return false;
    job_say(job, "Your password has been changed.");
    return true;
}

static bool set_factor(struct job *job, const struct option *option, struct word value)
{
    (void)option;
    return set_relocation(job, value);
}

static bool set_libraries(struct job *job, const struct option *option, struct word value)
{
    (void)option;
    struct fdname fdname;
    if (word_is(value, "OFF"))
        value.length = 0;
    else if (!parse_fdname(value.text, value.length, fdname_context_of(job), &fdname,
                           &job->problem))
        return false;
    return snprintf(job->options.libraries, LIBRARIES_NAME_SIZE, "%.*s", (int)value.length,
                    value.text) < LIBRARIES_NAME_SIZE ||
           FAIL(&job->problem, "LIBSRCH may have at most %d characters.", LIBRARIES_NAME_SIZE - 1);
}

#define FLAG(name) (int)offsetof(struct job_options, name)

static const struct option options[] = {
    {{"*LIBRARY", 2, FLAG(searches_library)}, set_flag},
    {{"CASE", 2, MODIFIER_UPPER_CASE}, set_case},
    {{"CONTCHAR", 3, 0}, set_continuation},
    {{"COST", 3, FLAG(shows_cost)}, set_flag},
    {{"DEBUG", 1, FLAG(debugs)}, set_flag},
    {{"ECHO", 2, FLAG(echoes)}, set_flag},
    {{"ENDFILE", 2, MODIFIER_ENDFILE | MODIFIER_NO_ENDFILE}, set_endfile},
    {{"ERRORDUMP", 4, FLAG(dumps_errors)}, set_flag},
    {{"ERRPROMPT", 4, FLAG(asks_replacements)}, set_flag},
    {{"IC", 0, MODIFIER_NO_IC}, set_modifier},
    {{"LIBSRCH", 1, 0}, set_libraries},
    {{"MSG", 0, FLAG(takes_messages)}, set_flag},
    {{"PFX", 0, FLAG(shows_prefixes)}, set_flag},
    {{"RF", 0, 0}, set_factor},
    {{"SIGFILE", 2, 0}, set_sigfile},
    {{"TERSE", 2, FLAG(is_terse)}, set_flag},
    {{"TIME", 2, 0}, set_time},
    {{"TRIM", 2, MODIFIER_NO_TRIM}, set_modifier},
    {{"UNLOAD", 1, FLAG(unloads)}, set_flag},
    {{0}, NULL},
};

// Takes `name=value`, and returns the option, or NULL.
static const struct option *scan_option(struct job *job, struct scanner *operands,
                                        struct word *value)
{
    *value = next_operand(operands);
    const struct option *option = choose_entry(options, sizeof *options, take_until(value, "="),
                                               "an option of $SET", &job->problem);
    take_prefix(value, "=");
    // In `CONTCHAR=,` the comma that has ended the operand is its value.
    if (option != NULL && option->set == set_continuation && value->length == 0)
        value->length = value->text[0] == ',';
    return option;
}

// PW with no value asks for one.
static bool skip_password(struct scanner *operands, struct buffer *password)
{
    struct scanner ahead = *operands;
    if (!word_is(next_operand(&ahead), "PW"))
        return scan_password(operands, password);
    *operands = ahead;
    return true;
}

static bool has_more(const struct scanner *operands)
{
    return operands->at[strspn(operands->at, " \t")] != '\0';
}

static bool set_each(struct job *job, struct scanner *operands, struct buffer *password)
{
    if (!has_more(operands))
        return FAIL(&job->problem,
                    "$SET needs an option, as in $SET ECHO=OFF. $HELP OPTIONS lists them.");
    while (has_more(operands)) {
        if (skip_password(operands, password)) {
            if (!change_password(job, password))
                return false;
            skip_prefix(operands, ",");
            continue;
        }
        struct word value;
        const struct option *option = scan_option(job, operands, &value);
        if (option == NULL || !option->set(job, option, value))
            return false;
    }
    return true;
}

bool set_command(struct job *job, struct scanner *operands)
{
    const struct job_options before = job->options;
    struct buffer password = {0};
    const char *text = operands->at;
    bool is_set = set_each(job, operands, &password);
    buffer_free(&password);
    if (!is_set)
        job->options = before;
    else if (job->monitor->restarter != NULL)
        buffer_printf(&job->monitor->restarter->settings, "%s\n", text);
    if (is_at_terminal(job))
        atomic_store(&job->connection->refuses_messages, !job->options.takes_messages);
    return is_set;
}

bool check_options(struct job *job, struct scanner *operands)
{
    while (has_more(operands)) {
        struct word value;
        const struct option *option = scan_option(job, operands, &value);
        if (option == NULL || (option->set != set_sigfile && option->set != set_factor &&
                               !option->set(job, option, value)))
            return false;
    }
    return true;
}

bool accounting_command(struct job *job, struct scanner *operands)
{
    struct account account = {0};
    struct buffer text = {0};
    if (!expect_end(operands, &job->problem) ||
        !account_read(job->system->accounts, job->identity.id, &account, &job->problem))
        return false;
    account.time_used = time_used_so_far(job->system->supervisor, &account);
    bool shown = append_account(&text, job->files, &account) &&
                 fdub_print_lines(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return shown;
}
