// The report "translation". Its messages come from the helper, and so are not trusted.
#include "mts/runtimes/translators/report.h"

#include "mts/job/reports.h"
#include "mts/loader/sources.h"
#include "mts/program/reports.h"

enum {
    MOST_REPORTED_MESSAGES = 250, // more than either compiler shows
    LONGEST_REPORTED_MESSAGE = 500,
};

static json_t *describe_messages(const struct buffer *part)
{
    json_t *messages = json_array();
    struct diagnosis diagnosis;
    for (size_t offset = 0; json_array_size(messages) < MOST_REPORTED_MESSAGES &&
                            take_diagnosis(part, &offset, &diagnosis);) {
        json_t *message = json_pack(
            "{s:o, s:i, s:o}", "line", reported_line_number(diagnosis.line), "severity",
            diagnosis.severity, "text",
            reported_text(diagnosis.text, min_size(diagnosis.length, LONGEST_REPORTED_MESSAGE)));
        if (diagnosis.column != 0)
            json_object_set_new(message, "column", json_integer(diagnosis.column));
        json_array_append_new(messages, message);
    }
    return messages;
}

void report_translation(struct program *program, const struct translation *translation,
                        const struct file_name *source, bool is_finished)
{
    struct job *job = program->job;
    // A protected program may give a translator files that its user cannot read.
    if (!job_takes_reports(job) || image_is_protected(&program->image))
        return;
    const struct buffer *deck = &translation->parts[PART_DECK];
    if (is_finished && source != NULL)
        remember_source(job, deck, source);
    job_report(job, "translation",
               json_pack("{s:o, s:i, s:b, s:o}", "file", reported_file(job, source), "severity",
                         is_finished ? translation->severity : SEVERITY_FATAL, "hasDeck",
                         is_finished && deck->length > 0, "messages",
                         describe_messages(&translation->parts[PART_DIAGNOSES])));
}
