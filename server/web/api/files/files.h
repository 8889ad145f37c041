// What the routes for files share.
#pragma once

#include "mts/io/whole/saving.h"
#include "server/host/textfile.h"
#include "server/web/api/api.h"

// A request's file, once it is open.
struct open_file {
    struct exchange *exchange;
    struct job *job;
    struct file_name name;
    struct fcb *fcb;
    struct file_info info;
    uint8_t rights;
};

// request.c

// Between these the job soon gives up waiting for a lock, and a client that stalls is dropped if
// others wait for it. The second passes its answer on.
void begin_file_work(struct exchange *exchange);
bool end_file_work(struct exchange *exchange, bool is_answered);

// Opens the file that the address names, and calls the function, all between the two above.
bool with_open_file(struct exchange *exchange, bool (*answer)(struct open_file *file));

// The request's body, as the context of fetch_body.
struct body_source {
    struct exchange *exchange;
    int64_t waited; // for the client so far, but not for a place or a processor
};

struct body_source body_of(struct exchange *exchange);
input_source fetch_body;

// Commits the job's change, and waits until it is on the disk.
bool make_durable(struct job *job);

// Whether the query has `name=yes`.
bool asks_for(const struct exchange *exchange, const char *name);

// From the query's `binary` and `record-length`. It is 0 for text.
bool choose_record_length(struct exchange *exchange, uint32_t *length);

// The shortest name by which the user can call the file.
json_t *json_file_name(const struct job *job, const struct file_name *name);
json_t *json_rights(uint8_t rights);

// Sends the value as a part of a long reply, after the text, and gives it up.
bool reply_write_json(struct exchange *exchange, const char *before, json_t *value);

// tags.c

struct tag {
    char text[3 * sizeof "0123456789abcdef" + sizeof "\"\""];
};

// The entity tag of the file in this state, with its quotes.
struct tag tag_of(const struct file_info *info);

// Whether a header such as If-None-Match, which may be NULL, names this state.
bool lists_tag(const char *header, const struct file_info *info);

// Prepares to save the file that the address names, if If-Match and If-None-Match allow it.
bool begin_saving(struct exchange *exchange, struct saving *saving);

// The same test, for any other change. Its context is the exchange.
save_condition meets_preconditions;

// json.c

// For a text that is too large for the editor. It returns false.
bool refuse_to_edit(struct exchange *exchange);

// The body, which is an object with the array "lines"; or NULL. The caller gives it up.
json_t *receive_lines_object(struct exchange *exchange);

// text.c

// Decodes all the input, as `mts put` does, and adds its lines.
bool save_input(struct saving *saving, struct host_input *input);
