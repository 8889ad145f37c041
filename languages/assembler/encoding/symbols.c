// Ordinary symbols, and how the passes learn that their values have settled.
//
// A symbol keeps its value from one pass to the next, with the number of the pass that defined it.
// A use ahead of the definition therefore gets the previous pass's value. Two flags tell assemble.c
// whether that was good enough: `looked_ahead`, that such a use decided the layout, and `changed`,
// that some symbol came out differently this time.
#include <ctype.h>

#include "languages/assembler/encoding/encoding.h"

bool take_name(struct assembler *assembler, struct name **name)
{
    const char *start = assembler->at;
    if (!begins_name(*start))
        return COMPLAIN(assembler, "A name is needed at \"%.20s\".", start);
    while (continues_name(*assembler->at))
        assembler->at++;
    size_t length = (size_t)(assembler->at - start);
    *name = intern(assembler, start, length);
    return length <= LONGEST_NAME ||
           COMPLAIN(assembler, "A name may have at most %d characters.", LONGEST_NAME);
}

bool label_of(struct assembler *assembler, struct name **label)
{
    const char *text = assembler->item->statement.name;
    *label = NULL;
    // A sequence symbol is a label only for conditional assembly.
    if (text[0] == '\0' || text[0] == '.')
        return true;
    size_t length = 0;
    while (continues_name(text[length]))
        length++;
    if (begins_name(text[0]) && text[length] == '\0' && length <= LONGEST_NAME) {
        *label = intern(assembler, text, length);
        return true;
    }
    excuse_label(assembler, text);
    if (length > LONGEST_NAME)
        return COMPLAIN(assembler, "A label may have at most %d characters.", LONGEST_NAME);
    if (isdigit((unsigned char)text[0]))
        return COMPLAIN(assembler,
                        "The label \"%.70s\" begins with a digit. Begin it with a letter, or take "
                        "it out if it is a line number.",
                        text);
    return COMPLAIN(assembler,
                    "\"%.70s\" is not a name. A label has only letters, digits, and _ $ # or @: "
                    "take out the \"%.*s\".",
                    text, (int)(skip_characters(text + length, 1) - (text + length)),
                    text + length);
}

// An operand would take a label such as MY-SUM for several names, so each of them is excused.
void excuse_label(struct assembler *assembler, const char *text)
{
    while (*text != '\0') {
        size_t length = 0;
        while (continues_name(text[length]))
            length++;
        if (length > 0)
            intern(assembler, text, length)->has_faulty_label = true;
        text += length > 0 ? length : 1;
    }
}

static bool is_same_value(const struct value *left, const struct value *right)
{
    return left->number == right->number && left->length == right->length &&
           left->term_count == right->term_count &&
           (left->term_count == 0 || left->sections[0] == right->sections[0]);
}

static bool is_label_of_model(const struct item *item, const struct name *name)
{
    return item->macro != NULL && strcasecmp(item->model->name, name->text) == 0;
}

void define_symbol(struct assembler *assembler, struct name *name, struct value value,
                   struct attributes attributes)
{
    if (name->pass == assembler->pass) {
        // Macros that give the registers their names may well overlap.
        if (name->value.term_count != 0 || value.term_count != 0 ||
            name->value.number != value.number)
            remark(assembler, SEVERITY_ERROR, "%s is already defined, in line %s. %s", name->text,
                   format_line_number(name->line).text,
                   is_label_of_model(assembler->item, name)
                       ? "A label in a macro needs &SYSNDX in it, to differ in each call."
                       : "Give one of them another name.");
        return;
    }
    value.length = attributes.length;
    // Messages are muted before the last pass, so only a value that never settles is reported.
    if (name->pass == 0 || !is_same_value(&name->value, &value)) {
        assembler->changed = true;
        if (assembler->run->errors == 0)
            remark(assembler, SEVERITY_ERROR, "The value of %s depends on itself.", name->text);
    }
    name->pass = assembler->pass;
    name->value = value;
    name->attributes = attributes;
    name->line = assembler->item->origin->line;
    if (assembler->is_last_pass && is_address(value) && begins_name(name->text[0]) &&
        name->section == NULL) {
        name->next_label = value.sections[0]->labels;
        value.sections[0]->labels = name;
    }
}

void define_label(struct assembler *assembler, struct attributes attributes)
{
    struct name *label = NULL;
    struct value location = location_now(assembler);
    assembler->listing.location = assembled_address(location);
    if (label_of(assembler, &label) && label != NULL)
        define_symbol(assembler, label, location, attributes);
}

static void note_reference(struct assembler *assembler, struct name *name)
{
    int32_t line = assembler->item->origin->line;
    if (!assembler->is_last_pass || !assembler->run->options.lists ||
        (name->references != NULL && name->references->line == line))
        return;
    struct reference *reference = keep(assembler, sizeof *reference);
    *reference = (struct reference){line, name->references};
    name->references = reference;
}

struct value symbol_value(struct assembler *assembler, struct name *name)
{
    note_reference(assembler, name);
    assembler->looked_ahead |= assembler->sizes && name->pass != assembler->pass;
    const struct operation *operation = assembler->item->operation;
    if (assembler->is_last_pass && operation != NULL && operation->kind == OPERATION_MACHINE)
        name->is_branched_to |= is_branch_opcode((uint8_t)operation->variant);
    if (name->pass != 0)
        return name->value;
    uint32_t number = 0;
    // Much published code uses R1 and its kind without defining them, so they get only a warning.
    if (assembler->wants_register && name->definition == NULL && !name->has_faulty_label &&
        (name->text[0] == 'R' || name->text[0] == 'F') &&
        parse_count(word_of(name->text + 1), name->text[0] == 'R' ? REGISTERS - 1 : 6, &number)) {
        if (!assembler->has_assumed_register)
            remark(assembler, SEVERITY_WARNING,
                   "%s is not defined, and is taken to be register %u. REGEQU defines such names.",
                   name->text, number);
        assembler->has_assumed_register |= assembler->is_last_pass;
        return (struct value){.number = (int32_t)number, .length = 1};
    }
    if (!assembler->is_muted)
        explain_undefined(assembler, name);
    return (struct value){.length = 1, .is_unknown = true};
}

// Guesses the attributes of a symbol from a statement that has not been assembled yet.
static struct attributes look_ahead(struct assembler *assembler, const struct statement *statement)
{
    struct attributes attributes = {.type = 'U', .length = 1};
    const struct name *name = intern(assembler, statement->operation, strlen(statement->operation));
    const struct operation *operation = name->operation;
    struct constant constant;
    assembler->at = statement->operands;
    if (operation == NULL || operation->kind == OPERATION_MACRO) {
        // An operation that is still unknown may be a macro of a library.
        attributes.type = 'M';
    } else if (operation->kind == OPERATION_MACHINE) {
        attributes.type = 'I';
        attributes.length = instruction_length((uint8_t)operation->variant);
    } else if (operation->obey == data_directive && take_constant(assembler, &constant)) {
        attributes = constant.attributes;
    } else if (operation->obey == section_directive || operation->obey == start_directive) {
        attributes.type = 'J';
    } else if (operation->obey == ccw_directive) {
        attributes = (struct attributes){.type = 'W', .length = DOUBLEWORD};
    }
    return attributes;
}

struct attributes attributes_of(struct assembler *assembler, struct name *name)
{
    if (name->pass != 0)
        return name->attributes;
    if (name->definition == NULL)
        return (struct attributes){.type = 'U', .length = 1};
    const char *at = assembler->at;
    bool was_muted = assembler->is_muted;
    assembler->is_muted = true;
    struct attributes attributes = look_ahead(assembler, name->definition);
    assembler->is_muted = was_muted;
    assembler->at = at;
    return attributes;
}
