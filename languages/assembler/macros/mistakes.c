// Statements whose name or operation is not understood, and what the writer is likely to have
// meant.
//
// The usual causes are a field in the wrong column, a habit from another assembler, and a slip in
// spelling. Where the meaning is clear the statement is mended after its error has been noted, so
// that its label and its USING still count, and the statements after it get no messages.
#include <ctype.h>

#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/reading/reading.h"

struct habit {
    const char *names; // each between blanks
    const char *advice;
};

static const struct habit habits[] = {
    {" MOV MOVE MOVL MOVQ MOVB ", "L or LR loads a register, ST stores one, and MVC moves bytes."},
    {" LOAD LW LDA LDI LI LEA LHI ",
     "L loads a word from storage, and LA an address or a small number."},
    {" STORE STR STA STO ", "ST stores a register."},
    {" ADD ADDI ADDL AHI INC ", "A adds a word, as in A 2,=F'1', and AR adds a register."},
    {" SUB SUBI SUBL DEC ", "S subtracts a word, as in S 2,=F'1', and SR subtracts a register."},
    {" MUL IMUL MULT MHI ", "M, MR and MH multiply."},
    {" DIV IDIV ", "D and DR divide."},
    {" CMP CMPL COMP CHI TEST ", "C, CR, CLC and CLI compare."},
    {" AND XOR ", "N and NR make an and, and X and XR an exclusive or."},
    {" SHL SHR SAR ", "SLL, SRL and SRA shift."},
    {" J JMP JUMP GOTO BRA ", "B branches to a label, and BR to the address in a register."},
    {" JE JZ JNE JNZ JL JH JG JLE JGE JNL JNH BEQ BLT BGT BLE BGE ",
     "BE, BNE, BL, BH, BNL and BNH branch after a comparison."},
    {" JSR JAL JAS BRAS ", "BAL 14,NAME calls a routine."},
    {" RET RTS HLT HALT STOP ", "BR 14 returns, or EXIT if the routine began with ENTER."},
    {" INT SYSCALL PRINTF PUTS ", "SPRINT writes a line, and SCARDS reads one."},
    {" DB DW DQ .BYTE .WORD .LONG .ASCII .ASCIZ .STRING ",
     "DC makes a constant, as in DC F'5' or DC C'TEXT'."},
    {" RESB RESW RESD .SPACE .SKIP ", "DS sets storage aside, as in DS CL80."},
    {" SECTION SEGMENT .SECTION .TEXT .DATA .BSS ",
     "CSECT begins a section, which holds both code and data."},
    {" GLOBAL .GLOBAL .GLOBL ", "ENTRY makes a name known to other modules."},
    {" = .EQU .SET ", "EQU gives a name to a value, as in TEN EQU 10."},
    {" INCLUDE .INCLUDE %INCLUDE ", "COPY brings in a member of a library."},
};

static const char *find_habit(const struct name *name)
{
    size_t length = strlen(name->text);
    for (size_t i = 0; i < COUNT_OF(habits) && length > 0; i++) {
        for (const char *at = habits[i].names; at[1] != '\0'; at = strchr(at + 1, ' ')) {
            if (strncmp(at + 1, name->text, length) == 0 && at[length + 1] == ' ')
                return habits[i].advice;
        }
    }
    return NULL;
}

static bool names_operation(const struct name *name)
{
    return name->operation != NULL || name->member.cards != NULL;
}

static struct name *name_of(struct assembler *assembler, const char *text)
{
    return intern(assembler, text, strlen(text));
}

// Reads the statement again, as if its card had been these two texts with a blank between.
static void read_again(struct assembler *assembler, struct statement *statement, struct word name,
                       const char *rest)
{
    struct buffer card = {0};
    buffer_printf(&card, "%.*s %.*s", (int)name.length, name.text, (int)strcspn(rest, "\n"), rest);
    const char *text = scratch_text(assembler, buffer_string(&card), card.length);
    buffer_free(&card);
    struct statement fields = split_card(assembler, text);
    statement->name = keep_text(assembler, fields.name, strlen(fields.name));
    statement->operation = keep_text(assembler, fields.operation, strlen(fields.operation));
    statement->operands = keep_text(assembler, fields.operands, strlen(fields.operands));
}

static bool identify_again(struct assembler *assembler, struct item *item)
{
    item->operation = find_operation(assembler, name_of(assembler, item->statement.operation));
    return item->operation != NULL;
}

static bool is_foreign_comment(struct assembler *assembler, const struct statement *statement)
{
    static const char *const marks[] = {";", "//", "/*", "--", "!"};
    const char *first = statement->name[0] != '\0' ? statement->name : statement->operation;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (strncmp(first, marks[i], strlen(marks[i])) == 0)
            return true;
    }
    // A number sign is a letter, so it may truly be a label or a macro.
    return first[0] == '#' && (first[1] == '\0' || first[1] == '#') &&
           strchr(statement->operation, '&') == NULL &&
           !names_operation(name_of(assembler, statement->operation));
}

bool mend_name_field(struct assembler *assembler, struct item *item)
{
    struct statement *statement = &item->statement;
    const char *first = statement->name[0] != '\0' ? statement->name : statement->operation;
    size_t length = 0;
    while (continues_name(first[length]))
        length++;
    bool has_colon = length > 0 && first[length] == ':';
    if (!has_colon && !is_foreign_comment(assembler, statement))
        return true;
    // A macro may take any text in its name field, and some directives pay no heed to theirs.
    const struct name *second = name_of(assembler, statement->operation);
    const struct operation *operation = second->operation;
    bool takes_any = operation != NULL
                         ? operation->kind == OPERATION_MACRO || ignores_name(operation)
                         : second->member.cards != NULL || strchr(second->text, '&') != NULL;
    if (has_colon && takes_any)
        return true;
    if (!has_colon && strncmp(first, "//", 2) == 0 &&
        strstr(" JOB EXEC DD ", statement->operation) != NULL && statement->operation[0] != '\0')
        return COMPLAIN(
            assembler,
            "This is a card of OS/360's job control, which MTS does not need. Take it out.");
    if (!has_colon)
        return COMPLAIN(assembler, "A comment begins with * in column 1, and not with \"%.*s\".",
                        first[0] == '/' || first[0] == '-' ? 2 : 1, first);
    remark(assembler, SEVERITY_ERROR,
           "A label has no colon. Write %.*s in column 1, and its operation on the same line.",
           SHOW(((struct word){first, length})));
    const char *colon = strchr(statement->text, ':');
    read_again(assembler, statement, (struct word){first, length}, colon != NULL ? colon + 1 : "");
    return true;
}

// Whether some statement of open code has the name as its last operand, as a branch would.
static bool is_used_as_label(struct assembler *assembler, const char *text)
{
    const struct body *body = &assembler->open_code;
    for (size_t i = 0; i < body->count && assembler->run->searches < MOST_SEARCHES; i++) {
        const char *operands = body->statements[i].operands;
        const char *comma = strrchr(operands, ',');
        if (strcasecmp(comma != NULL ? comma + 1 : operands, text) == 0)
            return true;
    }
    return false;
}

// In "A DCC F'1'" the A is a true label, though it is also an instruction.
static bool is_operation_in_column_one(struct assembler *assembler,
                                       const struct statement *statement, const struct name *name,
                                       const struct name *near)
{
    if (statement->name[0] == '\0' || !names_operation(name_of(assembler, statement->name)))
        return false;
    bool is_word = begins_name(name->text[0]) && strpbrk(name->text, ",'(") == NULL;
    if (is_word && name->definition == NULL && is_used_as_label(assembler, statement->name))
        return false;
    bool is_meant_as_operation = near != NULL || find_habit(name) != NULL;
    return statement->operands[0] == '\0' || name->definition != NULL || !is_meant_as_operation;
}

// In "ADD A" or "LOPP B" the operand only happens to be spelt as an instruction.
static bool is_indented_label(struct assembler *assembler, const struct statement *statement)
{
    const struct name *next = name_of(assembler, statement->operands);
    if (statement->name[0] != '\0' || !begins_name(statement->operation[0]) ||
        !names_operation(next))
        return false;
    const char *rest = text_after_operands(statement);
    bool has_more = rest[strspn(rest, " \t")] != '\0';
    return has_more || (next->definition == NULL &&
                        (next->operation == NULL || next->operation->kind != OPERATION_MACHINE));
}

// A guess is obeyed if later statements depend on it. An END is obeyed only as the last statement.
static bool obey_guess(struct assembler *assembler, struct item *item, struct name *guess)
{
    const struct operation *operation = find_operation(assembler, guess);
    bool is_last = assembler->frame->next == assembler->frame->body->count;
    if (operation == NULL ||
        (operation->kind != OPERATION_DIRECTIVE && operation->kind != OPERATION_MACRO) ||
        (strcmp(operation->name, "END") == 0 && !is_last))
        return false;
    item->operation = operation;
    return true;
}

// "L1,X" and "DCF'1'" have lost the blank after their operation.
static bool lacks_blank(const struct name *name)
{
    return begins_name(name->text[0]) && strpbrk(name->text, ",'(") != NULL;
}

// A prototype that has lost its MACRO is followed by a MEND that closes nothing. The definition is
// passed over, and the macro is made a faulty one, whose calls get no message.
static bool skip_headless_definition(struct assembler *assembler, struct name *name)
{
    struct frame *frame = assembler->frame;
    const struct statement *statements = frame->body->statements;
    const struct statement *prototype = &assembler->item->statement;
    if (frame->macro != NULL || assembler->run->searches >= MOST_SEARCHES ||
        (prototype->name[0] != '&' && prototype->operands[0] != '&'))
        return false;
    for (size_t i = frame->next; i < frame->body->count && !is_operation(&statements[i], "MACRO");
         i++) {
        if (!is_operation(&statements[i], "MEND"))
            continue;
        struct macro *macro = keep(assembler, sizeof *macro);
        struct operation *operation = keep(assembler, sizeof *operation);
        *macro = (struct macro){.name = name->text, .is_faulty = true};
        *operation = (struct operation){name->text, OPERATION_MACRO, NULL, 0, macro};
        name->operation = operation;
        frame->next = i + 1;
        return true;
    }
    return false;
}

bool explain_operation(struct assembler *assembler, struct item *item, struct name *name)
{
    if (skip_headless_definition(assembler, name))
        return COMPLAIN(assembler, "The definition of %s needs a line with MACRO before this one.",
                        name->text);
    struct statement *statement = &item->statement;
    const struct name *label = name_of(assembler, statement->name);
    struct name *near = find_near_name(assembler, name, names_operation);
    const char *text = statement->text;
    if (text != NULL && !has_error(item) &&
        is_operation_in_column_one(assembler, statement, name, near)) {
        remark(assembler, SEVERITY_ERROR,
               "%s begins in column 1, and so is taken for a label. Indent it.", label->text);
        excuse_label(assembler, label->text);
        read_again(assembler, statement, word_of(""), text);
        return identify_again(assembler, item);
    }
    if (text != NULL && is_indented_label(assembler, statement)) {
        remark(
            assembler, SEVERITY_ERROR,
            "%s is taken for an operation, since it is indented. A label must begin in column 1.",
            name->text);
        struct scanner scanner = {text};
        struct word first = next_word(&scanner);
        read_again(assembler, statement, first, scanner.at);
        return identify_again(assembler, item);
    }
    // An operation in column 1 may be one of another assembler too.
    bool is_in_label = find_habit(name) == NULL && near == NULL && find_habit(label) != NULL &&
                       (name->text[0] != '\0' || label->text[0] == '.');
    const struct name *foreign = is_in_label ? label : name;
    if (find_habit(foreign) != NULL)
        return COMPLAIN(assembler, "%s is not an instruction of this machine. %s", foreign->text,
                        find_habit(foreign));
    if (name->text[0] == '\0')
        return COMPLAIN(assembler, "The statement has no operation. A label alone needs DS 0H.");
    if (label->text[0] != '\0' && strchr(name->text, '\'') != NULL &&
        strncmp(name->text, "DC", 2) != 0 && strchr(name->text, ',') == NULL)
        return COMPLAIN(assembler, "%s is not an instruction. A constant needs DC before it.",
                        name->text);
    if (label->text[0] != '\0' &&
        (strcasecmp(statement->operands, "DC") == 0 || strcasecmp(statement->operands, "DS") == 0 ||
         strcasecmp(statement->operands, "EQU") == 0 ||
         strcasecmp(statement->operands, "CSECT") == 0)) {
        excuse_label(assembler, name->text);
        return COMPLAIN(assembler, "A label cannot have a blank in it. Join %s and %s.",
                        label->text, name->text);
    }
    if (label->text[0] == '\0' && statement->operands[0] == '\0' &&
        is_used_as_label(assembler, name->text)) {
        excuse_label(assembler, name->text);
        return COMPLAIN(assembler,
                        "%s is taken for an operation, since it is indented. A label must begin in "
                        "column 1, and one that is alone needs DS 0H.",
                        name->text);
    }
    if (lacks_blank(name) && label->text[0] == '\0')
        return COMPLAIN(assembler,
                        "%s is not an instruction. Blanks must part an operation from its "
                        "operands, and a continued statement needs a mark in column 72.",
                        name->text);
    if (near != NULL) {
        remark(assembler, SEVERITY_ERROR,
               "%s is not an instruction or a known macro. Did you mean %s?", name->text,
               near->text);
        return obey_guess(assembler, item, near);
    }
    // What comes before any instruction may be another system's macro to set up a base.
    assembler->has_faulty_using |= !assembler->has_instructions;
    bool may_be_prose = label->text[0] != '\0' && statement->operands[0] != '\0' &&
                        strpbrk(statement->operands, ",'(") == NULL;
    return COMPLAIN(assembler, "%s is not an instruction or a known macro.%s", name->text,
                    may_be_prose ? " If this is a comment, begin it with *." : "");
}

// A remark that strays into column 72 makes the next line a part of itself.
void check_continuation(struct assembler *assembler, const struct statement *statement)
{
    const char *next = strchr(statement->text, '\n');
    if (next == NULL || strchr(text_after_operands(statement), '\n') == NULL)
        return;
    // A mark that is meant stands apart from the remark.
    const char *last_column = skip_characters(statement->text, assembler->columns.end - 1);
    if (last_column >= next || isblank((unsigned char)*last_column))
        return;
    struct statement lost =
        split_card(assembler, scratch_text(assembler, next + 1, strcspn(next + 1, "\n")));
    if (names_operation(name_of(assembler, lost.operation)) &&
        (strpbrk(lost.operands, ",'(0123456789") != NULL ||
         name_of(assembler, lost.operands)->definition != NULL))
        remark(assembler, SEVERITY_WARNING,
               "This line reaches column %u, so the next line continues it and is not assembled. "
               "Shorten it.",
               assembler->columns.end + 1);
}
