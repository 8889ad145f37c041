// As much of Criterion as the threaded tests use. Criterion's own runner cannot start under
// ThreadSanitizer, so that build gets this one: it runs each test in turn, and aborts at a failure.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void add_test(const char *name, void (*function)(void));
void check_at(int holds, const char *file, int line);

#define Test(suite, name)                                               \
    static void suite##_##name(void);                                   \
    __attribute__((constructor)) static void add_##suite##_##name(void) \
    {                                                                   \
        add_test(#suite "::" #name, suite##_##name);                    \
    }                                                                   \
    static void suite##_##name(void)

// Any message that follows the operands is dropped.
#define CHECK_FIRST(condition, ...) check_at((condition) ? 1 : 0, __FILE__, __LINE__)
#define COMPARE(relation, left, right, ...) CHECK_FIRST((left)relation(right), 0)

#define cr_assert(...) CHECK_FIRST(__VA_ARGS__, 0)
#define cr_assert_not(condition) CHECK_FIRST(!(condition), 0)
#define cr_assert_not_null(...) COMPARE(!=, NULL, __VA_ARGS__, 0)
#define cr_assert_eq(...) COMPARE(==, __VA_ARGS__, 0)
#define cr_assert_geq(...) COMPARE(>=, __VA_ARGS__, 0)
#define cr_assert_leq(...) COMPARE(<=, __VA_ARGS__, 0)
#define cr_expect_neq(...) COMPARE(!=, __VA_ARGS__, 0)
#define cr_expect_gt(...) COMPARE(>, __VA_ARGS__, 0)
#define cr_expect cr_assert
#define cr_expect_eq cr_assert_eq
