// Entity tags, by which a client notices a change that was made elsewhere (RFC 9110, section 13).
#include <inttypes.h>
#include <stdio.h>

#include "mts/io/whole/lines.h"
#include "server/web/api/files/files.h"

// All three parts are in the DSCB, and so outlast a restart. The first tells a file from an earlier
// one of its name. The count alone could come round again, if a crash lost a commit.
struct tag tag_of(const struct file_info *info)
{
    struct tag tag;
    snprintf(tag.text, sizeof tag.text, "\"%" PRIx64 "-%" PRIx64 "-%" PRIx64 "\"",
             (uint64_t)info->created, info->changes, (uint64_t)info->last_changed);
    return tag;
}

// A tag has its quotes, so it cannot be found within another. A proxy that compresses a reply puts
// W/ before the tag, which still names the same state of the file.
bool lists_tag(const char *header, const struct file_info *info)
{
    return header != NULL &&
           (word_is(trim_word(word_of(header)), "*") || strstr(header, tag_of(info).text) != NULL);
}

bool meets_preconditions(void *context, const struct file_info *present)
{
    struct exchange *exchange = context;
    const char *expected = request_header(exchange, "if-match");
    if (expected != NULL && (present == NULL || !lists_tag(expected, present)))
        PROBLEM_IS(exchange->problem, ERROR_FILE_CHANGED, exchange->name,
                   present == NULL ? "destroyed or renamed" : "changed");
    else if (present != NULL && lists_tag(request_header(exchange, "if-none-match"), present))
        PROBLEM_IS(exchange->problem, ERROR_FILE_EXISTS,
                   show_file_name(&present->name, exchange->job->identity.id).text);
    else
        return true;
    exchange->reply.status = HTTP_STATUS_PRECONDITION_FAILED;
    return false;
}

bool begin_saving(struct exchange *exchange, struct saving *saving)
{
    struct job *job = exchange->job;
    *saving = (struct saving){.job = job, .condition = meets_preconditions, .context = exchange};
    return parse_permanent_name(exchange->name, job->identity.id, &saving->name, &job->problem);
}
