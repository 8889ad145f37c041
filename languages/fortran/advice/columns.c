// Lines that are in the wrong columns, yet are right by the rules: a statement that begins in
// column 6 is a continuation, and one that begins with C in column 1 is a comment.
#include <ctype.h>
#include <stdlib.h>

#include "languages/fortran/advice/advice.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"

enum {
    SHORTEST_SURE_KEYWORD = 4 // DO and IF begin too many names
};

static const char digits[] = "0123456789";

static struct plain_card without_blanks(const char *text)
{
    struct plain_card squeezed = {""};
    for (size_t length = 0; *text != '\0'; text++) {
        if (!is_blank((uint8_t)*text))
            squeezed.text[length++] = *text;
    }
    return squeezed;
}

// Whether the first `length` characters could be a whole statement.
static bool could_end_at(const struct statement *statement, size_t length, int32_t depth)
{
    const char *text = statement->text;
    return length > 0 && depth == 0 && controlled_statement(text) != text + length &&
           (isalnum((unsigned char)text[length - 1]) || strchr(")\"/", text[length - 1]) != NULL);
}

static void doubt_continuation(struct compiler *compiler, struct statement *statement,
                               const struct card *card, bool follows_declared_name)
{
    struct plain_card plain = card_in_capitals(compiler, card);
    if (strspn(plain.text, " ") != LABEL_COLUMNS)
        return;
    const char *mark = plain.text + LABEL_COLUMNS;
    const char *after_label = mark + strspn(mark, digits);
    const struct statement_kind *kind = statement_kind_of(without_blanks(after_label).text, true);
    struct doubt doubt = {MISPLACED_LABEL, .place = card->start + LABEL_COLUMNS};
    if (kind == NULL)
        return;
    if (after_label == mark) {
        doubt.text =
            "This begins in column 6, and so continues the line before. A statement begins "
            "in column 7.";
        doubt.is_likely = strlen(kind->keyword) >= SHORTEST_SURE_KEYWORD ||
                          (follows_declared_name && kind->obey == obey_assignment);
    }
    parse_count((struct word){mark, (size_t)(after_label - mark)}, LARGEST_LABEL, &doubt.label);
    note_doubt(statement, doubt);
}

void doubt_columns(struct compiler *compiler, struct statement *statement)
{
    size_t length = 0;
    int32_t depth = 0;
    for (uint32_t i = statement->first_card + 1; i <= statement->last_card; i++) {
        const struct card *card = &compiler->cards[i];
        if (card->is_comment)
            continue;
        for (; length < statement->length && statement->places[length] < card->start; length++)
            depth += (statement->text[length] == '(') - (statement->text[length] == ')');
        if (could_end_at(statement, length, depth))
            doubt_continuation(compiler, statement, card,
                               type_keyword_length(statement->text) > 0 &&
                                   isalnum((unsigned char)statement->text[length - 1]));
    }
    // A zero in column 6 is a blank, so a label 10 that is one column late is read as 1. That is
    // suspect only if there turns out to be no label 10.
    const struct card *first = &compiler->cards[statement->first_card];
    if (statement->label != 0 && statement->doubt.text == NULL &&
        card_in_capitals(compiler, first).text[LABEL_COLUMNS] == '0')
        statement->doubt =
            (struct doubt){.place = first->start + LABEL_COLUMNS, .label = statement->label * 10};
}

// Whether it has two words with only blanks between them, outside quotes.
static bool is_prose(const char *text)
{
    bool is_quoted = false;
    for (const char *at = text; *at != '\0'; at++) {
        is_quoted ^= *at == '\'' || *at == '"';
        if (!is_quoted && isalnum((unsigned char)at[0]) && at[1] == ' ' &&
            isalnum((unsigned char)at[1 + strspn(at + 1, " ")]))
            return true;
    }
    return false;
}

// Whether a comment is exactly a CALL or a declaration, and not a sentence that begins like one.
static bool is_statement(const struct compiler *compiler, const char *comment)
{
    struct word keyword = {comment, name_length(comment)};
    bool is_call = word_is(keyword, "CALL");
    if ((!is_call && !word_is(keyword, "COMMON") && !word_is(keyword, "COMPLEX")) ||
        is_prose(comment + keyword.length))
        return false;
    struct plain_card rest = without_blanks(comment + keyword.length);
    const char *after_name = rest.text + name_length(rest.text);
    if (!is_call)
        return *after_name != '\0' && strchr("/,(", *after_name) != NULL;
    if (*after_name == '\0')
        return is_defined_here(compiler, rest.text) || strcmp(rest.text, "EXIT") == 0;
    return after_name > rest.text && *after_name == '(' &&
           strcmp(find_outside(after_name + 1, ""), ")") == 0;
}

static void warn_of_comment(struct compiler *compiler, const struct card *card)
{
    diagnose(
        compiler, SEVERITY_WARNING, card->start,
        "This line is a comment, because it has C in column 1. A statement begins in column 7.");
}

// The comments before a routine's first statement count as its own.
static uint32_t first_card_of_routine(const struct compiler *compiler)
{
    const struct statement *first = compiler->routine.first;
    return first == compiler->statements ? 0 : first[-1].last_card + 1;
}

bool warn_of_doubts(struct compiler *compiler)
{
    const struct routine *routine = &compiler->routine;
    size_t messages = compiler->message_count;
    for (const struct statement *statement = routine->first; statement < routine->end;
         statement++) {
        if (statement->doubt.is_likely && !statement->has_failed)
            diagnose(compiler, SEVERITY_WARNING, statement->doubt.place, "%s",
                     statement->doubt.text);
    }
    for (uint32_t i = first_card_of_routine(compiler); i < routine->end[-1].last_card; i++) {
        const struct card *card = &compiler->cards[i];
        if (card->is_comment && is_statement(compiler, card_in_capitals(compiler, card).text))
            warn_of_comment(compiler, card);
    }
    return compiler->message_count > messages;
}

// C = A + B in column 1 may well be a comment, but not if C gets its value nowhere else.
void warn_of_unset_variable(struct compiler *compiler, const struct symbol *symbol)
{
    uint32_t end = symbol->name[0] == 'C' ? compiler->routine.end[-1].last_card : 0;
    for (uint32_t i = first_card_of_routine(compiler); i < end; i++) {
        const struct card *card = &compiler->cards[i];
        count_work(compiler, card->is_comment ? LAST_COLUMN : 1);
        if (!card->is_comment)
            continue;
        struct plain_card plain = card_in_capitals(compiler, card);
        if (word_is((struct word){plain.text, name_length(plain.text)}, symbol->name) &&
            is_assignment(without_blanks(plain.text).text)) {
            warn_of_comment(compiler, card);
            return;
        }
    }
    diagnose(compiler, SEVERITY_WARNING, symbol->place,
             "%s is used, but is never given a value. Is it misspelt?", symbol->name);
}
