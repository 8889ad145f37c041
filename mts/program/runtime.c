// Calls on each runtime of the table in turn.
#include "mts/program/runtime.h"

#include <stdlib.h>

#include "base/memory.h"

static const struct runtime *const *runtimes_of(const struct program *program)
{
    return program->job->system->tables.runtimes;
}

void runtimes_create(struct program *program)
{
    const struct runtime *const *table = runtimes_of(program);
    size_t count = 0;
    while (table[count] != NULL)
        count++;
    program->runtime_states = allocate((count + 1) * sizeof(void *));
    for (size_t row = 0; row < count; row++) {
        if (table[row]->state_size > 0)
            program->runtime_states[row] = allocate(table[row]->state_size);
    }
}

// The runtime must be in the table.
void *runtime_state(const struct program *program, const struct runtime *runtime)
{
    const struct runtime *const *table = runtimes_of(program);
    size_t row = 0;
    while (table[row] != runtime)
        row++;
    return program->runtime_states[row];
}

bool runtimes_want_marked_list(const struct program *program)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->wants_marked_list != NULL && (*each)->wants_marked_list(program))
            return true;
    }
    return false;
}

bool runtimes_begin(struct program *program)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->begin != NULL && !(*each)->begin(program))
            return false;
    }
    return true;
}

bool runtimes_conclude(struct program *program, bool ended_normally)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->conclude != NULL)
            ended_normally = (*each)->conclude(program, ended_normally);
    }
    return ended_normally;
}

void runtimes_release(struct program *program)
{
    const struct runtime *const *table = runtimes_of(program);
    for (size_t row = 0; table[row] != NULL; row++) {
        if (table[row]->release != NULL)
            table[row]->release(program);
        free(program->runtime_states[row]);
    }
    free(program->runtime_states);
}

void runtimes_leave_level(struct program *program)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->leave_level != NULL)
            (*each)->leave_level(program);
    }
}

enum call_outcome runtimes_serve(struct program *program, struct interruption interruption)
{
    enum call_outcome outcome = CALL_NONE;
    for (const struct runtime *const *each = runtimes_of(program);
         *each != NULL && outcome == CALL_NONE; each++) {
        if ((*each)->serve != NULL)
            outcome = (*each)->serve(program, interruption);
    }
    return outcome;
}

const char *runtimes_name_call(const struct program *program, uint16_t number)
{
    const char *name = NULL;
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL && name == NULL;
         each++) {
        if ((*each)->name_of_call != NULL)
            name = (*each)->name_of_call(number);
    }
    return name;
}

bool runtimes_claim(const struct program *program, uint16_t exception)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->claims != NULL && (*each)->claims(program, exception))
            return true;
    }
    return false;
}

bool runtimes_take_interruption(struct program *program, uint16_t exception)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->take_interruption != NULL && (*each)->take_interruption(program, exception))
            return true;
    }
    return false;
}

bool runtimes_take_timer(struct program *program, uint32_t id)
{
    for (const struct runtime *const *each = runtimes_of(program); *each != NULL; each++) {
        if ((*each)->take_timer != NULL && (*each)->take_timer(program, id))
            return true;
    }
    return false;
}
