// Reading host files.
#include "server/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/bytes.h"

enum {
    READ_BYTES = 64 * 1024
};

bool host_input_open(struct host_input *input, int folder, const char *path, size_t record_length,
                     struct problem *problem)
{
    bool is_standard = strcmp(path, "-") == 0;
    *input = (struct host_input){
        .name = is_standard ? "standard input" : path,
        .file = is_standard ? STDIN_FILENO : openat(folder, path, O_RDONLY | O_CLOEXEC),
        .record_length = record_length,
    };
    return input->file >= 0 || FAIL(problem, "cannot read %s: %s", path, strerror(errno));
}

// Records need no decoding, and use only the decoder's input.
static enum decoded next_record(struct host_input *input, struct buffer *record)
{
    struct decoder *decoder = &input->decoder;
    size_t length = min_size(decoder->input.length - decoder->taken, input->record_length);
    if (length < input->record_length && !decoder->ended) {
        buffer_remove_front(&decoder->input, decoder->taken);
        decoder->taken = 0;
        return DECODED_NEEDS_INPUT;
    }
    record->length = 0;
    buffer_append(record, decoder->input.bytes + decoder->taken, length);
    decoder->taken += length;
    return length > 0 ? DECODED_LINE : DECODED_END;
}

enum decoded host_input_next(struct host_input *input, struct buffer *line, struct problem *problem)
{
    struct decoder *decoder = &input->decoder;
    for (;;) {
        struct problem fault;
        enum decoded result = input->record_length > 0 ? next_record(input, line)
                                                       : decoder_next(decoder, line, &fault);
        if (result == DECODED_FAILURE)
            problem_describe(problem, "%s: %s", input->name, fault.text);
        if (result != DECODED_NEEDS_INPUT)
            return result;
        ssize_t count = read(input->file, buffer_room(&decoder->input, READ_BYTES), READ_BYTES);
        if (count < 0 && errno != EINTR) {
            problem_describe(problem, "cannot read %s: %s", input->name, strerror(errno));
            return DECODED_FAILURE;
        }
        decoder->input.length += count > 0 ? (size_t)count : 0;
        decoder->ended = count == 0;
    }
}

void host_input_close(struct host_input *input)
{
    if (input->file > STDIN_FILENO)
        close(input->file);
    decoder_free(&input->decoder);
}
