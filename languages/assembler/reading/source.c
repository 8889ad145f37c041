// Reading: from cards to statements. A statement is three fields of text, whose meaning is left to
// the later passes:
//
//     statement = [name] blanks operation [blanks operands [blanks remark]]
//
// The name begins in column 1. A mark in column 72 continues the statement in column 16 of the next
// card, and columns 73 to 80 are a sequence field. ICTL changes those columns and COPY brings in
// more cards, so these two are obeyed here, as they are read.
//
// A line is a card only as far as it looks like one, so that text typed today, with tabs and long
// lines, means what it seems to. So does text that has been pasted (pasted.c).
#include <ctype.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text/ebcdic.h"
#include "languages/assembler/reading/reading.h"

enum {
    TAB_WIDTH = 8,
    MOST_CONTINUATIONS = 200
};

struct cards cards_from_part(struct assembler *assembler, const struct buffer *part)
{
    struct cards cards = {0};
    struct buffer text = {0};
    struct numbered_line line;
    size_t capacity = 0;
    for (size_t offset = 0; take_numbered_line(part, &offset, &line); text.length = 0) {
        text_from_ebcdic(&text, line.bytes, ebcdic_trimmed_length(line.bytes, line.length));
        use_memory(assembler, sizeof(struct card));
        cards.cards = grow_array(cards.cards, &capacity, cards.count + 1, sizeof(struct card));
        cards.cards[cards.count++] =
            (struct card){keep_text(assembler, buffer_string(&text), text.length), line.number};
    }
    buffer_free(&text);
    return cards;
}

uint32_t column_after(uint32_t column, char character)
{
    return column + (character == '\t' ? TAB_WIDTH - (column - 1) % TAB_WIDTH : 1);
}

// Columns count from 1.
static const char *at_column(const char *text, uint32_t wanted)
{
    for (uint32_t column = 1; column < wanted && *text != '\0'; text = skip_characters(text, 1))
        column = column_after(column, *text);
    return text;
}

static bool is_comment(const char *text)
{
    text += strspn(text, " \t");
    return text[0] == '*' || text[0] == '\0' || (text[0] == '.' && text[1] == '*');
}

static const char *take_field(struct assembler *assembler, const char **at, const char *end)
{
    const char *field = scratch_text(assembler, *at, (size_t)(end - *at));
    *at = end + strspn(end, " \t");
    return field;
}

// Sets `*end` to the end of the operands.
static struct statement split(struct assembler *assembler, const char *text, const char **end)
{
    struct statement statement = {"", "", "", text, NULL, 0};
    *end = text;
    if (is_comment(text))
        return statement;
    statement.name = take_field(assembler, &text, text + strcspn(text, " \t"));
    statement.operation = take_field(assembler, &text, text + strcspn(text, " \t"));
    *end = find_delimiter(text, "", assembler->run->is_conditional(&statement));
    statement.operands = take_field(assembler, &text, *end);
    return statement;
}

struct statement split_card(struct assembler *assembler, const char *card)
{
    const char *end = NULL;
    return split(assembler, card, &end);
}

bool is_operation(const struct statement *statement, const char *name)
{
    return strcasecmp(statement->operation, name) == 0;
}

static bool fits_card(const char *text)
{
    return *at_column(text, CARD_BYTES + 1) == '\0';
}

static bool is_continued(struct assembler *assembler, const char *card, const char *next_card)
{
    const char *mark = at_column(card, assembler->columns.end + 1);
    if (assembler->columns.continuation == 0 || next_card == NULL || *mark == '\0' ||
        isblank((unsigned char)*mark) || !fits_card(card))
        return false;
    // A long remark may just happen to reach column 72, so the next card must be indented too.
    const char *next = at_column(plain_card(assembler, next_card), assembler->columns.begin);
    return strspn(next, " ") >= assembler->columns.continuation - assembler->columns.begin;
}

// Takes a card, in its plain spelling, and says whether its statement goes on after it.
static const char *take_card(struct assembler *assembler, struct cards *cards,
                             struct progress *progress, struct buffer *seen, bool *continues)
{
    const char *card = cards->cards++->text;
    const char *next_card = --cards->count > 0 ? cards->cards[0].text : NULL;
    if (is_ascii_card(card) && !is_continued(assembler, card, next_card)) {
        *continues = false;
        return card;
    }
    // Where the mark lies depends on the spelling, and the spelling on whether column 72 is the
    // statement's or the mark's. So the card is first tried as one that is continued.
    const struct progress before = *progress;
    size_t seen_before = seen->length;
    const char *plain = straighten_card(assembler, card, next_card, progress, seen);
    *continues = is_continued(assembler, plain, next_card);
    if (*continues || next_card == NULL)
        return plain;
    *progress = before;
    seen->length = seen_before;
    return straighten_card(assembler, card, NULL, progress, seen);
}

// The sequence field is dropped, unless the operands run into it.
static void append_card(struct assembler *assembler, struct buffer *joined, const char *card,
                        uint32_t first_column, bool continues)
{
    const char *start = at_column(card, first_column);
    const char *limit = at_column(card, assembler->columns.end + 1);
    buffer_append(joined, start, (size_t)(limit - start));
    if (continues || *limit == '\0')
        return;
    const char *end = NULL;
    struct statement statement = split(assembler, buffer_string(joined), &end);
    if (*end == '\0' && (statement.operands[0] != '\0' || !fits_card(card)))
        buffer_append_string(joined, limit);
}

// Operands go on in the next card if they reach the end of this one, or stop at a comma.
static bool wants_more(struct assembler *assembler, struct buffer *joined)
{
    const char *end = NULL;
    const char *text = buffer_string(joined);
    if (split(assembler, text, &end).operation[0] == '\0')
        return false;
    bool wants = *end == '\0' || end[-1] == ',';
    joined->length = (size_t)(end - text);
    return wants;
}

static struct statement take_statement(struct assembler *assembler, struct cards *cards)
{
    struct buffer joined = {0};
    struct buffer shown = {0};
    struct buffer seen = {0};
    struct progress progress = {0};
    const struct card first = cards->cards[0];
    bool is_as_written = false;
    bool wants = true;
    for (uint32_t count = 0;; count++) {
        void *mark = scratch_mark(assembler);
        bool continues = false;
        const char *card = take_card(assembler, cards, &progress, &seen, &continues);
        if (wants)
            append_card(assembler, &joined, card,
                        count == 0 ? assembler->columns.begin : assembler->columns.continuation,
                        continues);
        // Once the operands have ended, further cards only continue the remark.
        wants = wants && continues && wants_more(assembler, &joined);
        is_as_written = card == first.text;
        if (!is_as_written)
            buffer_printf(&shown, "%s%s", card, continues ? "\n" : "");
        scratch_release(assembler, mark);
        if (!continues)
            break;
        if (count == MOST_CONTINUATIONS)
            give_up(assembler, "A statement has more than %d continuations.", MOST_CONTINUATIONS);
    }
    // The fields are split in scratch memory, and must be copied to outlast this statement.
    struct statement statement = split_card(assembler, buffer_string(&joined));
    statement.name = keep_text(assembler, statement.name, strlen(statement.name));
    statement.operation = keep_text(assembler, statement.operation, strlen(statement.operation));
    statement.operands = keep_text(assembler, statement.operands, strlen(statement.operands));
    statement.text =
        is_as_written ? first.text : keep_text(assembler, buffer_string(&shown), shown.length);
    statement.line = first.number;
    buffer_free(&joined);
    buffer_free(&shown);
    buffer_free(&seen);
    return statement;
}

static void set_columns(struct assembler *assembler, const char *operands)
{
    char *at = NULL;
    unsigned long begin = strtoul(operands, &at, 10);
    unsigned long end = *at == ',' && at[1] != ',' ? strtoul(at + 1, &at, 10) : usual_columns.end;
    // In ICTL 1,,16 the last column is left out.
    at += at[0] == ',' && at[1] == ',';
    unsigned long continuation = *at == ',' ? strtoul(at + 1, &at, 10) : 0;
    if (*at != '\0' || begin == 0 || begin >= end || end > CARD_BYTES ||
        (continuation != 0 && (continuation <= begin || continuation >= end)))
        give_up(assembler, "ICTL needs the first, last and continuation columns, as in 1,71,16.");
    assembler->columns.begin = (uint32_t)begin;
    assembler->columns.end = (uint32_t)end;
    assembler->columns.continuation = (uint32_t)continuation;
}

struct reading {
    struct body *body;
    const char *member;
    int32_t line; // of the COPY
    uint32_t open_definitions;
};

static bool read_statements(struct assembler *assembler, struct cards *cards,
                            struct reading *reading);

// A member that is missing is reported when its COPY is reached.
static bool copy_member(struct assembler *assembler, const struct statement *copy,
                        struct reading *reading)
{
    const struct name *name = find_member(assembler, copy->operands);
    struct cards cards = name->member;
    const char *outer = reading->member;
    reading->member = name->text;
    reading->line = copy->line;
    descend(assembler);
    bool goes_on = read_statements(assembler, &cards, reading);
    assembler->depth--;
    reading->member = outer;
    return goes_on;
}

// Returns false if it has met the END.
static bool read_statements(struct assembler *assembler, struct cards *cards,
                            struct reading *reading)
{
    struct body *body = reading->body;
    struct item *outer = assembler->item;
    bool is_open_code = body == &assembler->open_code;
    bool goes_on = true;
    while (cards->count > 0 && goes_on) {
        struct statement statement = {"", "", "", cards->cards[0].text, reading->member, 0};
        statement.line = reading->member != NULL ? reading->line : cards->cards[0].number;
        struct item item = {.statement = statement, .origin = &item.statement};
        assembler->item = is_open_code ? &item : outer;
        void *mark = scratch_mark(assembler);
        statement = take_statement(assembler, cards);
        scratch_release(assembler, mark);
        statement.member = reading->member;
        statement.line = item.statement.line;
        // The card after a REPRO is data to be punched, and must not be read as a statement.
        if (is_operation(&statement, "REPRO") && cards->count > 0) {
            statement.operands = cards->cards++->text;
            cards->count--;
        }
        use_memory(assembler, sizeof statement);
        body->statements =
            grow_array(body->statements, &body->capacity, body->count + 1, sizeof statement);
        body->statements[body->count++] = statement;
        reading->open_definitions += is_operation(&statement, "MACRO");
        reading->open_definitions -=
            is_operation(&statement, "MEND") && reading->open_definitions > 0;
        if (is_operation(&statement, "ICTL") && is_open_code)
            set_columns(assembler, statement.operands);
        // A branch may pass over an END, so with only one module all the cards are read.
        bool ends_module = is_operation(&statement, "END") && reading->open_definitions == 0 &&
                           assembler->run->options.takes_many;
        goes_on = is_operation(&statement, "COPY") ? copy_member(assembler, &statement, reading)
                                                   : !ends_module;
    }
    assembler->item = outer;
    return goes_on;
}

void read_body(struct assembler *assembler, struct cards *cards, struct body *body)
{
    read_statements(assembler, cards, &(struct reading){.body = body});
}
