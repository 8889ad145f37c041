// Advice for operands that have failed: what the likely cause is, and what would mend it.
//
// The parser knows only what it expected next. The cause is often something else, such as a blank
// that has ended the operands early, or a notation from another assembler. So after an error the
// statement is looked at as a whole, and the message is reworded if a better one is known. None of
// this changes what is accepted.
#include <ctype.h>

#include "languages/assembler/encoding/encoding.h"

static bool is_symbol(const struct name *name)
{
    return name->pass != 0 && begins_name(name->text[0]);
}

static bool is_item(const struct assembler *assembler, const char *operation)
{
    const struct item *item = assembler->item;
    return item->operation != NULL && strcmp(item->operation->name, operation) == 0;
}

static bool consists_of(const char *text, const char *characters)
{
    return text[0] != '\0' && text[strspn(text, characters)] == '\0';
}

// The name is the label of some statement in open code, and yet has no value.
static void explain_unused_label(struct assembler *assembler, const struct name *name)
{
    const struct statement *statement = name->definition;
    const struct operation *operation =
        intern(assembler, statement->operation, strlen(statement->operation))->operation;
    struct line_number_text line = format_line_number(statement->line);
    if (name->has_faulty_label)
        remark(assembler, SEVERITY_ERROR,
               "%s has no value. Its EQU, in line %s, has a fault or depends on itself.",
               name->text, line.text);
    else if (operation != NULL && (ignores_name(operation) || (operation->macro != NULL)))
        remark(assembler, SEVERITY_ERROR,
               "%s is not defined, since %s in line %s makes no use of its label. Put the label on "
               "a DS 0H before it.",
               name->text, operation->name, line.text);
    else
        remark(
            assembler, SEVERITY_ERROR,
            "%s is not defined. Its statement, in line %s, comes after the END or was passed over.",
            name->text, line.text);
}

static void explain_unknown_name(struct assembler *assembler, const struct name *name)
{
    const char *text = name->text;
    const char *advice = NULL;
    if (strncmp(text, "#@", 2) == 0 && assembler->item->macro != NULL) {
        // The system's macros make such labels, and the one that closes a structure defines them.
        remark(
            assembler, SEVERITY_ERROR,
            "This is never closed. An IF needs an ENDIF, a DO an ENDDO, and a SELECT an ENDSEL.");
        return;
    }
    if (strchr("#$", text[0]) != NULL && consists_of(text + 1, "0123456789"))
        advice = "A number has no # or $ before it. LA 2,5 loads one, and =F'5' is one in storage.";
    else if (strchr("AV", text[0]) != NULL && text[1] == '\0' && *assembler->at == '(')
        advice = "A literal begins with =, as in =A(NAME).";
    else if (assembler->wants_register)
        advice = "A register is a number from 0 to 15, or a name that EQU gives to one.";
    else if (text[0] == 'R' && consists_of(text + 1, "0123456789"))
        advice = "This operand is an address. For the one in a register, write 0(R1) or the like.";
    const struct name *near = advice == NULL ? find_near_name(assembler, name, is_symbol) : NULL;
    if (near != NULL)
        remark(assembler, SEVERITY_ERROR, "%s is not defined. Did you mean %s?", text, near->text);
    else if (advice != NULL)
        remark(assembler, SEVERITY_ERROR, "%s is not defined. %s", text, advice);
    else if (name->is_misplaced)
        remark(assembler, SEVERITY_ERROR,
               "%s is not defined. The name of a section goes before CSECT, in column 1.", text);
    else if (assembler->item->macro != NULL &&
             strcasecmp(assembler->item->origin->operands, text) == 0)
        remark(
            assembler, SEVERITY_ERROR,
            "%s is not defined. No statement has it as a label. If it is text, put it in quotes.",
            text);
    else if (is_item(assembler, "END"))
        remark(assembler, SEVERITY_ERROR,
               "%s is not defined. END takes the label at which the program begins, or nothing.",
               text);
    else
        remark(assembler, SEVERITY_ERROR,
               "%s is not defined. No statement has it as a label, in column 1.", text);
}

// A name is reported only at its first use.
void explain_undefined(struct assembler *assembler, struct name *name)
{
    struct item *item = assembler->item;
    // Names that are defined by each other would all excuse one another, so an EQU is not excused
    // until there has been some error.
    bool is_excused =
        assembler->lacks_member ||
        (name->has_faulty_label && (assembler->run->errors > 0 || !is_item(assembler, "EQU")));
    if (!name->is_reported && !(is_excused && assembler->is_last_pass)) {
        const char *earlier = item->message;
        // This is a mistake of its own, even in a statement that suffers from another.
        item->follows_fault = false;
        if (name->definition != NULL)
            explain_unused_label(assembler, name);
        else
            explain_unknown_name(assembler, name);
        name->is_reported = item->message != earlier || item->follows_fault;
    }
    item->follows_fault = true;
}

static bool has_using_for(const struct assembler *assembler, const struct section *section)
{
    for (uint32_t i = 0; i < REGISTERS; i++) {
        const struct value *base = &assembler->usings.bases[i];
        if (assembler->usings.is_active[i] && is_address(*base) && base->sections[0] == section)
            return true;
    }
    return false;
}

// One missing USING leaves every address in a section without a base. Only the first is reported.
void explain_unaddressable(struct assembler *assembler, struct value value, struct word written)
{
    const struct section *section = value.sections[0];
    if (!is_address(value)) {
        remark(
            assembler, SEVERITY_ERROR,
            "%.*s is not one address. Addresses cannot be added: load each, and add the registers.",
            SHOW(written));
        return;
    }
    if (assembler->has_faulty_using ||
        !is_first_time(assembler, "base %p %p", (const void *)section,
                       (void *)assembler->section)) {
        assembler->item->follows_fault = true;
        return;
    }
    const char *name = section->name->text;
    // The names that a macro makes for itself would mean nothing to the user.
    if (assembler->item->macro != NULL &&
        memmem(assembler->item->origin->operands, strlen(assembler->item->origin->operands),
               written.text, written.length) == NULL)
        written = word_of("The code of this macro");
    if (has_using_for(assembler, section))
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: it lies before the address that USING names. Put it after "
               "the USING, or begin the base earlier.",
               SHOW(written));
    else if (section->kind == SECTION_DUMMY || section->kind == SECTION_COMMON)
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: no USING covers it. Load a register with the address of "
               "the storage, and write USING %s,register.",
               SHOW(written), name);
    else if (assembler->section != NULL && assembler->section->kind == SECTION_DUMMY)
        remark(
            assembler, SEVERITY_ERROR,
            "This instruction is in a DSECT, which only describes storage. Put a CSECT before it.");
    else if (section != assembler->section && written.text[0] == '=')
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: its pool is in another section, which no USING covers. "
               "Put an LTORG at the end of this one.",
               SHOW(written));
    else if (section != assembler->section)
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: it is in another section, which no USING covers. Load its "
               "address first, as in L 15,=A(%.*s).",
               SHOW(written), SHOW(written));
    else
        remark(assembler, SEVERITY_ERROR,
               "%.*s is not addressable: no USING covers it. Begin the routine with ENTER 12, or "
               "with BALR 12,0 and USING *,12.",
               SHOW(written));
}

void explain_address_as_register(struct assembler *assembler, struct word written)
{
    const struct item *item = assembler->item;
    const char *name = item->operation != NULL ? item->operation->name : "";
    size_t length = strlen(name);
    // Most instructions between registers have a form without the R, which takes storage.
    const struct name *other = intern(assembler, name, length - (length > 0));
    bool has_other =
        length > 1 && name[length - 1] == 'R' && other->operation != NULL && is_at_end(assembler);
    const char *advice = "";
    if (is_item(assembler, "USING"))
        advice = " USING takes the address first, as in USING *,12.";
    else if (written.text == item->statement.operands && *assembler->at == ',')
        advice = " The register comes first, even in a store.";
    else if (*assembler->at == ')' || *assembler->at == ',')
        advice = " Load the index into a register first.";
    if (has_other)
        remark(assembler, SEVERITY_ERROR,
               "%s needs a register, and %.*s is an address. For storage, use %s.", name,
               SHOW(written), other->text);
    else
        remark(assembler, SEVERITY_ERROR, "A register is needed, and %.*s is an address.%s",
               SHOW(written), advice);
}

// The marks of other assemblers. They are looked for outside quotes.
static const char *advice_on_notation(const char *operands)
{
    static const struct {
        const char *mark;
        const char *advice;
    } notations[] = {
        {";", "A semicolon does not begin a comment. A remark follows the operands after a blank, "
              "and a comma alone stands for no operands."},
        {"//", "Two slashes do not begin a comment. A remark follows the operands after a blank."},
        {"\"", "Text goes between single quotes, as in C'TEXT', and not double ones."},
        {"[", "Square brackets are not used. Write NAME for storage, or 0(2) for the address in "
              "register 2."},
        {"%", "A register is written without %, as 2 or R2."},
        {"0x", "A hexadecimal number is written as X'1F', and not with 0x."},
    };
    bool is_quoted = false;
    for (const char *at = operands; *at != '\0'; at++) {
        is_quoted ^= *at == '\'';
        for (size_t i = 0; i < COUNT_OF(notations) && !is_quoted; i++) {
            const char *mark = notations[i].mark;
            // In DS 10XL2 and DS 0XL2 the X is a type.
            bool is_type = mark[0] == '0' && ((at > operands && continues_name(at[-1])) ||
                                              at[1] == '\0' || !isxdigit((unsigned char)at[2]));
            if (!is_type && strncasecmp(at, mark, strlen(mark)) == 0)
                return notations[i].advice;
        }
    }
    return NULL;
}

static bool ends_with_comma(const char *operands)
{
    size_t length = strlen(operands);
    return length > 1 && operands[length - 1] == ',';
}

static bool has_continuation_mark(const struct assembler *assembler,
                                  const struct statement *statement)
{
    const char *mark =
        skip_characters(statement->text != NULL ? statement->text : "", assembler->columns.end);
    return *mark != '\0' && !isblank((unsigned char)*mark) && isblank((unsigned char)mark[-1]);
}

static const char *advice_on_comma(const struct assembler *assembler,
                                   const struct statement *statement)
{
    const char *rest = text_after_operands(statement);
    if (has_continuation_mark(assembler, statement))
        return "The mark in column 72 continues this statement, so the next line must begin in "
               "column 16.";
    if (rest[strspn(rest, " \t")] == '\0')
        return "An operand is missing after the last comma. To go on in the next line, put a mark "
               "in column 72.";
    return "A blank ends the operands, so what follows it is taken for a remark. Take out the "
           "blank after the comma.";
}

// The parser has come to the end of the operands, and wanted more.
static const char *advice_on_blank(const struct assembler *assembler,
                                   const struct statement *statement)
{
    const char *rest = text_after_operands(statement);
    size_t gap = strspn(rest, " \t");
    if (ends_with_comma(statement->operands))
        return advice_on_comma(assembler, statement);
    if (rest[gap] == ',')
        return "A blank ends the operands. Take out the blank before the comma.";
    if (gap == 1 && rest[gap] != '\0' &&
        (strchr("'()", rest[gap]) != NULL || strchr("=(+-", rest[-1]) != NULL))
        return "A blank ends the operands. Take out the blank in the middle of this one.";
    if (gap == 1 && rest[gap] != '\0' && strchr(statement->operands, ',') == NULL &&
        assembler->item->operation->kind == OPERATION_MACHINE)
        return "An operand is missing. Operands are parted by a comma, and not by a blank.";
    return NULL;
}

// In C'IT'S' a letter follows what seems to be the closing quote.
static bool has_lone_apostrophe(const char *operands)
{
    const char *opening = strchr(operands, '\'');
    const char *closing = opening != NULL ? strchr(opening + 1, '\'') : NULL;
    return closing != NULL && isalpha((unsigned char)closing[-1]) &&
           isalpha((unsigned char)closing[1]) && (opening == operands || upper(opening[-1]) != 'L');
}

void explain_operands(struct assembler *assembler)
{
    const struct item *item = assembler->item;
    const struct statement *written = item->macro != NULL ? item->origin : &item->statement;
    const char *advice = advice_on_notation(written->operands);
    // A number sign is a letter, so "# end of the loop" has been read as a statement.
    if (strcmp(written->name, "#") == 0)
        advice = "A comment begins with * in column 1, and not with \"#\".";
    // An unknown symbol is a cause in itself, wherever the parser went on to.
    if (advice == NULL && item->follows_fault)
        return;
    if (advice == NULL && has_lone_apostrophe(written->operands))
        advice = "A quote within text must be written twice, as in C'IT''S'.";
    if (advice == NULL && item->macro == NULL && is_at_end(assembler))
        advice = advice_on_blank(assembler, written);
    if (advice != NULL)
        reword(assembler, "%s", advice);
    else if (item->macro == NULL && item->operation->kind == OPERATION_MACHINE)
        explain_form(assembler);
}

// An operand that a blank has cut short may still be a whole one, and so has had no error.
void check_remark(struct assembler *assembler)
{
    const struct statement *statement = &assembler->item->statement;
    const char *rest = text_after_operands(statement);
    if (assembler->item->macro != NULL || rest[0] != ' ' || rest[1] == '\0')
        return;
    if (ends_with_comma(statement->operands) &&
        (rest[1] != ' ' || has_continuation_mark(assembler, statement)))
        remark(assembler, SEVERITY_WARNING, "%s", advice_on_comma(assembler, statement));
    // A remark may begin with a sign, so only a lone number after it is taken for a mistake.
    else if (strchr("+-", rest[1]) != NULL && rest[2] == ' ' && consists_of(rest + 3, "0123456789"))
        remark(assembler, SEVERITY_WARNING,
               "A blank ends the operands, so \"%.20s\" is only a remark. Take out the blanks.",
               rest + 1);
}
