// Counts the values in JSON text by the marks that come before them.
#include "formats/json.h"

#include <stdbool.h>

size_t count_json_values(const struct buffer *text)
{
    size_t values = 0;
    bool is_in_string = false;
    for (size_t at = 0; at < text->length; at++) {
        uint8_t byte = text->bytes[at];
        is_in_string ^= byte == '"';
        values += !is_in_string && (byte == ',' || byte == '[' || byte == '{');
        // An escaped quote does not end its string.
        if (byte == '\\')
            at++;
    }
    return values;
}
