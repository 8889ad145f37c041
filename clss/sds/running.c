// Running the program until it has reason to stop. No breakpoint is planted in its storage. While
// there are points, or steps to count, the monitor calls watch_program before each instruction.
// With neither, the program runs at full speed.
#include "clss/sds/sds.h"

static bool has_changed(struct sds *sds, struct point *point)
{
    uint8_t value[LONGEST_VALUE];
    struct location whole = point->location;
    whole.length *= whole.count;
    if (!monitor_fetch(sds->job, whole, value) || memcmp(value, point->value, whole.length) == 0)
        return false;
    memcpy(point->value, value, whole.length);
    return true;
}

static bool is_reached(struct sds *sds, struct point *point, uint32_t address)
{
    if (point->kind == POINT_WATCH ? !has_changed(sds, point) : point->location.address != address)
        return false;
    bool is_ignored = point->passes > 0;
    point->passes -= is_ignored;
    return !is_ignored;
}

static bool note_points(struct sds *sds, uint32_t address)
{
    bool any = false;
    for (struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
        point->is_reached = is_reached(sds, point, address);
        any |= point->is_reached;
    }
    return any;
}

static bool watch_program(void *context, uint32_t address)
{
    struct sds *sds = context;
    sds->trail[sds->trail_count++ % TRAIL_LENGTH] = sds->latest_address;
    bool ends_step =
        sds->steps_left > 0 && (sds->stride == STRIDE_INSTRUCTION || ends_line_step(sds, address));
    sds->has_stepped = ends_step && --sds->steps_left == 0;
    sds->has_stopped = note_points(sds, address) || sds->has_stepped;
    if (!sds->has_stopped)
        sds->latest_address = address;
    return sds->has_stopped;
}

static bool obey_at_point(struct sds *sds, const struct point *point)
{
    struct buffer lines = {0};
    buffer_append(&lines, point->commands.bytes, point->commands.length);
    bool is_well = true;
    sds->is_at_point = true;
    for (char *line = buffer_string(&lines), *end; is_well && (end = strchr(line, '\n')) != NULL;
         line = end + 1) {
        *end = '\0';
        struct command_line command;
        command_line_begin(&command, line);
        is_well = interpret_sds_command(sds, buffer_string(&command.plain));
        if (!is_well)
            name_odd_character(&command, sds->problem);
        command_line_end(&command);
    }
    sds->is_at_point = false;
    buffer_free(&lines);
    return is_well;
}

static bool answer_point(struct sds *sds, const struct point *point)
{
    struct job *job = sds->job;
    struct location_text name = monitor_name(job, point->location);
    if (point->kind == POINT_AT)
        return obey_at_point(sds, point);
    if (point->kind == POINT_BREAK)
        return sds_print(sds, "At breakpoint %s", name.text);
    struct location culprit = {.address = sds->latest_address};
    return sds_print(sds, "%s was changed by the instruction at %s", name.text,
                     monitor_name(job, culprit).text) &&
           monitor_show(job, point->location);
}

// Sets `*stays` if the program is not to go on by itself.
static bool answer_points(struct sds *sds, bool *stays)
{
    *stays = sds->has_stepped;
    for (const struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
        if (!point->is_reached)
            continue;
        *stays |= point->kind != POINT_AT;
        if (!answer_point(sds, point))
            return false;
    }
    return !*stays || monitor_show_next(sds->job);
}

// A point where it starts afresh counts; one that it has already stopped at does not.
static bool run_to_a_stop(struct sds *sds, bool is_fresh)
{
    struct job *job = sds->job;
    bool is_watched = sds->point_count > 0 || sds->steps_left > 0;
    if (is_fresh || !is_watched)
        sds->trail_count = 0;
    for (bool stays = false; !stays; is_fresh = false) {
        sds->latest_address = monitor_next_address(job);
        for (struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
            if (point->kind == POINT_WATCH)
                has_changed(sds, point); // what the user has changed is no news
        }
        sds->has_stopped = is_fresh && note_points(sds, sds->latest_address);
        if (!sds->has_stopped && !monitor_run(job, is_watched ? watch_program : NULL, sds))
            return false;
        if (!sds->has_stopped)
            return true;
        if (!answer_points(sds, &stays))
            return false;
    }
    return true;
}

static bool go(struct sds *sds, uint32_t steps, bool is_fresh)
{
    if (!expect_end(&sds->operands, sds->problem))
        return false;
    if (!monitor_can_continue(sds->job))
        return FAIL(sds->problem,
                    "The program has ended. RUN starts it again, and GOTO goes on elsewhere.");
    sds->steps_left = steps;
    sds->has_stepped = false;
    sds->is_running = true;
    report_cls(sds->job);
    bool is_well = run_to_a_stop(sds, is_fresh);
    sds->is_running = false;
    sds->runs++;
    return is_well;
}

bool run_sds(struct sds *sds)
{
    if (!expect_end(&sds->operands, sds->problem))
        return false;
    monitor_rewind(sds->job);
    return go(sds, 0, true);
}

bool continue_sds(struct sds *sds)
{
    return go(sds, 0, false);
}

bool goto_sds(struct sds *sds)
{
    uint32_t address = 0;
    if (!take_storage_address(sds, &address))
        return false;
    monitor_go_to(sds->job, address);
    return go(sds, 0, true);
}

bool step_sds(struct sds *sds)
{
    static const struct keyword strides[] = {
        {"LINES", 1, STRIDE_LINE}, {"OVER", 1, STRIDE_OVER}, {0}};
    struct word word = next_word(&sds->operands);
    int stride = STRIDE_INSTRUCTION;
    if (word.length > 0 && find_keyword(strides, word, &stride))
        word = next_word(&sds->operands);
    sds->stride = (enum stride)stride;
    bool is_by_lines = stride != STRIDE_INSTRUCTION;
    uint32_t count = 1;
    if (word.length > 0 && (!parse_count(word, UINT32_MAX, &count) || count == 0))
        return FAIL(sds->problem, "\"%.*s\" is not a number of %s.", SHOW(word),
                    is_by_lines ? "lines" : "instructions");
    bool is_well = (!is_by_lines || begin_line_steps(sds)) && go(sds, count, false);
    buffer_free(&sds->line_step.starts);
    return is_well;
}
