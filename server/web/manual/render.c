// A step of the build: renders the manual's pages as one file of HTML, for the browser's page.
// Usage: render-manual PAGE...
//
// The pages are those that $HELP reads, and md4c parses them for both. Any HTML that a page seems
// to have is taken as text, so the result holds only the elements that md4c itself makes.
#include <fcntl.h>
#include <md4c-html.h>
#include <stdio.h>

#include "base/hostfile.h"

enum {
    LARGEST_PAGE = 1 << 20
};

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

static bool render(const char *path, struct problem *problem)
{
    struct buffer source = {0};
    bool is_read = read_whole_file(AT_FDCWD, path, LARGEST_PAGE, &source, problem);
    printf("<article data-file=\"%s\">\n", name_of(path));
    int status = md_html(buffer_string(&source), (MD_SIZE)source.length, write_html, stdout,
                         MD_FLAG_TABLES | MD_FLAG_NOHTML, 0);
    puts("</article>");
    buffer_free(&source);
    return is_read && (status == 0 || FAIL(problem, "%s cannot be rendered", path));
}

int main(int count, char **arguments)
{
    puts("<!doctype html><html lang=\"en\"><meta charset=\"utf-8\"><title>The manual</title>");
    struct problem problem;
    for (int i = 1; i < count; i++) {
        if (!render(arguments[i], &problem)) {
            fprintf(stderr, "render-manual: %s\n", problem.text);
            return 1;
        }
    }
    return fflush(stdout) != 0;
}
