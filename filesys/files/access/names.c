// Reading and showing names.
#include "filesys/files/access/names.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "base/bytes.h"
#include "base/memory.h"

enum {
    LONGEST_TEMPORARY_NAME = 1 + 8,
    LONGEST_PUBLIC_NAME = 16,
    MOST_SHOWN = 40, // of a bad name, in its message
};

static const char name_punctuation[] = ".#<>*-_/%!$";

static int shown(size_t length)
{
    return (int)min_size(length, MOST_SHOWN);
}

static bool is_made_of(const char *text, size_t length, const char *punctuation, bool may_be_wild)
{
    for (size_t i = 0; i < length; i++) {
        bool listed = text[i] != '\0' && strchr(punctuation, text[i]) != NULL;
        if (!isalnum((unsigned char)text[i]) && !listed && !(may_be_wild && text[i] == WILD))
            return false;
    }
    return true;
}

static void copy_upper_case(char *to, const char *from, size_t length)
{
    for (size_t i = 0; i < length; i++)
        to[i] = (char)toupper((unsigned char)from[i]);
    to[length] = '\0';
}

bool parse_id(const char *text, size_t length, const char *what, char id[ID_SIZE],
              struct problem *problem)
{
    if (length == 0 || length > ID_LENGTH || text[0] == '.' ||
        !is_made_of(text, length, ".", false))
        return FAIL(problem, "\"%.*s\" is not a valid %s: use 1 to 4 letters or digits.",
                    shown(length), text, what);
    copy_upper_case(id, text, length);
    memset(id + length, '.', ID_LENGTH - length);
    id[ID_LENGTH] = '\0';
    return true;
}

// Takes "ID:" off the front of the text, if it is there. Otherwise the owner is the user.
static bool take_owner(const char **text, size_t *length, const char *user, char owner[ID_SIZE],
                       struct problem *problem)
{
    const char *colon = memchr(*text, ':', *length);
    if (colon == NULL) {
        copy_string(owner, ID_SIZE, user);
        return true;
    }
    size_t id_length = (size_t)(colon - *text);
    if (!parse_id(*text, id_length, "user ID", owner, problem))
        return false;
    *text = colon + 1;
    *length -= id_length + 1;
    return true;
}

static size_t longest_name(char first)
{
    if (first == '*')
        return LONGEST_PUBLIC_NAME;
    return first == '-' ? LONGEST_TEMPORARY_NAME : LONGEST_PRIVATE_NAME;
}

static bool parse_name(const char *text, size_t length, const char *user, bool may_be_wild,
                       struct file_name *name, struct problem *problem)
{
    *name = (struct file_name){0};
    const char *whole = text;
    int whole_length = shown(length);
    if (!take_owner(&text, &length, user, name->owner, problem))
        return false;
    bool is_marked = length > 0 && (text[0] == '*' || text[0] == '-');
    const char *fault = NULL;
    if (length == (is_marked ? 1 : 0))
        fault = "the name is missing";
    else if (!is_made_of(text, length, name_punctuation, may_be_wild) || text[0] == '>')
        fault = "use letters, digits and periods";
    else if (is_marked && text != whole)
        fault = "a public or temporary file takes no user ID";
    else if (text[0] == '*' && text[length - 1] == '*')
        fault = "that is how a device is written";
    else if (length > longest_name(text[0]))
        fault = "a name has at most 12 characters, or 8 after - and 15 after *";
    if (fault != NULL)
        return FAIL(problem, "\"%.*s\" is not a valid file name: %s.", whole_length, whole, fault);
    // Public files belong to the administrator, whoever names them.
    if (text[0] == '*')
        copy_string(name->owner, ID_SIZE, ADMINISTRATOR_ID);
    copy_upper_case(name->name, text, length);
    return true;
}

bool parse_file_name(const char *text, size_t length, const char *user, struct file_name *name,
                     struct problem *problem)
{
    return parse_name(text, length, user, false, name, problem);
}

bool parse_file_pattern(const char *text, size_t length, const char *user, struct file_name *name,
                        struct problem *problem)
{
    return parse_name(text, length, user, true, name, problem);
}

bool parse_program_key(const char *text, size_t length, const char *user, bool for_permit,
                       char key[PROGRAM_KEY_SIZE], struct problem *problem)
{
    if (for_permit && length == strlen(EDITOR_KEY) && strncasecmp(text, EDITOR_KEY, length) == 0) {
        copy_string(key, PROGRAM_KEY_SIZE, EDITOR_KEY);
        return true;
    }
    if (!take_owner(&text, &length, user, key, problem))
        return false;
    // In a permit, a final `?` makes the key a prefix.
    size_t plain = for_permit && length > 0 && text[length - 1] == WILD ? length - 1 : length;
    if (length == 0 || length > LONGEST_KEY_NAME || !is_made_of(text, plain, "._#", false))
        return FAIL(problem, "\"%.*s\" is not a valid program key: use 1 to %d letters or digits.",
                    shown(length), text, LONGEST_KEY_NAME);
    key[ID_LENGTH] = ':';
    copy_upper_case(key + ID_LENGTH + 1, text, length);
    return true;
}

struct shown_name show_file_name(const struct file_name *name, const char *user)
{
    struct shown_name shown_name;
    if (name->name[0] == '*' || strcmp(name->owner, user) == 0)
        copy_string(shown_name.text, sizeof shown_name.text, name->name);
    else
        snprintf(shown_name.text, sizeof shown_name.text, "%s:%s", name->owner, name->name);
    return shown_name;
}

// Only the latest `?` ever needs to take more, so the time is at most the product of the lengths.
bool name_matches(const char *pattern, const char *name)
{
    const char *after_wild = NULL;
    const char *taken_to = NULL;
    while (*name != '\0') {
        if (*pattern == WILD) {
            after_wild = ++pattern;
            taken_to = name;
        } else if (*pattern == *name) {
            pattern++;
            name++;
        } else if (after_wild != NULL) {
            // A mismatch: let the latest `?` take one more character, and try the rest again.
            pattern = after_wild;
            name = ++taken_to;
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "?")] == '\0';
}
