// Reading, first step: from cards to the characters of each statement. A card has four fields:
//
//     columns 1-5    a label; or C in column 1, for a comment
//     column  6      a mark, if the card continues the statement before
//     columns 7-72   the statement
//     columns 73-80  a sequence number, which is ignored
//
// The statement fields of a card and its continuations are joined, and given to squeeze.c.
#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"
#include "languages/fortran/reading/reading.h"

enum {
    LABEL_COLUMNS = 5,
    STATEMENT_COLUMNS = 66,
    SEQUENCE_COLUMNS = 8,
    MOST_CONTINUATIONS = 999,
};

struct reading {
    struct compiler *compiler;
    struct statement statement;
    struct buffer characters;
    uint32_t cards; // of the statement so far
    size_t capacity;
};

// The source is converted where it lies.
static void read_cards(struct compiler *compiler)
{
    struct buffer *part = &compiler->translation->parts[PART_SOURCE];
    struct numbered_line line;
    size_t count = 0;
    compiler->source = buffer_string(part);
    // The cards are counted first, so that their array is made only once.
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);)
        count++;
    compiler->cards = take_memory(compiler, (count + 1) * sizeof *compiler->cards);
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);) {
        uint32_t start = (uint32_t)(line.bytes - part->bytes);
        uint32_t length = (uint32_t)ebcdic_trimmed_length(line.bytes, line.length);
        for (uint32_t i = start; i < start + length; i++)
            part->bytes[i] = ebcdic_to_latin1(part->bytes[i]);
        compiler->cards[compiler->card_count++] = (struct card){line.number, start, length};
    }
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\t' || character == '\f' || character == '\0' ||
           character == '\xA0';
}

static bool is_comment(struct word card)
{
    size_t first = 0;
    while (first < card.length && is_blank(card.text[first]))
        first++;
    if (first == card.length || first > LABEL_COLUMNS + STATEMENT_COLUMNS)
        return true;
    return (first == 0 && strchr("Cc*", card.text[0]) != NULL) ||
           (card.text[first] == '!' &&
            (first != LABEL_COLUMNS || memchr(card.text, '\t', first) != NULL));
}

static void finish_statement(struct reading *reading)
{
    struct compiler *compiler = reading->compiler;
    if (reading->cards == 0)
        return;
    size_t count = compiler->statement_count;
    squeeze(compiler, (const struct source_character *)reading->characters.bytes,
            reading->characters.length / sizeof(struct source_character), &reading->statement);
    count_memory(compiler, 2 * sizeof reading->statement);
    compiler->statements =
        grow_array(compiler->statements, &reading->capacity, count + 1, sizeof reading->statement);
    compiler->statements[compiler->statement_count++] = reading->statement;
    reading->cards = 0;
    reading->characters.length = 0;
}

// What is past column 72 is ignored, but is suspect unless it looks like a sequence number.
static void check_tail(struct compiler *compiler, struct word field, size_t end, uint32_t place)
{
    struct word tail = {field.text + end, field.length - end};
    bool has_marks =
        take_until(&(struct word){tail.text, tail.length}, "(),='\"+*").length < tail.length;
    bool runs_on = tail.length > 0 && !is_blank(tail.text[0]) && !is_blank(tail.text[-1]) &&
                   tail.length != SEQUENCE_COLUMNS;
    if ((has_marks || runs_on || tail.length > SEQUENCE_COLUMNS) &&
        memchr(field.text, '!', field.length) == NULL)
        diagnose(
            compiler, SEVERITY_WARNING, place + (uint32_t)end,
            "What is past column 72 is ignored. Go on with a mark in column 6 of the next line.");
}

// A short card is filled out with blanks, since a text constant that runs on to the next card
// includes them.
static void add_field(struct reading *reading, struct word field, uint32_t place)
{
    size_t columns = 0;
    size_t end = pass_columns(field.text, field.length, STATEMENT_COLUMNS, &columns);
    size_t count = end + STATEMENT_COLUMNS - columns;
    struct source_character *characters =
        (struct source_character *)buffer_room(&reading->characters, count * sizeof *characters);
    for (size_t i = 0; i < count; i++)
        characters[i] = (struct source_character){place + (uint32_t)min_size(i, end),
                                                  (char)(i < end ? field.text[i] : ' '), i == 0};
    reading->characters.length += count * sizeof *characters;
    check_tail(reading->compiler, field, end, place);
}

// What columns 1 to 6 of a card say.
struct margin {
    uint32_t label;
    uint32_t length; // in bytes, up to the statement
    bool continues;
    bool is_misplaced; // the statement begins among the label's columns
};

// A tab ends the label, and a digit after it marks a continuation.
static struct margin read_margin(struct word card)
{
    struct margin margin = {0};
    const char *text = card.text;
    size_t label_end = min_size(card.length, LABEL_COLUMNS);
    uint32_t at = 0;
    for (; at < label_end && text[at] != '\t'; at++) {
        if (isdigit((unsigned char)text[at]))
            margin.label = margin.label * 10 + (uint32_t)(text[at] - '0');
        else if (!is_blank(text[at]))
            break;
    }
    bool has_tab = at < card.length && text[at] == '\t';
    margin.is_misplaced = at < label_end && !has_tab;
    at += has_tab;
    if (!margin.is_misplaced && at < card.length) {
        // A zero in column 6 means the same as a blank.
        bool is_marked = has_tab ? isdigit((unsigned char)text[at]) : !is_blank(text[at]);
        margin.continues = is_marked && text[at] != '0';
        // After a tab there is no column 6 to pass, unless it holds a mark.
        at += margin.continues || !has_tab;
    }
    margin.length = at;
    return margin;
}

static void read_card(struct reading *reading, uint32_t index)
{
    struct compiler *compiler = reading->compiler;
    const struct card *card = &compiler->cards[index];
    const char *text = compiler->source + card->start;
    struct margin margin = read_margin((struct word){text, card->length});
    uint32_t at = margin.length;
    bool is_orphan = margin.continues && (reading->cards == 0 || margin.label != 0);
    if (margin.is_misplaced || is_orphan)
        diagnose(compiler, SEVERITY_ERROR, card->start + at - is_orphan,
                 margin.is_misplaced
                     ? "A statement must begin in column 7, or after a tab. Columns 1 to 5 "
                       "are for its label."
                     : "Column 6 marks a continuation, but this line cannot be one. A "
                       "statement begins in column 7.");
    // A statement is known to be complete only when the next one begins.
    if (!margin.continues || is_orphan) {
        finish_statement(reading);
        reading->statement = (struct statement){.label = margin.label,
                                                .first_card = index,
                                                .has_failed = margin.is_misplaced || is_orphan};
    }
    reading->statement.last_card = index;
    if (++reading->cards <= MOST_CONTINUATIONS + 1)
        add_field(reading, (struct word){text + at, card->length - at}, card->start + at);
    if (reading->cards == MOST_CONTINUATIONS + 2) {
        diagnose(compiler, SEVERITY_ERROR, card->start,
                 "A statement may have at most %d continuation lines.", MOST_CONTINUATIONS);
        reading->statement.has_failed = true;
    }
}

void read_statements(struct compiler *compiler)
{
    struct reading reading = {.compiler = compiler};
    read_cards(compiler);
    for (uint32_t i = 0; i < compiler->card_count; i++) {
        if (!is_comment((struct word){compiler->source + compiler->cards[i].start,
                                      compiler->cards[i].length}))
            read_card(&reading, i);
    }
    finish_statement(&reading);
    buffer_free(&reading.characters);
}
