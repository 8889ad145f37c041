// The subroutines that concern the job: commands, the time, and who the user is.
#include <stdio.h>
#include <time.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "base/text/ebcdic.h"
#include "mts/monitor/monitor.h"
#include "mts/program/call.h"

static bool command_argument(struct call *call, struct buffer *text)
{
    uint32_t length = call_fetch_word(call, call_argument(call, 1));
    // Some callers give a halfword.
    return call_fetch_text(call, call_argument(call, 0),
                           length > LONGEST_LINE ? length >> 16 : length, text);
}

// The variant says whether to echo it. The command has the user's own rights.
uint32_t command_subroutine(struct call *call)
{
    struct job *job = call->job;
    struct buffer text = {0};
    bool obeyed = command_argument(call, &text) && job_commit(job);
    if (obeyed) {
        enum prefix prefix = job->prefix;
        if (call->variant)
            echo_command(job, buffer_string(&text));
        job->keeps_changes = false;
        obeyed = conclude_command(job, obey_mts_command(job, buffer_string(&text)));
        job->keeps_changes = true;
        job->prefix = prefix;
        if (!obeyed && task_events(job->task) == 0)
            job_say(job, "%s", job->problem.text);
    }
    buffer_free(&text);
    if (job->finished)
        call->outcome = CALL_ENDS_RUN;
    return obeyed ? 0 : 4;
}

// The variant says whether there is a command to obey on getting back to command mode.
uint32_t mts_subroutine(struct call *call)
{
    buffer_free(&call->job->next_command);
    if (call->variant && !command_argument(call, &call->job->next_command)) {
        buffer_free(&call->job->next_command);
        return 4;
    }
    call->general[15] = 0;
    call->outcome = CALL_SUSPENDS;
    return 0;
}

enum time_key {
    TIME_RESET,
    TIME_CPU,
    TIME_ELAPSED,
    TIME_OF_DAY = 4,
    TIME_DATE
};

uint32_t time_subroutine(struct call *call)
{
    struct program *program = call->program;
    uint32_t key = call_fetch_word(call, call_argument(call, 0));
    const int64_t now[] = {
        [TIME_CPU] = task_status(call->job->task).cpu_time, [TIME_ELAPSED] = clock_now()};
    if (key == TIME_RESET) {
        program->cpu_origin = now[TIME_CPU];
        program->elapsed_origin = now[TIME_ELAPSED];
        return 0;
    }
    bool prints = call_fetch_word(call, call_argument(call, 1)) != 0;
    uint32_t result = call_argument(call, 2);
    char text[sizeof "MMM DD, YYYY" + 8];
    struct tm parts;
    if (key == TIME_CPU || key == TIME_ELAPSED) {
        uint32_t milliseconds =
            (uint32_t)((now[key] -
                        (key == TIME_CPU ? program->cpu_origin : program->elapsed_origin)) /
                       MILLISECOND);
        call_store_word(call, result, milliseconds);
        snprintf(text, sizeof text, "%u ms", milliseconds);
    } else if ((key == TIME_OF_DAY || key == TIME_DATE) &&
               localtime_r(&(time_t){clock_date() / SECOND}, &parts) != NULL) {
        call_store_text(
            call, result, text,
            strftime(text, sizeof text, key == TIME_DATE ? "%b %d, %Y" : "%H:%M:%S", &parts));
    } else {
        return 4;
    }
    if (prints && call->outcome == CALL_RETURNS && !fdub_print(call->job->sink, text))
        return call_fail(call);
    return 0;
}

// A batch job must not hold its initiator for long, so its waits count against its time limit.
uint32_t call_wait(struct call *call, int64_t interval)
{
    struct job *job = call->job;
    if (!is_at_terminal(job) && job->time_limit != NEVER && interval > 0) {
        if (interval > job->time_limit - task_status(job->task).cpu_time)
            task_post(job->task, TASK_TIME_LIMIT);
        job->time_limit -= interval < job->time_limit ? interval : job->time_limit;
        task_set_time_limit(job->task, job->time_limit);
    }
    int64_t deadline = interval < NEVER - clock_now() ? clock_now() + interval : NEVER;
    while (clock_now() < deadline) {
        if (!check_events(job->task, &job->problem))
            return call_fail(call);
        task_sleep(job->task, deadline);
    }
    return 0;
}

uint32_t twait_subroutine(struct call *call)
{
    static const int64_t from_march_1900_to_1970 = INT64_C(2203891200) * SECOND;
    uint32_t code = call_fetch_word(call, call_argument(call, 0));
    int64_t interval = call_fetch_interval(call, call_argument(call, 1));
    if (code > 1 || call->outcome != CALL_RETURNS)
        return 4;
    if (code == 1)
        interval -= from_march_1900_to_1970 + clock_date();
    return call_wait(call, interval);
}

static uint32_t characters_as_word(const char text[ID_LENGTH])
{
    uint8_t bytes[ID_LENGTH];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = ebcdic_from_latin1((uint8_t)text[i]);
    return load32(bytes);
}

uint32_t guserid_subroutine(struct call *call)
{
    call->general[1] = characters_as_word(call->job->identity.id);
    return 0;
}

uint32_t canreply_subroutine(struct call *call)
{
    return is_at_terminal(call->job) ? 0 : 4;
}

// Only HASP may begin a line of a listing with "JOB".
static void set_prefix(struct job *job, uint8_t character)
{
    uint8_t prefix = ebcdic_to_latin1(character);
    job->prefix =
        (enum prefix)(prefix >= ' ' && prefix <= '~' && prefix != 'J' ? prefix : PREFIX_PROGRAM);
}

uint32_t setpfx_subroutine(struct call *call)
{
    uint8_t character = 0;
    call_fetch(call, call_argument(call, 0), &character, 1);
    call->general[0] = ebcdic_from_latin1((uint8_t)call->job->prefix);
    set_prefix(call->job, character);
    return 0;
}

enum info_item {
    INFO_ID = 2,
    INFO_PREFIX = 3,
    INFO_RECEIPT = 4,
    INFO_BATCH = 10,
    INFO_PROJECT = 16
};

static const struct keyword info_items[] = {
    {"SIGNONID", 0, INFO_ID},   {"PREFIXC", 0, INFO_PREFIX}, {"S8NBR", 0, INFO_RECEIPT},
    {"BATCHMD", 0, INFO_BATCH}, {"PROJNO", 0, INFO_PROJECT}, {0},
};

// Returns 0, or the code for a bad number or name.
static uint32_t item_argument(struct call *call, int *item)
{
    uint32_t address = call_argument(call, 0);
    uint32_t number = call_fetch_word(call, address);
    for (const struct keyword *known = info_items; known->name != NULL; known++) {
        *item = known->value;
        if (number == (uint32_t)*item)
            return 0;
    }
    if (number <= ADDRESS_MASK)
        return 4;
    struct buffer name = {0};
    bool is_known = call_fetch_text(call, address, SYMBOL_LENGTH, &name) &&
                    find_keyword(info_items, trim_word(word_of(buffer_string(&name))), item);
    buffer_free(&name);
    return is_known ? 0 : 8;
}

// The variant says whether the item is to be changed.
uint32_t info_subroutine(struct call *call)
{
    struct job *job = call->job;
    int item = 0;
    uint32_t code = item_argument(call, &item);
    uint32_t area = call_argument(call, 1);
    if (code != 0 || (call->variant && item != INFO_PREFIX))
        return code != 0 ? code : 12;
    const uint32_t values[] = {
        [INFO_ID] = characters_as_word(job->identity.id),
        [INFO_PREFIX] = characters_as_word((char[ID_LENGTH]){(char)job->prefix, ' ', ' ', ' '}),
        [INFO_RECEIPT] = (uint32_t)job->receipt,
        [INFO_BATCH] = !is_at_terminal(job),
        [INFO_PROJECT] = characters_as_word(job->identity.project),
    };
    if (call->variant)
        set_prefix(job, (uint8_t)(call_fetch_word(call, area) >> 24));
    else
        call_store_word(call, area, values[item]);
    return 0;
}
