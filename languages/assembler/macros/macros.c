// Macro definitions, from the source or a library, and the operands of a call.
//
//     definition = MACRO prototype {model statement} MEND
//
// A definition is not translated. Its body is just a slice of the statements that were read, and
// only its prototype is taken apart.
#include <stdlib.h>

#include "base/memory.h"
#include "languages/assembler/encoding/encoding.h"
#include "languages/assembler/macros/macro.h"
#include "languages/assembler/reading/reading.h"

size_t find_mend(const struct body *body, size_t start)
{
    uint32_t depth = 0;
    for (size_t i = start; i < body->count; i++) {
        depth += is_operation(&body->statements[i], "MACRO");
        if (is_operation(&body->statements[i], "MEND") && --depth == 0)
            return i;
    }
    return body->count;
}

static size_t count_operands(const char *operands)
{
    size_t count = operands[0] != '\0';
    for (const char *at = operands; *(at = find_delimiter(at, ",", false)) == ','; at++)
        count++;
    return count;
}

// parameter = [variable ["=" default]]
static bool take_parameter(struct assembler *assembler, struct parameter *parameter)
{
    if (is_omitted(assembler))
        return true;
    if (!take_variable_name(assembler, &parameter->name))
        return false;
    if (take(assembler, '=')) {
        const char *end = find_delimiter(assembler->at, ",", false);
        parameter->standard = keep_text(assembler, assembler->at, (size_t)(end - assembler->at));
        assembler->at = end;
    }
    return true;
}

// prototype = [variable] name [parameter {"," parameter}]
static bool read_prototype(struct assembler *assembler, const struct statement *prototype,
                           struct macro *macro)
{
    struct name *name = NULL;
    assembler->at = prototype->operation;
    if (!take_name(assembler, &name) || !expect_no_more(assembler))
        return false;
    macro->name = name->text;
    assembler->at = prototype->name;
    if (!is_at_end(assembler) &&
        (!take_variable_name(assembler, &macro->label) || !expect_no_more(assembler)))
        return false;
    // What follows the name of a macro that has no parameters is a remark.
    bool has_parameters = prototype->operands[0] == '&' || prototype->operands[0] == ',';
    assembler->at = has_parameters ? prototype->operands : "";
    macro->parameter_count = count_operands(assembler->at);
    macro->parameters = keep(assembler, macro->parameter_count * sizeof(struct parameter));
    for (size_t i = 0; i < macro->parameter_count; i++) {
        if ((i > 0 && !expect(assembler, ',')) || !take_parameter(assembler, &macro->parameters[i]))
            return false;
    }
    return expect_no_more(assembler);
}

// Sets `*end` to the place after its MEND. Returns NULL if the definition is faulty.
static const struct operation *read_definition(struct assembler *assembler, const struct body *body,
                                               size_t start, size_t *end)
{
    size_t mend = find_mend(body, start);
    size_t prototype = start + 1;
    *end = min_size(mend + 1, body->count);
    use_time(assembler, (mend - start) * DOUBLEWORD);
    // Comments may come between MACRO and the prototype.
    while (prototype < mend && body->statements[prototype].operation[0] == '\0')
        prototype++;
    if (mend == body->count || prototype == mend) {
        remark(assembler, SEVERITY_ERROR, "The macro definition has no %s.",
               mend == body->count ? "MEND. Put one after its last statement" : "prototype");
        return NULL;
    }
    struct macro *macro = keep(assembler, sizeof *macro);
    macro->body =
        (struct body){.statements = body->statements + prototype + 1, .count = mend - prototype};
    // A macro with a faulty prototype is defined as an empty one, so that its calls get no message.
    if (!read_prototype(assembler, &body->statements[prototype], macro))
        *macro = (struct macro){.name = macro->name, .is_faulty = true};
    if (macro->name == NULL)
        return NULL;
    struct operation *operation = keep(assembler, sizeof *operation);
    *operation = (struct operation){macro->name, OPERATION_MACRO, NULL, 0, macro};
    return operation;
}

bool define_macro(struct assembler *assembler)
{
    struct frame *frame = assembler->frame;
    const struct operation *operation =
        read_definition(assembler, frame->body, frame->next - 1, &frame->next);
    // A definition with no MEND has swallowed the END too.
    assembler->has_ended |=
        operation == NULL && frame->macro == NULL && frame->next == frame->body->count;
    if (operation != NULL)
        intern(assembler, operation->name, strlen(operation->name))->operation = operation;
    return operation != NULL;
}

// A library's cards are in the usual columns, whatever ICTL has said.
const struct operation *find_operation(struct assembler *assembler, struct name *name)
{
    if (name->operation != NULL || name->member.cards == NULL)
        return name->operation;
    // This is the first call of a library's macro, so its cards are read now.
    struct body *body = keep(assembler, sizeof *body);
    struct cards cards = name->member;
    struct columns columns = assembler->columns;
    assembler->columns = usual_columns;
    read_body(assembler, &cards, body);
    assembler->columns = columns;
    for (size_t i = 0; i < body->count; i++) {
        if (is_operation(&body->statements[i], "MACRO"))
            return name->operation = read_definition(assembler, body, i, &(size_t){0});
    }
    return NULL;
}

// The keyword's value, if the operand gives one of the macro's keywords.
static const char **keyword_slot(struct assembler *assembler, const struct macro *macro,
                                 const char **values, const char *operand)
{
    size_t length = 0;
    while (continues_name(operand[length]))
        length++;
    if (!begins_name(operand[0]) || operand[length] != '=')
        return NULL;
    use_time(assembler, macro->parameter_count);
    for (size_t i = 0; i < macro->parameter_count; i++) {
        const struct parameter *parameter = &macro->parameters[i];
        // The parameter's name begins with an ampersand, which the keyword lacks.
        if (parameter->standard != NULL &&
            strncasecmp(parameter->name->text + 1, operand, length) == 0 &&
            parameter->name->text[length + 1] == '\0')
            return &values[i];
    }
    remark(assembler, SEVERITY_WARNING, "%.*s is not a keyword of %s.", (int)length, operand,
           macro->name);
    return NULL;
}

// operands = operand {"," operand}
// operand  = [keyword "="] text
//
// The operands are told apart before substitution, so a comma in a value stays in its operand.
static bool sort_operands(struct assembler *assembler, const char *at, struct frame *frame,
                          const char **values)
{
    for (size_t left = count_operands(at); left > 0; left--) {
        const char *end = find_delimiter(at, ",", false);
        const char *operand =
            substitute(assembler, scratch_text(assembler, at, (size_t)(end - at)));
        if (operand == NULL)
            return false;
        const char **slot = keyword_slot(assembler, frame->macro, values, operand);
        if (slot != NULL && *slot != NULL)
            return COMPLAIN(assembler, "The keyword of %.40s is given twice.", operand);
        if (slot != NULL)
            *slot = strchr(operand, '=') + 1;
        else
            frame->operands[frame->operand_count++] = operand;
        at = end + (*end == ',');
    }
    return true;
}

bool bind_arguments(struct assembler *assembler, const struct statement *call, struct frame *frame)
{
    const struct macro *macro = frame->macro;
    assembler->item->follows_fault |= macro->is_faulty;
    const char **values = allocate((macro->parameter_count + 1) * sizeof *values);
    // A lone comma is the way to write no operands before a remark.
    const char *operands = strcmp(call->operands, ",") != 0 ? call->operands : "";
    frame->operands = allocate((count_operands(operands) + 1) * sizeof *frame->operands);
    frame->operands[0] = call->name[0] != '.' ? substitute(assembler, call->name) : "";
    frame->operand_count = 1;
    bool is_bound = frame->operands[0] != NULL && sort_operands(assembler, operands, frame, values);
    // The operands have been substituted in the caller's scope. The parameters go in the new one.
    assembler->frame = frame;
    if (is_bound && macro->label != NULL)
        add_variable(assembler, macro->label, VARIABLE_PARAMETER)->argument = frame->operands[0];
    use_time(assembler, macro->parameter_count * DOUBLEWORD);
    for (size_t i = 0, place = 1; i < macro->parameter_count && is_bound; i++) {
        const struct parameter *parameter = &macro->parameters[i];
        const char *value = values[i] != NULL ? values[i] : parameter->standard;
        // A parameter with no default is positional, and takes the next of the other operands.
        if (value == NULL)
            value = place < frame->operand_count ? frame->operands[place++] : "";
        if (parameter->name != NULL)
            add_variable(assembler, parameter->name, VARIABLE_PARAMETER)->argument = value;
    }
    free((void *)values);
    return is_bound && !macro->is_faulty;
}
