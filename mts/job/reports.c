// Puts a report into the port of a browser's terminal.
#include "mts/job/reports.h"

#include <stdlib.h>

#include "mts/port/port.h"

bool job_takes_reports(const struct job *job)
{
    return is_at_terminal(job) && job->connection->port != NULL &&
           port_is_for_page(job->connection->port);
}

void job_report(struct job *job, const char *name, json_t *fields)
{
    if (fields != NULL && job_takes_reports(job)) {
        json_object_set_new(fields, "type", json_string("report"));
        json_object_set_new(fields, "name", json_string(name));
        char *text = json_dumps(fields, JSON_COMPACT | JSON_REAL_PRECISION(10));
        if (text != NULL)
            port_report(job->connection->port, name, text);
        free(text);
    }
    json_decref(fields);
}
