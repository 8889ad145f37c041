// The report "failure", and the places in a program's source as all reports give them.
#include "mts/program/reports.h"

#include "base/unicode.h"
#include "mts/job/reports.h"
#include "mts/loader/sources.h"
#include "mts/program/show.h"

json_t *reported_text(const void *text, size_t length)
{
    struct buffer copy = {0};
    buffer_append(&copy, text, length);
    copy.length = utf8_make_printable((uint8_t *)buffer_string(&copy), copy.length);
    json_t *string = json_string(buffer_string(&copy));
    buffer_free(&copy);
    return string;
}

json_t *reported_line_number(int32_t thousandths)
{
    return thousandths % LINE_UNIT == 0 ? json_integer(thousandths / LINE_UNIT)
                                        : json_real((double)thousandths / LINE_UNIT);
}

json_t *reported_file(const struct job *job, const struct file_name *name)
{
    return name != NULL ? json_string(show_file_name(name, job->identity.id).text) : json_null();
}

// Returns NULL if the deck tells of no line there.
static json_t *describe_line(const struct program *program, uint32_t address)
{
    const struct job *job = program->job;
    const struct place *line = map_nearest(&program->image.map, PLACE_LINE, address & ADDRESS_MASK);
    if (line == NULL)
        return NULL;
    return json_pack("{s:o, s:o, s:o, s:b}", "file",
                     reported_file(job, source_of(job, line->fingerprint)), "line",
                     reported_line_number(line->line), "source",
                     reported_text(line->name, strlen(line->name)), "isData", is_data_line(line));
}

json_t *monitor_describe_line(const struct job *job, uint32_t address)
{
    json_t *line = describe_line(job->program, address);
    return line != NULL ? line : json_object();
}

static bool has_file(const json_t *line)
{
    return json_is_string(json_object_get(line, "file"));
}

json_t *describe_callers(const struct program *program, uint32_t address, bool may_use_register_14)
{
    uint32_t calls[MOST_CALLS_FOUND];
    size_t count = find_calls(program, address, may_use_register_14, calls);
    json_t *lines = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *line = describe_line(program, calls[i]);
        if (line != NULL)
            json_array_append_new(lines, line);
    }
    return lines;
}

void report_program_failure(const struct program *program)
{
    struct job *job = program->job;
    const struct failure *failure = &program->failure;
    if (!job_takes_reports(job) || image_is_protected(&program->image))
        return;
    json_t *callers = describe_callers(program, failure->address, failure->may_use_register_14);
    json_t *report = describe_line(program, failure->address);
    // The fault may lie in a library, or nowhere at all. Then the user's own call is blamed.
    while (!has_file(report) && json_array_size(callers) > 0) {
        json_decref(report);
        report = json_incref(json_array_get(callers, 0));
        json_array_remove(callers, 0);
    }
    if (has_file(report)) {
        json_object_set(report, "callers", callers);
        json_object_set_new(report, "error", json_string(error_name(failure->cause.error)));
        json_object_set_new(report, "text",
                            reported_text(failure->cause.text, strlen(failure->cause.text)));
        job_report(job, "failure", json_incref(report));
    }
    json_decref(report);
    json_decref(callers);
}
