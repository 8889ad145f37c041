// Builds the tables of commands, devices, gates and runtimes.
//
// The rows are in the .def files beside this one. Each of those is included twice, with its macro
// defined in two ways: first to declare what the rows name, and then to make the rows. So a new
// command, device or subroutine needs no header.
#include "mts/system/tables.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "formats/fortran/interface.h"
#include "mts/hasp/hasp.h"
#include "mts/io/devices.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/runtimes/assist/assist.h"
#include "mts/runtimes/fortran/fortran.h"
#include "mts/runtimes/os/os.h"
#include "mts/runtimes/translators/helper.h"

// A row's function is declared here even if some header declares it too.
// NOLINTBEGIN(readability-redundant-declaration,bugprone-macro-parentheses)
#define COMMAND(name, shortest, trait, function) command_function function;
#include "mts/system/commands.def"
#undef COMMAND

#define DEVICE(name, type, variant) extern const struct device_type type;
#include "mts/system/devices.def"
#undef DEVICE

#define GATE(name, function, variant, save_area) subroutine function;
#define LIBRARY_GATE GATE
#include "mts/system/gates.def"
#undef LIBRARY_GATE
#undef GATE
// NOLINTEND(readability-redundant-declaration,bugprone-macro-parentheses)

static const struct command own_commands[] = {
#define COMMAND(name, shortest, trait, function) {{name, shortest, trait}, function},
#include "mts/system/commands.def"
#undef COMMAND
};

// Here $SIG means $SIGNON, which comes first. After sign-on it means $SIGNOFF.
static const struct command commands_before_signon[] = {
    {{"HELP", 1, COMMAND_PLAIN}, help_command},
    {{"SIGNON", 3, COMMAND_PLAIN}, signon_command},
    {{"SIGNOFF", 3, COMMAND_PLAIN}, signoff_command},
    {{0}, NULL},
};

static const struct pseudo_device devices[] = {
#define DEVICE(name, type, variant) {{name, 0, variant}, &(type)},
#include "mts/system/devices.def"
#undef DEVICE
    {{0}, NULL},
};

_Static_assert(COUNT_OF(devices) <= MOST_DEVICES, "A job has a place for each device's state.");

enum {
    NO_SAVE_AREA,
    SAVE_AREA,
};

// The name is left bare, because it fills an array.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define ROW_OF_GATE(name, function, variant, save_area) {name, function, variant, save_area},
// NOLINTEND(bugprone-macro-parentheses)
#define NO_ROW(name, function, variant, save_area)

static const struct gate first_gates[] = {
#define GATE ROW_OF_GATE
#define LIBRARY_GATE NO_ROW
#include "mts/system/gates.def"
#undef LIBRARY_GATE
#undef GATE
};

static const struct gate library_gates[] = {
#define GATE NO_ROW
#define LIBRARY_GATE ROW_OF_GATE
#include "mts/system/gates.def"
#undef LIBRARY_GATE
#undef GATE
};

// OS/360's own exits get the first look at an interruption.
static const struct runtime *const runtimes[] = {&os_runtime, &assist_runtime, &fortran_runtime,
                                                 NULL};

static int compare_commands(const void *one, const void *other)
{
    const struct command *first = one;
    const struct command *second = other;
    return strcmp(first->keyword.name, second->keyword.name);
}

static struct command *make_commands(const struct mts_options *options)
{
    size_t count = COUNT_OF(own_commands);
    // The row after the last stays zero, and ends the table.
    struct command *commands = allocate((count + options->cls_count + 1) * sizeof *commands);
    memcpy(commands, own_commands, sizeof own_commands);
    for (size_t i = 0; i < options->cls_count; i++) {
        const struct cls *cls = options->clss[i];
        commands[count++].keyword = (struct keyword){cls->name, cls->shortest, (int)cls->trait};
    }
    qsort(commands, count, sizeof *commands, compare_commands);
    return commands;
}

void name_gate_of_language(char gate[SYMBOL_LENGTH + 1], const char *language)
{
    // The name is cut short if need be, to leave room for the mark.
    snprintf(gate, SYMBOL_LENGTH + 1, "%.*s#", SYMBOL_LENGTH - 1, language);
}

static void add_gates(struct gate_table *table, const struct gate *gates, size_t count)
{
    memcpy(table->gates + table->count, gates, count * sizeof *gates);
    table->count += count;
}

static struct gate_table *make_gates(const struct mts_options *options)
{
    static const struct gate fortran_service = {SERVICE_GATE, service_subroutine, 0, NO_SAVE_AREA};
    struct gate_table *table = allocate(sizeof *table);
    table->gates = allocate(PAGE_BYTES / GATE_BYTES * sizeof *table->gates);

    add_gates(table, first_gates, COUNT_OF(first_gates));
    for (size_t i = 0; i < options->translator_count; i++) {
        struct gate gate = {"", translator_subroutine, (int)i, SAVE_AREA};
        name_gate_of_language(gate.name, options->translators[i]->name);
        add_gates(table, &gate, 1);
    }
    add_gates(table, &fortran_service, 1);

    table->first_of_library = table->count;
    add_gates(table, library_gates, COUNT_OF(library_gates));
    for (size_t i = 0; i < library_function_count; i++) {
        struct gate gate = {"", function_subroutine, (int)i, NO_SAVE_AREA};
        copy_string(gate.name, sizeof gate.name, library_functions[i].name);
        add_gates(table, &gate, 1);
    }
    return table;
}

void tables_fill(struct tables *tables, const struct mts_options *options)
{
    *tables = (struct tables){
        .commands = make_commands(options),
        .commands_before_signon = commands_before_signon,
        .devices = devices,
        .gates = make_gates(options),
        .runtimes = runtimes,
    };
}

// The tables are constant to everyone else, but two of them were made here.
void tables_free(struct tables *tables)
{
    free((struct command *)tables->commands);
    free(tables->gates->gates);
    free((struct gate_table *)tables->gates);
}
