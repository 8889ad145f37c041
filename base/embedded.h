// Files that the program carries inside it: pages of the manual, macros, and sample programs.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct embedded_file {
    const char *name;
    const uint8_t *bytes; // with a zero after them
    size_t length;
};

// Made by etc/embed. It ends with an entry that has no name.
extern const struct embedded_file embedded_files[];

static inline bool is_macro_library(const struct embedded_file *file)
{
    return strstr(file->name, ".mac") != NULL;
}

static inline const char *embedded_text(const char *name)
{
    const struct embedded_file *file = embedded_files;
    while (file->name != NULL && strcmp(file->name, name) != 0)
        file++;
    return file->name != NULL ? (const char *)file->bytes : "";
}
