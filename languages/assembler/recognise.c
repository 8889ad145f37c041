// Knowing a line of assembler by its look, for a file whose name does not say what it holds.
#include <ctype.h>
#include <string.h>

#include "base/text/scanner.h"
#include "languages/languages.h"

// Hardly any program is without some of these, and none is a word of English or of FORTRAN.
static const char *const operations[] = {
    "CSECT",  "DSECT", "LTORG", "MACRO", "MEND",  "DC",    "DS",    "EQU",   "DCB",    "BALR",
    "BR",     "BCR",   "BCT",   "BE",    "BNE",   "L",     "LA",    "LR",    "LM",     "ST",
    "STM",    "SR",    "AR",    "MVC",   "MVI",   "CLC",   "CLI",   "SVC",   "SPRINT", "SCARDS",
    "SERCOM", "WTO",   "XPRNT", "XREAD", "XDECI", "XDECO", "XDUMP", "EXTRN", NULL,
};

// These are English too, so they count only with an operand that looks right.
static const char *const common_words[] = {"START", "USING", "ENTER", "EXIT", "TITLE", NULL};

static bool is_among(struct word word, const char *const *list)
{
    while (*list != NULL && !word_is(word, *list))
        list++;
    return *list != NULL;
}

bool is_assembler_line(const char *line)
{
    // These begin a comment, or a FORTRAN comment or statement number.
    if (line[0] == '*' || isdigit((unsigned char)line[0]) ||
        (line[0] == 'C' && isblank((unsigned char)line[1])))
        return false;
    const char *operation = line + strcspn(line, " \t");
    operation += strspn(operation, " \t");
    struct word name = {operation, strcspn(operation, " \t")};
    const char *operand = operation + name.length;
    operand += strspn(operand, " \t");
    if (is_among(name, common_words))
        return operand[0] == '\0' || strcspn(operand, "0123456789,'") < strcspn(operand, " \t");
    // L = 1 and ST (2) = 0 are FORTRAN.
    return is_among(name, operations) && operand[0] != '=' && operand[0] != '(';
}
