// Reading, first step: from cards to the fields of each statement. A card has four:
//
//     columns 1-5    a label; or C in column 1, for a comment
//     column  6      a mark, if the card continues the statement before
//     columns 7-72   the statement
//     columns 73-80  a sequence number, which is ignored
//
// The statement fields of a card and its continuations are given to squeeze.c together.
#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text/typography.h"
#include "languages/fortran/reading/reading.h"

enum {
    MOST_CONTINUATIONS = 999,
};

struct reading {
    struct compiler *compiler;
    struct statement statement;
    struct field fields[MOST_CONTINUATIONS + 1];
    uint32_t cards; // of the statement so far
    size_t capacity;
    uint32_t misplaced; // statements that begin among the label's columns
    uint32_t first_misplaced;
};

static void read_cards(struct compiler *compiler)
{
    const struct buffer *part = &compiler->translation->parts[PART_SOURCE];
    struct numbered_line line;
    size_t count = 0;
    compiler->source = part->bytes;
    // The cards are counted first, so that their array is made only once.
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);)
        count++;
    compiler->cards = take_memory(compiler, (count + 1) * sizeof *compiler->cards);
    for (size_t offset = 0; take_numbered_line(part, &offset, &line);)
        compiler->cards[compiler->card_count++] =
            (struct card){line.number, (uint32_t)(line.bytes - part->bytes),
                          .length = (uint32_t)ebcdic_trimmed_length(line.bytes, line.length)};
}

// Takes the next character that has a column. Past the end of the card, that is a blank.
static struct source_character take_column(struct field *field)
{
    struct source_character character;
    do {
        character.place = field->card_start + (uint32_t)field->reader.at;
        if (!ebcdic_next_character(&field->reader, &character.code))
            character.code = ' ';
    } while (is_invisible(character.code));
    character.code = plain_character(character.code);
    return character;
}

static bool is_digit(uint32_t code)
{
    return code >= '0' && code <= '9';
}

static bool is_comment(struct field card)
{
    bool has_tab = false;
    for (uint32_t column = 1; column <= LAST_COLUMN; column++) {
        uint32_t code = take_column(&card).code;
        if (!is_blank(code))
            return (column == 1 && (code == 'C' || code == 'c' || code == '*')) ||
                   (code == '!' && (column != MARK_COLUMN || has_tab));
        has_tab |= code == '\t';
    }
    return true;
}

static void finish_statement(struct reading *reading)
{
    struct compiler *compiler = reading->compiler;
    if (reading->cards == 0)
        return;
    size_t count = compiler->statement_count;
    squeeze(compiler, begin_fields(&reading->statement, reading->fields,
                                   min_size(reading->cards, COUNT_OF(reading->fields))));
    count_memory(compiler, 2 * sizeof reading->statement);
    compiler->statements =
        grow_array(compiler->statements, &reading->capacity, count + 1, sizeof reading->statement);
    compiler->statements[compiler->statement_count++] = reading->statement;
    reading->cards = 0;
}

// What columns 1 to 6 of a card say.
struct margin {
    uint32_t label;
    struct source_character mark; // in column 6; or the first that has no business before it
    struct field from_mark;
    struct field field;
    bool continues;
    bool is_misplaced; // the statement begins among the label's columns
};

// A form feed has no column, unless it was plainly typed over the first of six blanks.
static bool has_feed_for_blank(struct field card)
{
    uint32_t code = 0;
    if (!ebcdic_next_character(&card.reader, &code) || code != '\f')
        return false;
    for (uint32_t i = 0; i < LABEL_COLUMNS; i++) {
        if (take_column(&card).code != ' ')
            return false;
    }
    code = take_column(&card).code;
    return isascii((int)code) && isalpha((int)code);
}

// A tab ends the label, and a digit after it marks a continuation.
static struct margin read_margin(struct field card)
{
    struct margin margin = {.field = card};
    bool has_tab = false;
    for (uint32_t column = has_feed_for_blank(card) ? 2 : 1; column <= MARK_COLUMN; column++) {
        margin.from_mark = margin.field;
        margin.mark = take_column(&margin.field);
        uint32_t code = margin.mark.code;
        has_tab = code == '\t';
        if (has_tab || column == MARK_COLUMN)
            break;
        if (is_digit(code)) {
            margin.label = margin.label * 10 + code - '0';
        } else if (!is_blank(code)) {
            margin.is_misplaced = true;
            return margin;
        }
    }
    if (has_tab) {
        margin.from_mark = margin.field;
        margin.mark = take_column(&margin.field);
    }
    uint32_t mark = margin.mark.code;
    // A zero in column 6 means the same as a blank.
    margin.continues = mark != '0' && (has_tab ? is_digit(mark) : !is_blank(mark));
    // After a tab there is no column 6 to pass, unless it holds a mark.
    if (has_tab && !margin.continues)
        margin.field = margin.from_mark;
    return margin;
}

// A source in free form has this fault on every line, so they are counted for a single message.
static void refuse_misplaced(struct reading *reading, const struct margin *margin)
{
    if (!isascii((int)margin->mark.code) || !isprint((int)margin->mark.code))
        refuse_character(reading->compiler, &reading->statement, margin->mark);
    else if (reading->misplaced++ == 0)
        reading->first_misplaced = margin->mark.place;
    reading->statement.has_failed = true;
}

static void report_misplaced(const struct reading *reading)
{
    if (reading->misplaced == 1)
        diagnose(reading->compiler, SEVERITY_ERROR, reading->first_misplaced,
                 "A statement must begin in column 7, or after a tab. Columns 1 to 5 are for its "
                 "label, and column 6 for a continuation mark. A comment needs C in column 1.");
    else if (reading->misplaced > 1)
        diagnose(reading->compiler, SEVERITY_ERROR, reading->first_misplaced,
                 "A statement must begin in column 7, or after a tab, and %u lines do not. Free "
                 "form is Fortran 90. Columns 1 to 5 are for a label, and a comment needs C in "
                 "column 1.",
                 reading->misplaced);
}

// The card has a mark in column 6, but either it has a label too, or nothing comes before it.
static void refuse_orphan(struct reading *reading, struct margin *margin)
{
    bool is_label = is_digit(margin->mark.code);
    if (!isascii((int)margin->mark.code))
        refuse_character(reading->compiler, &reading->statement, margin->mark);
    refuse_statement(reading->compiler, &reading->statement, margin->mark.place, "%s",
                     is_label ? MISPLACED_LABEL
                              : "Column 6 marks a continuation, but this line cannot be one. A "
                                "statement begins in column 7.");
    if (is_label)
        reading->statement.label = margin->label * 10 + margin->mark.code - '0';
    else
        margin->field = margin->from_mark;
}

// Any character may be the mark, but one from outside ASCII may have been pasted by accident.
static void doubt_mark(struct reading *reading, struct source_character mark)
{
    struct buffer text = {0};
    buffer_printf(&text, "Column %u has %s, which makes this line continue the one before.",
                  column_of_place(reading->compiler, mark.place), character_name(mark.code).text);
    note_doubt(&reading->statement,
               (struct doubt){copy_text(reading->compiler, buffer_string(&text), text.length),
                              mark.place, .is_likely = mark.code > UINT8_MAX});
    buffer_free(&text);
}

static void read_card(struct reading *reading, uint32_t index, struct field card)
{
    struct margin margin = read_margin(card);
    bool is_orphan = margin.continues && (reading->cards == 0 || margin.label != 0);
    if (margin.is_misplaced && reading->cards > 0 && margin.label == 0 &&
        (margin.mark.code == '&' || margin.mark.code == '+')) {
        refuse_statement(reading->compiler, &reading->statement, margin.mark.place,
                         "The mark of a continuation must be in column 6.");
        margin.is_misplaced = false;
        margin.continues = true;
    }
    // A statement is known to be complete only when the next one begins.
    if (!margin.continues || is_orphan) {
        finish_statement(reading);
        reading->statement = (struct statement){.label = margin.label, .first_card = index};
    }
    // A faulty statement is still read, so that its label, or its being END, is not lost.
    if (margin.is_misplaced)
        refuse_misplaced(reading, &margin);
    if (is_orphan)
        refuse_orphan(reading, &margin);
    else if (margin.continues && !isascii((int)margin.mark.code))
        doubt_mark(reading, margin.mark);
    reading->statement.last_card = index;
    if (reading->cards < COUNT_OF(reading->fields))
        reading->fields[reading->cards] = margin.is_misplaced ? margin.from_mark : margin.field;
    else
        refuse_statement(reading->compiler, &reading->statement, card.card_start,
                         "A statement may have at most %d continuation lines.", MOST_CONTINUATIONS);
    reading->cards++;
}

void read_statements(struct compiler *compiler)
{
    struct reading *reading = take_memory(compiler, sizeof *reading);
    reading->compiler = compiler;
    read_cards(compiler);
    for (uint32_t i = 0; i < compiler->card_count; i++) {
        struct card *card = &compiler->cards[i];
        struct field whole = {card_reader(compiler, card), card->start};
        card->is_comment = is_comment(whole);
        if (!card->is_comment)
            read_card(reading, i, whole);
    }
    finish_statement(reading);
    report_misplaced(reading);
}
