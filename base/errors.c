// Finds an error's name, and the advice that goes with it.
#include "base/errors.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): a string that fills an array must be bare.
#define ADVICE(topic, text) static const char advice_on_##topic[] = text;
#define ERROR(name, topic, text)
#include "base/errors.def"
#undef ERROR
#undef ADVICE

static const char *const advice[ERROR_COUNT] = {
    [ERROR_UNNAMED] = "",
#define ADVICE(topic, text)
#define ERROR(name, topic, text) [ERROR_##name] = advice_on_##topic,
#include "base/errors.def"
#undef ERROR
#undef ADVICE
};

const char *error_advice(enum error error)
{
    return advice[error];
}

static const char *const names[ERROR_COUNT] = {
    [ERROR_UNNAMED] = "UNNAMED",
#define ADVICE(topic, text)
#define ERROR(name, topic, text) [ERROR_##name] = #name,
#include "base/errors.def"
#undef ERROR
#undef ADVICE
};

const char *error_name(enum error error)
{
    return names[error];
}
