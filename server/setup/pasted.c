// Undoing what pasting has done to a setting.
#include "server/setup/pasted.h"

#include "base/text/scanner.h"
#include "base/text/typography.h"
#include "base/unicode.h"

// Returns the size of the character. A stray byte is taken for one of Latin-1.
static size_t take_character(const char *text, size_t length, uint32_t *code)
{
    size_t size = utf8_decode((const uint8_t *)text, length, code);
    if (size == 0)
        *code = (uint8_t)text[0];
    return size > 0 ? size : 1;
}

void straighten_setting(struct buffer *line, struct character_place *stranger)
{
    const char *text = buffer_string(line);
    struct buffer plain = {0};
    bool is_in_value = false;
    *stranger = (struct character_place){0};
    for (size_t at = 0, size = 0, column = 1; at < line->length; at += size, column++) {
        uint32_t code = 0;
        size = take_character(text + at, line->length - at, &code);
        const char *spelling = plain_spelling(code);
        if (spelling == NULL && (code > '~' || is_control_character(code)) && stranger->line == 0)
            *stranger = (struct character_place){1, column, code};
        // A zero would end the string, and so hide the rest of the line.
        if (code == 0)
            buffer_append_byte(&plain, '?');
        else if (spelling != NULL && (!is_in_value || spelling[0] == ' ' || is_invisible(code)))
            buffer_append_string(&plain, spelling);
        else
            buffer_append(&plain, text + at, size);
        is_in_value |= code == '=';
    }
    buffer_free(line);
    *line = plain;
}

void name_stranger(struct character_place stranger, struct problem *problem)
{
    if (stranger.line != 0)
        problem_reword(problem, "%s; column %zu has %s", problem->text, stranger.column,
                       character_name(stranger.code).text);
}

// Returns false, and leaves the text as it is, unless it begins with a quote that is closed.
static bool take_quoted(struct word *text)
{
    uint32_t opening = 0;
    size_t start = text->length > 0 ? take_character(text->text, text->length, &opening) : 0;
    if (plain_character(opening) != '"' && plain_character(opening) != '\'')
        return false;
    for (size_t at = start, size = 0; at < text->length; at += size) {
        uint32_t code = 0;
        size = take_character(text->text + at, text->length - at, &code);
        if (closes_quote(opening, code)) {
            *text = (struct word){text->text + start, at - start};
            return true;
        }
    }
    return false;
}

void append_bare_value(struct buffer *bare, const char *value)
{
    struct word text = trim_word(word_of(value));
    const char *comment = strstr(text.text, " #");
    if (!take_quoted(&text) && comment != NULL)
        text = trim_word((struct word){text.text, (size_t)(comment - text.text)});
    buffer_append(bare, text.text, text.length);
}
