// The operator's jobs for the file system.
#include "base/log.h"
#include "filesys/upkeep/upkeep.h"
#include "mts/operator/operator.h"

bool chkvtoc_job(struct operator_job *job)
{
    if (!expect_end(&job->operands, &job->problem))
        return false;
    struct check_report report = {0};
    task_leave_processor(job->task);
    bool checked = check_filesys(job->system->filesys, &report, &job->problem);
    task_resume(job->task);
    if (checked)
        summarize_check(&report);
    buffer_append(&job->answer, report.text.bytes, report.text.length);
    buffer_free(&report.text);
    return checked && (report.faults == 0 || FAIL_WITH(&job->problem, ERROR_VOLUMES_DAMAGED));
}

// Runs part of a job as a user of the file system that takes locks, and makes its work durable.
static bool with_files(struct operator_job *job,
                       bool (*work)(struct operator_job *job, struct file_user *files))
{
    struct file_user *files = file_user_begin(job->system->filesys, &job->problem);
    struct lock_waiter waiter = {job->task, &job->problem};
    struct file_task task = file_task_for(&waiter, "OPER");
    file_user_set_task(files, &task);
    bool done = work(job, files) && sync_files(job->task, files);
    file_user_end(files);
    return done;
}

static bool add_volume(struct operator_job *job, struct file_user *files)
{
    uint32_t volume = 0;
    task_leave_processor(job->task);
    enum file_status status = volume_add(files, &volume);
    task_resume(job->task);
    if (status == FILE_OK)
        buffer_printf(&job->answer,
                      "Volume %u has been added, as " VOLUME_PREFIX "%u in the data folder.\n",
                      volume, volume);
    return status == FILE_OK;
}

bool dasdi_job(struct operator_job *job)
{
    return expect_end(&job->operands, &job->problem) && with_files(job, add_volume);
}

static bool list_volumes(struct operator_job *job, struct file_user *files)
{
    struct volume_info info;
    enum file_status status;
    for (uint32_t volume = 0; (status = volume_describe(files, volume, &info)) == FILE_OK; volume++)
        buffer_printf(&job->answer, "Volume %u: %u pages, %u in use, %s to new files.\n", volume,
                      info.pages, info.used_pages, info.is_closed ? "closed" : "open");
    return status == FILE_NO_LINE;
}

// FILE_NO_LINE if it is not on that volume. A file that is in use is not waited for.
static enum file_status move_file(struct operator_job *job, struct file_user *files,
                                  const struct file_name *name, uint32_t volume)
{
    struct fcb *fcb = NULL;
    struct file_info info;
    uint8_t rights = 0;
    enum file_status status = file_open_as_owner(files, name, &fcb);
    if (status != FILE_OK)
        return status == FILE_MISSING ? FILE_NO_LINE : status;
    if ((status = file_describe(fcb, &info, &rights)) == FILE_OK)
        status = info.volume == volume ? file_lock(fcb, LEVEL_MODIFY, false) : FILE_NO_LINE;
    bool is_locked = status == FILE_OK;
    if (is_locked && (status = file_move(fcb)) == FILE_OK && !commit_files(job->task, files))
        status = FILE_IO_ERROR;
    file_close(fcb);
    // The lock would otherwise last until the whole volume had been cleared.
    if (is_locked)
        file_unlock(files, name);
    return status;
}

// The system's own files take no locks, so a task that needs one would find it busy. They stay.
static bool move_files_off(struct operator_job *job, struct file_user *files, uint32_t volume)
{
    struct file_name name = {0};
    uint32_t moved = 0;
    uint32_t left = 0;
    enum file_status status;
    while ((status = catalog_next_file(files, &name)) == FILE_OK &&
           check_events(job->task, &job->problem)) {
        enum file_status outcome = strcmp(name.owner, SYSTEM_ID) == 0
                                       ? FILE_NO_LINE
                                       : move_file(job, files, &name, volume);
        moved += outcome == FILE_OK;
        left += outcome > FILE_NO_LINE;
        if (outcome > FILE_NO_LINE)
            buffer_printf(&job->answer, "%s\n", job->problem.text);
    }
    buffer_printf(&job->answer, "Volume %u is closed to new files. Files moved off it: %u.\n",
                  volume, moved);
    return status == FILE_NO_LINE &&
           (left == 0 ||
            FAIL(&job->problem, "Files that could not be moved: %u. Try again later.", left));
}

enum volume_action {
    VOLUME_LIST,
    VOLUME_REMOVE,
    VOLUME_ADD
};

static bool manage_volumes(struct operator_job *job, struct file_user *files)
{
    static const struct keyword actions[] = {
        {"LIST", 1, VOLUME_LIST}, {"REMOVE", 1, VOLUME_REMOVE}, {"ADD", 1, VOLUME_ADD}, {0}};
    struct word word = next_word(&job->operands);
    int action = VOLUME_LIST;
    uint32_t volume = 0;
    if (word.length > 0 &&
        !choose_keyword(actions, word, "LIST, REMOVE or ADD", &action, &job->problem))
        return false;
    if (action != VOLUME_LIST && !parse_count(next_word(&job->operands), UINT32_MAX, &volume))
        return FAIL(&job->problem, "That needs a volume's number. DSKMAN LIST shows them.");
    if (action != VOLUME_LIST && volume_close(files, volume, action == VOLUME_REMOVE) != FILE_OK)
        return false;
    return action == VOLUME_REMOVE ? move_files_off(job, files, volume) : list_volumes(job, files);
}

bool dskman_job(struct operator_job *job)
{
    return with_files(job, manage_volumes);
}

bool scan_account_id(struct operator_job *job, char id[ID_SIZE])
{
    struct word word = next_word(&job->operands);
    return parse_id(word.text, word.length, "user ID", id, &job->problem) &&
           require_account(job->system->accounts, id, &job->problem);
}

static bool scan_full_name(struct operator_job *job, struct file_name *name)
{
    struct word word = next_word(&job->operands);
    return parse_file_name(word.text, word.length, "", name, &job->problem) &&
           (name->owner[0] != '\0' ||
            FAIL(&job->problem, "Give the file with its owner, as in W001:NOTES."));
}

static bool change_owner(struct operator_job *job, struct file_user *files)
{
    struct file_name name;
    char id[ID_SIZE];
    struct fcb *fcb = NULL;
    if (!scan_full_name(job, &name) || !scan_account_id(job, id) ||
        !expect_end(&job->operands, &job->problem) ||
        file_open_as_owner(files, &name, &fcb) != FILE_OK)
        return false;
    bool changed =
        file_lock(fcb, LEVEL_DESTROY, false) == FILE_OK && file_change_owner(fcb, id) == FILE_OK;
    file_close(fcb);
    if (changed) {
        log_event("The operator gave %s:%s to %s%s", name.owner, name.name, id, stop_after_id(id));
        buffer_printf(&job->answer, "The file is now %s:%s.\n", id, name.name);
    }
    return changed;
}

bool chonid_job(struct operator_job *job)
{
    return with_files(job, change_owner);
}

static bool manage_quota(struct operator_job *job, struct file_user *files)
{
    char id[ID_SIZE];
    if (!scan_account_id(job, id))
        return false;
    struct word word = next_word(&job->operands);
    uint32_t pages = 0;
    if (word.length > 0) {
        if (!parse_count(take_until(&word, "Pp"), INT32_MAX, &pages) || word.length > 1)
            return FAIL(
                &job->problem,
                "A quota is a number of 4,096-byte pages, or 0 for the setting limits.disk.");
        const struct account change = {.has = ACCOUNT_DISK, .limits[LIMIT_OF_DISK] = pages};
        if (!account_update_by_task(job->system->accounts, job->task, id, &change, &job->problem))
            return false;
    }
    struct disk_usage usage;
    // The quota is shown as the file system has it, where 0 has become the setting limits.disk.
    if (files_usage(files, id, &usage) != FILE_OK)
        return false;
    buffer_printf(&job->answer,
                  usage.quota != 0 ? "%s uses %u pages, of %u.\n"
                                   : "%s uses %u pages, and has no quota.\n",
                  id, usage.pages, usage.quota);
    return true;
}

bool quota_job(struct operator_job *job)
{
    return with_files(job, manage_quota);
}

enum table_action {
    TABLE_SHOW,
    TABLE_VERIFY,
    TABLE_CLEAN,
    TABLE_DEQUEUE
};

static bool verify_table(struct operator_job *job)
{
    struct lock_counts counts;
    bool is_sound = locks_verify(job->system->filesys, &counts);
    buffer_printf(
        &job->answer, "%u open files, %u locks, %ju searches for deadlock, %ju deadlocks.\n",
        counts.open_files, counts.locks, (uintmax_t)counts.searches, (uintmax_t)counts.deadlocks);
    return is_sound || FAIL(&job->problem, "The shared file table is not consistent.");
}

bool tablmod_job(struct operator_job *job)
{
    static const struct keyword actions[] = {
        {"TRACE", 1, TABLE_SHOW},    {"LSTAT", 1, TABLE_SHOW},
        {"VERIFY", 1, TABLE_VERIFY}, {"CLEAN", 1, TABLE_CLEAN},
        {"CLEANF", 0, TABLE_CLEAN},  {"DEQ", 1, TABLE_DEQUEUE},
        {"DEQF", 0, TABLE_DEQUEUE},  {0},
    };
    struct word word = next_word(&job->operands);
    int action = TABLE_SHOW;
    struct file_name name;
    struct lock_filter filter = {0};
    if (word.length > 0 && !choose_keyword(actions, word, "TRACE, LSTAT, VERIFY, CLEAN or DEQ",
                                           &action, &job->problem))
        return false;
    if (skip_word(&job->operands, "JOB") &&
        !parse_count(next_word(&job->operands), UINT32_MAX, &filter.task))
        return FAIL(&job->problem, "JOB needs a task's number.");
    if (skip_word(&job->operands, "FILE")) {
        filter.name = &name;
        if (!scan_full_name(job, &name))
            return false;
    }
    if (!expect_end(&job->operands, &job->problem))
        return false;
    if (action == TABLE_VERIFY)
        return verify_table(job);
    if (action == TABLE_SHOW) {
        locks_describe(job->system->filesys, filter, &job->answer);
        buffer_append_string(&job->answer,
                             job->answer.length == 0 ? "No such file is open or locked.\n" : "");
        return true;
    }
    // Locks are broken only for one named task, never for everyone by a slip.
    if (filter.task == 0)
        return FAIL(&job->problem, "That needs JOB and a task's number.");
    uint32_t count = locks_clean(job->system->filesys, filter, action == TABLE_CLEAN);
    buffer_printf(&job->answer, "Locks and waits ended: %u.\n", count);
    return true;
}
