// $RUN and the other commands that load and start a program. A program that is stopped stays
// loaded, and can go on.
#include <ctype.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/unicode.h"
#include "mts/commands/overlap.h"
#include "mts/io/streams.h"
#include "mts/monitor/commands.h"
#include "mts/monitor/state.h"
#include "mts/runtimes/os/os.h"

// As FORTRAN uses them.
enum {
    READER_UNIT = 5,
    PRINTER_UNIT = 6,
};

struct run_request {
    struct word object; // or, for $RESTART, the address
    struct word parameter;
    int64_t time_limit;
    char entry[SYMBOL_LENGTH + 1];
    struct word map; // where it goes; nothing if it is not wanted
};

static bool is_fit_for_input(struct job *job, const struct fdub *fdub)
{
    return (fdub_modifiers(fdub) & MODIFIER_REPLACE) == 0 ||
           FAIL_WITH(&job->problem, ERROR_INPUT_REPLACED);
}

// A unit named here is opened with the user's own rights, never with the program's key.
static bool assign_unit(struct program *program, struct word unit_name, struct word fdname)
{
    struct job *job = program->job;
    uint32_t unit = 0;
    // DCB= is no unit. It describes the records of the data set that was named just before it.
    if (word_is(unit_name, "DCB"))
        return os_describe_latest(program, fdname);
    if (!is_dd_name(unit_name) && !parse_unit(unit_name, &unit, &job->problem))
        return false;
    struct fdub *fdub =
        fdub_open(job, fdname.text, fdname.length, (struct fdub_options){.is_programs = true});
    bool is_input = !is_dd_name(unit_name) && (unit == UNIT_SCARDS || unit == UNIT_GUSER);
    if (fdub == NULL || (is_input && !is_fit_for_input(job, fdub)) || !fdub_prepare(fdub)) {
        fdub_close(fdub);
        return false;
    }
    if (is_dd_name(unit_name))
        return os_assign(program, unit_name, fdub);
    program_assign(program, unit, fdub);
    return true;
}

static bool scan_entry(struct word name, char entry[SYMBOL_LENGTH + 1], struct problem *problem)
{
    memset(entry, 0, SYMBOL_LENGTH + 1);
    for (size_t i = 0; i < name.length && i < SYMBOL_LENGTH; i++)
        entry[i] = (char)toupper((unsigned char)name.text[i]);
    return is_member_name(name) || FAIL(problem, "ENTRY= needs the name of an entry point.");
}

static bool scan_operands(struct program *program, struct scanner *operands,
                          struct run_request *request)
{
    struct problem *problem = &program->job->problem;
    // PAR= takes the rest of the line, blanks and all, so it ends the operands.
    for (bool has_object = false; !skip_prefix(operands, "PAR=");) {
        struct word word = next_run_operand(operands);
        struct word value = word;
        struct word name = take_until(&value, "=");
        bool accepted = true;
        if (word.length == 0)
            return true;
        // A bare MAP before any object file is that file's name.
        if (word_is(name, "MAP") && (has_object || value.length > 0)) {
            request->map = take_prefix(&value, "=") ? value : word_of("*SINK*");
        } else if (!take_prefix(&value, "=")) {
            accepted = !has_object ||
                       FAIL(problem, "\"%.*s\" is one operand too many. Join object files with +.",
                            SHOW(word));
            has_object = true;
            request->object = word;
        } else if (word_is(name, "TIME") || word_is(name, "T")) {
            accepted = parse_time_limit(value, &request->time_limit, problem);
        } else if (word_is(name, "ENTRY")) {
            accepted = scan_entry(value, request->entry, problem);
        } else {
            accepted = assign_unit(program, name, value);
        }
        if (!accepted)
            return false;
    }
    request->parameter = word_of(operands->at);
    return true;
}

// Only the units whose direction is known can be checked before the program has run.
static bool spares(struct program *program, const struct fdub *input, bool skips_first)
{
    static const uint32_t outputs[] = {UNIT_SPRINT, UNIT_SPUNCH, UNIT_SERCOM, PRINTER_UNIT};
    for (size_t i = 0; i < COUNT_OF(outputs) && input != NULL; i++) {
        const struct fdub *output = program->units[outputs[i]];
        if (output == NULL && outputs[i] == UNIT_SPRINT)
            output = program->job->io->sink;
        if (output != NULL && !output_spares(program->job, output, input, skips_first))
            return false;
    }
    return true;
}

static bool spares_input_units(struct program *program, bool skips_first)
{
    return spares(program, program->units[UNIT_SCARDS], skips_first) &&
           spares(program, program->units[UNIT_GUSER], skips_first) &&
           spares(program, program->units[READER_UNIT], skips_first);
}

// The compilers know all their inputs, macro libraries among them, and make a fuller check of their
// own.
static bool check_input_units(struct program *program, struct word object)
{
    const struct mts_options *options = &program->job->system->options;
    bool is_public = take_prefix(&object, "*");
    for (size_t i = 0; is_public && i < options->translator_count; i++) {
        if (word_is(object, options->translators[i]->name))
            return true;
    }
    if (!spares_input_units(program, true))
        return false;
    // A program may update the file that it reads first, by writing each line after reading it.
    if (!spares_input_units(program, false))
        job_say(program->job, "Warning: one file is both input and output, so what is written "
                              "takes the place of its lines. @REPLACE keeps them until the end.");
    return true;
}

// A member of a library may call the others.
static void offer_library(struct program *program, struct word object)
{
    struct word library = take_until(&object, "(+@");
    if (take_prefix(&object, "(") && is_member_name(take_until(&object, ")")))
        os_offer_library(program, fdub_open(program->job, library.text, library.length,
                                            (struct fdub_options){0}));
}

static bool load(struct program *program, struct word object, const char *entry)
{
    struct job *job = program->job;
    if (object.length == 0)
        return FAIL(&job->problem,
                    "$RUN needs the file that holds the program, as in $RUN *HELLO.");
    struct fdub *fdub =
        fdub_open(job, object.text, object.length, (struct fdub_options){.to_run = true});
    bool loaded = fdub != NULL && spares(program, fdub, false) &&
                  check_input_units(program, object) &&
                  program_load(program, &(struct load_input){fdub, object}, 1,
                               entry[0] != '\0' ? entry : NULL);
    fdub_close(fdub);
    if (loaded)
        offer_library(program, object);
    return loaded;
}

static bool map_spares_inputs(struct job *job, struct fdub *map, struct word object)
{
    const struct fdub *source = job->program->units[UNIT_SCARDS];
    struct fdub *deck = fdub_open(job, object.text, object.length, (struct fdub_options){0});
    bool is_safe = deck != NULL && fdub_prepare(map) && output_spares(job, map, deck, false) &&
                   (source == NULL || output_spares(job, map, source, false));
    fdub_close(deck);
    return is_safe;
}

static bool print_map(struct job *job, struct word name, struct word object)
{
    struct buffer text = {0};
    struct fdub *fdub = monitor_check(job)
                            ? fdub_open(job, name.text, name.length, (struct fdub_options){0})
                            : NULL;
    map_list(&job->program->image.map, &text);
    buffer_printf(&text, "The entry point is %06X.\n", job->program->registers.psw.address);
    bool printed = fdub != NULL && map_spares_inputs(job, fdub, object) &&
                   fdub_print_lines(fdub, buffer_string(&text));
    fdub_close(fdub);
    buffer_free(&text);
    return printed;
}

// The later operands override the earlier.
static bool load_anew(struct job *job, struct scanner *operands, struct scanner *overrides)
{
    // A job has one program at a time. The new one is made before the operands are read, because
    // its units are opened as they are met.
    unload_program(job);
    struct program *program = job->program = program_create(job);
    struct run_request request = {word_of(""), word_of(""), job->options.run_time, "", word_of("")};
    program->serial = ++job->monitor->programs_loaded;
    if (!scan_operands(program, operands, &request) ||
        !scan_operands(program, overrides, &request) ||
        !load(program, request.object, request.entry) ||
        !program_set_parameter(program, request.parameter) ||
        (request.map.length > 0 && !print_map(job, request.map, request.object))) {
        unload_program(job);
        return false;
    }
    snprintf(program->object_name, sizeof program->object_name, "%.*s",
             (int)utf8_fitting_length((const uint8_t *)request.object.text, request.object.length,
                                      sizeof program->object_name - 1),
             request.object.text);
    program->time_limit = request.time_limit;
    program->can_restart = true;
    return true;
}

// Another user's program that may be read can be debugged, without its key.
static bool begin_debugging(struct job *job)
{
    struct program *program = job->program;
    if (program->image.is_execute_only) {
        unload_program(job);
        return FAIL_WITH(&job->problem, ERROR_DEBUGGING_REFUSED);
    }
    if (program->image.is_concealed)
        image_drop_key(&program->image);
    program->image.is_concealed = false;
    return enter_cls(job, "SDS", &(struct scanner){""});
}

static bool run(struct job *job, struct scanner *operands, struct scanner *overrides)
{
    if (!load_anew(job, operands, overrides))
        return false;
    return job->options.debugs && !job->program->image.is_execute_only
               ? begin_debugging(job)
               : run_loaded_program(job, job->program->time_limit);
}

bool load_command(struct job *job, struct scanner *operands)
{
    return load_anew(job, operands, &(struct scanner){""});
}

bool debug_command(struct job *job, struct scanner *operands)
{
    const struct word typed = trim_word(word_of(operands->at));
    if (!load_command(job, operands))
        return false;
    buffer_append(&job->program->debug_operands, typed.text, typed.length);
    return begin_debugging(job);
}

bool run_command(struct job *job, struct scanner *operands)
{
    job->monitor->last_run.length = 0;
    buffer_append_string(&job->monitor->last_run, operands->at);
    return run(job, operands, &(struct scanner){""});
}

bool rerun_command(struct job *job, struct scanner *operands)
{
    if (job->monitor->last_run.length == 0)
        return FAIL(&job->problem, "There has been no $RUN to repeat.");
    if (!skip_word(operands, "NOECHO") && skip_word(operands, "ECHO"))
        job_say(job, "$RUN%s", buffer_string(&job->monitor->last_run));
    return run(job, &(struct scanner){buffer_string(&job->monitor->last_run)}, operands);
}

// Whoever chooses where a program goes on must not have the use of its key, or see into it.
static bool redirect_program(struct program *program, struct word where)
{
    struct job *job = program->job;
    uint32_t address = 0;
    bool is_number = parse_hex(where, ADDRESS_MASK, &address);
    address += job->options.relocation;
    if (!is_number || !has_storage(job->task, address, 2))
        return FAIL(&job->problem,
                    "\"%.*s\" is not a hexadecimal address in the program's storage.", SHOW(where));
    if (program->image.is_execute_only)
        return FAIL_WITH(&job->problem, ERROR_RESTART_REFUSED);
    monitor_go_to(job, address);
    return true;
}

bool restart_command(struct job *job, struct scanner *operands)
{
    struct program *program = job->program;
    if (program == NULL)
        return FAIL(&job->problem, "There is no program to restart. Start one with $RUN.");
    // A program that was only loaded has yet to use the TIME= that it was given.
    struct run_request request = {word_of(""), word_of(""),
                                  program->has_begun ? job->options.run_time : program->time_limit,
                                  "", word_of("")};
    skip_word(operands, "AT");
    if (!scan_operands(program, operands, &request) ||
        !check_input_units(program, word_of(program->object_name)) || !os_begin(program))
        return false;
    if (request.parameter.length > 0 || request.entry[0] != '\0' || request.map.length > 0)
        job_say(job, "PAR=, ENTRY= and MAP have no effect here. Give them to $RUN or $LOAD.");
    if (request.object.length == 0 && !program->can_restart)
        return FAIL(&job->problem, "The program has ended. Give an address, or use $RERUN.");
    return (request.object.length == 0 || redirect_program(program, request.object)) &&
           run_loaded_program(job, request.time_limit);
}

bool unload_command(struct job *job, struct scanner *operands)
{
    unload_program(job);
    return expect_end(operands, &job->problem);
}
