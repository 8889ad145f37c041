// Passwords within commands: keeping them out of echoes, and keeping them as they were typed.
//
// Both jobs find a password with the same two functions, so they cannot disagree about where it
// ends. Both take a line as it was pasted, or one that has been straightened already.
#include <ctype.h>
#include <string.h>

#include "base/text/scanner.h"
#include "base/text/typography.h"
#include "base/unicode.h"
#include "mts/accounts/password.h"

static const struct keyword password_keywords[] = {{"PW", 0, 0}, {"PASSWORD", 3, 0}, {0}};
static const struct keyword short_keyword[] = {{"PW", 0, 0}, {0}};
static const struct keyword name_keyword[] = {{"NAME", 0, 0}, {0}};

// Steps over one character of a C string. A stray byte stands for itself, as a question mark.
static uint32_t take_character(const char **at)
{
    uint32_t code = 0;
    size_t size = utf8_decode((const uint8_t *)*at, strnlen(*at, UTF8_LONGEST), &code);
    if (size == 0 && **at != '\0') {
        ++*at;
        return '?';
    }
    *at += size;
    return code;
}

static bool is_end_of_word(const char *at)
{
    uint32_t code = plain_character(take_character(&at));
    return code == '\0' || code == ' ' || code == '\t';
}

// If one of the keywords and its `=` begin here, returns where the value begins; or else NULL.
static const char *value_after(const struct keyword *keywords, const char *line, const char *at)
{
    char letters[sizeof "PASSWORD"];
    size_t count = 0;
    if (!isalpha((unsigned char)*at) || (at > line && isalnum((unsigned char)at[-1])))
        return NULL;
    for (uint32_t code; (code = take_character(&at)) != '=';) {
        if (is_invisible(code))
            continue;
        if (!isascii((int)code) || !isalpha((int)code) || count == sizeof letters)
            return NULL;
        letters[count++] = (char)code;
    }
    for (; keywords->name != NULL; keywords++) {
        if (keyword_fits(keywords, (struct word){letters, count}))
            return at;
    }
    return NULL;
}

// Whether nothing follows, or a keyword with its `=`, or a quoted title.
static bool begins_operand(const char *at)
{
    const char *after_letters = at;
    while (isalpha((unsigned char)*after_letters))
        after_letters++;
    if (after_letters > at)
        return *after_letters == '=';
    return is_end_of_word(at) || plain_character(take_character(&at)) == '\'';
}

struct value {
    const char *end;
    bool is_curled;     // It stands between curled quotes.
    struct word inside; // those quotes
};

static bool find_curled_value(const char *at, struct value *value)
{
    uint32_t opening = take_character(&at);
    uint32_t quote = plain_character(opening);
    if (quote == opening || (quote != '\'' && quote != '"'))
        return false;
    for (const char *start = at; *at != '\0';) {
        const char *before = at;
        if (closes_quote(opening, take_character(&at)) && is_end_of_word(at)) {
            *value = (struct value){at, true, {start, (size_t)(before - start)}};
            return true;
        }
    }
    return false;
}

// A value runs to a blank, as scan_password has it. A no-break space may be part of a password, so
// it ends one only if what follows is plainly no part of it.
static struct value find_value(const char *start)
{
    struct value value = {.end = start + strcspn(start, " \t")};
    if (find_curled_value(start, &value))
        return value;
    bool is_quoted = *start == '\'';
    if (is_quoted)
        value.end = start + next_word(&(struct scanner){start}).length;
    for (const char *at = start; at < value.end;) {
        const char *before = at;
        uint32_t code = take_character(&at);
        bool is_pasted_space = code != ' ' && plain_character(code) == ' ';
        if (is_pasted_space && (!is_quoted || before[-1] == '\'') && begins_operand(at))
            value.end = before;
    }
    return value;
}

static void hide_values(struct buffer *command, const struct keyword *keywords)
{
    const char *line = buffer_string(command);
    struct buffer hidden = {0};
    for (const char *at = line; at < line + command->length;) {
        const char *value = value_after(keywords, line, at);
        if (value == NULL) {
            buffer_append_byte(&hidden, (uint8_t)*at++);
            continue;
        }
        buffer_append_string(&hidden, "PW=" HIDDEN_PASSWORD);
        at = find_value(value).end;
    }
    buffer_free(command);
    *command = hidden;
}

void hide_passwords(struct buffer *command)
{
    hide_values(command, password_keywords);
}

void hide_passwords_of_card(struct buffer *card)
{
    hide_values(card, short_keyword);
}

void hide_quoted_password(struct problem *problem)
{
    const char *quote = strchr(problem->text, '"');
    for (const char *at = quote != NULL ? quote + 1 : ""; *at != '\0' && *at != '"'; at++) {
        if (value_after(password_keywords, problem->text, at) != NULL) {
            problem_describe(
                problem, "PW= does not belong there. It comes after the ID, and after a blank.");
            return;
        }
    }
}

// Returns the end of the value.
static const char *append_value(struct buffer *out, const char *start)
{
    struct value value = find_value(start);
    if (!value.is_curled) {
        buffer_append(out, start, (size_t)(value.end - start));
        return value.end;
    }
    buffer_append_byte(out, '\'');
    for (size_t i = 0; i < value.inside.length; i++) {
        // Within straight quotes, a straight quote is written twice.
        if (value.inside.text[i] == '\'')
            buffer_append_byte(out, '\'');
        buffer_append_byte(out, (uint8_t)value.inside.text[i]);
    }
    buffer_append_byte(out, '\'');
    return value.end;
}

void straighten_around_passwords(struct buffer *command)
{
    const char *line = buffer_string(command);
    const char *copied = line; // All before this has been appended.
    struct buffer out = {0};
    uint32_t opening = 0; // the quote that began the present quoted text, if any
    for (const char *at = line; *at != '\0';) {
        const char *value = value_after(password_keywords, line, at);
        if (value == NULL)
            value = value_after(name_keyword, line, at);
        if (value != NULL && opening == 0) {
            straighten_command(&out, copied, (size_t)(value - copied));
            at = copied = append_value(&out, value);
            continue;
        }
        uint32_t code = take_character(&at);
        if (opening != 0)
            opening = closes_quote(opening, code) && !isalpha((unsigned char)*at) ? 0 : opening;
        else if (plain_character(code) == '\'' || plain_character(code) == '"')
            opening = code;
    }
    straighten_command(&out, copied, (size_t)(line + command->length - copied));
    buffer_free(command);
    *command = out;
}
