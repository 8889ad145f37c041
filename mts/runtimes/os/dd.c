// DD names: those that $RUN assigns, and those that need no assigning.
#include <ctype.h>
#include <stdio.h>

#include "base/memory.h"
#include "mts/io/fdub.h"
#include "mts/runtimes/os/services.h"

enum {
    SVC_OPCODE = 0x0A,
    SCANNED_BYTES = 1024,
};

// With no unit, it is scratch.
static const struct {
    const char *name;
    uint32_t unit;
} implied_dds[] = {{"SYSIN", UNIT_SCARDS}, {"SYSPRINT", UNIT_SPRINT}, {"SYSPUNCH", UNIT_SPUNCH},
                   {"SYSUT1", UNIT_COUNT}, {"SYSUT2", UNIT_COUNT},    {"SYSUT3", UNIT_COUNT},
                   {"SYSUT4", UNIT_COUNT}};

bool is_dd_name(struct word name)
{
    return is_member_name(name) && !parse_unit(name, &(uint32_t){0}, &(struct problem){0});
}

static struct dd *listed_dd(struct os_state *os, struct word name)
{
    for (struct dd *dd = os->dds; dd < os->dds + os->dd_count; dd++) {
        if (word_is(name, dd->name))
            return dd;
    }
    return NULL;
}

// NULL if there are too many.
static struct dd *add_dd(struct os_state *os, struct word name, uint32_t unit)
{
    if (os->dd_count == MOST_DD_NAMES)
        return NULL;
    struct dd *dd = &os->dds[os->dd_count++];
    *dd = (struct dd){.unit = unit, .is_implied = true};
    for (size_t i = 0; i < name.length; i++)
        dd->name[i] = (char)toupper((unsigned char)name.text[i]);
    return dd;
}

bool os_assign(struct program *program, struct word name, struct fdub *fdub)
{
    struct os_state *os = os_of(program);
    struct dd *dd = listed_dd(os, name);
    bool is_open = false;
    for (size_t i = 0; i < MOST_OPEN_DCBS && dd != NULL; i++)
        is_open |= os->data_sets[i].address != 0 && os->data_sets[i].dd == dd;

    // Room is kept back for the names that need no assigning.
    if (dd == NULL && os->dd_count < MOST_DD_NAMES - COUNT_OF(implied_dds))
        dd = add_dd(os, name, UNIT_COUNT);
    if (dd == NULL || is_open) {
        fdub_close(fdub);
        return is_open
                   ? FAIL(&program->job->problem,
                          "The program has %.*s open, so it cannot be assigned again.", SHOW(name))
                   : FAIL(&program->job->problem, "A program may be given at most %zu DD names.",
                          MOST_DD_NAMES - COUNT_OF(implied_dds));
    }
    struct dd assigned = {.fdub = fdub, .unit = UNIT_COUNT};
    copy_string(assigned.name, sizeof assigned.name, dd->name);
    free_dd(dd);
    *dd = assigned;
    os->latest_assigned = dd;
    return true;
}

static bool parse_format(struct word letters, uint8_t *format)
{
    static const char names[] = "FVUTBSAM";
    static const uint8_t bits[] = {FORMAT_FIXED,    FORMAT_VARIABLE, FORMAT_UNDEFINED,
                                   FORMAT_OVERFLOW, FORMAT_BLOCKED,  FORMAT_SPANNED,
                                   FORMAT_ASA,      FORMAT_MACHINE};
    for (size_t i = 0; i < letters.length; i++) {
        const char *name = memchr(names, toupper((unsigned char)letters.text[i]), sizeof bits);
        if (name == NULL || (kind_of(bits[name - names]) != 0) != (i == 0))
            return false;
        *format |= bits[name - names];
    }
    return letters.length > 0;
}

static bool parse_size(struct word item, struct word value, uint32_t *size, struct problem *problem)
{
    return parse_count(value, LARGEST_BLOCK, size) ||
           FAIL(problem, "In DCB=, \"%.*s\" needs a number of bytes, up to %d.", SHOW(item),
                LARGEST_BLOCK);
}

static bool parse_attribute(struct word item, struct attributes *given, struct problem *problem)
{
    struct word value = item;
    if (take_prefix(&value, "LRECL="))
        return parse_size(item, value, &given->record_length, problem);
    if (take_prefix(&value, "BLKSIZE="))
        return parse_size(item, value, &given->block_size, problem);
    if (!take_prefix(&value, "RECFM="))
        return FAIL(problem, "DCB= takes RECFM=, LRECL= and BLKSIZE=, but not \"%.*s\".",
                    SHOW(item));
    given->format = 0;
    return parse_format(value, &given->format) ||
           FAIL(problem, "In DCB=, \"%.*s\" needs F, V or U, and then any of B, S, T, A and M.",
                SHOW(item));
}

// A second DCB= for the same DD name adds to the first.
bool os_describe_latest(struct program *program, struct word attributes)
{
    struct problem *problem = &program->job->problem;
    struct dd *dd = os_of(program)->latest_assigned;
    struct word list = attributes;
    struct word after = {0};
    if (take_prefix(&list, "(")) {
        after = list;
        list = take_until(&after, ")");
        take_prefix(&after, ")");
    }
    if (dd == NULL || list.length == 0 || after.length > 0)
        return FAIL(problem, "DCB= follows the DD name that it describes, as in "
                             "SYSUT1=F DCB=(RECFM=FB,LRECL=80,BLKSIZE=800).");
    struct attributes given = dd->given;
    while (list.length > 0) {
        if (!parse_attribute(take_list_item(&list), &given, problem))
            return false;
    }
    dd->given = given;
    return true;
}

void os_offer_library(struct program *program, struct fdub *fdub)
{
    struct os_state *os = os_of(program);
    struct dd *dd = listed_dd(os, word_of("STEPLIB")) == NULL
                        ? add_dd(os, word_of("STEPLIB"), UNIT_COUNT)
                        : NULL;
    if (dd != NULL)
        dd->fdub = fdub;
    else
        fdub_close(fdub);
}

bool os_is_expected(const struct program *program)
{
    return program->image.has_load_module || os_of(program)->latest_assigned != NULL;
}

// Whether its text has anything like an SVC.
static bool may_use_dd_names(struct program *program)
{
    const struct module *module = &program->image.modules[0];
    uint8_t text[SCANNED_BYTES];
    for (uint32_t done = 0; done < module->length; done += sizeof text) {
        uint32_t length = min32(sizeof text, module->length - done);
        if (copy_in(program->job->task, module->address + done, text, length).kind !=
            INTERRUPTION_NONE)
            return true;
        // Instructions lie on even addresses. Data may look like an SVC too, but that costs only a
        // warning that is not given.
        for (uint32_t at = 0; at < length; at += 2) {
            if (text[at] == SVC_OPCODE && text[at + 1] != 0 && os_call_name(text[at + 1]) != NULL)
                return true;
        }
    }
    return false;
}

// Any short word may be a DD name, so a mistyped unit would otherwise pass in silence.
void os_check_names(struct program *program)
{
    const struct dd *dd = os_of(program)->latest_assigned;
    struct problem problem;
    if (dd != NULL && !program->image.has_load_module && !may_use_dd_names(program) &&
        !parse_unit(word_of(dd->name), &(uint32_t){0}, &problem))
        job_say(program->job, "%s It is taken as a DD name, but this program seems to use none.",
                problem.text);
}

void add_implied_dds(struct program *program)
{
    struct os_state *os = os_of(program);
    char name[sizeof "FT4294967295F001"];
    for (size_t i = 0; i < COUNT_OF(implied_dds); i++) {
        if (listed_dd(os, word_of(implied_dds[i].name)) == NULL)
            add_dd(os, word_of(implied_dds[i].name), implied_dds[i].unit);
    }

    // OS/360's FORTRAN knows unit n by the DD name FTnnF001.
    for (uint32_t unit = 0; unit < NUMBERED_UNITS; unit++) {
        if (program->units[unit] == NULL)
            continue;
        snprintf(name, sizeof name, "FT%02uF001", unit);
        if (listed_dd(os, word_of(name)) == NULL)
            add_dd(os, word_of(name), unit);
    }
}

// MTS's own units may be opened by their names, and its numbered ones by FORTRAN's.
struct dd *find_dd(struct program *program, const char *name)
{
    struct dd *dd = listed_dd(os_of(program), word_of(name));
    struct word rest = word_of(name);
    uint32_t unit = dd != NULL ? dd->unit : UNIT_COUNT;
    if (take_prefix(&rest, "FT") && rest.length == strlen("nnF001") &&
        strcmp(rest.text + 2, "F001") == 0)
        rest.length = 2;
    else
        rest = word_of(name);
    if (dd == NULL && !parse_unit(rest, &unit, &(struct problem){0}))
        return NULL;
    if (unit != UNIT_COUNT && program_unit(program, unit) == NULL)
        return NULL;
    return dd != NULL ? dd : add_dd(os_of(program), word_of(name), unit);
}

struct fdub *fdub_of(struct program *program, const struct dd *dd)
{
    return dd->unit != UNIT_COUNT ? program_unit(program, dd->unit) : dd->fdub;
}

bool is_for_printing(const struct dd *dd)
{
    return dd->unit == UNIT_SPRINT || dd->unit == UNIT_SERCOM ||
           strcmp(dd->name, "SYSPRINT") == 0 || strcmp(dd->name, "FT06F001") == 0;
}

// As on OS, the program goes on, and may test whether the DCB is open.
void note_missing_dd(struct program *program, const char *name)
{
    struct buffer *missing = &os_of(program)->missing;

    // A program may try the same name many times, and the user is told only once.
    struct scanner earlier = {buffer_string(missing)};
    for (struct word word; (word = next_word(&earlier)).length > 0;) {
        if (word_is(word, name))
            return;
    }
    if (missing->length >= (size_t)MOST_DD_NAMES * MEMBER_NAME_SIZE ||
        !is_member_name(word_of(name)))
        return;
    buffer_printf(missing, " %s", name);
    job_say(
        program->job,
        "The DD name %s is not assigned. If the program needs it, give it a file, as in %s=FILE.",
        name, name);
}
