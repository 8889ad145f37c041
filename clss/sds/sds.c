// SDS: its command table, and the commands that only look.
#include "clss/sds/sds.h"

bool sds_print(struct sds *sds, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    bool printed = cls_print(sds->job, buffer_string(&text));
    buffer_free(&text);
    return printed;
}

bool has_operand(const struct sds *sds)
{
    return trim_word(word_of(sds->operands.at)).length > 0;
}

bool take_location(struct sds *sds, struct location *location)
{
    return monitor_locate(sds->job, next_operand(&sds->operands), location);
}

// A general register stands for the address in it.
bool take_storage_address(struct sds *sds, uint32_t *address)
{
    struct location location;
    uint8_t value[LONGEST_VALUE];
    if (!take_location(sds, &location) || !monitor_fetch(sds->job, location, value))
        return false;
    *address = location.kind == LOCATION_STORAGE ? location.address : load24(value + 1);
    return true;
}

static bool display_sds(struct sds *sds)
{
    return monitor_display(sds->job, &sds->operands);
}

static bool modify_sds(struct sds *sds)
{
    return monitor_alter(sds->job, &sds->operands);
}

static bool map_sds(struct sds *sds)
{
    return monitor_show_map(sds->job);
}

static bool dump_sds(struct sds *sds)
{
    return expect_end(&sds->operands, sds->problem) && monitor_show_symbols(sds->job);
}

static bool symbol_sds(struct sds *sds)
{
    uint32_t address = 0;
    return take_storage_address(sds, &address) &&
           sds_print(sds, "%06X is %s", address,
                     monitor_name(sds->job, (struct location){.address = address}).text);
}

static bool attribute_sds(struct sds *sds)
{
    struct location location;
    return take_location(sds, &location) &&
           sds_print(sds, "%s: address %06X, type %c, length %u, count %u",
                     monitor_name(sds->job, location).text, location.address,
                     location.type != 0 ? location.type : 'X', location.length, location.count);
}

static bool csect_sds(struct sds *sds)
{
    uint32_t address = 0;
    if (has_operand(sds) && !take_storage_address(sds, &address))
        return false;
    monitor_prefer_section(sds->job, address);
    return true;
}

static bool using_sds(struct sds *sds)
{
    struct word name = next_operand(&sds->operands);
    uint32_t address = 0;
    return take_storage_address(sds, &address) && monitor_place_dummy(sds->job, name, address);
}

static bool drop_sds(struct sds *sds)
{
    return monitor_place_dummy(sds->job, next_word(&sds->operands), 0);
}

static bool scan_for(struct sds *sds, struct location at, uint32_t last,
                     const struct buffer *wanted)
{
    uint8_t value[LONGEST_VALUE];
    bool found = false;
    if (wanted->length > LONGEST_VALUE)
        return FAIL(sds->problem, "The value may have at most %d bytes.", LONGEST_VALUE);
    for (at.length = (uint32_t)wanted->length; at.address <= last; at.address++) {
        if (!cls_carry_on(sds->job))
            return false;
        if (!monitor_fetch(sds->job, at, value) ||
            memcmp(value, wanted->bytes, wanted->length) != 0)
            continue;
        found = true;
        if (!sds_print(sds, "Found at %06X %s", at.address, monitor_name(sds->job, at).text))
            return false;
    }
    return found || sds_print(sds, "The value was not found.");
}

static bool scan_sds(struct sds *sds)
{
    struct word range = next_word(&sds->operands);
    struct word start = take_until(&range, ".");
    struct location first;
    struct location last;
    if (!take_prefix(&range, "..."))
        return FAIL(sds->problem, "SCAN needs a range and a value, as in SCAN TABLE...LAST F'7'.");
    struct buffer wanted = {0};
    bool scanned =
        monitor_locate(sds->job, start, &first) && monitor_locate(sds->job, range, &last) &&
        (first.kind == LOCATION_STORAGE || FAIL(sds->problem, "SCAN looks only in storage.")) &&
        monitor_convert(sds->job, next_word(&sds->operands), first, &wanted) &&
        scan_for(sds, first, last.address + last.length * last.count - 1, &wanted);
    buffer_free(&wanted);
    return scanned;
}

static const struct command {
    struct keyword keyword; // its value says whether an at-point may give it
    sds_command *obey;
} commands[] = {
    {{"AT", 0, false}, at_sds},
    {{"ATTRIBUTE", 3, true}, attribute_sds},
    {{"BREAK", 1, false}, break_sds},
    {{"CLEAN", 2, false}, clean_sds},
    {{"CONTINUE", 1, false}, continue_sds},
    {{"CSECT", 2, true}, csect_sds},
    {{"DISPLAY", 1, true}, display_sds},
    {{"DROP", 2, true}, drop_sds},
    {{"DUMP", 2, true}, dump_sds},
    {{"GOTO", 1, false}, goto_sds},
    {{"IGNORE", 1, true}, ignore_sds},
    {{"LIST", 1, true}, list_sds},
    {{"MAP", 2, true}, map_sds},
    {{"MODIFY", 1, true}, modify_sds},
    {{"RESTORE", 2, false}, restore_sds},
    {{"RUN", 1, false}, run_sds},
    {{"SCAN", 2, true}, scan_sds},
    {{"STEP", 1, false}, step_sds},
    {{"SYMBOL", 2, true}, symbol_sds},
    {{"USING", 1, true}, using_sds},
    {{"WATCH", 1, false}, watch_sds},
    {{0}, NULL},
};

// What other debuggers have taught people to type.
static const struct habit habits[] = {
    {"print p x x/* examine show", "To see a value, type DISPLAY TOTAL, or DISPLAY GR3."},
    {"info regs registers", "DISPLAY GRS shows the registers, and LIST the points."},
    {"next n ni nexti stepi si trace t",
     "To obey one instruction, type STEP. For a whole line, type STEP OVER."},
    {"set alter assign", "To change a value, type MODIFY TOTAL '5'."},
    {"delete del clear remove off", "RESTORE removes one point, and CLEAN removes them all."},
    {"breakpoint bp tbreak until", "To stop at a label, type BREAK LOOP, and then RUN."},
    {"bt backtrace where frame", "To see where the program is, type SYMBOL *."},
    {"disassemble disas", "To see instructions, type DISPLAY LOOP...LOOP+10."},
    {"start restart", "To start the program afresh, type RUN."},
    {"jump", "To go on from another place, type GOTO and its label."},
    {0},
};

bool interpret_sds_command(struct sds *sds, const char *line)
{
    sds->operands.at = line;
    struct word verb = next_word(&sds->operands);
    if (verb.length == 0 || verb.text[0] == '*')
        return true;
    const struct command *command =
        choose_entry(commands, sizeof *commands, verb,
                     "an SDS command (HELP lists them; STOP leaves)", sds->problem);
    const char *advice = command == NULL ? habit_advice(habits, verb) : NULL;
    if (advice != NULL)
        return FAIL(sds->problem, "SDS has no command \"%.*s\". %s", SHOW(verb), advice);
    if (command != NULL && sds->is_at_point && !command->keyword.value)
        return FAIL(sds->problem, "An at-point cannot give %s.", command->keyword.name);
    return command != NULL && command->obey(sds);
}

// What belongs to a program that has been replaced is forgotten.
static void attend_to_program(struct sds *sds, struct job *job)
{
    if (sds->serial != monitor_serial(job)) {
        clear_points(sds);
        sds->trail_count = 0;
    }
    sds->job = job;
    sds->problem = cls_problem(job);
    sds->serial = monitor_serial(job);
}

static bool obey(struct job *job, void *state, const char *line)
{
    struct sds *sds = state;
    if (!monitor_check(job))
        return false;
    attend_to_program(sds, job);
    return interpret_sds_command(sds, line);
}

static bool enter(struct job *job, void *state, struct scanner *operands, bool *stays)
{
    *stays = trim_word(word_of(operands->at)).length == 0;
    return obey(job, state, operands->at) && (!*stays || cls_print(job, "Ready"));
}

static void release(void *state)
{
    struct sds *sds = state;
    clear_points(sds);
    if (sds->job != NULL && sds->serial == monitor_serial(sds->job))
        unload_program(sds->job);
}

const struct cls sds_cls = {
    .name = "SDS",
    .shortest = 2,
    .trait = COMMAND_REPLACES_PROGRAM,
    .help_page = "debugging.md",
    .prefix = '+',
    .state_size = sizeof(struct sds),
    .enter = enter,
    .obey = obey,
    .release = release,
    .report = "sds",
    .describe = describe_sds,
};
