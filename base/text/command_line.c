// Makes the plain copy of a command, and finds the way back from it to what was typed.
#include "base/text/command_line.h"

#include <ctype.h>

#include "base/bytes.h"
#include "base/text/typography.h"
#include "base/unicode.h"

enum {
    NOT_SIGN = 0xAC, // the one character outside ASCII that commands use
    REPLACEMENT_CHARACTER = 0xFFFD,
};

// Returns the character's length. A stray byte counts as one character.
static size_t decode(const char *text, uint32_t *code)
{
    size_t size = utf8_decode((const uint8_t *)text, strnlen(text, UTF8_LONGEST), code);
    if (size == 0)
        *code = REPLACEMENT_CHARACTER;
    return size > 0 ? size : 1;
}

// Returns the place after the first PW= that is outside quotes, or NULL.
static const char *find_password(const char *plain)
{
    bool is_quoted = false;
    for (const char *at = plain; *at != '\0'; at++) {
        is_quoted ^= *at == '\'';
        bool begins_word = at == plain || !isalnum((unsigned char)at[-1]);
        struct word rest = {at, strnlen(at, strlen("PASSWORD="))};
        if (!is_quoted && begins_word &&
            (take_prefix(&rest, "PW=") || take_prefix(&rest, "PASSWORD=")))
            return rest.text;
    }
    return NULL;
}

void command_line_begin(struct command_line *line, const char *typed)
{
    *line = (struct command_line){.typed = typed};
    straighten_command(&line->plain, typed, strlen(typed));
    line->own_text = line->plain.length;
    const char *password = find_password(buffer_string(&line->plain));
    if (password != NULL)
        keep_as_typed(line, password);
}

void command_line_end(struct command_line *line)
{
    buffer_free(&line->plain);
}

// The two lines are walked in step. Each typed character is in the plain line either as itself or
// in its plain spelling.
const char *as_typed(const struct command_line *line, const char *at)
{
    const char *typed = line->typed;
    for (const char *plain = (const char *)line->plain.bytes; plain < at && *typed != '\0';) {
        uint32_t code = 0;
        size_t size = decode(typed, &code);
        const char *spelling = strncmp(plain, typed, size) != 0 ? plain_spelling(code) : NULL;
        plain += spelling != NULL ? strlen(spelling) : size;
        typed += size;
    }
    return typed;
}

void keep_as_typed(struct command_line *line, const char *at)
{
    size_t offset = (size_t)(at - (const char *)line->plain.bytes);
    const char *typed = as_typed(line, at);
    line->own_text = min_size(line->own_text, offset);
    line->plain.length = offset;
    buffer_append_string(&line->plain, typed);
    buffer_string(&line->plain);
}

// Any character may stand between quotes. But if a quote is never closed, a curled one that was
// meant to close it is to blame.
static const char *find_odd_character(const struct command_line *line)
{
    const char *plain = (const char *)line->plain.bytes;
    const char *curl = NULL;
    bool is_quoted = false;
    for (size_t at = 0, size = 0; at < line->own_text; at += size) {
        uint32_t code = 0;
        size = decode(plain + at, &code);
        is_quoted ^= code == '\'';
        bool is_usual = (code >= ' ' && code <= '~') || code == '\t' || code == NOT_SIGN;
        if (!is_usual && !is_quoted)
            return plain + at;
        if (plain_character(code) == '\'')
            curl = is_usual ? NULL : plain + at;
    }
    return curl;
}

void name_odd_character(const struct command_line *line, struct problem *problem)
{
    const char *odd = find_odd_character(line);
    if (odd == NULL)
        return;
    uint32_t code = 0;
    decode(odd, &code);
    // A command within this one, as after $IF, may have named it already.
    if (strstr(problem->text, character_name(code).text) != NULL)
        return;
    // Invisible characters may lie before it in the typed line, and each has a column.
    const char *typed = as_typed(line, odd + 1);
    problem_reword(problem, "%s Column %zu has %s.", problem->text,
                   utf8_count_characters(line->typed, (size_t)(typed - line->typed)),
                   character_name(code).text);
}

void make_command_plain(struct buffer *text)
{
    struct command_line line;
    command_line_begin(&line, buffer_string(text));
    buffer_free(text);
    *text = line.plain;
}
