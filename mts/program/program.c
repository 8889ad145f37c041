// Setting a program up, running it, and saying why it stopped.
//
// The heart of it is run_until_stopped. UMMPS runs the program's instructions, and deals with page
// faults and time slices by itself. It comes back here only with an interruption: an SVC, a program
// interruption, or an event such as an attention. If that is a request, a gate or a runtime serves
// it and the loop goes round. Anything else stops the run.
//
// Whenever the loop is left, `program->registers` is all the state that the processor had. So a
// stopped program can be displayed, altered, and restarted by entering the loop again.
#include "mts/program/program.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/program/reports.h"
#include "mts/program/runtime.h"
#include "mts/program/show.h"

// What registers 13 and 1 lead to at entry. The text comes next, with a blank after it.
struct entry_area {
    uint8_t save_area[SAVE_AREA_BYTES];
    uint8_t parameter_address[4];
    uint8_t parameter_length[2];
};

static const struct keyword unit_names[] = {
    {"SCARDS", 2, UNIT_SCARDS}, {"SPRINT", 3, UNIT_SPRINT}, {"SPUNCH", 3, UNIT_SPUNCH},
    {"SERCOM", 2, UNIT_SERCOM}, {"GUSER", 1, UNIT_GUSER},   {0},
};

static const char *const default_fdnames[UNIT_COUNT] = {
    [UNIT_SCARDS] = "*SOURCE*", [UNIT_SPRINT] = "*SINK*", [UNIT_SERCOM] = "*MSINK*",
    [UNIT_GUSER] = "*MSOURCE*", [5] = "*SOURCE*",         [6] = "*SINK*",
};

struct program *program_create(struct job *job)
{
    struct program *program = allocate(sizeof *program);
    program->job = job;
    program->image.job = job;
    program->image.storage.task = job->task;
    program->image.storage.most_pages = job->limits.most_pages;
    program->prefix = PREFIX_PROGRAM;
    program->cpu_origin = task_status(job->task).cpu_time;
    program->elapsed_origin = clock_now();
    runtimes_create(program);
    return program;
}

void program_destroy(struct program *program)
{
    for (size_t unit = 0; unit < UNIT_COUNT; unit++)
        fdub_close(program->units[unit]);
    for (size_t i = 0; i < MOST_PROGRAM_FDUBS; i++)
        fdub_close(program->fdubs[i]);
    traps_cancel_timers(program);
    runtimes_release(program);
    image_free(&program->image);
    buffer_free(&program->io.line);
    buffer_free(&program->debug_operands);
    buffer_free(&program->progress);
    buffer_free(&program->console_lines);
    free(program);
}

bool program_load(struct program *program, const struct load_input *inputs, size_t count,
                  const char *entry)
{
    if (!image_load(&program->image, inputs, count, entry))
        return false;
    program->levels[0].module = program->image.modules[0].number;
    program->registers.psw.address = program->image.modules[0].entry;
    return true;
}

bool parse_unit(struct word name, uint32_t *unit, struct problem *problem)
{
    int named = 0;
    if (parse_count(name, NUMBERED_UNITS - 1, unit))
        return true;
    if (!choose_keyword(unit_names, name,
                        "a logical unit (SCARDS, SPRINT, SPUNCH, SERCOM, GUSER or 0 to 99)", &named,
                        problem))
        return false;
    *unit = (uint32_t)named;
    return true;
}

void program_assign(struct program *program, uint32_t unit, struct fdub *fdub)
{
    fdub_close(program->units[unit]);
    program->units[unit] = fdub;
}

struct fdub *program_unit(struct program *program, uint32_t unit)
{
    // A default is opened only when it is first used. SPUNCH has one only in a job that has said
    // how many cards it will punch.
    bool punches = unit == UNIT_SPUNCH && program->job->io->has_card_estimate;
    const char *fdname = punches ? "*PUNCH*" : default_fdnames[unit];
    if (program->units[unit] == NULL && fdname != NULL)
        program->units[unit] =
            fdub_open(program->job, fdname, strlen(fdname), (struct fdub_options){0});
    if (program->units[unit] != NULL)
        return program->units[unit];
    char number[sizeof "4294967295"];
    snprintf(number, sizeof number, "%u", unit);
    const char *name = unit < NUMBERED_UNITS ? number : unit_names[unit - NUMBERED_UNITS].name;
    problem_describe(&program->job->problem,
                     "Unit %s is not assigned. Give it a file, as in %s=-OUT.", name, name);
    return NULL;
}

bool program_set_parameter(struct program *program, struct word text)
{
    struct job *job = program->job;

    // The area is built in the host and stored in one piece. Register 1 leads to a list of one
    // address, and that to a halfword of length followed by the text.
    struct buffer area = {0};
    buffer_append(&area, &(struct entry_area){0}, sizeof(struct entry_area));
    ebcdic_from_utf8(&area, text.text, text.length);
    size_t length = area.length - sizeof(struct entry_area);
    ebcdic_upper_case(area.bytes + sizeof(struct entry_area), length);
    buffer_append_byte(&area, EBCDIC_BLANK);

    uint32_t address = 0;
    bool placed =
        (length <= LONGEST_LINE ||
         FAIL(&job->problem, "The PAR text is longer than %d characters.", LONGEST_LINE)) &&
        storage_get(&program->image.storage, (uint32_t)area.length, STORAGE_SYSTEM, &address,
                    &job->problem);
    struct entry_area *fields = (struct entry_area *)area.bytes;
    uint32_t parameter = address + (uint32_t)offsetof(struct entry_area, parameter_length);
    uint32_t last_mark = runtimes_want_marked_list(program) ? UINT32_C(1) << 31 : 0;
    store32(fields->parameter_address, parameter | last_mark);
    store16(fields->parameter_length, (uint16_t)length);
    placed = placed && image_store(&program->image, address, area.bytes, area.length);
    buffer_free(&area);

    // The program is entered as a subroutine would be. Its return address is a gate, which ends the
    // run.
    uint32_t *general = program->registers.general;
    general[1] = address + (uint32_t)offsetof(struct entry_area, parameter_address);
    general[13] = address;
    general[14] = return_gate();
    general[15] = program->registers.psw.address;
    program->levels[0].registers = program->registers;
    return placed && runtimes_begin(program);
}

struct location_text describe_location(const struct program *program, uint32_t address)
{
    struct location_text location;
    address &= ADDRESS_MASK;
    const struct place *section = map_section_at(&program->image.map, address);
    if (section != NULL && section->name[0] != '\0')
        snprintf(location.text, sizeof location.text, "%06X (%s+%X)", address, section->name,
                 address - section->address);
    else
        snprintf(location.text, sizeof location.text, "%06X", address);
    return location;
}

const char *interruption_name(struct interruption interruption)
{
    return interruption.kind == INTERRUPTION_PAGE_LOST ? page_lost
                                                       : exception_name(interruption.code);
}

enum error interruption_error(struct interruption interruption)
{
    static const enum error errors[] = {
        [EXCEPTION_OPERATION] = ERROR_OPERATION_EXCEPTION,
        [EXCEPTION_PROTECTION] = ERROR_PROTECTION_EXCEPTION,
        [EXCEPTION_ADDRESSING] = ERROR_ADDRESSING_EXCEPTION,
        [EXCEPTION_SPECIFICATION] = ERROR_SPECIFICATION_EXCEPTION,
        [EXCEPTION_DATA] = ERROR_DATA_EXCEPTION,
        [EXCEPTION_FIXED_DIVIDE] = ERROR_FIXED_DIVIDE_EXCEPTION,
        [EXCEPTION_DECIMAL_DIVIDE] = ERROR_DECIMAL_DIVIDE_EXCEPTION,
        [EXCEPTION_FLOATING_DIVIDE] = ERROR_FLOATING_DIVIDE_EXCEPTION,
        [EXCEPTION_FIXED_OVERFLOW] = ERROR_FIXED_OVERFLOW_EXCEPTION,
        [EXCEPTION_DECIMAL_OVERFLOW] = ERROR_DECIMAL_OVERFLOW_EXCEPTION,
        [EXCEPTION_EXPONENT_OVERFLOW] = ERROR_EXPONENT_OVERFLOW_EXCEPTION,
    };
    bool is_listed =
        interruption.kind == INTERRUPTION_PROGRAM && interruption.code < COUNT_OF(errors);
    return is_listed ? errors[interruption.code] : ERROR_UNNAMED;
}

// Puts the place into the event's own sentence.
static bool explain_event(struct program *program, uint32_t address)
{
    struct problem event = {.text = "Interrupted."};
    check_events(program->job->task, &event);
    problem_set(&program->job->problem, event.error, "%.*s at %s.", (int)strlen(event.text) - 1,
                event.text, describe_location(program, address).text);
    return false;
}

// Describes an interruption that nothing has served. It always returns false.
static bool explain(struct program *program, struct interruption interruption)
{
    struct problem *problem = &program->job->problem;
    const struct psw *psw = &program->registers.psw;

    // A gate's address would mean nothing to the user, so the place of the call is given.
    if (interruption.kind == INTERRUPTION_EVENT)
        return explain_event(program, is_at_gate(program, psw->address)
                                          ? program->registers.general[14]
                                          : psw->address);

    // The PSW has already moved past the instruction that caused it.
    struct location_text location = describe_location(program, psw->address - psw->length);
    if (interruption.kind == INTERRUPTION_SVC &&
        runtimes_name_call(program, interruption.code) != NULL)
        return FAIL_WITH(problem, ERROR_SERVICE_NOT_PROVIDED, interruption.code, location.text,
                         runtimes_name_call(program, interruption.code));
    if (interruption.kind == INTERRUPTION_SVC)
        return FAIL_WITH(problem, ERROR_ILLEGAL_SVC, interruption.code, location.text);
    problem_set(problem, interruption_error(interruption), "%s at %s. PSW = %08X %08X",
                interruption_name(interruption), location.text,
                (uint32_t)(psw_pack(psw, false, interruption.code) >> 32),
                (uint32_t)psw_pack(psw, false, 0));
    return false;
}

// Does what the program has asked for by this interruption. Returns CALL_NONE if it is no request.
static enum call_outcome serve(struct program *program, struct interruption interruption)
{
    if (interruption.kind == INTERRUPTION_NONE)
        return CALL_RETURNS;
    if (interruption.kind == INTERRUPTION_SVC && is_in_gate(program))
        return pass_gate(program);
    return runtimes_serve(program, interruption);
}

// An interruption leaves the PSW past the instruction that caused it, and an event before the next.
static void note_failure(struct program *program, bool is_event)
{
    const struct registers *registers = &program->registers;
    bool is_in_call = is_in_gate(program);
    uint32_t address = is_event     ? present_address(program)
                       : is_in_call ? registers->general[14] - 2
                                    : registers->psw.address - registers->psw.length;
    program->failure = (struct failure){.has_happened = true,
                                        .address = address & ADDRESS_MASK,
                                        .may_use_register_14 = !is_in_call};
}

static void add_postmortem(struct program *program)
{
    if (!program->image.is_concealed)
        append_postmortem(&program->job->details, program, program->failure.address,
                          program->failure.may_use_register_14);
}

// Returns true if the program has ended normally or has suspended itself.
static bool run_until_stopped(struct program *program)
{
    const struct psw *psw = &program->registers.psw;
    for (;;) {
        // A debugger must see each instruction, so under one the program runs a step at a time.
        struct task *task = program->job->task;
        struct interruption interruption = program->watcher != NULL
                                               ? step_program(task, &program->registers)
                                               : run_program(task, &program->registers);
        enum call_outcome outcome = serve(program, interruption);
        // The watcher is not asked within a gate, which is no part of the user's program.
        if (outcome == CALL_RETURNS && program->watcher != NULL && psw->address >= USER_STORAGE &&
            program->watcher(program->watcher_context, psw->address))
            outcome = CALL_SUSPENDS;
        // An interrupted call goes round too. Its event is still pending, so UMMPS either enters
        // the program's exit routine for it or comes straight back with it.
        if (outcome == CALL_RETURNS || outcome == CALL_INTERRUPTED)
            continue;
        // Going on past a failed instruction could take a protected program anywhere.
        bool is_protected = image_is_protected(&program->image);
        bool has_faulted = outcome == CALL_NONE && interruption.kind == INTERRUPTION_PROGRAM;
        program->can_restart = outcome == CALL_SUSPENDS ||
                               interruption.kind == INTERRUPTION_EVENT ||
                               (has_faulted && !is_protected);
        if (outcome == CALL_ENDS_RUN || outcome == CALL_SUSPENDS)
            return true;
        // To be interrupted by the user is no failure, but to run out of time is.
        bool is_event = interruption.kind == INTERRUPTION_EVENT;
        if (!is_event || (task_events(task) & TASK_TIME_LIMIT) != 0)
            note_failure(program, is_event);
        if (outcome != CALL_ABANDONED && !is_event)
            add_postmortem(program);
        return outcome == CALL_NONE && explain(program, interruption);
    }
}

bool program_execute(struct program *program)
{
    struct job *job = program->job;
    job->prefix = program->prefix;
    job->program_is_running = true;
    program->failure.has_happened = false;
    traps_connect(program, true);
    bool ended_normally = runtimes_conclude(program, run_until_stopped(program));
    traps_connect(program, false);
    job->program_is_running = false;
    program->prefix = job->prefix;
    if (program->failure.has_happened) {
        program->failure.cause = job->problem;
        report_program_failure(program);
    }
    return ended_normally;
}
