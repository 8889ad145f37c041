// The line of progress, on standard error.
#include "server/client/progress.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"

static const int64_t patience = 500 * MILLISECOND;
static const int64_t between_showings = 100 * MILLISECOND;
static const char fresh_line[] = "\r\033[K";

// Only so much of a name fits on the line, so its folders are left out.
struct progress progress_begin(const char *path, uint64_t total)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    return (struct progress){name, total, isatty(STDERR_FILENO) ? clock_now() + patience : NEVER,
                             false};
}

void progress_show(struct progress *progress, uint64_t bytes)
{
    if (progress->next_showing == NEVER || clock_now() < progress->next_showing)
        return;
    fprintf(stderr, "%s%.50s: %.1f MB", fresh_line, progress->name, (double)bytes / 1e6);
    if (progress->total > 0)
        fprintf(stderr, ", %ju%%", (uintmax_t)(bytes * 100 / progress->total));
    progress->next_showing = clock_now() + between_showings;
    progress->is_shown = true;
}

void progress_end(const struct progress *progress)
{
    if (progress->is_shown)
        fputs(fresh_line, stderr);
}
