// Habits from later Fortrans and from other languages, and what FORTRAN IV has in their place.
//
// Someone who has a habit has it throughout the source. So each gets one message, and its other
// statements fail in silence: IF ... THEN, ELSE and END IF are a single mistake.
#include <assert.h>
#include <fnmatch.h>

#include "languages/fortran/advice/advice.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"

enum {
    MOST_SIGNS = 8
};

struct habit {
    // Patterns for the whole of a statement that is no assignment, as the shell writes them.
    const char *statements[MOST_SIGNS];
    // Pieces that no right statement has anywhere, outside its texts.
    const char *pieces[MOST_SIGNS];
    const char *advice;
};

// The first that fits is taken.
static const struct habit habits[] = {
    {{"//*", "/[*]*", "#*", "--*"}, {0}, "A comment begins with C in column 1, or with !."},
    {{"THEN", "THEN[A-Z]*", "ELSE*", "ENDIF"},
     {0},
     "IF with THEN, ELSE and END IF is FORTRAN 77. In FORTRAN IV, an IF controls one statement on "
     "its own line, such as GO TO 10."},
    {{"DO", "DO[A-Z]*[!=<>/]=[!=]*,*", "DO[A-Z]=*,*", "ENDDO"},
     {0},
     "DO with no label, and END DO, are Fortran 90. In FORTRAN IV, write DO 10 I = 1, N and end "
     "the loop with 10 CONTINUE."},
    {{"DOWHILE(*", "DO[0-9]*WHILE(*)", "WHILE(*", "ENDDO"},
     {0},
     "DO WHILE is Fortran 90. In FORTRAN IV, test with IF (...) GO TO, and go back with GO TO."},
    {{"FOR(*", "FOR[A-Z]=*,*", "NEXT[A-Z]"},
     {0},
     "A loop is written DO 10 I = 1, N and ends with 10 CONTINUE."},
    {{"EXIT", "CYCLE"},
     {0},
     "EXIT and CYCLE are Fortran 90. In FORTRAN IV, GO TO a label; or STOP, to end the program."},
    {{"CHARACTER*", "IMPLICITCHARACTER*"},
     {0},
     "CHARACTER is FORTRAN 77. In FORTRAN IV, keep text in an INTEGER array, four characters to "
     "an element, and use the format A4."},
    {{"OPEN(*", "CLOSE(*", "INQUIRE(*"},
     {0},
     "OPEN, CLOSE and INQUIRE are FORTRAN 77. Leave them out, and name the file when you run the "
     "program: 8=FILE after $RUN, or --unit 8=FILE after mts run."},
    {{"PARAMETER*"},
     {0},
     "PARAMETER is FORTRAN 77. In FORTRAN IV, write the number itself in a dimension, and give "
     "other constants with DATA."},
    {{"SAVE*", "INTRINSIC*"},
     {0},
     "SAVE and INTRINSIC are FORTRAN 77. Leave them out: variables keep their values, and EXTERNAL "
     "serves to pass a function."},
    {{"IMPLICITNONE"},
     {0},
     "IMPLICIT NONE is Fortran 90. Leave it out: a variable that is never given a value gets a "
     "warning."},
    {{"ENDPROGRAM*", "ENDSUBROUTINE*", "ENDFUNCTION*"},
     {0},
     "Words after END are Fortran 90. In FORTRAN IV, write END alone."},
    {{"MODULE*", "ENDMODULE*", "USE[A-Z]*", "CONTAINS", "INTERFACE*", "ENDINTERFACE*",
      "RECURSIVE*"},
     {0},
     "Modules, CONTAINS, interfaces and recursion are Fortran 90. In FORTRAN IV, each subprogram "
     "follows the END of the one before, and they share variables through COMMON."},
    {{"SELECTCASE(*", "CASE(*", "CASEDEFAULT", "ENDSELECT"},
     {0},
     "SELECT CASE is Fortran 90. In FORTRAN IV, write GO TO (10,20,30), N."},
    {{"ALLOCATE(*", "DEALLOCATE(*"},
     {0},
     "ALLOCATE is Fortran 90. In FORTRAN IV, give the array its greatest size with DIMENSION."},
    {{"INCLUDE\"*"}, {0}, "INCLUDE is Fortran 90. Copy the lines in."},
    {{"REAL(*", "INTEGER(*", "COMPLEX(*", "LOGICAL(*"},
     {"::"},
     "Declarations with :: or a kind are Fortran 90. In FORTRAN IV, write INTEGER N or REAL*8 "
     "X(10), and give first values with DATA."},
    {{"READ(UNIT=*", "WRITE(UNIT=*", "READ(*FMT=*", "WRITE(*FMT=*", "READ(*IOSTAT=*",
      "WRITE(*IOSTAT=*"},
     {0},
     "UNIT=, FMT= and IOSTAT= are FORTRAN 77. In FORTRAN IV, write the unit, the format, and "
     "perhaps END= or ERR=, as in READ (5,10,END=99)."},
    {{0},
     {";"},
     "FORTRAN IV has no semicolons. Write one statement to a line, with none after it."},
    {{0},
     {".EQV.", ".NEQV."},
     ".EQV. and .NEQV. are FORTRAN 77. Write .EQ. and .NE. in their place."},
    {{0}, {"&&", "|"}, "Write .AND. for &&, and .OR. for ||."},
    {{0},
     {"==", "<", ">", "/="},
     "Comparing with signs is Fortran 90. In FORTRAN IV, write .EQ. for ==, .NE. for /=, .LT. for "
     "<, .LE. for <=, .GT. for > and .GE. for >=."},
    {{"[A-Z]*++", "[A-Z]*--"},
     {"+=", "-=", "*="},
     "Write the assignment in full, as in N = N + 1."},
    {{0}, {":="}, "An assignment is written with = alone."},
    {{0}, {"^"}, "A power is written with **, as in X**2."},
    {{0}, {"%"}, "A remainder is written MOD(I,J)."},
    {{0}, {"[", "]"}, "Subscripts and dimensions go in parentheses, as in A(I), not in brackets."},
    {{0}, {"{", "}"}, "FORTRAN has no braces. Use labels, with DO or GO TO."},
    {{0},
     {":"},
     "A colon is FORTRAN 77 or later. In FORTRAN IV, subscripts begin at 1, a DO loop goes through "
     "an array, and a label is a number."},
    {{0}, {"`"}, "U+0060 GRAVE ACCENT is no quotation mark. Type an apostrophe in its place."},
};

const char *controlled_statement(const char *text)
{
    if (strncmp(text, "IF(", strlen("IF(")) != 0 || is_assignment(text))
        return text;
    const char *close = find_outside(text + strlen("IF("), "");
    return *close == ')' ? close + 1 : text;
}

// Where the statement shows the habit, or NULL. `keyword` is NULL for an assignment.
static const char *find_habit(const struct habit *habit, const char *text, const char *keyword)
{
    for (size_t i = 0; keyword != NULL && i < MOST_SIGNS && habit->statements[i] != NULL; i++) {
        const char *pattern = habit->statements[i];
        if ((pattern[0] == keyword[0] || pattern[0] == '[') && fnmatch(pattern, keyword, 0) == 0)
            return keyword;
    }
    for (size_t i = 0; i < MOST_SIGNS && habit->pieces[i] != NULL; i++) {
        const char *piece = strstr(text, habit->pieces[i]);
        if (piece != NULL)
            return piece;
    }
    return NULL;
}

// READ (5,10) (A,FMT=1,3) has an implied DO, so an input or output list is not looked into.
static const char *without_list(struct compiler *compiler, const char *text)
{
    const char *open = text + name_length(text);
    if (*open != '(' || (text[0] != 'R' && text[0] != 'W'))
        return text;
    const char *close = find_outside(open + 1, "");
    return copy_text(compiler, text, (size_t)(close - text) + (*close == ')'));
}

void refuse_habits(struct compiler *compiler, struct statement *statement, uint64_t *seen)
{
    static_assert(COUNT_OF(habits) <= 64, "each needs a bit");
    const char *inner = controlled_statement(statement->text);
    const char *keyword = is_assignment(inner) ? NULL : without_list(compiler, inner);
    size_t first = COUNT_OF(habits);
    const char *first_at = NULL;
    for (size_t i = 0; i < COUNT_OF(habits) && !statement->has_failed; i++) {
        const char *at = find_habit(&habits[i], statement->text, keyword);
        // END DO is a sign of two habits, and needs no message if either has had one.
        statement->has_failed = at != NULL && (*seen >> i & 1) != 0;
        if (at != NULL && first_at == NULL) {
            first = i;
            first_at = at == keyword ? inner : at;
        }
    }
    if (first_at == NULL || statement->has_failed)
        return;
    refuse_statement(compiler, statement, statement->places[first_at - statement->text], "%s",
                     habits[first].advice);
    *seen |= UINT64_C(1) << first;
}
