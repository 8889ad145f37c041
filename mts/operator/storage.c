// The supervisor's commands, which show and change storage; dumps; and faults made on purpose.
#include <stdio.h>

#include "base/log.h"
#include "base/text/ebcdic.h"
#include "mts/operator/operator.h"
#include "mts/operator/printdump.h"
#include "ummps/dump.h"

enum {
    USUAL_DISPLAY_BYTES = 64,
    MOST_DISPLAY_BYTES = 0x10000,
    USUAL_TRACE_ENTRIES = 40,
    MOST_MATCHES = 50,
    LONGEST_PATTERN = 256,
};

// With no TASK=n the storage is real, which is task 0.
static bool scan_task_and_end(struct operator_job *job, uint32_t *task)
{
    *task = 0;
    if (skip_prefix(&job->operands, "TASK="))
        return scan_task_number(job, task);
    return expect_end(&job->operands, &job->problem);
}

// Pairs of hexadecimal digits, or characters in quotes.
static bool scan_bytes(struct operator_job *job, struct buffer *bytes)
{
    struct word word = next_word(&job->operands);
    struct buffer text = {0};
    bool is_text = unquote(word, &text);
    ebcdic_from_utf8(bytes, buffer_string(&text), text.length);
    buffer_free(&text);
    for (size_t at = 0; !is_text && at + 1 < word.length; at += 2) {
        uint32_t byte = 0;
        if (!parse_hex((struct word){word.text + at, 2}, UINT8_MAX, &byte))
            break;
        buffer_append_byte(bytes, (uint8_t)byte);
    }
    // A bad digit, or an odd one at the end, leaves part of the word unused.
    bool is_whole = is_text || 2 * bytes->length == word.length;
    return (is_whole && bytes->length > 0 && bytes->length <= LONGEST_PATTERN) ||
           FAIL(&job->problem,
                "Give 1 to %d bytes, as pairs of hexadecimal digits or as characters in quotes.",
                LONGEST_PATTERN);
}

bool display_job(struct operator_job *job)
{
    uint32_t address = 0;
    uint32_t length = USUAL_DISPLAY_BYTES;
    uint32_t task = 0;
    if (!parse_address(next_word(&job->operands), &address, &job->problem))
        return false;
    // The length may be left out, so the next word is taken only if it is a number.
    struct scanner ahead = job->operands;
    if (parse_hex(next_word(&ahead), UINT32_MAX, &length))
        job->operands = ahead;
    if (length > MOST_DISPLAY_BYTES)
        return FAIL(&job->problem, "DIS shows at most %X bytes at a time. JOBDUMP takes them all.",
                    MOST_DISPLAY_BYTES);
    struct buffer bytes = {0};
    bool shown = scan_task_and_end(job, &task) &&
                 inspect_storage(job->system->supervisor, task, address,
                                 buffer_room(&bytes, length), length, &job->problem);
    if (shown)
        append_storage(&job->answer, address, bytes.bytes, length);
    buffer_free(&bytes);
    return shown;
}

bool modify_job(struct operator_job *job)
{
    uint32_t address = 0;
    uint32_t task = 0;
    struct buffer bytes = {0};
    bool changed = parse_address(next_word(&job->operands), &address, &job->problem) &&
                   scan_bytes(job, &bytes) && scan_task_and_end(job, &task) &&
                   modify_storage(job->system->supervisor, task, address, bytes.bytes, bytes.length,
                                  &job->problem);
    if (changed) {
        log_event("The operator changed %zu bytes at %06X (task %u).", bytes.length, address, task);
        append_storage(&job->answer, address, bytes.bytes, bytes.length);
    }
    buffer_free(&bytes);
    return changed;
}

// Each page is read with the start of the next, if there is one, for matches that cross into it.
static void search(struct operator_job *job, uint32_t task, const struct buffer *pattern)
{
    struct supervisor *supervisor = job->system->supervisor;
    uint32_t matches = 0;
    for (uint32_t page = 0;
         page < LARGEST_STORAGE && matches < MOST_MATCHES && task_poll(job->task) == 0;
         page += PAGE_BYTES) {
        uint8_t bytes[PAGE_BYTES + LONGEST_PATTERN];
        size_t length = PAGE_BYTES + pattern->length - 1;
        if (!inspect_storage(supervisor, task, page, bytes, length, &job->problem))
            length = inspect_storage(supervisor, task, page, bytes, PAGE_BYTES, &job->problem)
                         ? PAGE_BYTES
                         : 0;
        const uint8_t *found = bytes;
        while (matches < MOST_MATCHES &&
               (found = memmem(found, length - (size_t)(found - bytes), pattern->bytes,
                               pattern->length)) != NULL) {
            buffer_printf(&job->answer, "%06X\n", page + (uint32_t)(found++ - bytes));
            matches++;
        }
    }
    buffer_printf(&job->answer, "%u found%s.\n", matches,
                  matches == MOST_MATCHES ? ", and the search stopped there" : "");
}

bool search_job(struct operator_job *job)
{
    struct buffer pattern = {0};
    uint32_t task = 0;
    bool may_search = scan_bytes(job, &pattern) && scan_task_and_end(job, &task) &&
                      inspect_storage(job->system->supervisor, task, 0, NULL, 0, &job->problem);
    if (may_search)
        search(job, task, &pattern);
    buffer_free(&pattern);
    return may_search;
}

bool trace_job(struct operator_job *job)
{
    uint32_t count = USUAL_TRACE_ENTRIES;
    struct word word = next_word(&job->operands);
    if (word.length > 0 && !parse_count(word, UINT32_MAX, &count))
        return FAIL(&job->problem, "\"%.*s\" is not a number of entries.", SHOW(word));
    inspect_trace(job->system->supervisor, count, &job->answer);
    return true;
}

bool jobdump_job(struct operator_job *job)
{
    const struct mts_options *options = &job->system->options;
    uint32_t task = 0;
    if (!scan_task_number(job, &task))
        return false;
    char name[32];
    snprintf(name, sizeof name, "jobdump-%u", task);
    struct buffer dump = {0};
    // Writing a dump to the host takes long, so the processor goes to other tasks meanwhile.
    task_leave_processor(job->task);
    bool taken = jobdump(job->system->supervisor, task, &dump, &job->problem);
    if (taken)
        mts_dump_locks(job->system, &dump);
    taken = taken && options->save_dump(options->context, name, &dump, &job->problem) &&
            print_dump(&dump, &job->operands, &job->answer, &job->problem);
    task_resume(job->task);
    if (taken)
        buffer_printf(&job->answer,
                      "It is in the data folder as %s. PRINTDUMP %s V shows its storage.\n", name,
                      name);
    buffer_free(&dump);
    return taken;
}

bool printdump_job(struct operator_job *job)
{
    const struct mts_options *options = &job->system->options;
    struct word word = next_word(&job->operands);
    if (word.length == 0)
        return FAIL(&job->problem,
                    "PRINTDUMP needs the name of a dump in the data folder, such as superdump.");
    struct buffer name = {0};
    struct buffer dump = {0};
    buffer_append(&name, word.text, word.length);
    task_leave_processor(job->task);
    bool printed =
        options->load_dump(options->context, buffer_string(&name), &dump, &job->problem) &&
        print_dump(&dump, &job->operands, &job->answer, &job->problem);
    task_resume(job->task);
    buffer_free(&name);
    buffer_free(&dump);
    return printed;
}

enum fault {
    FAULT_DEVICE,
    FAULT_MACHINE_CHECK,
    FAULT_SUPERVISOR
};

bool inject_job(struct operator_job *job)
{
    static const struct keyword faults[] = {
        {"DEVICE", 0, FAULT_DEVICE},
        {"MCHECK", 0, FAULT_MACHINE_CHECK},
        {"SUPERDUMP", 0, FAULT_SUPERVISOR},
        {0},
    };
    int fault = 0;
    if (!choose_keyword(faults, next_word(&job->operands),
                        "a fault (DEVICE n, MCHECK task or SUPERDUMP)", &fault, &job->problem))
        return false;
    if (fault == FAULT_MACHINE_CHECK)
        return post_to_task(job, TASK_MACHINE_CHECK, "given a machine check");
    if (fault == FAULT_SUPERVISOR)
        force_superdump(job->system->supervisor);
    uint32_t one_in = 0;
    if (!parse_count(next_word(&job->operands), UINT32_MAX, &one_in))
        return FAIL(&job->problem, "INJECT DEVICE needs a number: one in so many paging transfers "
                                   "will fail, or none for 0.");
    supervisor_inject_device_errors(job->system->supervisor, one_in);
    log_event("The operator set the rate of paging errors to one in %u.", one_in);
    buffer_append_string(&job->answer, one_in != 0
                                           ? "Paging transfers will now fail at times.\n"
                                           : "Paging transfers will no longer be made to fail.\n");
    return true;
}
