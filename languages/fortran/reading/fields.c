// Going through columns 7 to 72 of a statement's cards, a character at a time.
//
// Where column 72 falls depends on the quotes. Outside them, a pasted character takes the columns
// of what it stands for: none for a zero-width space, and two for the ligature of f and i. Within
// them, every character takes one. So the fields cannot be cut out beforehand, and squeeze.c asks
// for each character in one way or the other.
#include <ctype.h>

#include "base/text/typography.h"
#include "languages/fortran/reading/reading.h"

bool is_blank(uint32_t code)
{
    return code == ' ' || code == '\t' || code == '\0';
}

struct cursor begin_fields(struct statement *statement, const struct field *fields, size_t count)
{
    return (struct cursor){statement,      fields[0],   fields + 1,
                           fields + count, MARK_COLUMN, .spelling = ""};
}

void skip_rest_of_card(struct cursor *cursor)
{
    cursor->field.reader.at = cursor->field.reader.length;
}

static uint32_t place_in(const struct field *field)
{
    return field->card_start + (uint32_t)field->reader.at;
}

// Takes what is past column 72, up to any comment. It keeps enough to show that there is too much.
static size_t take_tail(struct cursor *cursor, char tail[SEQUENCE_COLUMNS + 2])
{
    size_t length = 0;
    size_t columns = 0;
    for (uint32_t code = 0; ebcdic_next_character(&cursor->field.reader, &code) && code != '!';) {
        if (is_invisible(code))
            continue;
        code = plain_character(code);
        size_t at = min_size(columns++, SEQUENCE_COLUMNS);
        if (is_blank(code) && at == SEQUENCE_COLUMNS)
            continue;
        tail[at] = (char)(is_blank(code) ? ' ' : isascii((int)code) ? code : '?');
        length = is_blank(code) ? length : at + 1;
    }
    tail[length] = '\0';
    return length;
}

// What is past column 72 is ignored, but is suspect unless it looks like a sequence number.
static void check_tail(struct cursor *cursor)
{
    char tail[SEQUENCE_COLUMNS + 2] = "";
    uint32_t place = place_in(&cursor->field);
    size_t length = take_tail(cursor, tail);
    if (length == 0)
        return;
    const char *first = tail + strspn(tail, " ");
    bool is_full = length == SEQUENCE_COLUMNS;
    bool has_marks = strpbrk(tail, is_full ? "(),='\"+*" : "(),='\"+*-/.") != NULL ||
                     strchr("-/.", *first) != NULL;
    bool runs_on =
        !is_full && strchr(tail, ' ') == NULL && !is_blank(plain_character(cursor->latest.code));
    bool is_likely = has_marks || runs_on || length > SEQUENCE_COLUMNS;
    // An odd mark in column 6 of this card is what has pushed the rest along.
    struct doubt *earlier = &cursor->statement->doubt;
    if (earlier->text != NULL && earlier->place >= cursor->field.card_start &&
        earlier->place < place)
        earlier->is_likely |= is_likely;
    else if (is_likely || !isdigit((unsigned char)tail[length - 1]))
        note_doubt(cursor->statement,
                   (struct doubt){"What is past column 72 is ignored. Go on with a mark in column "
                                  "6 of the next line.",
                                  place, .is_likely = is_likely});
}

static bool next_card(struct cursor *cursor)
{
    check_tail(cursor);
    if (cursor->next == cursor->end)
        return false;
    cursor->field = *cursor->next++;
    cursor->column = MARK_COLUMN;
    return true;
}

static bool take_typed(struct cursor *cursor, struct source_character *character)
{
    character->place = place_in(&cursor->field);
    if (cursor->column >= LAST_COLUMN ||
        !ebcdic_next_character(&cursor->field.reader, &character->code))
        return false;
    cursor->latest = *character;
    return true;
}

bool next_literal(struct cursor *cursor, struct source_character *character)
{
    if (cursor->column >= LAST_COLUMN && !next_card(cursor))
        return false;
    // A short card is filled out with blanks, and a text that runs on to the next includes them.
    if (!take_typed(cursor, character))
        character->code = ' ';
    cursor->column++;
    return true;
}

bool next_plain(struct cursor *cursor, struct source_character *character)
{
    while (*cursor->spelling == '\0') {
        if (!take_typed(cursor, character)) {
            if (!next_card(cursor))
                return false;
            continue;
        }
        const char *spelling = plain_spelling(character->code);
        if (spelling == NULL) {
            cursor->column++;
            return true;
        }
        cursor->spelling = spelling;
    }
    *character = (struct source_character){cursor->latest.place, (uint8_t)*cursor->spelling++};
    cursor->column++;
    return true;
}
