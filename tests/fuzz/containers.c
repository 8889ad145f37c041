// Fuzz target: tape images, XMIT files, and the unloaded libraries within them.
#include <stdlib.h>

#include "server/client/unpack.h"
#include "tests/fuzz/fuzz.h"

// Whatever the container calls it, its name must be a plain one.
static void unpack(const struct imported *data_set, const struct imported_member *member)
{
    struct import_file file = {.data_set = data_set, .member = member};
    struct records lines = {0};
    struct buffer bytes = {0};
    name_import_file(&file);
    if (file.name[0] == '\0' || file.name[0] == '.' || strpbrk(file.name, "/:*-+(@ ") != NULL)
        abort();
    if (make_lines(&file, &lines, &(struct problem){0}))
        format_for_host(file.name, &lines, &bytes);
    buffer_free(&lines.bytes);
    buffer_free(&bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct problem problem = {0};
    struct container container = {.problem = &problem};
    if (!read_container(&container, data, size) && problem.text[0] == '\0')
        abort();
    for (size_t i = 0; i < container.count; i++) {
        const struct imported *data_set = &container.data_sets[i];
        unpack(data_set, NULL);
        for (size_t member = 0; member < data_set->member_count; member++)
            unpack(data_set, &data_set->members[member]);
    }
    container_free(&container);
    return 0;
}
