// Breakpoints, at-points and watched locations.
#include "clss/sds/sds.h"

static struct point *find_point(struct sds *sds, struct location location, bool is_watched)
{
    for (struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
        if (point->location.kind == location.kind && point->location.address == location.address &&
            (point->kind == POINT_WATCH) == is_watched)
            return point;
    }
    return NULL;
}

// The new point replaces any other of its sort at that location.
static struct point *add_point(struct sds *sds, enum point_kind kind)
{
    struct point added = {.kind = kind};
    if (!take_location(sds, &added.location))
        return NULL;
    struct location *location = &added.location;
    if (kind != POINT_WATCH && (location->kind != LOCATION_STORAGE || location->address % 2 != 0)) {
        problem_describe(sds->problem, "No instruction can be at %s.",
                         monitor_name(sds->job, *location).text);
        return NULL;
    }
    if (kind == POINT_WATCH && (uint64_t)location->length * location->count > LONGEST_VALUE) {
        problem_describe(sds->problem,
                         "At most %d bytes can be watched as one. Give a subscript or @L=.",
                         LONGEST_VALUE);
        return NULL;
    }
    // This both shows that the location can be read, and gives a watch its first value.
    if (!monitor_fetch(sds->job, *location, added.value))
        return NULL;
    struct point *point = find_point(sds, *location, kind == POINT_WATCH);
    if (point == NULL && sds->point_count == MOST_POINTS) {
        problem_describe(sds->problem, "There can be only %d points. Remove some with RESTORE.",
                         MOST_POINTS);
        return NULL;
    }
    if (point != NULL)
        buffer_free(&point->commands);
    else
        point = &sds->points[sds->point_count++];
    *point = added;
    return point;
}

static bool add_points(struct sds *sds, enum point_kind kind)
{
    do {
        if (add_point(sds, kind) == NULL)
            return false;
    } while (has_operand(sds));
    return true;
}

bool break_sds(struct sds *sds)
{
    return add_points(sds, POINT_BREAK);
}

bool watch_sds(struct sds *sds)
{
    return add_points(sds, POINT_WATCH);
}

// The commands are read even if the location is wrong, so that they are not obeyed at once.
bool at_sds(struct sds *sds)
{
    struct buffer commands = {0};
    struct buffer line = {0};
    bool ended = false;
    bool is_well = true;
    while ((is_well = cls_read(sds->job, &line, &ended)) && !ended &&
           !word_is(trim_word(word_of(buffer_string(&line))), "END")) {
        // Past the limit the lines are still read up to END, but are not kept.
        if (commands.length <= MOST_AT_BYTES)
            buffer_printf(&commands, "%s\n", buffer_string(&line));
    }
    buffer_free(&line);
    is_well = is_well && (commands.length <= MOST_AT_BYTES ||
                          FAIL(sds->problem, "An at-point may have %d characters of commands.",
                               MOST_AT_BYTES));
    struct point *point = is_well ? add_point(sds, POINT_AT) : NULL;
    if (point != NULL)
        point->commands = commands;
    else
        buffer_free(&commands);
    return point != NULL;
}

static struct point *take_point(struct sds *sds)
{
    struct location location;
    if (!take_location(sds, &location))
        return NULL;
    struct point *point = find_point(sds, location, false);
    if (point == NULL && (point = find_point(sds, location, true)) == NULL)
        problem_describe(sds->problem, "There is no point at %s. LIST shows them.",
                         monitor_name(sds->job, location).text);
    return point;
}

bool ignore_sds(struct sds *sds)
{
    struct point *point = take_point(sds);
    return point != NULL &&
           (parse_count(next_word(&sds->operands), UINT32_MAX, &point->passes) ||
            FAIL(sds->problem,
                 "IGNORE needs a location and a number of times, as in IGNORE LOOP 9."));
}

// With no location it removes the one that the program has stopped at, or else the latest.
bool restore_sds(struct sds *sds)
{
    do {
        struct point *point =
            find_point(sds, (struct location){.address = monitor_next_address(sds->job)}, false);
        if (has_operand(sds))
            point = take_point(sds);
        else if (sds->point_count == 0)
            return FAIL(sds->problem, "There is no point to remove.");
        else if (point == NULL)
            point = &sds->points[sds->point_count - 1];
        if (point == NULL)
            return false;
        buffer_free(&point->commands);
        memmove(point, point + 1,
                (size_t)(sds->points + --sds->point_count - point) * sizeof *point);
    } while (has_operand(sds));
    return true;
}

void clear_points(struct sds *sds)
{
    while (sds->point_count > 0)
        buffer_free(&sds->points[--sds->point_count].commands);
}

bool clean_sds(struct sds *sds)
{
    clear_points(sds);
    return expect_end(&sds->operands, sds->problem);
}

const char *point_command(const struct point *point)
{
    static const char *const commands[] = {
        [POINT_BREAK] = "BREAK", [POINT_AT] = "AT", [POINT_WATCH] = "WATCH"};
    return commands[point->kind];
}

bool list_sds(struct sds *sds)
{
    for (const struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
        if (!sds_print(sds, "%s %s", point_command(point),
                       monitor_name(sds->job, point->location).text))
            return false;
    }
    return sds->point_count > 0 || sds_print(sds, "There are no points.");
}
