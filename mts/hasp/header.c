// How a job's header is stored.
#include "mts/hasp/header.h"

#include "base/memory.h"
#include "mts/accounts/sysfile.h"

// A header is always written whole, so its fields need no bits.
#define IN_HEADER(member) STORED_IN(struct job_header, member), 0

static const struct stored_field header_fields[] = {
    {"receipt", IN_HEADER(receipt)},
    {"id", IN_HEADER(id)},
    {"project", IN_HEADER(project)},
    {"received", IN_HEADER(received)},
    {"cards-read", IN_HEADER(cards_read)},
    {"spool", IN_HEADER(spool_pages)},
    {"card", IN_HEADER(signon_card)},
    {"title", IN_HEADER(title)},
    {"time", IN_HEADER(limits[ATTRIBUTE_TIME])},
    {"pages", IN_HEADER(limits[ATTRIBUTE_PAGES])},
    {"cards", IN_HEADER(limits[ATTRIBUTE_CARDS])},
    {"elapsed", IN_HEADER(limits[ATTRIBUTE_ELAPSED])},
    {"wait", IN_HEADER(limits[ATTRIBUTE_WAIT])},
    {"unset", IN_HEADER(unset_limits)},
    {"named-queue", IN_HEADER(queue_plus_one)},
    {"at", IN_HEADER(start_date)},
    {"extra-copies", IN_HEADER(extra_copies)},
    {"punches", IN_HEADER(has_card_estimate)},
    {"low", IN_HEADER(is_low_priority)},
    {"rerun", IN_HEADER(may_rerun)},
    {"restart", IN_HEADER(may_restart)},
    {"no-sigfile", IN_HEADER(skips_sigfile)},
    {"held", IN_HEADER(is_held)},
    {"boost", IN_HEADER(boost)},
    {"queue", IN_HEADER(job_queue)},
    {"started", IN_HEADER(started)},
    {"cut-off", IN_HEADER(was_cut_off)},
    {"restarts", IN_HEADER(restarts)},
    {"steps", IN_HEADER(steps)},
    {"rc", IN_HEADER(return_code)},
    {"cpu", IN_HEADER(cpu_time)},
    {"lines-printed", IN_HEADER(lines_printed)},
    {"pages-printed", IN_HEADER(pages_printed)},
    {"cards-punched", IN_HEADER(cards_punched)},
    {"ended", IN_HEADER(ended)},
    {"printed", IN_HEADER(printed)},
    {0},
};

bool header_read(struct file_user *files, const char *file, struct job_header *header)
{
    struct record record = {0};
    bool is_read = system_record_read(files, file, HEADER_LINE, &record);
    header_free(header);
    fields_from_record(header_fields, header, &record);
    record_free(&record);
    return is_read;
}

void header_to_record(const struct job_header *header, struct record *record)
{
    fields_to_record(header_fields, header, 0, record);
}

bool header_write(struct file_user *files, const char *file, const struct job_header *header)
{
    struct record record = {0};
    header_to_record(header, &record);
    bool is_written = system_record_write(files, file, HEADER_LINE, &record);
    record_free(&record);
    return is_written;
}

struct identity owner_of_job(const struct job_header *header)
{
    struct identity identity = {0};
    copy_string(identity.id, sizeof identity.id, header->id);
    copy_string(identity.project, sizeof identity.project, header->project);
    return identity;
}

void header_free(struct job_header *header)
{
    buffer_free(&header->signon_card);
    buffer_free(&header->steps);
    *header = (struct job_header){0};
}
