// Users' locks on files: who may use a file now, who waits, and finding that a wait would never
// end.
//
// A task has one hold on each file that it has open, at one of four levels. Two holds conflict
// where this table has an x:
//
//                  NONE   READ   MODIFY   DESTROY
//       NONE                                 x        (NONE is a file that is merely open)
//       READ                       x         x
//       MODIFY              x      x         x
//       DESTROY      x      x      x         x
//
// Reading or writing raises the level as it is needed. A lock is kept until the file is closed,
// unless the task gives it up sooner. But a file's writer always keeps its lock until the change is
// committed or undone, so that no other task acts on lines which are about to be replaced.
//
// Each file has a queue of waiters. A waiter is blocked by any conflicting holder, and by any
// conflicting waiter ahead of it; so a stream of readers cannot starve a writer. The exception is
// that none waits behind another that is waiting for it. Whoever frees a lock grants it to the
// waiters and then wakes them, so a newcomer cannot slip in between.
//
// A deadlock is a cycle of tasks, each blocked by the next. It is looked for before each wait, and
// the task that would close the cycle is refused.
//
// These locks may be held for hours. They are only entries in tables, which the store's lock
// guards, and a task lets go of that lock while it waits here.
#include "base/memory.h"
#include "filesys/files/internal.h"

enum {
    MOST_EXPLICIT_LOCKS = 100
};

static bool levels_conflict(enum lock_level a, enum lock_level b)
{
    if (a == LEVEL_DESTROY || b == LEVEL_DESTROY)
        return true;
    if (a == LEVEL_NONE || b == LEVEL_NONE)
        return false;
    return a == LEVEL_MODIFY || b == LEVEL_MODIFY;
}

static bool hold_blocks(const struct hold *holder, enum lock_level wanted)
{
    return levels_conflict(holder->level, wanted);
}

// Gives each hold that is in the waiter's way in turn: the holders, then the waiters ahead of it.
struct blockers {
    const struct hold *waiter;
    const struct hold *holder;
    const struct hold *ahead;
};

// The counts at each level answer this at once, so a file that thousands are reading need not have
// its list of holds searched for each new reader.
static bool any_holder_blocks(const struct hold *waiter)
{
    for (enum lock_level level = LEVEL_NONE; level < LOCK_LEVELS; level++) {
        uint32_t own = waiter->level == level ? 1 : 0;
        if (waiter->file->held[level] > own && levels_conflict(level, waiter->wanted))
            return true;
    }
    return false;
}

static struct blockers blockers_of(const struct hold *waiter)
{
    const struct file *file = waiter->file;
    return (struct blockers){waiter, any_holder_blocks(waiter) ? LIST_FIRST(&file->holds) : NULL,
                             TAILQ_FIRST(&file->waiters)};
}

// A task that only waits for a lock does not yet count as having the file open. Otherwise two that
// both wanted to destroy a file would block each other.
static bool only_waits(const struct hold *hold)
{
    return hold->level == LEVEL_NONE && hold->wanted != LEVEL_NONE;
}

static const struct hold *next_blocker(struct blockers *blockers)
{
    const struct hold *waiter = blockers->waiter;
    while (blockers->holder != NULL) {
        const struct hold *holder = blockers->holder;
        blockers->holder = LIST_NEXT(holder, of_file);
        if (holder != waiter && !only_waits(holder) && hold_blocks(holder, waiter->wanted))
            return holder;
    }
    while (blockers->ahead != waiter) {
        const struct hold *ahead = blockers->ahead;
        blockers->ahead = TAILQ_NEXT(ahead, queue);
        // To queue behind one that is waiting for our own lock would be a needless deadlock.
        bool waits_for_us = !only_waits(waiter) && hold_blocks(waiter, ahead->wanted);
        if (levels_conflict(ahead->wanted, waiter->wanted) && !waits_for_us)
            return ahead;
    }
    return NULL;
}

const struct hold *first_blocker(const struct hold *waiter)
{
    struct blockers blockers = blockers_of(waiter);
    return next_blocker(&blockers);
}

static void set_level(struct hold *hold, enum lock_level level)
{
    hold->file->held[hold->level]--;
    hold->file->held[level]++;
    hold->level = level;
}

static void stop_waiting(struct hold *hold)
{
    TAILQ_REMOVE(&hold->file->waiters, hold, queue);
    hold->wanted = LEVEL_NONE;
    hold->user->waiting = NULL;
}

static void grant_to_waiters(struct file *file)
{
    struct hold *next = TAILQ_FIRST(&file->waiters);
    while (next != NULL) {
        struct hold *waiter = next;
        next = TAILQ_NEXT(waiter, queue);
        if (first_blocker(waiter) != NULL)
            continue;
        set_level(waiter, waiter->wanted);
        stop_waiting(waiter);
        waiter->user->task.wake(waiter->user->task.context);
    }
}

void hold_dequeue(struct hold *hold)
{
    stop_waiting(hold);
    hold->user->task.wake(hold->user->task.context);
    grant_to_waiters(hold->file);
}

// A depth-first search of those whom the user would wait for, those whom they wait for, and so on.
// Only a new wait can close a cycle, so any cycle must come back to this user.
static bool would_deadlock(struct file_user *user)
{
    // Each search has a number with which to mark the users that it meets, so no marks need
    // clearing. `work` is a stack of users yet to be followed, linked through the users themselves.
    uint64_t search = ++user->filesys->deadlock_searches;
    user->search_next = NULL;
    for (struct file_user *work = user; work != NULL;) {
        struct blockers blockers = blockers_of(work->waiting);
        work = work->search_next;
        for (const struct hold *blocker = next_blocker(&blockers); blocker != NULL;
             blocker = next_blocker(&blockers)) {
            struct file_user *other = blocker->user;
            if (other == user)
                return true;
            // A task that is not waiting can still free its locks, so the trail ends there.
            if (other->waiting != NULL && other->searched_in != search) {
                other->searched_in = search;
                other->search_next = work;
                work = other;
            }
        }
    }
    return false;
}

// Tells the holders who asked for it, by files_hold_others_up, that someone has begun to wait.
static void wake_holders(const struct file *file)
{
    const struct hold *hold;
    LIST_FOREACH (hold, &file->holds, of_file) {
        if (hold->user->wants_wake)
            hold->user->task.wake(hold->user->task.context);
    }
}

bool files_hold_others_up(struct file_user *user, bool wants_wake)
{
    bool blocks = false;
    const struct hold *hold;
    const struct hold *waiter;
    enter(user, "", NULL);
    user->wants_wake = wants_wake;
    LIST_FOREACH (hold, &user->holds, of_user) {
        TAILQ_FOREACH (waiter, &hold->file->waiters, queue)
            blocks |= waiter != hold && hold_blocks(hold, waiter->wanted);
    }
    leave(user, FILE_OK);
    return blocks;
}

// Returns false if the task gives up first.
static bool await_grant(struct hold *hold, const char *why)
{
    struct file_user *user = hold->user;
    struct store *store = &user->filesys->store;
    bool is_patient = true;
    // A task can be woken for many reasons. The wait is over only when it has been taken off the
    // queue.
    for (; hold->wanted != LEVEL_NONE && is_patient; why = NULL) {
        const struct caller caller = store_step_out(store);
        is_patient = user->task.wait(user->task.context, why);
        store_step_in(store, caller);
    }
    return hold->wanted == LEVEL_NONE;
}

// Leaves the queue without the lock. Those who were behind may now be able to go ahead.
static void withdraw(struct hold *hold)
{
    stop_waiting(hold);
    grant_to_waiters(hold->file);
}

// Returns only when the lock has been granted.
static void wait_in_queue(struct fcb *fcb, enum lock_level level, const char *why)
{
    struct hold *hold = fcb->hold;
    struct store *store = &fcb->user->filesys->store;
    // A task that only waits no longer counts as having the file open, which may unblock another.
    grant_to_waiters(hold->file);
    wake_holders(hold->file);
    if (!await_grant(hold, why)) {
        withdraw(hold);
        // The task has said why it gave up.
        store_escape(store, FILE_INTERRUPTED);
    }
    if (hold->level < level)
        store_fail(store, FILE_BUSY, "The operator has ended the wait for file \"%s\".",
                   fcb->shown.text);
}

void lock_acquire(struct fcb *fcb, enum lock_level level, bool waits)
{
    struct hold *hold = fcb->hold;
    struct file_user *user = fcb->user;
    struct store *store = &user->filesys->store;
    if (hold->level >= level)
        return;

    // Every request joins the queue first, so that one rule serves new and old requests alike.
    hold->wanted = level;
    user->waiting = hold;
    TAILQ_INSERT_TAIL(&hold->file->waiters, hold, queue);
    const struct hold *blocker = first_blocker(hold);
    if (blocker == NULL) {
        set_level(hold, level);
        stop_waiting(hold);
        return;
    }

    struct problem why;
    problem_describe(&why, "File \"%s\" is %s by %s (task %u).", fcb->shown.text,
                     blocker->level != LEVEL_NONE ? "locked" : "in use", blocker->user->task.id,
                     blocker->user->task.number);
    if (!waits) {
        withdraw(hold);
        store_fail(store, FILE_BUSY, "%s Try again later.", why.text);
    }
    if (would_deadlock(user)) {
        withdraw(hold);
        user->filesys->deadlocks++;
        STORE_FAIL_WITH(store, FILE_DEADLOCK, ERROR_DEADLOCK, why.text);
    }
    wait_in_queue(fcb, level, why.text);
}

// A user may hold thousands of files, and a file may have thousands of users. The hold is in both
// lists, so going along both together ends as soon as the shorter does.
static struct hold *find_hold(const struct file_user *user, const struct file *file)
{
    struct hold *of_user = LIST_FIRST(&user->holds);
    struct hold *of_file = LIST_FIRST(&file->holds);
    while (of_user != NULL && of_file != NULL) {
        if (of_user->file == file)
            return of_user;
        if (of_file->user == user)
            return of_file;
        of_user = LIST_NEXT(of_user, of_user);
        of_file = LIST_NEXT(of_file, of_file);
    }
    return NULL;
}

struct hold *hold_open(struct file_user *user, struct file *file)
{
    // Only a task can wait, and nobody else can see a temporary file.
    if (user->task.wait == NULL || file_is_temporary(file))
        return NULL;
    struct hold *hold = find_hold(user, file);
    if (hold == NULL) {
        hold = allocate(sizeof *hold);
        *hold = (struct hold){.user = user, .file = file};
        LIST_INSERT_HEAD(&user->holds, hold, of_user);
        LIST_INSERT_HEAD(&file->holds, hold, of_file);
        file->held[LEVEL_NONE]++;
        file->references++;
    }
    hold->open_count++;
    return hold;
}

// Once a file is neither open nor being changed, its lock falls back to what file_lock asked for. A
// hold with nothing left is freed.
static void settle(struct hold *hold)
{
    struct file *file = hold->file;
    if (hold->open_count > 0 || file->writer == hold->user)
        return;
    set_level(hold, file->committed.exists ? hold->explicit_level : LEVEL_NONE);
    bool is_spent = hold->level == LEVEL_NONE;
    if (is_spent) {
        LIST_REMOVE(hold, of_user);
        LIST_REMOVE(hold, of_file);
        file->held[LEVEL_NONE]--;
        free(hold);
    }
    // This comes before the release, which may free the file's entry.
    grant_to_waiters(file);
    if (is_spent)
        table_release(file);
}

void hold_close(struct hold *hold)
{
    if (hold == NULL)
        return;
    hold->open_count--;
    settle(hold);
}

void holds_settle(struct file_user *user, const struct file *file)
{
    struct hold *hold = find_hold(user, file);
    if (hold != NULL)
        settle(hold);
}

// A task in the middle of a change keeps what the change needs.
void hold_unlock(struct hold *hold)
{
    hold->explicit_level = LEVEL_NONE;
    if (hold->file->writer != hold->user)
        set_level(hold, LEVEL_NONE);
    grant_to_waiters(hold->file);
    settle(hold);
}

void holds_drop_all(struct file_user *user)
{
    struct hold *next = LIST_FIRST(&user->holds);
    while (next != NULL) {
        struct hold *hold = next;
        next = LIST_NEXT(hold, of_user);
        hold_unlock(hold);
    }
}

static void require_lock_to_spare(struct fcb *fcb)
{
    uint32_t count = 0;
    const struct hold *hold;
    LIST_FOREACH (hold, &fcb->user->holds, of_user)
        count += hold != fcb->hold && hold->explicit_level != LEVEL_NONE;
    if (count >= MOST_EXPLICIT_LOCKS)
        store_fail(&fcb->user->filesys->store, FILE_INVALID,
                   "A task may lock at most %d files. Unlock some.", MOST_EXPLICIT_LOCKS);
}

enum file_status file_lock(struct fcb *fcb, enum lock_level level, bool waits)
{
    static const uint8_t rights[LOCK_LEVELS] = {
        [LEVEL_READ] = ALL_RIGHTS,
        [LEVEL_MODIFY] = ALL_RIGHTS & ~RIGHT_READ,
        [LEVEL_DESTROY] = RIGHT_DESTROY | RIGHT_PERMIT,
    };
    ENTER(fcb->user, fcb->shown.text);
    fcb_require(fcb, rights[level], "take that lock on");
    if (fcb->hold != NULL) {
        require_lock_to_spare(fcb);
        lock_acquire(fcb, level, waits);
        // This fails if the file was destroyed during the wait.
        fcb_view(fcb);
        fcb->hold->explicit_level = level;
    }
    return leave(fcb->user, FILE_OK);
}

enum file_status file_unlock(struct file_user *user, const struct file_name *name)
{
    enter(user, "", NULL);
    struct hold *hold = LIST_FIRST(&user->holds);
    while (hold != NULL && !same_name(&hold->file->key.name, name))
        hold = LIST_NEXT(hold, of_user);
    if (hold == NULL || hold->level == LEVEL_NONE) {
        PROBLEM_IS(user->problem, ERROR_NOT_LOCKED, show_file_name(name, user->task.id).text);
        return leave(user, FILE_INVALID);
    }
    hold_unlock(hold);
    return leave(user, FILE_OK);
}

void files_relax_locks(struct file_user *user)
{
    enter(user, "", NULL);
    struct hold *hold;
    LIST_FOREACH (hold, &user->holds, of_user) {
        if (hold->level > hold->explicit_level && hold->file->writer != user) {
            set_level(hold, hold->explicit_level);
            grant_to_waiters(hold->file);
        }
    }
    leave(user, FILE_OK);
}
