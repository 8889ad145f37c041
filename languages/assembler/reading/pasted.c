// Source that has come through a web page, a PDF or a word processor.
//
// Outside quoted text, a no-break space is a blank, a dash is a minus, and so on (see
// base/text/typography.h). Each card is put in that plain spelling before its columns are counted.
// To know what is quoted, this follows the statement from field to field and from card to card: the
// quote of L'NAME opens nothing, nor does an apostrophe in a remark.
#include <ctype.h>

#include "base/text/typography.h"
#include "languages/assembler/reading/reading.h"

// What is known of the card in hand.
struct straightening {
    struct assembler *assembler;
    struct progress *progress;
    struct buffer *seen;   // the fields so far, in plain spelling
    const char *next_card; // NULL unless the statement goes on there
};

bool is_ascii_card(const char *card)
{
    while (isprint((unsigned char)*card) || *card == '\t')
        card++;
    return *card == '\0';
}

// The first character that shows, in its plain spelling. It is '?' if it has none.
static char next_plain(const char *text)
{
    while (*text != '\0' && is_invisible(character_at(text)))
        text = skip_characters(text, 1);
    const char *plain = plain_spelling(character_at(text));
    if (plain != NULL)
        return plain[0];
    return isascii((unsigned char)*text) ? *text : '?';
}

static bool follows_attribute(const struct straightening *work, const char *rest)
{
    struct buffer *seen = work->seen;
    size_t length = seen->length;
    buffer_printf(seen, "'%c", next_plain(rest));
    const char *text = buffer_string(seen);
    bool is_attribute = is_attribute_quote(text, text + length, work->progress->is_conditional);
    seen->length = length;
    return is_attribute;
}

// A straight quote is closed by a curl only if the text cannot be read otherwise: no straight one
// follows, or the next is plainly an opening one or an apostrophe.
static bool lacks_straight_closing(const struct straightening *work, const char *rest)
{
    const char *quote = strchr(rest, '\'');
    if (quote == NULL && work->next_card != NULL)
        quote = strchr(work->next_card, '\'');
    // A quote in column 71 is followed by the mark of continuation, which is no part of the text.
    if (quote != NULL)
        return isalnum((unsigned char)quote[1]) && (work->next_card == NULL || quote[2] != '\0');
    return work->next_card == NULL;
}

static bool ends_text(const struct straightening *work, uint32_t code, const char *rest)
{
    struct progress *progress = work->progress;
    char next = next_plain(rest);
    if (code == '\'')
        return true;
    // The end of the card is among the characters that strchr finds.
    if (!closes_quote(progress->opening, code))
        return strchr(" \t,()'", next) != NULL && lacks_straight_closing(work, rest);
    // A curl before a letter is an apostrophe, or begins a quotation within the text.
    if (isalpha((unsigned char)next)) {
        progress->is_nested |=
            code == progress->opening && work->seen->bytes[work->seen->length - 1] == ' ';
        return false;
    }
    bool ends = !progress->is_nested;
    progress->is_nested = false;
    return ends;
}

// Returns whether the character is text, which must stay as it is.
static bool pass_quoted(const struct straightening *work, uint32_t code, const char *rest)
{
    struct progress *progress = work->progress;
    uint32_t plain = plain_character(code);
    if (plain == '\'') {
        // Conditional assembly allows a subscript in a string, as in '&A(N'&A)'.
        if (progress->subscripts > 0 && follows_attribute(work, rest))
            return false;
        if (progress->is_number || ends_text(work, code, rest)) {
            progress->opening = 0;
            return false;
        }
    }
    if (code == '(' && progress->is_conditional &&
        (progress->is_in_variable || progress->subscripts > 0))
        progress->subscripts++;
    progress->subscripts -= code == ')' && progress->subscripts > 0;
    progress->is_in_variable = code == '&' || (progress->is_in_variable && isascii((int)code) &&
                                               continues_name((char)code));
    return !progress->is_number && progress->subscripts == 0;
}

static void pass_operand(const struct straightening *work, uint32_t code, const char *rest)
{
    struct progress *progress = work->progress;
    uint32_t plain = plain_character(code);
    const char *seen = buffer_string(work->seen);
    const char *end = seen + work->seen->length;
    progress->depth += (plain == '(') - (plain == ')');
    if ((plain == ' ' || plain == '\t') && (progress->depth <= 0 || !progress->is_conditional)) {
        progress->field = end[-1] == ',' ? FIELD_BETWEEN_OPERANDS : FIELD_REMARK;
    } else if (plain == '\'') {
        progress->is_number = opens_number(seen, end);
        progress->opening = follows_attribute(work, rest) ? 0 : code;
        progress->subscripts = 0;
        progress->is_in_variable = progress->is_nested = false;
    }
}

// Moves on to the field in which this character lies, as far as the start of the operands.
static void find_field(const struct straightening *work, uint32_t code, const char *rest)
{
    struct progress *progress = work->progress;
    uint32_t plain = plain_character(code);
    bool is_blank = plain == ' ' || plain == '\t';
    const char *seen = buffer_string(work->seen);
    bool wants_blank = progress->field == FIELD_NAME || progress->field == FIELD_OPERATION;
    if ((plain == '*' || (plain == '.' && next_plain(rest) == '*')) &&
        seen[strspn(seen, " \t")] == '\0')
        progress->field = FIELD_COMMENT;
    else if (is_blank == wants_blank)
        progress->field++;
    if (progress->field == FIELD_OPERANDS) {
        struct statement statement = split_card(work->assembler, seen);
        progress->is_conditional = work->assembler->run->is_conditional(&statement);
    }
}

// What to put for a character in the statement's columns; NULL to leave it as it is.
static const char *spell_in_statement(const struct straightening *work, uint32_t code,
                                      const char *rest)
{
    struct progress *progress = work->progress;
    const char *plain = plain_spelling(code);
    // A comment keeps its punctuation.
    if (progress->field == FIELD_COMMENT)
        return plain_character(code) == ' ' || plain_character(code) == code ? plain : NULL;
    if (progress->opening != 0) {
        if (pass_quoted(work, code, rest))
            return NULL;
    } else if (!is_invisible(code)) {
        if (progress->field < FIELD_OPERANDS)
            find_field(work, code, rest);
        if (progress->field == FIELD_OPERANDS)
            pass_operand(work, code, rest);
    }
    // A double quote is no better straight, and is left to be refused under its own name.
    return progress->field <= FIELD_OPERANDS && plain_character(code) == '"' ? NULL : plain;
}

// Whether it ends in a mark of continuation, or that and a sequence field, if each of its
// characters takes one column.
static bool ends_in_mark(const struct columns *columns, const char *card)
{
    const char *mark = skip_characters(card, columns->end);
    size_t rest = strlen(mark);
    return isgraph((unsigned char)*mark) && mark[-1] == ' ' && is_ascii_card(mark) &&
           (rest == 1 || columns->end + rest == CARD_BYTES) && strchr(card, '\t') == NULL;
}

// A mark may have been put in its column after the pasting, when an ellipsis took only one. It is
// then kept there, by adding or dropping blanks before it.
static void keep_mark(const struct columns *columns, const char *card, struct buffer *plain)
{
    if (!ends_in_mark(columns, card) || ends_in_mark(columns, buffer_string(plain)))
        return;
    const char *mark = skip_characters(card, columns->end);
    plain->length -= strlen(mark);
    size_t width = count_characters(buffer_string(plain));
    for (; width > columns->end && plain->bytes[plain->length - 1] == ' '; width--)
        plain->length--;
    for (; width < columns->end; width++)
        buffer_append_byte(plain, ' ');
    buffer_append_string(plain, mark);
}

const char *straighten_card(struct assembler *assembler, const char *card, const char *next_card,
                            struct progress *progress, struct buffer *seen)
{
    const struct straightening work = {assembler, progress, seen, next_card};
    const struct columns *columns = &assembler->columns;
    uint32_t first = progress->cards++ == 0 ? columns->begin : columns->continuation;
    uint32_t last = next_card != NULL ? columns->end : UINT32_MAX;
    if (progress->field == FIELD_BETWEEN_OPERANDS)
        progress->field = FIELD_OPERANDS;
    struct buffer out = {0};
    uint32_t column = 1;
    for (const char *at = card, *rest; *at != '\0'; at = rest) {
        rest = skip_characters(at, 1);
        uint32_t code = character_at(at);
        bool is_inside = column >= first && column <= last;
        const char *plain =
            is_inside ? spell_in_statement(&work, code, rest) : plain_spelling(code);
        struct word word = plain != NULL ? word_of(plain) : (struct word){at, (size_t)(rest - at)};
        buffer_append(&out, word.text, word.length);
        if (is_inside && progress->field <= FIELD_OPERANDS)
            buffer_append(seen, word.text, word.length);
        column = plain != NULL ? column + (uint32_t)word.length : column_after(column, *at);
    }
    // Blanks go at the end of a card, even those that were no-break spaces.
    while (out.length > 0 && out.bytes[out.length - 1] == ' ')
        out.length--;
    if (next_card != NULL && progress->opening == 0)
        keep_mark(columns, card, &out);
    const char *text = scratch_text(assembler, buffer_string(&out), out.length);
    buffer_free(&out);
    return text;
}

const char *plain_card(struct assembler *assembler, const char *card)
{
    if (is_ascii_card(card))
        return card;
    struct buffer seen = {0};
    const char *text = straighten_card(assembler, card, NULL, &(struct progress){0}, &seen);
    buffer_free(&seen);
    return text;
}
