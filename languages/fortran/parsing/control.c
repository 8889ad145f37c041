// Assignment, and the statements that change the flow of control. No tree is made for a statement:
// each is turned into labels, comparisons and branches as it is parsed.
#include <ctype.h>
#include <stdlib.h>

#include "languages/fortran/lowering/lowering.h"
#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

static void note_change(struct compiler *compiler, struct symbol *symbol, const char *at)
{
    symbol->is_set = true;
    if (symbol->active_loops > 0)
        diagnose(compiler, SEVERITY_WARNING, place_of(compiler, at),
                 "%s is the variable of a DO loop that has not ended, and should not be changed.",
                 symbol->name);
}

// reference "=" expression
void obey_assignment(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct node *target = take_reference(compiler, false);
    note_change(compiler, target->symbol, at);
    require_text(compiler, "=");
    at = compiler->at;
    struct node *value = lower(
        compiler, convert_for_assignment(compiler, parse_expression(compiler), target->type, at));
    add_assignment(compiler, lower(compiler, target), value);
}

static struct symbol *take_integer_variable(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_variable(compiler);
    if (!is_integer(symbol->type) || symbol->rank > 0)
        fail(compiler, at, "%s must be an integer variable. Names that begin with I to N are.",
             symbol->name);
    return symbol;
}

// ASSIGN label TO name
// The variable gets the label's number and not an address, so a wrong value can be caught.
void obey_assign(struct compiler *compiler)
{
    const struct label *label = scan_label(compiler, false);
    require_text(compiler, "TO");
    struct symbol *variable = take_integer_variable(compiler);
    variable->is_set = true;
    add_assignment(compiler, storage_node(compiler, variable),
                   integer_node(compiler, (int32_t)label->number));
}

// Adds a binary search among the choices, as comparisons and branches.
static void add_search(struct compiler *compiler, struct node *value, const struct choice *choices,
                       size_t count, struct label *none)
{
    if (count == 0) {
        add_branch(compiler, ALWAYS, none);
        return;
    }
    size_t middle = count / 2;
    struct label *lower_half = make_label(compiler);
    add_test(compiler, value, IF_EQUAL, integer_node(compiler, choices[middle].value),
             choices[middle].label);
    // The comparison's condition code is still there, and serves a second branch.
    if (middle > 0)
        add_branch(compiler, IF_LOW, lower_half);
    add_search(compiler, value, choices + middle + 1, count - middle - 1, none);
    if (middle > 0) {
        add_label(compiler, lower_half);
        add_search(compiler, value, choices, middle, none);
    }
}

void add_choices(struct compiler *compiler, struct node *value, const struct choice *choices,
                 size_t count)
{
    struct label *none = make_label(compiler);
    add_search(compiler, value, choices, count, none);
    add_label(compiler, none);
}

// labels = "(" label {"," label} ")"
// Each choice has its place in the list as its value.
static struct choice *take_labels(struct compiler *compiler, size_t *count)
{
    struct choice *choices = take_memory(compiler, strcspn(compiler->at, ")") * sizeof *choices);
    do {
        struct label *label = scan_label(compiler, false);
        choices[*count] = (struct choice){(int32_t)*count + 1, label};
        ++*count;
    } while (take_if(compiler, ","));
    require_text(compiler, ")");
    return choices;
}

static struct choice *all_labels(struct compiler *compiler, size_t *count)
{
    struct choice *choices =
        take_memory(compiler, HASH_COUNT(compiler->routine.labels) * sizeof *choices);
    for (struct label *label = compiler->routine.labels; label != NULL; label = label->hh.next) {
        if (!label->statement->has_failed && label->statement->kind->is_executable)
            choices[(*count)++].label = label;
    }
    return choices;
}

static int compare_choices(const void *one, const void *other)
{
    return ((const struct choice *)one)->value - ((const struct choice *)other)->value;
}

// GO TO name [[","] labels]
static void obey_assigned_go_to(struct compiler *compiler)
{
    struct symbol *variable = take_integer_variable(compiler);
    struct node *value = storage_node(compiler, variable);
    size_t count = 0;
    variable->is_used = true;
    struct choice *choices = take_if(compiler, ",(") || take_if(compiler, "(")
                                 ? take_labels(compiler, &count)
                                 : all_labels(compiler, &count);
    for (size_t i = 0; i < count; i++)
        choices[i].value = (int32_t)choices[i].label->number;
    qsort(choices, count, sizeof *choices, compare_choices);
    add_choices(compiler, value, choices, count);
    // Control comes here only if the variable holds none of the labels.
    add_fault(compiler, FAULT_ASSIGNED, variable->name, value, NULL);
}

// GO TO label | GO TO labels [","] expression | an assigned GO TO
void obey_go_to(struct compiler *compiler)
{
    size_t count = 0;
    if (name_length(compiler->at) > 0) {
        obey_assigned_go_to(compiler);
    } else if (take_if(compiler, "(")) {
        const struct choice *choices = take_labels(compiler, &count);
        take_if(compiler, ",");
        add_choices(
            compiler,
            copy_to_temporary(compiler, lower(compiler, parse_integer_expression(compiler))),
            choices, count);
    } else {
        add_branch(compiler, ALWAYS, scan_label(compiler, false));
    }
}

// IF "(" expression ")" label "," label "," label
// One comparison with zero serves all three branches.
static void obey_arithmetic_if(struct compiler *compiler, struct node *value, const char *at)
{
    static const uint32_t conditions[] = {IF_LOW, IF_EQUAL, IF_HIGH};
    if (!is_integer(value->type) && !is_real(value->type))
        fail(compiler, at, "This is %s, but an IF with three labels needs a number.",
             type_name(value->type));
    add_operation(compiler, OPERATION_COMPARE, lower(compiler, value),
                  convert(compiler, integer_node(compiler, 0), value->type));
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        if (i > 0)
            require_text(compiler, ",");
        add_branch(compiler, i + 1 < COUNT_OF(conditions) ? conditions[i] : ALWAYS,
                   scan_label(compiler, false));
    }
}

// IF "(" expression ")" statement | an arithmetic IF
void obey_if(struct compiler *compiler)
{
    if (!take_if(compiler, "("))
        fail(compiler, compiler->at, "The condition of an IF goes in parentheses.");
    const char *at = compiler->at;
    struct node *value = parse_expression(compiler);
    if (*compiler->at == '=')
        fail(compiler, compiler->at, "To compare, write .EQ. in place of =.");
    require_text(compiler, ")");
    if (isdigit((unsigned char)*compiler->at)) {
        obey_arithmetic_if(compiler, value, at);
        return;
    }
    if (!is_logical(value->type))
        fail(compiler, at,
             "This is %s, but an IF with a statement needs a condition, such as N .GT. 0.",
             type_name(value->type));
    // IF (...) GO TO 10 branches straight to its label, and not round another branch.
    if (strncmp(compiler->at, "GOTO", strlen("GOTO")) == 0 &&
        isdigit((unsigned char)compiler->at[strlen("GOTO")]) && !is_assignment(compiler->at)) {
        take_if(compiler, "GOTO");
        lower_condition(compiler, value, true, scan_label(compiler, false));
        return;
    }
    struct label *done = make_label(compiler);
    lower_condition(compiler, value, false, done);
    obey_inner_statement(compiler);
    add_label(compiler, done);
}

// A limit or a step is worked out once. It outlasts the statement, and so cannot be a temporary.
static struct node *take_loop_value(struct compiler *compiler)
{
    struct node *value = lower(compiler, parse_integer_expression(compiler));
    if (value->kind == NODE_CONSTANT)
        return value;
    struct node *copy = storage_node(compiler, make_symbol(compiler, TYPE_INTEGER));
    add_assignment(compiler, copy, value);
    return copy;
}

// control = name "=" expression "," expression ["," expression]
// The test is at the bottom, so a loop runs once whatever its limit, as it did on the 360.
struct loop *begin_loop(struct compiler *compiler)
{
    struct loop *loop = take_memory(compiler, sizeof *loop);
    const char *at = compiler->at;
    loop->variable = take_integer_variable(compiler);
    note_change(compiler, loop->variable, at);
    require_text(compiler, "=");
    struct node *start = lower(compiler, parse_integer_expression(compiler));
    require_text(compiler, ",");
    loop->limit = take_loop_value(compiler);
    loop->step = take_if(compiler, ",") ? take_loop_value(compiler) : integer_node(compiler, 1);
    loop->top = make_label(compiler);
    if (loop->step->kind == NODE_CONSTANT && loop->step->integer == 0)
        fail(compiler, compiler->at - 1, "The increment of a loop cannot be zero.");
    // end_loop takes a step that is not constant to be positive, so the program checks that.
    if (loop->step->kind != NODE_CONSTANT) {
        struct label *is_positive = make_label(compiler);
        add_test(compiler, loop->step, IF_HIGH, integer_node(compiler, 0), is_positive);
        add_fault(compiler, FAULT_INCREMENT, loop->variable->name, loop->step, NULL);
        add_label(compiler, is_positive);
    }
    add_assignment(compiler, storage_node(compiler, loop->variable), start);
    add_label(compiler, loop->top);
    return loop;
}

void end_loop(struct compiler *compiler, const struct loop *loop)
{
    struct node *variable = storage_node(compiler, loop->variable);
    bool descends = loop->step->kind == NODE_CONSTANT && loop->step->integer < 0;
    add_assignment(compiler, variable, combine(compiler, NODE_ADD, variable, loop->step));
    add_test(compiler, variable, IF_EQUAL | (descends ? IF_HIGH : IF_LOW), loop->limit, loop->top);
}

// DO label [","] control
void obey_do(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    const char *at = compiler->at;
    struct label *last = scan_label(compiler, false);
    if (last->statement <= compiler->statement)
        fail(compiler, at, "Statement %u must come after its DO.", last->number);
    if (routine->loops != NULL && last->statement > routine->loops->last->statement)
        fail(compiler, at,
             "This loop must end no later than statement %u, which ends the loop around it.",
             routine->loops->last->number);
    take_if(compiler, ",");
    struct loop *loop = begin_loop(compiler);
    // The loop stays on the routine's stack of open ones until close_loops meets its last
    // statement.
    loop->variable->active_loops++;
    loop->last = last;
    loop->outer = routine->loops;
    routine->loops = loop;
}

// Ends the loops whose last statement is the present one. Several may share it.
void close_loops(struct compiler *compiler)
{
    struct routine *routine = &compiler->routine;
    while (routine->loops != NULL && routine->loops->last->statement == compiler->statement) {
        struct loop *loop = routine->loops;
        routine->loops = loop->outer;
        loop->variable->active_loops--;
        end_loop(compiler, loop);
    }
}

// CALL name ["(" [(argument | "&" label) {"," ...}] ")"]
//
// A label among the arguments is taken by the return code that is four times its place among them.
void obey_call(struct compiler *compiler)
{
    const char *at = compiler->at;
    struct node *call = make_node(compiler, NODE_CALL, TYPE_NONE, NULL, NULL);
    struct node *arguments[MOST_ARGUMENTS];
    struct choice exits[MOST_ARGUMENTS];
    uint32_t count = 0;
    uint32_t exit_count = 0;
    call->symbol = scan_symbol(compiler);
    make_procedure(compiler, call->symbol, at);
    if (take_if(compiler, "(") && !take_if(compiler, ")")) {
        do {
            if (count + exit_count == MOST_ARGUMENTS)
                fail(compiler, compiler->at, "A subprogram may have at most %d arguments.",
                     MOST_ARGUMENTS);
            if (take_if(compiler, "&") || take_if(compiler, "*")) {
                exits[exit_count] = (struct choice){(int32_t)(exit_count + 1) * WORD_BYTES,
                                                    scan_label(compiler, false)};
                exit_count++;
            } else {
                arguments[count++] = take_argument(compiler);
            }
        } while (take_if(compiler, ","));
        require_text(compiler, ")");
    }
    note_call(compiler, keep_arguments(compiler, call, arguments, count), at);
    struct node *code =
        exit_count > 0 ? storage_node(compiler, make_temporary(compiler, TYPE_INTEGER)) : NULL;
    lower_call(compiler, call)->operands[2] = code;
    if (code != NULL)
        add_choices(compiler, code, exits, exit_count);
}

// (STOP | PAUSE) [digits | text]
static void add_halt(struct compiler *compiler, enum fortran_service service)
{
    char text[UINT8_MAX + 1] = "";
    const char *at = compiler->at;
    const struct node *constant = scan_constant(compiler);
    bool is_text = constant != NULL && constant->kind == NODE_TEXT;
    if (constant != NULL && !is_text && !is_integer(constant->type))
        fail(compiler, at, "This must be a whole number or a text.");
    size_t length =
        min_size(is_text ? (size_t)constant->integer : (size_t)(compiler->at - at), UINT8_MAX);
    for (size_t i = 0; i < length; i++)
        text[i] = (char)(is_text ? ebcdic_to_latin1(constant->text[i]) : at[i]);
    // STOP 12 both shows its number and makes it the program's return code.
    bool has_code = constant != NULL && !is_text && service == SERVICE_STOP;
    struct node *shown = integer_node(compiler, 0);
    if (length > 0)
        shown = address_node(compiler, storage_node(compiler, make_counted_text(compiler, text)));
    add_service(compiler, service, integer_node(compiler, has_code ? constant->integer : 0), shown,
                NULL);
}

void obey_stop(struct compiler *compiler)
{
    add_halt(compiler, SERVICE_STOP);
}

void obey_pause(struct compiler *compiler)
{
    add_halt(compiler, SERVICE_PAUSE);
}
