// Storing into an image, dropping its key, and freeing it.
#include "mts/loader/image.h"

#include <stdlib.h>

#include "ummps/virtual.h"

const char page_lost[] = "A paging device failed, and part of the program's storage is lost";

bool image_store(struct image *image, uint32_t address, const void *bytes, size_t length)
{
    return copy_out(image->job->task, address, bytes, length).kind == INTERRUPTION_NONE ||
           FAIL(&image->job->problem, "%s.", page_lost);
}

void image_drop_key(struct image *image)
{
    image->key[0] = '\0';
    files_drop_keys(image->job->files);
}

void image_free(struct image *image)
{
    for (size_t i = 0; i < image->module_count; i++)
        image_free_module(image, &image->modules[i]);
    storage_free_all(&image->storage);
    conceal_storage(image->job->task, false);
    map_free(&image->map);
    free(image->modules);
}
