// The search for slips, and those that show in the shape of a statement: parentheses that do not
// pair, a line that is not finished, a misspelt keyword, a missing END.
#include <ctype.h>

#include "languages/fortran/advice/advice.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"

static const char digits[] = "0123456789";

static uint32_t place_at(const struct statement *statement, const char *at)
{
    return statement->places[at - statement->text];
}

struct word typed_word(const struct statement *statement, const char *at)
{
    size_t length = 0;
    while (isalnum((unsigned char)at[length]) &&
           (length == 0 || place_at(statement, at + length) == place_at(statement, at) + length))
        length++;
    return (struct word){at, length};
}

static bool begins_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

// Blanks mean nothing, so INTEGER N = 5 assigns to a variable named INTEGERN.
static const char *doubt_of_assignment(const struct statement *statement, const char *text)
{
    static const char *const declaring[] = {"INTEGER", "REAL",  "DOUBLE", "COMPLEX",   "LOGICAL",
                                            "INT",     "FLOAT", "DATA",   "PARAMETER", "LET"};
    struct word word = typed_word(statement, text);
    const char *rest = text + word.length;
    const char *after_label = rest + strspn(rest, digits);
    if (name_length(after_label) == 0)
        return NULL;
    if (after_label > rest)
        return word_is(word, "DO") ? "A DO needs a comma between its limits, as in DO 10 I = 1, 5. "
                                     "Without one, this is an assignment."
                                   : NULL;
    if (word_is(word, "FOR") || word_is(word, "DO"))
        return "A loop is written DO 10 I = 1, N and ends with 10 CONTINUE. This is an assignment.";
    if (word_is(word, "IF"))
        return "The condition of an IF goes in parentheses, as in IF (N .EQ. 1) GO TO 10.";
    for (size_t i = 0; i < COUNT_OF(declaring); i++) {
        if (word_is(word, declaring[i]))
            return "This assigns to one long name, since blanks mean nothing. Declare with INTEGER "
                   "N, and give the value with N = 5 or DATA N /5/.";
    }
    return NULL;
}

// These compile, but hardly as they were meant.
static void doubt_meaning(struct statement *statement)
{
    const char *text = controlled_statement(statement->text);
    struct doubt doubt = {NULL, place_at(statement, text), .is_likely = true};
    if (is_assignment(text)) {
        doubt.text = doubt_of_assignment(statement, text);
    } else if (begins_with(text, "PRINT(\"") ||
               (begins_with(text, "PRINT\"") && !begins_with(text, "PRINT\"4D") &&
                !begins_with(text, "PRINT\"40"))) {
        // X'4D' is a parenthesis and X'40' a blank, and only those can begin a format.
        doubt.text = "The format comes first. To print a text, write PRINT *, 'TEXT'.";
    }
    if (doubt.text != NULL)
        note_doubt(statement, doubt);
}

// Whether a line with no keyword is the rest of the one before, and lacks its mark in column 6.
static bool is_stray_rest(const struct statement *statement, const struct statement *next)
{
    if (statement->length == 0 || next->kind != NULL || next->length == 0)
        return false;
    // A digit that was meant as the mark may have become a label.
    if (next->label > 9)
        return false;
    if (has_keyword(statement, "FORMAT"))
        return statement->text[statement->length - 1] != ')';
    int32_t depth = 0;
    for (const char *at = statement->text; *at != '\0'; at++)
        depth += (*at == '(') - (*at == ')');
    return depth > 0 || strchr(",+-*=", statement->text[statement->length - 1]) != NULL ||
           strchr("&+-*,", next->text[0]) != NULL;
}

// `next` is NULL after the last statement.
static void refuse_broken_line(struct compiler *compiler, struct statement *statement,
                               struct statement *next)
{
    bool has_ampersand = statement->length > 0 && statement->text[statement->length - 1] == '&';
    if (has_ampersand) {
        refuse_statement(compiler, statement, statement->places[statement->length - 1],
                         "& at the end of a line is Fortran 90. In FORTRAN IV, put the mark in "
                         "column 6 of the next line.");
    } else if (next != NULL && is_stray_rest(statement, next)) {
        if (!statement->has_failed)
            refuse_statement(compiler, next, next->places[0],
                             "To continue the line before, put a mark such as & in column 6, and "
                             "go on in column 7.");
    } else {
        return;
    }
    statement->has_failed = true;
    if (next != NULL)
        next->has_failed = true;
}

static void refuse_unpaired(struct compiler *compiler, struct statement *statement)
{
    for (const char *at = strpbrk(statement->text, "()"); at != NULL; at = strpbrk(at + 1, "()")) {
        const char *close = *at == '(' ? find_outside(at + 1, "") : NULL;
        if (close == NULL || *close != ')') {
            refuse_statement(compiler, statement, place_at(statement, at), "%s",
                             close == NULL
                                 ? "This parenthesis closes nothing. Take it out, or add a \"(\"."
                                 : "This parenthesis is never closed. Add a \")\".");
            return;
        }
        at = close;
    }
}

// Offers the nearest keyword, if the word is close to one.
static bool refuse_misspelling(struct compiler *compiler, struct statement *statement,
                               struct word word)
{
    static const struct keyword keywords[] = {
        {.name = "BACKSPACE"},   {.name = "CALL"},     {.name = "COMMON"},
        {.name = "COMPLEX"},     {.name = "CONTINUE"}, {.name = "DATA"},
        {.name = "DIMENSION"},   {.name = "DOUBLE"},   {.name = "END"},
        {.name = "EQUIVALENCE"}, {.name = "EXTERNAL"}, {.name = "FORMAT"},
        {.name = "FUNCTION"},    {.name = "GOTO"},     {.name = "IMPLICIT"},
        {.name = "INTEGER"},     {.name = "LOGICAL"},  {.name = "PRINT"},
        {.name = "PROGRAM"},     {.name = "READ"},     {.name = "REAL"},
        {.name = "RETURN"},      {.name = "REWIND"},   {.name = "STOP"},
        {.name = "SUBROUTINE"},  {.name = "WRITE"},    {0},
    };
    struct problem problem;
    if (word.length <= 2 ||
        choose_keyword(keywords, word, "a statement of FORTRAN IV", &(int){0}, &problem) ||
        strchr(problem.text, '?') == NULL)
        return false;
    refuse_statement(compiler, statement, place_at(statement, word.text), "%s", problem.text);
    return true;
}

// Why a text that is of no kind is wrong, as far as its shape shows; or NULL.
static const char *fault_of_shape(const struct statement *statement, const char *text)
{
    struct word word = typed_word(statement, text);
    const char *equals = find_outside(text, "=");
    if (*text == '\0')
        return "A label needs a statement, such as CONTINUE.";
    if (isdigit((unsigned char)*text))
        return strspn(text, digits) >= word.length && isupper((unsigned char)text[word.length])
                   ? "A label must lie within columns 1 to 5, before its statement."
               : *equals == '=' ? "Only a variable can be on the left of =, and its name must "
                                  "begin with a letter."
                                : NULL;
    if (word_is(word, "C") && isalnum((unsigned char)text[1]))
        return "The C of a comment must be in column 1.";
    if (word_is(word, "DOUBLE"))
        return "The type is written DOUBLE PRECISION.";
    if (word_is(word, "INT") || word_is(word, "FLOAT"))
        return "The types of numbers are written INTEGER and REAL.";
    if (word_is(word, "INPUT"))
        return "To read a value, write READ *, X.";
    if (*equals != '=')
        return NULL;
    if (*find_outside(equals, ",") == ',')
        return "An assignment has one value, and no comma. A number is written as in 1000.5.";
    return "Only a variable or an element can be on the left of =. A name has letters and digits.";
}

static void refuse_unknown(struct compiler *compiler, struct statement *statement, const char *text)
{
    struct word word = typed_word(statement, text);
    const char *fault = fault_of_shape(statement, text);
    const char *name = copy_text(compiler, word.text, word.length);
    // A label that is out of place still counts, so that its uses get no message.
    if (statement->label == 0 && text == statement->text)
        parse_count((struct word){text, strspn(text, digits)}, LARGEST_LABEL, &statement->label);
    if (fault == NULL && is_defined_here(compiler, name))
        refuse_statement(compiler, statement, place_at(statement, text),
                         "To call a subroutine, write CALL %s.", name);
    else if (fault != NULL || !refuse_misspelling(compiler, statement, word))
        refuse_statement(compiler, statement, place_at(statement, text), "%s",
                         fault != NULL ? fault
                                       : "This is no statement of FORTRAN IV. Is a word misspelt, "
                                         "or CALL missing? A comment needs C in column 1.");
}

static void check_statement(struct compiler *compiler, struct statement *statement,
                            struct statement *next, uint64_t *habits_seen)
{
    doubt_columns(compiler, statement);
    // A FORMAT keeps its texts as they are, so any character may be in it.
    if (has_keyword(statement, "FORMAT") && statement->label != 0) {
        refuse_broken_line(compiler, statement, next);
        return;
    }
    doubt_meaning(statement);
    refuse_habits(compiler, statement, habits_seen);
    refuse_broken_line(compiler, statement, next);
    refuse_unpaired(compiler, statement);
    const char *inner = controlled_statement(statement->text);
    bool has_inner = inner > statement->text && name_length(inner) > 0;
    if (statement->kind == NULL || (has_inner && statement_kind_of(inner, false) == NULL))
        refuse_unknown(compiler, statement, inner);
}

// `last` ends a routine, because the source or the next routine's heading follows it.
static void require_end(struct compiler *compiler, struct statement *last,
                        const struct statement *heading)
{
    // The END may be there, but misspelt, or joined to the statement before it.
    bool is_continued = last->last_card > last->first_card;
    if (has_keyword(last, "END") || last->kind == NULL || (is_continued && last->has_failed))
        return;
    if (is_continued && last->doubt.text != NULL)
        refuse_statement(compiler, last, last->doubt.place, "%s", last->doubt.text);
    else if (heading != NULL)
        diagnose(compiler, SEVERITY_ERROR, heading->places[0],
                 "An END is missing before this. Each routine ends with a line that says END, and "
                 "the next comes after it.");
    else
        diagnose(compiler, SEVERITY_ERROR, last->places[last->length],
                 "The source ends without an END statement. Add a last line with END in column 7.");
}

void look_for_mistakes(struct compiler *compiler)
{
    uint64_t habits_seen = 0;
    for (size_t i = 0; i < compiler->statement_count; i++) {
        struct statement *statement = &compiler->statements[i];
        struct statement *next = i + 1 < compiler->statement_count ? statement + 1 : NULL;
        void *mark = memory_mark(compiler);
        uint64_t bytes = compiler->bytes;
        check_statement(compiler, statement, next, &habits_seen);
        release_memory(compiler, mark);
        compiler->bytes = bytes;
        if (next == NULL || begins_subprogram(next))
            require_end(compiler, statement, next);
    }
}
