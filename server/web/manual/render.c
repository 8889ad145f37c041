// A step of the build: renders the manual's pages as one file of HTML, for the browser's page.
// Usage: render-manual PAGE...
//
// The pages are those that $HELP reads, and md4c parses them for both. Any HTML that a page seems
// to have is taken as text, so the result holds only the elements that md4c itself makes.
#include <md4c-html.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void write_html(const MD_CHAR *text, MD_SIZE length, void *output)
{
    fwrite(text, 1, length, output);
}

// A page is named by its path below docs/, such as user/editor.md, which is how links find it.
static const char *name_of(const char *path)
{
    static const char folder[] = "docs/";
    for (const char *found = NULL; (found = strstr(path, folder)) != NULL;)
        path = found + strlen(folder);
    return path;
}

static bool render(const char *path)
{
    FILE *file = fopen(path, "r");
    if (file == NULL)
        return false;
    // Text has no zero byte, so reading up to one reads it all.
    char *source = NULL;
    ssize_t length = getdelim(&source, &(size_t){0}, '\0', file);
    fclose(file);
    printf("<article data-file=\"%s\">\n", name_of(path));
    bool is_rendered = length > 0 && md_html(source, (MD_SIZE)length, write_html, stdout,
                                             MD_FLAG_TABLES | MD_FLAG_NOHTML, 0) == 0;
    puts("</article>");
    free(source);
    return is_rendered;
}

int main(int count, char **arguments)
{
    puts("<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>The manual</title>");
    for (int i = 1; i < count; i++) {
        if (!render(arguments[i])) {
            fprintf(stderr, "render-manual: %s cannot be read\n", arguments[i]);
            return 1;
        }
    }
    return fflush(stdout) != 0;
}
