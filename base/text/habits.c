// Looks a word up in a table of habits.
#include "base/text/habits.h"

#include <strings.h>

static bool fits(struct word pattern, struct word verb)
{
    bool is_prefix = pattern.text[pattern.length - 1] == '*';
    size_t length = pattern.length - is_prefix;
    return (is_prefix ? verb.length >= length : verb.length == length) &&
           strncasecmp(pattern.text, verb.text, length) == 0;
}

const char *habit_advice(const struct habit *table, struct word verb)
{
    for (const struct habit *habit = table; habit->words != NULL; habit++) {
        struct scanner words = {habit->words};
        for (struct word word; (word = next_word(&words)).length > 0;) {
            if (fits(word, verb))
                return habit->advice;
        }
    }
    return NULL;
}

bool explain_habit(const struct habit *table, struct word verb, const char *what,
                   struct problem *problem)
{
    const char *advice = habit_advice(table, verb);
    if (advice != NULL)
        problem_reword(problem, "\"%.*s\" is not %s. %s", SHOW(verb), what, advice);
    return advice != NULL;
}
