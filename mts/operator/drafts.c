// The fields of an account as people write them: on ADDUSER and CHUSER, or in a class list.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/text/dates.h"
#include "mts/accounts/password.h"
#include "mts/operator/operator.h"

const struct keyword account_keywords[] = {
    {"PROJECT", 1, ACCOUNT_PROJECT},
    {"PW", 0, ACCOUNT_PASSWORD},
    {"PASSWORD", 2, ACCOUNT_PASSWORD},
    {"DISK", 1, ACCOUNT_DISK},
    {"TIME", 1, ACCOUNT_TIME},
    {"VM", 1, ACCOUNT_STORAGE},
    {"EXPIRES", 1, ACCOUNT_EXPIRY},
    {"NAME", 1, ACCOUNT_NAME},
    {"SUSPENDED", 1, ACCOUNT_SUSPENDED},
    {"CAPABILITIES", 3, ACCOUNT_CAPABILITIES},
    {"ID", 0, ACCOUNT_ID},
    {"USER", 0, ACCOUNT_ID},
    {"USERID", 0, ACCOUNT_ID},
    {0},
};

// The account lasts to the end of that day.
static bool parse_expiry(struct word value, int64_t *date, struct problem *problem)
{
    struct written_date last_day;
    if (!parse_date(value, &last_day, problem))
        return false;
    last_day.parts.tm_hour = 23;
    last_day.parts.tm_min = 59;
    last_day.parts.tm_sec = 59;
    *date = mktime(&last_day.parts) * SECOND;
    return true;
}

bool means_none(struct word value)
{
    return word_is(value, "NONE") || word_is(value, "NO");
}

static bool parse_capabilities(struct word value, int64_t *capabilities, struct problem *problem)
{
    *capabilities = 0;
    if (means_none(value))
        return true;
    // A list may be written A+B, or (A,B), or with blanks between in a cell of a class list.
    take_prefix(&value, "(");
    do {
        int capability = 0;
        while (take_prefix(&value, " ") || take_prefix(&value, "+"))
            continue;
        if (!choose_keyword(capability_names, take_until(&value, ",+ )"),
                            "TERMINAL, BATCH, OPERATOR, MANAGER or NONE", &capability, problem))
            return false;
        *capabilities |= capability;
    } while (take_prefix(&value, ",") || take_prefix(&value, "+") || take_prefix(&value, " "));
    return true;
}

bool is_limit_field(enum account_field field, enum account_limit *limit)
{
    for (*limit = 0; *limit < ACCOUNT_LIMITS; ++*limit) {
        if (field == FIELD_OF_LIMIT(*limit))
            return true;
    }
    return false;
}

bool parse_limit(enum account_limit limit, struct word value, int64_t *number,
                 struct problem *problem)
{
    *number = 0;
    if (means_none(value) || (limit == LIMIT_OF_DATE && word_is(value, "NEVER")))
        return true;
    if (limit == LIMIT_OF_TIME)
        return parse_time_limit(value, number, problem);
    if (limit == LIMIT_OF_DATE)
        return parse_expiry(value, number, problem);

    // The other two are counts of pages, which may have a P after them.
    struct word unit = value;
    uint32_t pages = 0;
    bool is_count = parse_count(take_until(&unit, "Pp"), INT32_MAX, &pages) && unit.length <= 1;
    *number = pages;
    return is_count || FAIL(problem, "\"%.*s\" is not a number of pages, or NONE.", SHOW(value));
}

void note_zero_limit(struct buffer *answer, enum account_limit limit, struct word value)
{
    if (limit != LIMIT_OF_DATE && limit != LIMIT_OF_TIME && value.length > 0 &&
        value.text[0] == '0' && strtol(value.text, NULL, 10) == 0)
        buffer_append_string(answer, "A limit of 0 pages is the same as NONE.\n");
}

// Hashing is slow, so it waits until the rest of the account has been found good.
static bool take_password(struct account_draft *draft, struct word value, struct problem *problem)
{
    if (value.length == 0)
        return FAIL(problem, "PW= needs a password, or RANDOM.");
    if (word_is(value, "NONE"))
        return FAIL(problem,
                    "Every ID has a password. RANDOM makes one up, and SUSPENDED=YES shuts "
                    "an ID out.");
    if (word_is(value, HIDDEN_PASSWORD))
        return FAIL(problem,
                    "A PW= value is blanked in decks and listings, so this one is lost. Give "
                    "it at a terminal, or write PW=RANDOM.");
    // A password that is too long is cut to a length that hashing still refuses.
    snprintf(draft->password, sizeof draft->password, "%.*s",
             word_is(value, "RANDOM") ? 0 : (int)value.length, value.text);
    return true;
}

static bool take_name(char name[ACCOUNT_TEXT_SIZE], struct word value, struct problem *problem)
{
    snprintf(name, ACCOUNT_TEXT_SIZE, "%.*s", word_is(value, "NONE") ? 0 : (int)value.length,
             value.text);
    return value.length < ACCOUNT_TEXT_SIZE ||
           FAIL(problem, "A name may have at most %d bytes.", ACCOUNT_TEXT_SIZE - 1);
}

static bool parse_suspension(struct word value, bool *is_suspended, struct problem *problem)
{
    static const struct keyword answers[] = {{"YES", 1, true},    {"NO", 1, false},
                                             {"NONE", 0, false},  {"TRUE", 0, true},
                                             {"FALSE", 0, false}, {0}};
    int answer = false;
    bool is_answer = find_keyword(answers, value, &answer);
    *is_suspended = answer != 0;
    return is_answer || FAIL(problem, "SUSPENDED must be YES or NO.");
}

bool set_account_field(struct account_draft *draft, enum account_field field, struct word value,
                       struct problem *problem)
{
    struct account *account = &draft->account;
    enum account_limit limit;
    account->has |= field;
    if (is_limit_field(field, &limit))
        return parse_limit(limit, value, &account->limits[limit], problem);
    switch (field) {
    case ACCOUNT_ID:
        return parse_id(value.text, value.length, "user ID", account->id, problem);
    case ACCOUNT_PROJECT:
        return parse_id(value.text, value.length, "project", account->project, problem);
    case ACCOUNT_PASSWORD:
        return take_password(draft, value, problem);
    case ACCOUNT_NAME:
        return take_name(account->name, value, problem);
    case ACCOUNT_CAPABILITIES:
        return parse_capabilities(value, &account->capabilities, problem);
    default: // SUSPENDED is the only other keyword.
        return parse_suspension(value, &account->is_suspended_by_operator, problem);
    }
}

// A comma may part two fields, but it is also found in NAME=Lovelace,Ada and CAP=TERMINAL,BATCH.
static size_t length_before_next_field(struct word value)
{
    struct word rest = value;
    for (take_until(&rest, ","); take_prefix(&rest, ","); take_until(&rest, ",")) {
        struct word field = rest;
        take_until(&field, ",=");
        if (rest.length == 0 || take_prefix(&field, "="))
            return (size_t)(rest.text - value.text) - 1;
    }
    return value.length;
}

// A date such as Dec 25 2036 needs no quotes: it goes on up to the next field.
static struct word whole_date(struct word value)
{
    struct scanner ahead = {value.text + value.length};
    for (struct word word = next_word(&ahead);
         word.length > 0 && memchr(word.text, '=', word.length) == NULL; word = next_word(&ahead))
        value.length = (size_t)(ahead.at - value.text);
    return value;
}

// A quote counts only at the start of a value, so NAME=O'Brien does not swallow what follows it.
static void scan_value(struct scanner *operands, int field, struct buffer *text)
{
    const char *start = operands->at;
    struct word value = {start, strcspn(start, " \t")};
    if (*start == '\'' || (*start == '(' && field != ACCOUNT_PASSWORD))
        value = (field == ACCOUNT_PASSWORD ? next_word : next_operand)(&(struct scanner){start});
    else if (field == ACCOUNT_EXPIRY)
        value.length = length_before_next_field(whole_date(value));
    else if (field != ACCOUNT_PASSWORD)
        value.length = length_before_next_field(value);
    operands->at = start + value.length;
    if (field != ACCOUNT_PASSWORD)
        skip_prefix(operands, ",");
    const char *closing =
        *start == '"' && field != ACCOUNT_PASSWORD ? strchr(start + 1, '"') : NULL;
    if (closing != NULL && (closing[1] == '\0' || isblank((unsigned char)closing[1]))) {
        buffer_append(text, start + 1, (size_t)(closing - start - 1));
        operands->at = closing + 1;
    } else if (!unquote(value, text)) {
        buffer_append(text, value.text, value.length);
    }
}

// A stray word may be part of a password, so it is not shown.
static bool scan_field(struct operator_job *job, struct account_draft *draft)
{
    // Only its owner may choose a sigfile, but a bad one can be taken away.
    if (skip_word(&job->operands, "SIGFILE=OFF")) {
        draft->account.has |= ACCOUNT_SIGFILE;
        return true;
    }
    int field = 0;
    struct word rest = word_of(job->operands.at);
    if (!find_keyword(account_keywords, take_until(&rest, "= \t"), &field) || field == ACCOUNT_ID ||
        !take_prefix(&rest, "="))
        return FAIL(&job->problem, "After the ID come only PROJECT=, PW=, NAME=, DISK=, TIME=, "
                                   "VM=, EXPIRES=, SUSPENDED=, CAP= and SIGFILE=OFF. Quote a "
                                   "value that has blanks.");
    job->operands.at = rest.text;
    if (*rest.text == '\'' && field != ACCOUNT_PASSWORD && strchr(rest.text + 1, '\'') == NULL)
        return FAIL(&job->problem, "A quoted value has no closing quote.");
    struct buffer text = {0};
    scan_value(&job->operands, field, &text);
    struct word value = word_of(buffer_string(&text));
    bool is_set = set_account_field(draft, (enum account_field)field, value, &job->problem);
    enum account_limit limit;
    if (is_set && is_limit_field((enum account_field)field, &limit))
        note_zero_limit(&job->answer, limit, value);
    buffer_free(&text);
    return is_set;
}

bool scan_fields(struct operator_job *job, struct account_draft *draft)
{
    while (skip_prefix(&job->operands, "") && *job->operands.at != '\0') {
        if (!scan_field(job, draft))
            return false;
    }
    return true;
}
