// The runner that stands in for Criterion's under ThreadSanitizer.
#include "tests/unit/plain/criterion/criterion.h"

enum {
    MOST_TESTS = 64
};

static struct {
    const char *name;
    void (*function)(void);
} tests[MOST_TESTS];
static size_t test_count;

void add_test(const char *name, void (*function)(void))
{
    check_at(test_count < MOST_TESTS, __FILE__, __LINE__);
    tests[test_count].name = name;
    tests[test_count++].function = function;
}

void check_at(int holds, const char *file, int line)
{
    if (holds)
        return;
    printf("%s:%d: the assertion failed\n", file, line);
    fflush(stdout);
    abort();
}

int main(void)
{
    for (size_t i = 0; i < test_count; i++) {
        puts(tests[i].name);
        tests[i].function();
    }
    return EXIT_SUCCESS;
}
