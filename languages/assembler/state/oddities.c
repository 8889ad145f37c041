// Characters that have no place in a statement's fields, such as a Cyrillic letter or a bell.
//
// One is not refused on sight, because a macro may put its operand between quotes. But if its
// statement fails, it is the likely cause, and the user may well be unable to see it.
#include <ctype.h>
#include <stdio.h>

#include "base/text/typography.h"
#include "base/unicode.h"
#include "languages/assembler/state/assembler.h"

uint32_t character_at(const char *text)
{
    // A zero byte is held in a form that does not decode, and so comes out as itself.
    uint32_t code = 0;
    size_t length = (size_t)(skip_characters(text, 1) - text);
    return utf8_decode((const uint8_t *)text, length, &code) > 0 ? code : 0;
}

bool opens_number(const char *start, const char *quote)
{
    // Go back over the modifiers, the type and the duplication factor.
    const char *at = quote;
    const char *type = NULL;
    for (uint32_t depth = 0; at > start && quote - at < CARD_BYTES; at--) {
        char character = at[-1];
        if (depth == 0 && !continues_name(character) && character != '.' && character != ')')
            break;
        depth += character == ')';
        depth -= character == '(';
        if (depth == 0 && begins_name(character))
            type = at - 1;
    }
    if (type == NULL || (at > start && at[-1] == '&') ||
        strchr("XBFHEDLPZ", upper(type[0])) == NULL)
        return false;
    return type + 1 == quote || (type + 2 < quote && strchr("LSE", upper(type[1])) != NULL &&
                                 !isalpha((unsigned char)type[2]));
}

// The first odd character outside quoted text; or a curl in text that is never closed; or NULL.
static const char *find_oddity_in(const char *field)
{
    bool is_quoted = false;
    bool is_text = false;
    const char *curl = NULL;
    for (const char *at = field; *at != '\0'; at = skip_characters(at, 1)) {
        uint32_t code = character_at(at);
        if (code == '\'') {
            is_quoted = !is_quoted && !is_attribute_quote(field, at, false);
            is_text = is_quoted && !opens_number(field, at);
            curl = NULL;
        } else if (!is_text && (code > '~' || is_control_character(code))) {
            return at;
        } else if (code > '~' && (plain_character(code) == '\'' || plain_character(code) == '"')) {
            curl = at;
        }
    }
    return curl;
}

static const char *find_oddity(const struct statement *statement)
{
    const char *const fields[] = {statement->name, statement->operation, statement->operands};
    const char *oddity = NULL;
    for (size_t i = 0; i < COUNT_OF(fields) && oddity == NULL; i++)
        oddity = find_oddity_in(fields[i]);
    return oddity;
}

// The fields are copies, so the character is sought again in the cards. Returns 0 if it is not
// there. The same one may stand earlier in quoted text, so what follows it must match if it can.
static uint32_t find_column(const char *cards, const char *oddity)
{
    const char *found = cards != NULL ? strstr(cards, oddity) : NULL;
    if (found == NULL && cards != NULL)
        found = memmem(cards, strlen(cards), oddity, (size_t)(skip_characters(oddity, 1) - oddity));
    if (found == NULL)
        return 0;
    const char *card = found;
    while (card > cards && card[-1] != '\n')
        card--;
    return (uint32_t)(count_characters(card) - count_characters(found)) + 1;
}

void blame_odd_character(const struct item *item, char *message, size_t size)
{
    const char *own = find_oddity(&item->statement);
    const char *oddity = own != NULL ? own : find_oddity(item->origin);
    if (oddity == NULL)
        return;
    struct buffer text = {0};
    uint32_t column = find_column(item->origin->text, oddity);
    if (column == 0)
        column = find_column(item->statement.text, oddity);
    buffer_printf(&text, "The character %s", character_name(character_at(oddity)).text);
    if (column > 0)
        buffer_printf(&text, ", in column %u,", column);
    uint32_t plain = plain_character(character_at(oddity));
    buffer_append_string(&text, plain == '\'' || plain == '"'
                                    ? " is not the assembler's quote. Type ' in its place."
                                    : " may stand only in quoted text or a remark.");
    // If it is only in the call of the macro that has failed, the cause may yet be another.
    if (own == NULL)
        buffer_printf(&text, " %s", message);
    snprintf(message, size, "%s", buffer_string(&text));
    buffer_free(&text);
}
