// The picture of the machine, as JSON. It is the same for every user, so it is encoded and
// compressed once for all who ask within half a second. docs/internals/web.md lists its fields.
#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/bytes.h"
#include "base/clock.h"
#include "server/web/api/api.h"
#include "ummps/picture.h"

enum {
    MOST_LISTED_TASKS = 200
};

static json_int_t in_microseconds(int64_t time)
{
    return time / MICROSECOND;
}

static json_t *describe_processors(const struct machine_picture *picture)
{
    json_t *processors = json_array();
    for (uint32_t i = 0; i < picture->processor_count; i++)
        json_array_append_new(
            processors, json_pack("{s:I, s:I}", "task", (json_int_t)picture->processors[i].task,
                                  "busy", in_microseconds(picture->processors[i].busy_time)));
    return processors;
}

static void count_states(json_t *counts, const struct task_status *tasks, size_t task_count)
{
    json_int_t in_state[TASK_SUSPENDED + 1] = {0};
    for (size_t i = 0; i < task_count; i++)
        in_state[tasks[i].state]++;
    for (enum task_state state = 0; state < COUNT_OF(in_state); state++)
        json_object_set_new(counts, task_state_name(state), json_integer(in_state[state]));
}

static json_t *describe_counts(const struct supervisor_status *status)
{
    const struct {
        const char *name;
        uint64_t value;
    } counts[] = {
        {"processors", status->processors},         {"pageableFrames", status->pageable_frames},
        {"virtualPages", status->virtual_pages},    {"diskPages", status->disk_pages},
        {"faults", status->paging.page_faults},     {"drumReads", status->paging.drum_reads},
        {"drumWrites", status->paging.drum_writes}, {"diskReads", status->paging.disk_reads},
        {"diskWrites", status->paging.disk_writes},
    };
    json_t *described = json_object();
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        json_object_set_new(described, counts[i].name, json_integer((json_int_t)counts[i].value));
    return described;
}

// Three columns, with an item for each frame. They are long, but compress well.
static json_t *describe_frames(const struct machine_picture *picture)
{
    char uses[COUNT_OF(picture->frames) + 1] = "";
    char bits[COUNT_OF(picture->frames) + 1] = "";
    json_t *owners = json_array();
    for (uint32_t i = 0; i < picture->frame_count; i++) {
        uses[i] = (char)picture->frames[i].mark;
        bits[i] = (char)picture->frames[i].bits;
        json_array_append_new(owners, json_integer(picture->frames[i].task));
    }
    return json_pack("{s:s, s:s, s:o}", "uses", uses, "bits", bits, "owners", owners);
}

static json_t *describe_slots(const uint8_t counts[DRUM_SLOTS])
{
    json_t *slots = json_array();
    for (uint32_t slot = 0; slot < DRUM_SLOTS; slot++)
        json_array_append_new(slots, json_integer(counts[slot]));
    return slots;
}

static json_t *describe_drums(const struct machine_picture *picture)
{
    json_t *drums = json_array();
    for (uint32_t drum = 0; drum < picture->drum_count; drum++)
        json_array_append_new(drums,
                              json_pack("{s:i, s:o, s:o}", "device", drum_address(drum), "pages",
                                        describe_slots(picture->slot_pages[drum]), "reads",
                                        describe_slots(picture->slot_queues[drum])));
    return drums;
}

// Running tasks come first, and then those with the most frames.
static int compare_tasks(const void *left, const void *right)
{
    const struct task_status *a = left;
    const struct task_status *b = right;
    int by_state = (b->state == TASK_RUNNING) - (a->state == TASK_RUNNING);
    int by_frames = (b->real_pages > a->real_pages) - (b->real_pages < a->real_pages);
    if (by_state != 0 || by_frames != 0)
        return by_state != 0 ? by_state : by_frames;
    return (a->number > b->number) - (a->number < b->number);
}

// Most tasks are asleep with no program, and are only counted. Moves the others to the front, and
// returns how many they are.
static size_t gather_active_tasks(struct task_status *tasks, size_t count)
{
    size_t active = 0;
    for (size_t i = 0; i < count; i++) {
        if (tasks[i].state != TASK_WAITING || tasks[i].virtual_pages > 0)
            tasks[active++] = tasks[i];
    }
    qsort(tasks, active, sizeof *tasks, compare_tasks);
    return active;
}

// These are the columns of $SYSTEMSTATUS TASKS. The device is not among them.
static json_t *describe_tasks(const struct task_status *tasks, size_t count)
{
    json_t *described = json_array();
    for (const struct task_status *task = tasks; task < tasks + count; task++)
        json_array_append_new(
            described,
            json_pack("{s:I, s:s, s:o, s:s, s:I, s:I}", "number", (json_int_t)task->number, "job",
                      task->job, "user", json_text(task->user, strlen(task->user)), "state",
                      task_state_name(task->state), "pages", (json_int_t)task->virtual_pages,
                      "frames", (json_int_t)task->real_pages));
    return described;
}

// It leaves `zipped` empty if there is no memory for the work.
static void compress_picture(const struct buffer *plain, struct buffer *zipped)
{
    const int gzip_format = 16;
    const int usual_memory_level = 8;
    z_stream stream = {.next_in = plain->bytes, .avail_in = (uInt)plain->length};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + gzip_format,
                     usual_memory_level, Z_DEFAULT_STRATEGY) != Z_OK)
        return;
    stream.avail_out = (uInt)deflateBound(&stream, plain->length);
    stream.next_out = buffer_room(zipped, stream.avail_out);
    if (deflate(&stream, Z_FINISH) == Z_STREAM_END)
        zipped->length = stream.total_out;
    deflateEnd(&stream);
}

static void encode_picture(const struct machine_picture *picture, struct task_status *tasks,
                           size_t task_count, struct buffer forms[PICTURE_FORMS])
{
    json_t *counts = describe_counts(&picture->status);
    count_states(counts, tasks, task_count);
    size_t active = gather_active_tasks(tasks, task_count);
    size_t listed = min_size(active, MOST_LISTED_TASKS);
    json_t *whole = json_pack("{s:I, s:o, s:o, s:o, s:I, s:o, s:o}", "takenAt",
                              in_microseconds(picture->taken_at), "counts", counts, "processors",
                              describe_processors(picture), "tasks", describe_tasks(tasks, listed),
                              "unlisted", (json_int_t)(active - listed), "frames",
                              describe_frames(picture), "drums", describe_drums(picture));
    char *text = json_dumps(whole, JSON_COMPACT);
    if (text != NULL) {
        buffer_append_string(&forms[PICTURE_PLAIN], text);
        compress_picture(&forms[PICTURE_PLAIN], &forms[PICTURE_COMPRESSED]);
    }
    free(text);
    json_decref(whole);
}

bool machine_route(struct exchange *exchange)
{
    const char *encodings = request_header(exchange, "accept-encoding");
    bool takes_gzip = encodings != NULL && strstr(encodings, "gzip") != NULL;
    struct buffer picture = {0};
    append_shared_picture(exchange->job->system->supervisor, encode_picture,
                          takes_gzip ? PICTURE_COMPRESSED : PICTURE_PLAIN, &picture);
    if (picture.length == 0)
        return REFUSE(exchange, HTTP_STATUS_INTERNAL_SERVER_ERROR, "The reply could not be made.");
    if (takes_gzip)
        reply_header(exchange, "Content-Encoding", "gzip");
    reply_bytes(exchange, HTTP_STATUS_OK, "application/json", picture.bytes, picture.length);
    buffer_free(&picture);
    return true;
}
