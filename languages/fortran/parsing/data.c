// Initial values, from DATA and from type statements. They make no code: each is stored in the
// image of its variable's area, which the deck carries.
//
// The names and the values are two lists that are read side by side, with one scanner. `struct
// values` keeps the place in the second while the scanner is in the first.
#include <ctype.h>

#include "languages/fortran/parsing/parsing.h"
#include "languages/fortran/reading/reading.h"
#include "languages/fortran/tables/tables.h"

// The list between slashes, as far as it has been used.
struct values {
    const char *at; // of the next constant; NULL after the last
    const char *latest;
    struct node *constant; // NULL for a hexadecimal one
    struct node *converted;
    enum fortran_type converted_to;
    struct word digits;
    uint32_t repeats;
    bool is_short;
};

// value = [count "*"] ("Z" hexadecimal digits | signed constant)
static void take_value(struct compiler *compiler, struct values *values)
{
    const char *names = compiler->at;
    compiler->at = values->at;
    bool is_repeated = isdigit((unsigned char)*compiler->at) &&
                       compiler->at[strspn(compiler->at, "0123456789")] == '*';
    values->repeats = is_repeated ? (uint32_t)scan_number(compiler) : 1;
    compiler->at += is_repeated;
    values->latest = compiler->at;
    values->constant = values->converted = NULL;
    if (values->repeats == 0)
        fail(compiler, values->at, "A count must be at least 1.");
    if (take_if(compiler, "Z")) {
        values->digits = (struct word){compiler->at, strspn(compiler->at, "0123456789ABCDEF")};
        compiler->at += values->digits.length;
    } else {
        values->constant = scan_signed_constant(compiler);
    }
    values->at = take_if(compiler, ",") ? compiler->at : NULL;
    if (values->at == NULL)
        require_text(compiler, "/");
    compiler->at = names;
}

static void store_digits(struct compiler *compiler, const struct values *values, uint8_t *bytes,
                         uint32_t size)
{
    memset(bytes, 0, size);
    for (size_t i = 0; i < values->digits.length; i++) {
        uint32_t digit = 0;
        parse_hex((struct word){values->digits.text + values->digits.length - 1 - i, 1}, 0xF,
                  &digit);
        if (i / 2 < size)
            bytes[size - 1 - i / 2] |= (uint8_t)(digit << i % 2 * 4);
        else if (digit != 0)
            fail(compiler, values->latest, "This has more digits than its variable holds.");
    }
}

// A long text runs on through an array. Returns the elements that it has filled.
static uint32_t store_value(struct compiler *compiler, struct values *values, struct symbol *symbol,
                            uint32_t element)
{
    uint32_t size = type_size(symbol->type);
    uint32_t offset = (uint32_t)symbol->offset + element * size;
    struct node *constant = values->constant;
    uint8_t *bytes = image_at(compiler, symbol->area, offset, size);
    count_work(compiler, DOUBLEWORD_BYTES);
    if (constant == NULL) {
        store_digits(compiler, values, bytes, size);
    } else if (constant->kind != NODE_TEXT) {
        bool is_plain = is_logical(symbol->type) && is_integer(constant->type);
        // 1000*0 is converted once, and not for each element.
        if (values->converted == NULL || values->converted_to != symbol->type)
            values->converted =
                is_plain ? constant
                         : convert_for_assignment(compiler, constant, symbol->type, values->latest);
        values->converted_to = symbol->type;
        constant_bytes(values->converted, symbol->type, bytes);
    } else {
        uint32_t length = (uint32_t)constant->integer;
        uint32_t count = min32(divide_up(length + (length == 0), size),
                               (uint32_t)element_count(symbol) - element);
        if (length > count * size)
            diagnose(compiler, SEVERITY_WARNING, place_of(compiler, values->latest),
                     "%s holds only %u of these characters.", symbol->name, count * size);
        memcpy(memset(image_at(compiler, symbol->area, offset, count * size), EBCDIC_BLANK,
                      count * size),
               constant->text, min32(length, count * size));
        return count;
    }
    return 1;
}

// The values may run out within an array.
static void initialize(struct compiler *compiler, struct values *values, struct symbol *symbol,
                       uint32_t first, uint32_t end, const char *at)
{
    if (symbol->is_dummy)
        fail(compiler, at, "%s is an argument, and cannot be given an initial value.",
             symbol->name);
    give_storage(compiler, symbol);
    if (symbol->area->is_common ? symbol->area->name[0] == '\0'
                                : compiler->routine.kind == ROUTINE_BLOCK_DATA)
        fail(compiler, at, "%s cannot be given an initial value here: it is not in a named COMMON.",
             symbol->name);
    if (symbol->offset < 0 ||
        (uint32_t)symbol->offset + element_count(symbol) * type_size(symbol->type) >
            symbol->area->length)
        fail(compiler, at, "%s has no proper place in storage.", symbol->name);
    symbol->is_set = true;
    // The values may run out within an array, but each name should get at least one.
    values->is_short |= values->repeats == 0 && values->at == NULL;
    for (uint32_t element = first; element < end && (values->repeats > 0 || values->at != NULL);
         values->repeats--) {
        if (values->repeats == 0)
            take_value(compiler, values);
        element += store_value(compiler, values, symbol, element);
    }
}

static int32_t take_constant_integer(struct compiler *compiler)
{
    const char *at = compiler->at;
    const struct node *value = parse_integer_expression(compiler);
    if (value->kind != NODE_CONSTANT)
        fail(compiler, at, "This must be a constant.");
    return value->integer;
}

// element = name ["(" constant {"," constant} ")"]
static void take_element(struct compiler *compiler, struct values *values)
{
    const char *at = compiler->at;
    struct symbol *symbol = scan_variable(compiler);
    uint32_t element = 0;
    uint32_t step = 1;
    if (symbol->rank == 0 || !take_if(compiler, "(")) {
        initialize(compiler, values, symbol, 0, (uint32_t)element_count(symbol), at);
        return;
    }
    for (uint32_t i = 0; i < symbol->rank; i++) {
        int32_t subscript = take_constant_integer(compiler);
        if (subscript < 1 || subscript > symbol->bounds[i].value)
            fail(compiler, at, "%s has no such element.", symbol->name);
        // Arrays are stored by columns: the first subscript varies fastest.
        element += (uint32_t)(subscript - 1) * step;
        step *= (uint32_t)symbol->bounds[i].value;
        require_text(compiler, i + 1 < symbol->rank ? "," : ")");
    }
    initialize(compiler, values, symbol, element, element + 1, at);
}

static void take_names(struct compiler *compiler, struct values *values, const char *end);

// loop = "(" names "," name "=" first "," limit ["," step] ")"
//
// The list is read again for each value of its variable.
static void take_implied_loop(struct compiler *compiler, struct values *values)
{
    const char *list = compiler->at;
    const char *control = find_loop_control(compiler, list);
    if (control == NULL)
        fail_expecting(compiler, "an implied DO");
    compiler->at = control + 1;
    struct symbol *variable = scan_variable(compiler);
    require_text(compiler, "=");
    int64_t value = take_constant_integer(compiler);
    require_text(compiler, ",");
    int32_t limit = take_constant_integer(compiler);
    int32_t step = take_if(compiler, ",") ? take_constant_integer(compiler) : 1;
    if (step < 1)
        fail(compiler, compiler->at - 1, "The increment must be positive.");
    require_text(compiler, ")");
    const char *end = compiler->at;
    go_deeper(compiler);
    for (; value <= limit && !values->is_short; value += step) {
        count_work(compiler, (size_t)(end - list) * WORD_BYTES);
        // The variable stands for a constant, so the subscripts that use it fold into constants.
        variable->value = integer_node(compiler, (int32_t)value);
        compiler->at = list;
        take_names(compiler, values, control);
    }
    compiler->depth--;
    variable->value = NULL;
    compiler->at = end;
}

// names = (loop | element) {"," (loop | element)}
static void take_names(struct compiler *compiler, struct values *values, const char *end)
{
    do {
        if (take_if(compiler, "("))
            take_implied_loop(compiler, values);
        else
            take_element(compiler, values);
    } while (compiler->at < end && take_if(compiler, ","));
    if (compiler->at != end)
        fail_expecting(compiler, "a comma or a slash");
}

static struct values begin_values(struct compiler *compiler, const char *slash)
{
    if (*slash != '/')
        fail(compiler, slash, "The values are missing. They go between slashes.");
    return (struct values){.at = slash + 1};
}

static void end_values(struct compiler *compiler, const struct values *values)
{
    if (values->is_short || values->repeats > 0 || values->at != NULL)
        diagnose(compiler, SEVERITY_WARNING, place_of(compiler, compiler->at),
                 "There are %s values here than variables.", values->is_short ? "fewer" : "more");
    compiler->at += 1 + strcspn(compiler->at + 1, "/");
    require_text(compiler, "/");
}

// DATA names "/" value {"," value} "/" {[","] ...}
void obey_data(struct compiler *compiler)
{
    do {
        const char *slash = find_outside(compiler->at, "/");
        struct values values = begin_values(compiler, slash);
        take_names(compiler, &values, slash);
        end_values(compiler, &values);
    } while (take_if(compiler, ",") || *compiler->at != '\0');
}

void initialize_symbol(struct compiler *compiler, struct symbol *symbol)
{
    struct values values = begin_values(compiler, compiler->at);
    if (symbol->kind != SYMBOL_VARIABLE)
        fail(compiler, compiler->at, "%s is not a variable.", symbol->name);
    initialize(compiler, &values, symbol, 0, (uint32_t)element_count(symbol), compiler->at);
    end_values(compiler, &values);
}
