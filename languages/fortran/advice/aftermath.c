// Keeping one mistake to one message, by passing over what a failed statement has left in doubt.
#include <ctype.h>

#include "languages/fortran/advice/advice.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

// The present statement has failed. If it may be a declaration, nothing is known of its names.
void spoil_declared_names(struct compiler *compiler)
{
    const struct statement *statement = compiler->statement;
    const char *text = statement->text;
    if (has_keyword(statement, "FORMAT") || has_keyword(statement, "PROGRAM") ||
        (statement->kind != NULL && statement->kind->is_executable))
        return;
    // The first name is joined to a keyword that may be misspelt, so it might begin anywhere.
    const char *first_end = text + name_length(text);
    for (const char *at = text; *at != '\0';) {
        size_t length = at < first_end ? (size_t)(first_end - at) : name_length(at);
        if (length <= LONGEST_NAME && name_length(at) > 0)
            spoil_name(compiler, (struct word){at, length});
        at += at < first_end || length == 0 ? 1 : length;
    }
    // A line that began in column 6 has been joined to the last name of the line before.
    for (const char *at = text; *at != '\0';) {
        struct word word = typed_word(statement, at);
        if (isupper((unsigned char)*at))
            spoil_name(compiler, word);
        at += word.length > 0 ? word.length : 1;
    }
}

static bool has_lost_heading(const struct compiler *compiler)
{
    const struct statement *first = compiler->routine.first;
    // A heading that begins in column 6 has been joined to the END before it.
    if (first > compiler->statements && first[-1].has_failed && has_keyword(first - 1, "END") &&
        first[-1].last_card > first[-1].first_card)
        return true;
    if (!first->has_failed)
        return false;
    // At the start of the source, it must at least look like SUBROUTINE or FUNCTION.
    bool looks_like_heading = strncmp(first->text, "SU", strlen("SU")) == 0 ||
                              strncmp(first->text, "FU", strlen("FU")) == 0 ||
                              strstr(first->text, "FUNC") != NULL;
    bool may_be_heading =
        first->kind == NULL && (first > compiler->statements || looks_like_heading);
    return begins_subprogram(first) || may_be_heading;
}

// Without its heading or its IMPLICIT statement, a routine's right statements would look wrong.
bool is_past_checking(const struct compiler *compiler)
{
    const struct routine *routine = &compiler->routine;
    for (const struct statement *statement = routine->first; statement < routine->end;
         statement++) {
        if (statement->has_failed && has_keyword(statement, "IMPLICIT") &&
            strcmp(statement->text, "IMPLICITNONE") != 0)
            return true;
    }
    return has_lost_heading(compiler);
}
