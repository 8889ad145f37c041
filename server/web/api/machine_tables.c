// A user's own segment and page tables, and one address translated through them, as JSON. It is
// what $SYSTEMSTATUS TABLES and TRANSLATE show. docs/internals/web.md lists the fields.
#include <stdlib.h>

#include "mts/operator/printdump.h"
#include "server/web/api/api.h"
#include "ummps/mapping.h"

static json_t *describe_segments(const struct mapping *mapping)
{
    json_t *segments = json_array();
    for (uint32_t segment = 0; segment < SEGMENTS; segment++) {
        // Most segments are empty, so what lies beyond the last page is left off.
        const char *places = mapping->places[segment];
        size_t length = SEGMENT_PAGES;
        while (length > 0 && places[length - 1] == PLACE_NONE)
            length--;
        json_array_append_new(segments, json_pack("{s:I, s:s%}", "entry",
                                                  (json_int_t)mapping->segment_entries[segment],
                                                  "places", places, length));
    }
    return segments;
}

// The entries are sent as they would stand in a dump: four hexadecimal digits each.
static json_t *describe_page_table(const struct mapping *mapping)
{
    char digits[SEGMENT_PAGES * 4];
    size_t length = 0;
    for (uint32_t page = 0; page < SEGMENT_PAGES && mapping->page_table != 0; page++) {
        for (int shift = 12; shift >= 0; shift -= 4)
            digits[length++] = "0123456789ABCDEF"[mapping->page_entries[page] >> shift & 0xF];
    }
    return json_stringn(length > 0 ? digits : "", length);
}

static json_t *describe_mapping(const struct mapping *mapping)
{
    const char place[] = {(char)mapping->place, '\0'};
    const char bits[] = {(char)mapping->bits, '\0'};
    return json_pack("{s:i, s:o, s:i, s:i, s:o, s:s, s:i, s:s, s:i, s:i, s:i}", "segmentTable",
                     (int)mapping->segment_table, "segments", describe_segments(mapping), "address",
                     (int)mapping->address, "pageTable", (int)mapping->page_table, "pageEntries",
                     describe_page_table(mapping), "place", place, "realAddress",
                     (int)mapping->real_address, "bits", bits, "device", mapping->device,
                     "pageOnDevice", (int)mapping->page_on_device, "slot", (int)mapping->slot);
}

static bool read_parameters(struct exchange *exchange, uint32_t *task, uint32_t *address)
{
    const char *task_text = request_parameter(exchange, "task");
    const char *address_text = request_parameter(exchange, "address");
    if (task_text != NULL && !parse_count(word_of(task_text), UINT32_MAX, task))
        return FAIL(exchange->problem, "The task must be given by its number.");
    return address_text == NULL || parse_address(word_of(address_text), address, exchange->problem);
}

// A task may end or load a concealed program between two looks at it, which is no fault of the
// page's. So the reply is then a success, with the reason in place of the tables.
bool machine_tables_route(struct exchange *exchange)
{
    struct supervisor *supervisor = exchange->job->system->supervisor;
    const char *user = exchange->job->identity.id;
    uint32_t task = 0;
    uint32_t address = USER_STORAGE;
    if (!read_parameters(exchange, &task, &address))
        return false;
    uint32_t *numbers = NULL;
    size_t count = tasks_with_storage(supervisor, user, &numbers);
    json_t *tasks = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(tasks, json_integer(numbers[i]));
    if (task == 0 && count > 0)
        task = numbers[0];
    free(numbers);

    json_t *reply = json_pack("{s:o, s:I}", "tasks", tasks, "task", (json_int_t)task);
    struct mapping mapping;
    struct problem refusal = {0};
    if (task != 0 && read_mapping(supervisor, user, task, address, &mapping, &refusal))
        json_object_set_new(reply, "mapping", describe_mapping(&mapping));
    else if (task != 0)
        json_object_set_new(
            reply, "refusal",
            json_pack("{s:s, s:s}", "error", error_name(refusal.error), "message", refusal.text));
    return reply_json(exchange, HTTP_STATUS_OK, reply);
}
