// The report "sds": the program as the monitor describes it, and what only SDS knows.
#include <stdio.h>

#include "clss/sds/sds.h"

static bool leads_to(const struct sds *sds, const char *name, struct location wanted)
{
    const struct problem problem = *sds->problem;
    struct location found;
    bool is_found = monitor_locate(sds->job, word_of(name), &found);
    *sds->problem = problem;
    return is_found && found.kind == wanted.kind && found.address == wanted.address;
}

// The plainest operand by which RESTORE would find the point. Two routines may have the same label,
// and two files the same line, so each name is tried.
static json_t *name_point(const struct sds *sds, const struct point *point, const json_t *line)
{
    struct location_text name;
    snprintf(name.text, sizeof name.text, "IS#%.10g", json_number_value(line));
    if (line == NULL || !leads_to(sds, name.text, point->location))
        name = monitor_name(sds->job, point->location);
    if (!leads_to(sds, name.text, point->location))
        snprintf(name.text, sizeof name.text, "%06X", point->location.address);
    return json_string(name.text);
}

static json_t *describe_points(const struct sds *sds)
{
    json_t *points = json_array();
    for (const struct point *point = sds->points; point < sds->points + sds->point_count; point++) {
        json_t *fields = point->kind != POINT_WATCH
                             ? monitor_describe_line(sds->job, point->location.address)
                             : json_object();
        json_object_set_new(fields, "kind", json_string(point_command(point)));
        json_object_set_new(fields, "location",
                            name_point(sds, point, json_object_get(fields, "line")));
        json_array_append_new(points, fields);
    }
    return points;
}

// The instructions that were last obeyed, the latest first. It tells the page which instruction has
// set the condition code.
static json_t *describe_trail(const struct sds *sds)
{
    json_t *trail = json_array();
    for (uint64_t back = 1; back <= sds->trail_count && back <= TRAIL_LENGTH; back++) {
        uint32_t address = sds->trail[(sds->trail_count - back) % TRAIL_LENGTH];
        json_t *instruction = monitor_describe_instruction(sds->job, address);
        json_t *text = json_object_get(instruction, "text");
        json_array_append(trail, text != NULL ? text : json_null());
        json_decref(instruction);
    }
    return trail;
}

json_t *describe_sds(struct job *job, void *state)
{
    struct sds *sds = state;
    json_t *fields = monitor_describe(job);
    if (json_object_get(fields, "program") == NULL)
        return fields;
    // SDS takes up a new program only when it is given a command, and has no points in it till
    // then.
    bool is_attended = sds->serial == monitor_serial(job);
    json_object_set_new(fields, "points", is_attended ? describe_points(sds) : json_array());
    json_object_set_new(fields, "trail", is_attended ? describe_trail(sds) : json_array());
    json_object_set_new(fields, "runs", json_integer(sds->runs));
    if (sds->is_running)
        json_object_set_new(fields, "state", json_string("running"));
    return fields;
}
