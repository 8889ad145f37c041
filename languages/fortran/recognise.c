// Knowing a line of FORTRAN by its look, for a file whose name does not say what it holds.
#include <ctype.h>
#include <string.h>

#include "languages/languages.h"

enum {
    // The column, counted from 0, in which the assembler continues an operand such as RECFM=F.
    ASSEMBLER_CONTINUATION = 15
};

// How statements begin. Blanks mean nothing, and a 9 stands for any digit. Those that the assembler
// shares, such as END and PRINT NOGEN, are left out.
static const char *const openings[] = {
    "PROGRAM", "SUBROUTINE", "FUNCTION",  "BLOCKDATA", "IMPLICIT", "INTEGER",
    "REAL",    "LOGICAL",    "DIMENSION", "COMMON",    "WRITE(",   "READ(",
    "READ*",   "READ9",      "PRINT*",    "PRINT9",    "FORMAT(",  "GOTO",
    "IF(",     "CONTINUE",   "DO9",       "STOP",      "CALLEXIT", NULL,
};

static bool begins_with(const char *statement, const char *opening)
{
    for (; *opening != '\0'; opening++, statement++) {
        statement += strspn(statement, " \t");
        if (*opening == '9' ? !isdigit((unsigned char)*statement) : *statement != *opening)
            return false;
    }
    return true;
}

static bool is_assignment(const char *statement)
{
    size_t length = 0;
    while (isalnum((unsigned char)statement[length]))
        length++;
    return length > 0 && begins_with(statement + length, "=");
}

bool is_fortran_line(const char *line)
{
    // A statement has blanks or its number before it.
    size_t start = strspn(line, " \t0123456789");
    if (start == 0)
        return false;
    for (const char *const *opening = openings; *opening != NULL; opening++) {
        if (begins_with(line + start, *opening))
            return true;
    }
    return start != ASSEMBLER_CONTINUATION && is_assignment(line + start);
}
