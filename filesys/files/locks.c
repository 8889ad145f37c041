// Locks: who may use a file now, who waits, and finding that a wait would never end.
//
// Waiters are served in order, except that none waits behind another that is waiting for it.
#include "base/memory.h"
#include "filesys/files/internal.h"

enum {
    MOST_EXPLICIT_LOCKS = 100
};

static bool levels_conflict(enum lock_level a, enum lock_level b)
{
    return a == LEVEL_DESTROY || b == LEVEL_DESTROY ||
           (a != LEVEL_NONE && b != LEVEL_NONE && (a == LEVEL_MODIFY || b == LEVEL_MODIFY));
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

static bool any_holder_blocks(const struct hold *waiter)
{
    for (enum lock_level level = LEVEL_NONE; level < LOCK_LEVELS; level++) {
        if (waiter->file->held[level] > (waiter->level == level ? 1U : 0U) &&
            levels_conflict(level, waiter->wanted))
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

// A task that only waits for a lock does not yet count as having the file open.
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
        if (levels_conflict(ahead->wanted, waiter->wanted) &&
            (only_waits(waiter) || !hold_blocks(waiter, ahead->wanted)))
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

// Only a new wait can close a cycle, so the cycle must come back to this user.
static bool would_deadlock(struct file_user *user)
{
    uint64_t search = ++user->filesys->deadlock_searches;
    user->search_next = NULL;
    for (struct file_user *work = user; work != NULL;) {
        struct blockers blockers = blockers_of(work->waiting);
        work = work->search_next;
        for (const struct hold *blocker; (blocker = next_blocker(&blockers)) != NULL;) {
            struct file_user *other = blocker->user;
            if (other == user)
                return true;
            if (other->waiting != NULL && other->searched_in != search) {
                other->searched_in = search;
                other->search_next = work;
                work = other;
            }
        }
    }
    return false;
}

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
    for (; hold->wanted != LEVEL_NONE && is_patient; why = NULL) {
        const struct caller caller = store_step_out(store);
        is_patient = user->task.wait(user->task.context, why);
        store_step_in(store, caller);
    }
    return hold->wanted == LEVEL_NONE;
}

void lock_acquire(struct fcb *fcb, enum lock_level level, bool waits)
{
    struct hold *hold = fcb->hold;
    struct file_user *user = fcb->user;
    if (hold->level >= level)
        return;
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
    bool deadlocks = waits && would_deadlock(user);
    if (waits && !deadlocks) {
        grant_to_waiters(hold->file); // it no longer counts as having the file open
        wake_holders(hold->file);
        bool is_over = await_grant(hold, why.text);
        if (is_over && hold->level < level)
            store_fail(&user->filesys->store, FILE_BUSY,
                       "The operator has ended the wait for file \"%s\".", fcb->shown.text);
        if (is_over)
            return;
    }
    stop_waiting(hold);
    grant_to_waiters(hold->file);
    user->filesys->deadlocks += deadlocks;
    struct store *store = &user->filesys->store;
    if (deadlocks)
        STORE_FAIL_WITH(store, FILE_DEADLOCK, ERROR_DEADLOCK, why.text);
    if (!waits)
        store_fail(store, FILE_BUSY, "%s Try again later.", why.text);
    why = *user->problem;
    store_fail(store, FILE_INTERRUPTED, "%s", why.text);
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
