// The subroutines that concern the job: the time, and who the user is.
#include <stdio.h>
#include <time.h>

#include "base/clock.h"
#include "mts/io/fdub.h"
#include "mts/io/streams.h"
#include "mts/program/call.h"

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
    if (prints && call->outcome == CALL_RETURNS && !fdub_print(call->job->io->sink, text))
        return call_fail(call);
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

    // An item is given by its number or by its name. A word whose first byte is not zero must be
    // the start of a name.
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
