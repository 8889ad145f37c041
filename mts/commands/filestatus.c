// $FILESTATUS: a line about each file that fits a name or a pattern.
#include "base/clock.h"
#include "base/memory.h"
#include "mts/commands/commands.h"
#include "mts/io/attributes.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"

enum item {
    ITEM_SIZE = 0x001,
    ITEM_LINES = 0x002,
    ITEM_TYPE = 0x004,
    ITEM_OWNER = 0x008,
    ITEM_CREATED = 0x010,
    ITEM_CHANGED = 0x020,
    ITEM_USED = 0x040,
    ITEM_USES = 0x080,
    ITEM_KEY = 0x100,
    ITEM_ACCESS = 0x200,
    ITEM_VOLUME = 0x400,
    ITEM_GENERATION = 0x800,
    ALL_ITEMS = 0xFFF,
    USUAL_ITEMS = ITEM_SIZE | ITEM_LINES | ITEM_CHANGED,
};

static const struct keyword item_names[] = {
    {"SIZE", 1, ITEM_SIZE},       {"LINES", 2, ITEM_LINES},
    {"TYPE", 2, ITEM_TYPE},       {"OWNER", 1, ITEM_OWNER},
    {"CREDATE", 2, ITEM_CREATED}, {"LASTCHG", 5, ITEM_CHANGED},
    {"LASTREF", 5, ITEM_USED},    {"USECNT", 1, ITEM_USES},
    {"PKEY", 1, ITEM_KEY},        {"ACCESS", 1, ITEM_ACCESS},
    {"VOLUME", 1, ITEM_VOLUME},   {"GENERATION", 1, ITEM_GENERATION},
    {"TOTAL", 2, ALL_ITEMS},      {0},
};

static void append_permits(struct buffer *text, const struct file_info *info, uint8_t rights)
{
    buffer_append_string(text, "  access=");
    append_access(text, rights);
    for (uint32_t i = 0; i < count_visible_permits(info, rights); i++) {
        buffer_append_string(text, ", ");
        append_access(text, info->permits.permits[i].rights);
        buffer_append_byte(text, ' ');
        append_accessor(text, &info->permits.permits[i]);
    }
}

static void describe(struct buffer *text, const struct file_info *info, uint8_t rights, int items)
{
    if ((items & ITEM_SIZE) != 0)
        buffer_printf(text, "  size=%uP", info->pages);
    if ((items & ITEM_LINES) != 0)
        buffer_printf(text, "  lines=%u", info->lines);
    if ((items & ITEM_TYPE) != 0 && info->keys.length == 0)
        buffer_printf(text, "  type=%s", file_types[info->type].name);
    if ((items & ITEM_TYPE) != 0 && info->keys.length > 0)
        buffer_printf(text, "  type=INDEXED  key=(%u,%u)  duplicates=%s", info->keys.offset + 1U,
                      info->keys.length, info->keys.allows_duplicates ? "YES" : "NO");
    if ((items & ITEM_OWNER) != 0 && info->offered_to[0] != '\0')
        buffer_printf(text, "  offered=%s", info->offered_to);
    if ((items & ITEM_VOLUME) != 0)
        buffer_printf(text, "  volume=%u", info->volume);
    if ((items & ITEM_OWNER) != 0)
        buffer_printf(text, "  owner=%s", info->name.owner);
    if ((items & ITEM_CREATED) != 0)
        buffer_printf(text, "  credate=%s", format_date(info->created).text);
    if ((items & ITEM_CHANGED) != 0)
        buffer_printf(text, "  lastchg=%s", format_date(info->last_changed).text);
    if ((items & ITEM_USED) != 0)
        buffer_printf(text, "  lastref=%s", format_date(info->last_used).text);
    if ((items & ITEM_USES) != 0)
        buffer_printf(text, "  usecnt=%ju", (uintmax_t)info->uses);
    if ((items & ITEM_KEY) != 0)
        buffer_printf(text, "  pkey=%s", info->key[0] != '\0' ? info->key : "*EXEC");
    if ((items & ITEM_GENERATION) != 0)
        buffer_printf(text, "  generation=%ju", (uintmax_t)info->changes);
    if ((items & ITEM_ACCESS) != 0)
        append_permits(text, info, rights);
}

enum file_status describe_named_file(struct job *job, const struct file_name *name,
                                     struct file_info *info, uint8_t *rights)
{
    struct fcb *fcb = NULL;
    enum file_status status = file_open(job->files, &job->identity, name, &fcb);
    if (status != FILE_OK)
        return status;
    status = file_describe(fcb, info, rights);
    file_close(fcb);
    return status;
}

static enum file_status report_file(struct job *job, const struct file_name *name, int items)
{
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = describe_named_file(job, name, &info, &rights);
    if (status != FILE_OK)
        return status;
    struct buffer text = {0};
    buffer_printf(&text, "%-12s", show_file_name(name, job->identity.id).text);
    describe(&text, &info, rights, items);
    bool printed = fdub_print(job->io->sink, buffer_string(&text));
    buffer_free(&text);
    return printed ? FILE_OK : FILE_IO_ERROR;
}

static bool is_for_any_owner(const struct file_name *pattern)
{
    return pattern->owner[0] == WILD;
}

bool parse_status_pattern(struct job *job, struct word word, struct file_name *pattern)
{
    bool is_for_any = take_prefix(&word, "?:");
    if (!parse_file_pattern(word.text, word.length, job->identity.id, pattern, &job->problem))
        return false;
    if (!is_for_any)
        return true;
    copy_string(pattern->owner, sizeof pattern->owner, "?");
    return (memchr(word.text, ':', word.length) == NULL && strchr("*-", word.text[0]) == NULL) ||
           FAIL(&job->problem, "After ?: comes a private file's name or a pattern, as in ?:HW?.");
}

// Public files have a pattern of their own, and the system's are nobody's business.
static enum file_status next_shared_name(struct job *job, struct file_name *name)
{
    enum file_status status;
    while ((status = file_next_shared(job->files, &job->identity, name)) == FILE_OK &&
           (strcmp(name->owner, job->identity.id) == 0 || strcmp(name->owner, SYSTEM_ID) == 0 ||
            name->name[0] == '*'))
        continue;
    return status;
}

struct file_name first_of_pattern(const struct file_name *pattern)
{
    if (is_for_any_owner(pattern))
        return (struct file_name){0};
    struct file_name name = *pattern;
    name.name[is_temporary(pattern) ? 1 : 0] = '\0';
    return name;
}

// A damaged file's owner is shown it, and learns of the damage on opening it.
enum file_status next_match(struct job *job, const struct file_name *pattern,
                            struct file_name *name)
{
    enum file_status status;
    while ((status = is_for_any_owner(pattern) ? next_shared_name(job, name)
                                               : file_next_name(job->files, name)) == FILE_OK) {
        struct fcb *fcb = NULL;
        if (!check_events(job->task, &job->problem))
            return FILE_INTERRUPTED;
        if (!name_matches(pattern->name, name->name))
            continue;
        if (strcmp(name->owner, job->identity.id) == 0)
            return FILE_OK;
        // Another's file is shown only to one who can open it, so that its name is not given away.
        status = file_open(job->files, &job->identity, name, &fcb);
        if (status == FILE_OK)
            file_close(fcb);
        // A stranger's damaged file must not spoil a list of everyone's.
        if (status == FILE_DAMAGED && is_for_any_owner(pattern))
            continue;
        if (status == FILE_OK || status >= FILE_DAMAGED)
            return status;
    }
    return status;
}

static bool report_matches(struct job *job, const struct file_name *pattern, int items)
{
    struct file_name name = first_of_pattern(pattern);
    bool any = false;
    enum file_status status;
    while ((status = next_match(job, pattern, &name)) == FILE_OK) {
        status = report_file(job, &name, items);
        // One damaged file does not keep the others from being listed.
        if (status == FILE_DAMAGED)
            job_say(job, "%s", job->problem.text);
        if (status == FILE_IO_ERROR)
            return false;
        any = true;
    }
    if (status == FILE_NO_LINE && !any)
        job_say(job, "No files match %s.", show_file_name(pattern, job->identity.id).text);
    return status == FILE_NO_LINE;
}

bool filestatus_command(struct job *job, struct scanner *operands)
{
    struct word word = next_operand(operands);
    // With no name, the pattern is one that matches all the user's files.
    if (word.length == 0)
        word = word_of("?");
    struct file_name pattern;
    if (!parse_status_pattern(job, word, &pattern))
        return false;
    int items = 0;
    for (word = next_operand(operands); word.length > 0; word = next_operand(operands)) {
        int item = 0;
        if (!choose_keyword(item_names, word, "an item of $FILESTATUS", &item, &job->problem))
            return false;
        items |= item;
    }
    if (items == 0)
        items = USUAL_ITEMS;
    if (strchr(pattern.name, WILD) != NULL || is_for_any_owner(&pattern))
        return report_matches(job, &pattern, items);
    return report_file(job, &pattern, items) == FILE_OK;
}
