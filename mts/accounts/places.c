// Grants the places of a pool in fair turns. places.h explains the order.
#include "mts/accounts/places.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

void place_pool_init(struct place_pool *pool, struct place_limits limits)
{
    *pool = (struct place_pool){.limits = limits};
    pthread_mutex_init(&pool->lock, NULL);
    TAILQ_INIT(&pool->holders);
    TAILQ_INIT(&pool->waiters);
}

// For the functions down to `release`, the pool's lock is held.

static uint32_t places_held_by(const struct place_pool *pool, const char *owner)
{
    uint32_t count = 0;
    const struct place_claim *holder;
    TAILQ_FOREACH (holder, &pool->holders, list)
        count += strcmp(holder->owner, owner) == 0;
    return count;
}

// The first waiter among those whose owners hold fewest places, or NULL if nobody waits.
static struct place_claim *neediest_waiter(const struct place_pool *pool, uint32_t *held)
{
    struct place_claim *neediest = NULL;
    *held = UINT32_MAX;
    for (struct place_claim *waiter = TAILQ_FIRST(&pool->waiters); waiter != NULL && *held > 0;
         waiter = TAILQ_NEXT(waiter, list)) {
        uint32_t count = places_held_by(pool, waiter->owner);
        if (count < *held) {
            neediest = waiter;
            *held = count;
        }
    }
    return neediest;
}

static void send_to_back(struct place_pool *pool, const char *owner)
{
    struct claim_list moved = TAILQ_HEAD_INITIALIZER(moved);
    struct place_claim *next = TAILQ_FIRST(&pool->waiters);
    while (next != NULL) {
        struct place_claim *waiter = next;
        next = TAILQ_NEXT(waiter, list);
        if (strcmp(waiter->owner, owner) == 0) {
            TAILQ_REMOVE(&pool->waiters, waiter, list);
            TAILQ_INSERT_TAIL(&moved, waiter, list);
        }
    }
    TAILQ_CONCAT(&pool->waiters, &moved, list);
}

static void grant_places(struct place_pool *pool)
{
    const struct place_limits *limits = &pool->limits;
    while (pool->granted < limits->total) {
        uint32_t held = 0;
        struct place_claim *claim = neediest_waiter(pool, &held);
        bool only_kept_are_free = limits->total - pool->granted <= limits->kept_for_newcomers;
        // No waiter holds fewer places than this one, so if it cannot be served, none can.
        if (claim == NULL || held >= limits->for_one_owner || (held > 0 && only_kept_are_free))
            return;
        TAILQ_REMOVE(&pool->waiters, claim, list);
        TAILQ_INSERT_TAIL(&pool->holders, claim, list);
        claim->is_granted = true;
        pool->granted++;
        task_awake(claim->task);
    }
}

static bool has_newcomer_waiting(const struct place_pool *pool)
{
    uint32_t held = 0;
    return neediest_waiter(pool, &held) != NULL && held == 0;
}

static void release(struct place_claim *claim)
{
    struct place_pool *pool = claim->pool;
    if (claim->is_granted) {
        TAILQ_REMOVE(&pool->holders, claim, list);
        pool->granted--;
        // The owner has had a turn, so its other requests now wait for everyone else's.
        send_to_back(pool, claim->owner);
    } else {
        TAILQ_REMOVE(&pool->waiters, claim, list);
    }
    *claim = (struct place_claim){0};
    grant_places(pool);
}

bool place_take(struct place_claim *claim, struct place_pool *pool, struct task *task,
                const char *owner)
{
    *claim = (struct place_claim){.pool = pool, .task = task};
    copy_string(claim->owner, sizeof claim->owner, owner);
    pthread_mutex_lock(&pool->lock);
    TAILQ_INSERT_TAIL(&pool->waiters, claim, list);
    grant_places(pool);
    while (!claim->is_granted && task_events(task) == 0) {
        pthread_mutex_unlock(&pool->lock);
        task_sleep(task, NEVER);
        task_poll(task); // A limit on elapsed time becomes an event only when it is polled for.
        pthread_mutex_lock(&pool->lock);
    }
    // A task with an event gives its place back, even if it was granted at the same moment.
    bool is_taken = task_events(task) == 0;
    if (!is_taken)
        release(claim);
    pthread_mutex_unlock(&pool->lock);
    return is_taken;
}

void place_give_up(struct place_claim *claim)
{
    struct place_pool *pool = claim->pool;
    if (pool == NULL)
        return;
    pthread_mutex_lock(&pool->lock);
    release(claim);
    pthread_mutex_unlock(&pool->lock);
}

bool place_is_wanted(const struct place_claim *claim)
{
    struct place_pool *pool = claim->pool;
    if (pool == NULL)
        return false;
    pthread_mutex_lock(&pool->lock);
    bool is_wanted = has_newcomer_waiting(pool);
    pthread_mutex_unlock(&pool->lock);
    return is_wanted;
}

bool place_give_way(struct place_claim *claim)
{
    struct place_pool *pool = claim->pool;
    if (pool == NULL)
        return false;
    pthread_mutex_lock(&pool->lock);
    bool is_wanted = has_newcomer_waiting(pool);
    if (is_wanted)
        release(claim);
    pthread_mutex_unlock(&pool->lock);
    return is_wanted;
}
