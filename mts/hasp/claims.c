// Counts what is being written to the spool against each ID's limits.
#include "mts/hasp/claims.h"

enum {
    MOST_JOBS_OF_AN_ID = 20000,
    SPOOL_PAGE_BYTES = 4096,
    LINE_OVERHEAD_BYTES = 32, // more than even an empty line takes, in its page and the directory
    DIRECTORY_PAGES = 2,      // Every file has these. The limit on jobs bounds them instead.
};

// For the next two the lock is held.

// NULL if the claim counts with nothing else.
static uint64_t *total_of(const struct spool_claim *claim)
{
    if (claim->kind == CLAIM_OUTPUT_OF_JOB)
        return NULL;
    return claim->kind == CLAIM_DECK ? &claim->submitter->deck_pages
                                     : &claim->submitter->output_pages;
}

static bool resize(struct spool_claim *claim, uint32_t pages, struct problem *problem)
{
    static const char *const subjects[] = {
        [CLAIM_DECK] = "The waiting decks",
        [CLAIM_OUTPUT] = "The waiting output",
        [CLAIM_OUTPUT_OF_JOB] = "The output of this job",
    };
    uint32_t most_pages = claim->hasp->system->options.hasp.spool_pages;
    uint64_t *total = total_of(claim);
    uint64_t of_others = total != NULL ? *total - claim->pages : 0;
    // A claim may always shrink, even while the ID is over its limit.
    if (pages > claim->pages && of_others + pages > most_pages)
        return FAIL_WITH(problem, ERROR_SPOOL_FULL, subjects[claim->kind], claim->submitter->id,
                         most_pages);
    if (total != NULL)
        *total = of_others + pages;
    claim->pages = pages;
    return true;
}

bool claim_begin(struct spool_claim *claim, struct hasp *hasp, const char *id, enum claim_kind kind,
                 struct problem *problem)
{
    pthread_mutex_lock(&hasp->lock);
    struct submitter *submitter = queue_submitter(hasp, id);
    struct spool_claim wanted = {.hasp = hasp, .submitter = submitter, .kind = kind};
    bool is_new_job = kind != CLAIM_OUTPUT_OF_JOB;
    bool is_granted = false;
    // Jobs that are still being written count too, or many connections could pass the limit
    // together.
    if (is_new_job && submitter->job_count + submitter->claims >= MOST_JOBS_OF_AN_ID)
        problem_describe(problem, "%s has %d jobs in the system already.", id, MOST_JOBS_OF_AN_ID);
    else
        is_granted = resize(&wanted, 1, problem);
    if (is_granted) {
        submitter->claims += is_new_job;
        *claim = wanted;
    }
    pthread_mutex_unlock(&hasp->lock);
    return is_granted;
}

bool claim_measure(struct spool_claim *claim, struct fcb *file, struct problem *problem)
{
    struct file_info info;
    uint8_t rights = 0;
    if (file_describe(file, &info, &rights) != FILE_OK)
        return false;
    uint32_t pages = info.pages > DIRECTORY_PAGES ? info.pages - DIRECTORY_PAGES : 1;
    pthread_mutex_lock(&claim->hasp->lock);
    bool fits = resize(claim, pages, problem);
    pthread_mutex_unlock(&claim->hasp->lock);
    // A file that does not fit is measured again at every line, so that none slips in.
    claim->unmeasured_bytes = fits ? 0 : SPOOL_PAGE_BYTES;
    return fits;
}

bool claim_note_line(struct spool_claim *claim, struct fcb *file, size_t length,
                     struct problem *problem)
{
    claim->unmeasured_bytes += length + LINE_OVERHEAD_BYTES;
    return claim->unmeasured_bytes < SPOOL_PAGE_BYTES || claim_measure(claim, file, problem);
}

void claim_end(struct spool_claim *claim)
{
    if (claim->hasp == NULL)
        return;
    pthread_mutex_lock(&claim->hasp->lock);
    resize(claim, 0, &(struct problem){0});
    claim->submitter->claims -= claim->kind != CLAIM_OUTPUT_OF_JOB;
    pthread_mutex_unlock(&claim->hasp->lock);
    *claim = (struct spool_claim){0};
}

bool hasp_is_busy_with(struct hasp *hasp, const char *id)
{
    pthread_mutex_lock(&hasp->lock);
    const struct submitter *submitter = queue_submitter(hasp, id);
    bool is_busy = submitter->claims > 0 || submitter->running > 0;
    pthread_mutex_unlock(&hasp->lock);
    return is_busy;
}
