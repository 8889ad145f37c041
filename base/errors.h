// The errors that have names. base/errors.def is their catalog.
#pragma once

// A row becomes a constant, such as ERROR_FILE_MISSING.
enum error {
    ERROR_UNNAMED,
#define ADVICE(topic, text)
#define ERROR(name, topic, text) ERROR_##name,
#include "base/errors.def"
#undef ERROR
    ERROR_COUNT,
};

// It also becomes an array, such as ERROR_FILE_MISSING_TEXT, which the compiler can check as a
// format. NOLINTNEXTLINE(bugprone-macro-parentheses): a string that fills an array must be bare.
#define ERROR(name, topic, text) static const char ERROR_##name##_TEXT[] = text;
#include "base/errors.def"
#undef ERROR
#undef ADVICE

// In Markdown. It is empty for ERROR_UNNAMED.
const char *error_advice(enum error error);

// Such as "FILE_MISSING", or "UNNAMED".
const char *error_name(enum error error);
