// Variable symbols: their scopes, their values, and putting those into model statements.
//
// A name points straight at its latest variable, so finding one needs no search. A new variable
// remembers the one that it hides, and the end of its frame puts that back. A macro cannot see its
// caller's variables: they are there, but belong to another frame.
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "languages/assembler/macros/macro.h"

enum {
    HIGHEST_SUBSCRIPT = 1 << 20,
    LONGEST_FIELD = 1 << 16,
    DATE_LENGTH = 8,
};

bool is_at_variable(const char *at)
{
    return at[0] == '&' && begins_name(at[1]);
}

// variable = "&" name
bool take_variable_name(struct assembler *assembler, struct name **name)
{
    const char *start = assembler->at;
    if (!is_at_variable(start))
        return COMPLAIN(assembler, "A variable symbol, such as &A, is needed at \"%.20s\".", start);
    for (assembler->at++; continues_name(*assembler->at);)
        assembler->at++;
    *name = intern(assembler, start, (size_t)(assembler->at - start));
    return true;
}

struct variable *find_variable(const struct assembler *assembler, const struct name *name)
{
    return name->variable != NULL && name->variable->frame == assembler->frame ? name->variable
                                                                               : NULL;
}

struct variable *add_variable(struct assembler *assembler, struct name *name,
                              enum variable_kind kind)
{
    struct frame *frame = assembler->frame;
    struct variable *variable = allocate(sizeof *variable);
    use_memory(assembler, sizeof *variable);
    *variable = (struct variable){.name = name,
                                  .frame = frame,
                                  .hidden = name->variable,
                                  .next = frame->variables,
                                  .holder = variable,
                                  .kind = kind};
    name->variable = frame->variables = variable;
    return variable;
}

static void free_text(struct assembler *assembler, struct element *element)
{
    if (element->text != NULL)
        use_memory(assembler, -(int64_t)strlen(element->text));
    free(element->text);
}

void end_variables(struct assembler *assembler)
{
    struct variable *next = assembler->frame->variables;
    while (next != NULL) {
        struct variable *variable = next;
        next = variable->next;
        // The name goes back to what it meant in the caller.
        variable->name->variable = variable->hidden;
        for (size_t i = 0; i < variable->count; i++)
            free_text(assembler, &variable->elements[i]);
        use_memory(assembler,
                   -(int64_t)(sizeof *variable + variable->count * sizeof(struct element)));
        free(variable->elements);
        free(variable);
    }
}

void set_element(struct assembler *assembler, struct variable *variable, int32_t subscript,
                 struct datum datum)
{
    if ((size_t)subscript > variable->count) {
        size_t bytes = ((size_t)subscript - variable->count) * sizeof(struct element);
        use_memory(assembler, (int64_t)bytes);
        use_time(assembler, bytes / DOUBLEWORD);
        variable->count = (size_t)subscript;
        variable->elements = grow_array(variable->elements, &variable->capacity, variable->count,
                                        sizeof(struct element));
    }
    struct element element = {datum.number, NULL};
    if (datum.text != NULL) {
        size_t length = strlen(datum.text);
        use_memory(assembler, (int64_t)length);
        element.text = memcpy(allocate(length + 1), datum.text, length);
    }
    // The old text is freed last, because the new one may have been that very text.
    free_text(assembler, &variable->elements[subscript - 1]);
    variable->elements[subscript - 1] = element;
}

bool take_subscript(struct assembler *assembler, int32_t least, int32_t *subscript)
{
    return take_arithmetic(assembler, subscript) &&
           ((*subscript >= least && *subscript <= HIGHEST_SUBSCRIPT) ||
            COMPLAIN(assembler, "A subscript must be from %d to %d, not %d.", least,
                     HIGHEST_SUBSCRIPT, *subscript));
}

static bool is_sublist(const char *text)
{
    return text[0] == '(' && strcmp(find_delimiter(text + 1, ")", false), ")") == 0;
}

// What is not a sublist is its own first element.
static struct datum operand_datum(const char *text)
{
    struct datum datum = {.text = text, .count = text[0] != '\0'};
    for (const char *at = is_sublist(text) ? text : ")"; *at != ')'; datum.count += *at == ',')
        at = find_delimiter(at + 1, ",)", false);
    return datum;
}

static const char *sublist_element(struct assembler *assembler, const char *text, int32_t place)
{
    if (!is_sublist(text))
        return place == 1 ? text : "";
    for (const char *at = text; *at != ')';) {
        const char *start = at + 1;
        at = find_delimiter(start, ",)", false);
        if (--place == 0)
            return scratch_text(assembler, start, (size_t)(at - start));
    }
    return "";
}

// Takes subscripts, each after a comma but perhaps the first, and the closing parenthesis.
static bool take_sublist_path(struct assembler *assembler, const char *text, bool has_more,
                              struct datum *datum)
{
    for (int32_t place = 0; has_more; has_more = take(assembler, ',')) {
        if (!take_subscript(assembler, 1, &place))
            return false;
        use_time(assembler, strlen(text));
        text = sublist_element(assembler, text, place);
    }
    *datum = operand_datum(text);
    return expect(assembler, ')');
}

// &SYSLIST is all the positional operands, and &SYSLIST(0) is the call's name field.
static bool take_operand_list(struct assembler *assembler, struct datum *datum)
{
    const struct frame *frame = assembler->frame;
    int32_t place = 0;
    *datum = (struct datum){.text = "", .count = (int32_t)frame->operand_count - 1};
    if (!take(assembler, '('))
        return true;
    if (!take_subscript(assembler, 0, &place))
        return false;
    const char *text = (size_t)place < frame->operand_count ? frame->operands[place] : "";
    return take_sublist_path(assembler, text, take(assembler, ','), datum);
}

static bool is_variable(const struct name *name)
{
    return name->variable != NULL;
}

// A name is reported once in each macro, however many statements use it.
static bool complain_of_undeclared(struct assembler *assembler, const struct name *name)
{
    if (assembler->is_muted)
        return false;
    if (!is_first_time(assembler, "%p %s", (void *)assembler->frame->body, name->text)) {
        assembler->item->follows_fault = true;
        return false;
    }
    const struct name *near = find_near_name(assembler, name, is_variable);
    if (near != NULL && find_variable(assembler, near) != NULL)
        return COMPLAIN(assembler, "%s is not declared. Did you mean %s?", name->text, near->text);
    return COMPLAIN(assembler, "%s is not declared. Write && for an ampersand.", name->text);
}

static bool take_system_variable(struct assembler *assembler, const char *name, struct datum *datum)
{
    const struct frame *frame = assembler->frame;
    struct buffer *date = &assembler->run->translation->parts[PART_DATE];
    char index[sizeof "4294967295"];
    snprintf(index, sizeof index, "%04u", frame->index);
    const struct {
        const char *name;
        struct word value;
    } variables[] = {
        {"&SYSNDX", word_of(index)},
        {"&SYSECT", word_of(frame->section)},
        {"&SYSPARM", word_of(assembler->run->options.parameter)},
        {"&SYSDATE", {buffer_string(date), min_size(date->length, DATE_LENGTH)}},
        {"&SYSTIME", word_of(skip_characters(buffer_string(date), DATE_LENGTH + 1))},
    };
    if (strcmp(name, "&SYSLIST") == 0 && frame->macro != NULL)
        return take_operand_list(assembler, datum);
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        if (strcmp(name, variables[i].name) == 0) {
            datum->text =
                scratch_text(assembler, variables[i].value.text, variables[i].value.length);
            return true;
        }
    }
    return complain_of_undeclared(assembler, intern(assembler, name, strlen(name)));
}

// reference = variable ["(" subscript {"," subscript} ")"]
bool take_variable(struct assembler *assembler, struct datum *datum)
{
    struct name *name = NULL;
    *datum = (struct datum){0};
    if (!take_variable_name(assembler, &name))
        return false;
    const struct variable *variable = find_variable(assembler, name);
    if (variable == NULL)
        return take_system_variable(assembler, name->text, datum);
    if (variable->kind == VARIABLE_PARAMETER) {
        use_time(assembler, strlen(variable->argument));
        *datum = operand_datum(variable->argument);
        return !take(assembler, '(') ||
               take_sublist_path(assembler, variable->argument, true, datum);
    }
    // The value of a global is not in the frame's own variable.
    variable = variable->holder;
    int32_t subscript = 1;
    if (variable->is_array && take(assembler, '(') &&
        (!take_subscript(assembler, 1, &subscript) || !expect(assembler, ')')))
        return false;
    // An element that was never set is zero, or the empty string.
    struct element element = {0};
    if ((size_t)subscript <= variable->count)
        element = variable->elements[subscript - 1];
    datum->number = element.number;
    datum->count = variable->is_array ? (int32_t)variable->count : 0;
    if (variable->kind == VARIABLE_CHARACTER)
        datum->text = element.text != NULL ? element.text : "";
    return true;
}

// A number goes in without its sign. A period after the symbol only ends it.
bool append_variable(struct assembler *assembler, struct buffer *text)
{
    struct datum datum;
    if (!take_variable(assembler, &datum))
        return false;
    take(assembler, '.');
    if (datum.text != NULL)
        buffer_append_string(text, datum.text);
    else
        buffer_printf(text, "%lld", llabs(datum.number));
    return text->length <= LONGEST_FIELD ||
           COMPLAIN(assembler, "A field has grown past %d characters.", LONGEST_FIELD);
}

const char *substitute(struct assembler *assembler, const char *model)
{
    if (strchr(model, '&') == NULL)
        return model;
    struct buffer text = {0};
    const char *outer = assembler->at;
    bool is_well = true;
    for (assembler->at = model; *assembler->at != '\0' && is_well;) {
        // Two ampersands begin no variable. They stay doubled until a constant is made from them.
        size_t length =
            assembler->at[0] == '&' ? 1 + (assembler->at[1] == '&') : strcspn(assembler->at, "&");
        if (is_at_variable(assembler->at)) {
            is_well = append_variable(assembler, &text);
        } else {
            buffer_append(&text, assembler->at, length);
            assembler->at += length;
        }
    }
    const char *result =
        is_well ? scratch_text(assembler, buffer_string(&text), text.length) : NULL;
    buffer_free(&text);
    assembler->at = outer;
    return result;
}
