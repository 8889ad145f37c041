// How permits are written, for $PERMIT, $FILESTATUS and the PERMIT subroutine.
#include "base/memory.h"
#include "mts/io/attributes.h"

enum {
    RIGHTS_WRITE = RIGHT_EXPAND | RIGHT_CHANGE,
    ACCESS_DEFAULT = 0x100, // removes the accessor's own permit
};

// When rights are shown, the earliest names that fit are used.
static const struct keyword accesses[] = {
    {"UNLIMITED", 3, ALL_RIGHTS},
    {"FULL", 0, ALL_RIGHTS & ~RIGHT_PERMIT},
    {"RW", 0, RIGHT_READ | RIGHTS_WRITE},
    {"RWEXP", 3, RIGHT_READ | RIGHT_EXPAND},
    {"RWCHG", 3, RIGHT_READ | RIGHT_CHANGE},
    {"READ", 1, RIGHT_READ},
    {"WRITE", 1, RIGHTS_WRITE},
    {"WEXP", 2, RIGHT_EXPAND},
    {"WCHG", 2, RIGHT_CHANGE},
    {"EMPTY", 1, RIGHT_CHANGE},
    {"TRUNCATE", 1, RIGHT_TRUNCATE},
    {"RENUMBER", 4, RIGHT_TRUNCATE},
    {"DESTROY", 1, RIGHT_DESTROY},
    {"RENAME", 4, RIGHT_DESTROY},
    {"PERMIT", 1, RIGHT_PERMIT},
    {"RUN", 0, RIGHT_RUN},
    {"NONE", 1, 0},
    {"DEFAULT", 3, ACCESS_DEFAULT},
    {0},
};

uint32_t count_visible_permits(const struct file_info *info, uint8_t rights)
{
    return (rights & RIGHT_PERMIT) != 0 ? info->permits.count : 0;
}

void append_access(struct buffer *text, uint8_t rights)
{
    const char *separator = "";
    int left = rights;
    for (const struct keyword *access = accesses; access->name != NULL; access++) {
        if ((access->value & ~left) == 0 && (access->value != 0 || rights == 0)) {
            buffer_printf(text, "%s%s", separator, access->name);
            left &= ~access->value;
            separator = "+";
        }
    }
}

void append_accessor(struct buffer *text, const struct permit *permit)
{
    bool has_key = permit->key[0] != '\0';
    if (permit->kind != ACCESSOR_OTHERS)
        buffer_printf(text, "%s%s%s", permit->kind == ACCESSOR_PROJECT ? "PROJECT=" : "",
                      permit->name, has_key ? "&" : "");
    if (has_key)
        buffer_printf(text, "PKEY=%s", permit->key);
    else if (permit->kind == ACCESSOR_OTHERS)
        buffer_append_string(text, "OTHERS");
}

// What one $PERMIT is working on.
struct permitting {
    struct job *job;
    const char *owner;
    int access;
    struct permit_change changes[MOST_PERMITS];
    size_t count;
    bool afresh;
};

static struct word without_parentheses(struct word word)
{
    if (word.length >= 2 && word.text[0] == '(' && word.text[word.length - 1] == ')')
        return (struct word){word.text + 1, word.length - 2};
    return word;
}

static bool parse_access(struct word text, int *access, struct problem *problem)
{
    struct word rest = without_parentheses(text);
    *access = 0;
    do {
        int part = 0;
        if (!choose_keyword(accesses, trim_word(take_until(&rest, "+,")),
                            "a kind of access, such as READ, RW, RUN, UNLIMITED or NONE", &part,
                            problem))
            return false;
        *access |= part;
    } while (take_prefix(&rest, "+") || take_prefix(&rest, ","));
    return *access <= ACCESS_DEFAULT ||
           FAIL(problem, "DEFAULT cannot be joined with another kind of access.");
}

static bool parse_id_or_prefix(struct word text, const char *what, char name[ID_SIZE],
                               struct problem *problem)
{
    if (text.length == 0 || text.text[text.length - 1] != WILD || text.length > ID_LENGTH)
        return parse_id(text.text, text.length, what, name, problem);
    if (text.length > 1 && !parse_id(text.text, text.length - 1, what, name, problem))
        return false;
    name[text.length - 1] = WILD;
    name[text.length] = '\0';
    return true;
}

static bool parse_who(const struct permitting *permitting, struct word text, struct permit *permit)
{
    struct job *job = permitting->job;
    // The caller's permit is for OTHERS until it is changed here.
    if (word_is(text, "OTHERS"))
        return true;
    if (take_prefix(&text, "PROJECT=") || take_prefix(&text, "P=")) {
        permit->kind = ACCESSOR_PROJECT;
        return parse_id_or_prefix(text, "project", permit->name, &job->problem);
    }
    permit->kind = ACCESSOR_USER;
    if (word_is(text, "ME") || word_is(text, "OWNER")) {
        copy_string(permit->name, sizeof permit->name,
                    word_is(text, "ME") ? job->identity.id : permitting->owner);
        return true;
    }
    take_prefix(&text, "ID=");
    return parse_id_or_prefix(text, "user ID", permit->name, &job->problem);
}

static bool parse_accessor(const struct permitting *permitting, struct word text,
                           struct permit *permit)
{
    struct job *job = permitting->job;
    struct word rest = text;
    // An accessor is a person or project, a program key, or the two joined as in W163&PKEY=LEDGER.
    if (!take_prefix(&rest, "PKEY=")) {
        if (!parse_who(permitting, take_until(&rest, "&"), permit))
            return false;
        if (rest.length == 0)
            return true;
        if (!take_prefix(&rest, "&PKEY="))
            return FAIL(&job->problem, "In \"%.*s\", only PKEY= may follow the &.", SHOW(text));
    }
    return parse_program_key(rest.text, rest.length, job->identity.id, true, permit->key,
                             &job->problem);
}

static bool apply(struct permitting *permitting, struct permit *permit)
{
    if (permitting->count == MOST_PERMITS)
        return FAIL(&permitting->job->problem, "One $PERMIT may name at most %d accessors.",
                    MOST_PERMITS);
    permit->rights = (uint8_t)permitting->access;
    permitting->changes[permitting->count++] =
        (struct permit_change){*permit, permitting->access == ACCESS_DEFAULT};
    return true;
}

// ALL is everyone alike, the owner included, so it replaces every permit.
static bool permit_all(struct permitting *permitting)
{
    permitting->afresh = true;
    permitting->count = 0;
    struct permit owner = {.kind = ACCESSOR_USER};
    copy_string(owner.name, sizeof owner.name, permitting->owner);
    return apply(permitting, &(struct permit){.kind = ACCESSOR_OTHERS}) &&
           apply(permitting, &owner);
}

static bool permit_accessors(struct permitting *permitting, struct word text)
{
    if (word_is(text, "ALL"))
        return permit_all(permitting);
    struct word rest = text.length > 0 ? without_parentheses(text) : word_of("OTHERS");
    do {
        struct permit permit = {.kind = ACCESSOR_OTHERS};
        if (!parse_accessor(permitting, trim_word(take_until(&rest, ",")), &permit) ||
            !apply(permitting, &permit))
            return false;
    } while (take_prefix(&rest, ","));
    return true;
}

// Up to a blank or a comma that is outside parentheses.
static struct word next_item(struct scanner *operands)
{
    struct word word = next_word(operands);
    struct word rest = word;
    if (word.length > 0 && word.text[0] == '(')
        take_until(&rest, ")");
    take_until(&rest, ",");
    operands->at = rest.text;
    return (struct word){word.text, word.length - rest.length};
}

// The operands after the name are: access [accessor], as often as wanted, with commas between.
static bool permit_each(struct permitting *permitting, struct scanner *operands)
{
    struct problem *problem = &permitting->job->problem;
    struct word access = next_item(operands);
    // `$PERMIT file` alone means READ OTHERS, so only the first access may be left out.
    permitting->access = RIGHT_READ;
    for (bool first = true;; first = false) {
        if ((access.length > 0 || !first) && !parse_access(access, &permitting->access, problem))
            return false;
        if (!permit_accessors(permitting, next_item(operands)))
            return false;
        if (!skip_prefix(operands, ","))
            return expect_end(operands, problem);
        access = next_item(operands);
    }
}

enum file_status permit_file(struct job *job, struct fcb *fcb, const char *owner,
                             struct scanner *operands)
{
    struct permitting permitting = {.job = job, .owner = owner};
    if (!permit_each(&permitting, operands))
        return FILE_INVALID;
    return file_permit(fcb, permitting.changes, permitting.count, permitting.afresh);
}
