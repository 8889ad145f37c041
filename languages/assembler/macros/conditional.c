// The instructions of conditional assembly, and the others that act while macros are expanded. None
// makes any code. They declare and set variable symbols, and they branch by changing the frame's
// place in its body. The target of a branch is a sequence symbol, such as .LOOP.
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/reading/reading.h"

struct sequence_symbol {
    const struct name *name;
    size_t place;
    UT_hash_handle hh;
};

enum {
    IS_GLOBAL = 0x10 // in the variant of a declaration, with the kind
};

static bool declare(struct assembler *assembler, struct name *name, int variant, bool is_array)
{
    enum variable_kind kind = (enum variable_kind)(variant & ~IS_GLOBAL);
    bool is_global = (variant & IS_GLOBAL) != 0;
    struct variable *variable = find_variable(assembler, name);
    // A branch may come round to a declaration again, which is harmless if it says the same.
    if (variable != NULL) {
        bool was_global = variable->holder != variable;
        bool agrees = variable->kind == kind && variable->holder->is_array == is_array &&
                      was_global == is_global;
        return agrees || COMPLAIN(assembler, "%s is already declared otherwise.", name->text);
    }
    variable = add_variable(assembler, name, kind);
    variable->is_array = is_array;
    if (!is_global)
        return true;
    // A global's value outlasts every frame. The frame's own variable only leads to it.
    if (name->global == NULL) {
        name->global = keep(assembler, sizeof *name->global);
        *name->global = (struct variable){.kind = kind, .is_array = is_array};
    }
    if (name->global->kind != kind || name->global->is_array != is_array)
        return COMPLAIN(assembler, "The global %s is declared otherwise elsewhere.", name->text);
    variable->holder = name->global;
    return true;
}

// LCLA, GBLA and their kind: variable ["(" dimension ")"] {"," ...}
//
// An array grows as it is set, whatever its dimension.
static bool declare_instruction(struct assembler *assembler)
{
    do {
        struct name *name = NULL;
        if (!take_variable_name(assembler, &name))
            return false;
        bool is_array = take(assembler, '(');
        if ((is_array &&
             (!take_subscript(assembler, 1, &(int32_t){0}) || !expect(assembler, ')'))) ||
            !declare(assembler, name, assembler->item->operation->variant, is_array))
            return false;
    } while (take(assembler, ','));
    return expect_no_more(assembler);
}

// target = variable ["(" subscript ")"]
// A variable that has not been declared is made local.
static struct variable *take_target(struct assembler *assembler, enum variable_kind kind,
                                    int32_t *subscript)
{
    struct name *name = NULL;
    if (!take_variable_name(assembler, &name))
        return NULL;
    bool is_array = take(assembler, '(');
    if ((is_array && (!take_subscript(assembler, 1, subscript) || !expect(assembler, ')'))) ||
        !expect_no_more(assembler))
        return NULL;
    if (find_variable(assembler, name) == NULL)
        declare(assembler, name, (int)kind, is_array);
    struct variable *variable = name->variable->holder;
    if (variable->kind == kind && variable->is_array == is_array)
        return variable;
    remark(assembler, SEVERITY_ERROR, "%s is not declared as this instruction uses it.",
           name->text);
    return NULL;
}

// target SETA expression {"," expression}, and likewise SETB and SETC
static bool set_instruction(struct assembler *assembler)
{
    enum variable_kind kind = (enum variable_kind)assembler->item->operation->variant;
    int32_t subscript = 1;
    assembler->at = assembler->item->statement.name;
    struct variable *variable = take_target(assembler, kind, &subscript);
    if (variable == NULL)
        return false;
    assembler->at = assembler->item->statement.operands;
    do {
        struct datum datum = {0};
        if (kind == VARIABLE_CHARACTER ? !take_datum(assembler, &datum)
                                       : !take_arithmetic(assembler, &datum.number))
            return false;
        if (kind == VARIABLE_CHARACTER && datum.text == NULL)
            return COMPLAIN(assembler, "SETC needs a string in quotes.");
        if (kind == VARIABLE_BINARY)
            datum.number = datum.number != 0;
        // Further values go to the following elements of an array.
        set_element(assembler, variable, subscript++, datum);
    } while (variable->is_array && take(assembler, ','));
    return expect_no_more(assembler);
}

static void index_sequence_symbols(struct assembler *assembler, struct body *body)
{
    for (size_t i = 0; i < body->count; i++) {
        const struct statement *statement = &body->statements[i];
        struct sequence_symbol *symbol = NULL;
        if (statement->name[0] == '.') {
            const struct name *name =
                intern(assembler, statement->name + 1, strlen(statement->name + 1));
            HASH_FIND_PTR(body->sequence_symbols, &name, symbol);
            if (symbol == NULL) {
                symbol = keep(assembler, sizeof *symbol);
                *symbol = (struct sequence_symbol){.name = name, .place = i};
                HASH_ADD_PTR(body->sequence_symbols, name, symbol);
            }
        }
        // The sequence symbols of an inner definition belong to that macro.
        if (is_operation(statement, "MACRO"))
            i = find_mend(body, i);
    }
}

// branch = "." name
static bool take_branch(struct assembler *assembler, bool is_taken)
{
    struct frame *frame = assembler->frame;
    struct name *name = NULL;
    if (!expect(assembler, '.') || !take_name(assembler, &name))
        return false;
    if (!is_taken)
        return true;
    // A body is indexed at its first branch, since many have none.
    if (frame->body->sequence_symbols == NULL)
        index_sequence_symbols(assembler, frame->body);
    struct sequence_symbol *symbol = NULL;
    HASH_FIND_PTR(frame->body->sequence_symbols, &name, symbol);
    if (symbol == NULL)
        return COMPLAIN(assembler, "The sequence symbol .%s is not defined.", name->text);
    // A loop whose count or test has failed might never end, so it is not gone round again.
    if (frame->has_fault && symbol->place < frame->next)
        return true;
    if (frame->branches_left-- <= 0)
        give_up(assembler, "AIF and AGO have branched too often. If this is no endless loop, allow "
                           "more with ACTR.");
    frame->next = symbol->place;
    return true;
}

// AIF "(" expression ")" branch {"," ...}
static bool aif_instruction(struct assembler *assembler)
{
    int32_t truth = 0;
    do {
        if (!expect(assembler, '(') || !take_arithmetic(assembler, &truth) ||
            !expect(assembler, ')') || !take_branch(assembler, truth != 0))
            return false;
    } while (truth == 0 && take(assembler, ','));
    return true;
}

// AGO ["(" expression ")"] branch {"," branch}
// The expression chooses among the branches, counting from 1.
static bool ago_instruction(struct assembler *assembler)
{
    int32_t choice = 1;
    if (take(assembler, '(') && (!take_arithmetic(assembler, &choice) || !expect(assembler, ')')))
        return false;
    int32_t place = 0;
    do {
        if (!take_branch(assembler, ++place == choice))
            return false;
    } while (take(assembler, ','));
    return true;
}

static bool actr_instruction(struct assembler *assembler)
{
    return take_arithmetic(assembler, &assembler->frame->branches_left);
}

static bool anop_instruction(struct assembler *assembler)
{
    (void)assembler;
    return true;
}

static bool mexit_instruction(struct assembler *assembler)
{
    if (assembler->frame->macro == NULL)
        return COMPLAIN(assembler, "%s belongs in a macro definition.",
                        assembler->item->operation->name);
    assembler->frame->next = assembler->frame->body->count;
    return true;
}

// The member was put in as the cards were read.
static bool copy_instruction(struct assembler *assembler)
{
    if (find_member(assembler, assembler->at)->member.cards != NULL)
        return true;
    assembler->lacks_member = true;
    return COMPLAIN(assembler, "No library has the member %.70s. Give one on unit 2.",
                    assembler->at);
}

// MNOTE [severity | "*"] [","] string
// One with only a string, or with an asterisk, is just a comment in the listing.
static bool mnote_instruction(struct assembler *assembler)
{
    int32_t severity = 1;
    const char *text = NULL;
    bool is_comment = take(assembler, '*') || *assembler->at == '\'';
    if (!is_comment && *assembler->at != ',' &&
        !take_number(assembler, "The severity", 0, UINT8_MAX, &severity))
        return false;
    take(assembler, ',');
    if (!take_quoted(assembler, &text))
        return false;
    if (!is_comment)
        remark(assembler, (uint8_t)severity, "%s", text);
    return true;
}

static bool opsyn_instruction(struct assembler *assembler)
{
    struct name *label = NULL;
    struct name *old = NULL;
    if (!label_of(assembler, &label) || label == NULL)
        return COMPLAIN(assembler, "OPSYN needs a name.");
    if (!is_omitted(assembler) && !take_name(assembler, &old))
        return false;
    label->operation = old != NULL ? find_operation(assembler, old) : NULL;
    return old == NULL || label->operation != NULL ||
           COMPLAIN(assembler, "%s is not an operation.", old->text);
}

#define CONDITIONAL(name, function, variant)                 \
    {                                                        \
        name, OPERATION_CONDITIONAL, function, variant, NULL \
    }

static const struct operation conditionals[] = {
    CONDITIONAL("ACTR", actr_instruction, 0),
    CONDITIONAL("AGO", ago_instruction, 0),
    CONDITIONAL("AGOB", ago_instruction, 0),
    CONDITIONAL("AIF", aif_instruction, 0),
    CONDITIONAL("AIFB", aif_instruction, 0),
    CONDITIONAL("ANOP", anop_instruction, 0),
    CONDITIONAL("COPY", copy_instruction, 0),
    CONDITIONAL("GBLA", declare_instruction, IS_GLOBAL | VARIABLE_ARITHMETIC),
    CONDITIONAL("GBLB", declare_instruction, IS_GLOBAL | VARIABLE_BINARY),
    CONDITIONAL("GBLC", declare_instruction, IS_GLOBAL | VARIABLE_CHARACTER),
    CONDITIONAL("LCLA", declare_instruction, VARIABLE_ARITHMETIC),
    CONDITIONAL("LCLB", declare_instruction, VARIABLE_BINARY),
    CONDITIONAL("LCLC", declare_instruction, VARIABLE_CHARACTER),
    CONDITIONAL("MACRO", define_macro, 0),
    CONDITIONAL("MEND", mexit_instruction, 0),
    CONDITIONAL("MEXIT", mexit_instruction, 0),
    CONDITIONAL("SETA", set_instruction, VARIABLE_ARITHMETIC),
    CONDITIONAL("SETB", set_instruction, VARIABLE_BINARY),
    CONDITIONAL("SETC", set_instruction, VARIABLE_CHARACTER),
    {"MNOTE", OPERATION_EXPANDED, mnote_instruction, 0, NULL},
    {"OPSYN", OPERATION_EXPANDED, opsyn_instruction, 0, NULL},
};

void define_conditionals(struct assembler *assembler)
{
    define_operations(assembler, conditionals, COUNT_OF(conditionals));
}

bool is_conditional(const struct statement *statement)
{
    for (size_t i = 0; i < COUNT_OF(conditionals); i++) {
        if (upper(statement->operation[0]) == conditionals[i].name[0] &&
            is_operation(statement, conditionals[i].name))
            return conditionals[i].kind == OPERATION_CONDITIONAL;
    }
    return false;
}
