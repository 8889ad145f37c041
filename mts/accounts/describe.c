// The line that shows an account, for $ACCOUNTING and for the operator's ACCOUNTS.
#include "base/clock.h"
#include "base/unicode.h"
#include "mts/accounts/accounts.h"

static void append_limit(struct buffer *text, const char *name, double limit, const char *unit)
{
    if (limit != 0)
        buffer_printf(text, "%s%.10g%s", name, limit, unit);
}

static void append_capabilities(struct buffer *text, uint32_t capabilities)
{
    for (const struct keyword *name = capability_names; name->name != NULL; name++) {
        uint32_t bit = (uint32_t)name->value;
        // NONE is the one name that has no bit.
        bool applies = bit != 0 ? (capabilities & bit) != 0 : capabilities == 0;
        if (applies)
            buffer_printf(text, "  %s", name->name);
    }
}

bool append_account(struct buffer *text, struct file_user *files, const struct account *account)
{
    const int64_t *limits = account->limits;
    struct disk_usage usage;
    if (files_usage(files, account->id, &usage) != FILE_OK)
        return false;
    size_t start = text->length;
    buffer_printf(text, "%s  project %s  disk %u", account->id, account->project, usage.pages);
    append_limit(text, " of ", usage.quota, "");
    buffer_printf(text, " pages  time %.3f", (double)account->time_used / SECOND);
    append_limit(text, " of ", (double)limits[LIMIT_OF_TIME] / SECOND, "");
    buffer_append_string(text, " sec.");
    append_limit(text, "  virtual storage ", (double)limits[LIMIT_OF_STORAGE], " pages");
    if (limits[LIMIT_OF_DATE] != 0)
        buffer_printf(text, "  expires %s", format_date(limits[LIMIT_OF_DATE]).text);
    if (capabilities_of(account) != USUAL_CAPABILITIES)
        append_capabilities(text, capabilities_of(account));
    if (account->is_being_removed)
        buffer_append_string(text, "  being removed");
    if (account->is_suspended_by_operator || account->is_suspended_by_manager)
        buffer_append_string(text, "  suspended");
    buffer_printf(text, "  %s", account->name);

    // The name is any text that a manager chose, and must not control the reader's terminal.
    text->length = start + utf8_make_printable(text->bytes + start, text->length - start);
    buffer_append_byte(text, '\n');
    return true;
}
