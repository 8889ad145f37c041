// Reading a date without knowing the writer's country.
//
// The text is cut into three numbers, of which a month's name may give one. Each order in which
// people write them is then tried. The date is taken if all the orders that make a real day make
// the same one.
#include "base/text/dates.h"

#include <ctype.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/text/typography.h"

enum {
    PIECES = 3,
    YEAR_DIGITS = 4,
    PACKED_DIGITS = 8, // as in 20361225
    FIRST_YEAR = 1970,
    LAST_YEAR = 2199,
    TM_FIRST_YEAR = 1900,
    CENTURY = 100,
    HALF_DAY = 12,
};

static const struct keyword months[] = {{"JANUARY", 3, 1},
                                        {"FEBRUARY", 3, 2},
                                        {"MARCH", 3, 3},
                                        {"APRIL", 3, 4},
                                        {"MAY", 3, 5},
                                        {"JUNE", 3, 6},
                                        {"JULY", 3, 7},
                                        {"AUGUST", 3, 8},
                                        {"SEPTEMBER", 3, 9},
                                        {"OCTOBER", 3, 10},
                                        {"NOVEMBER", 3, 11},
                                        {"DECEMBER", 3, 12},
                                        {0}};

// Words that may stand in a date, and add nothing to it.
static const struct keyword fillers[] = {{"MONDAY", 3, 0},
                                         {"TUESDAY", 3, 0},
                                         {"WEDNESDAY", 3, 0},
                                         {"THURSDAY", 3, 0},
                                         {"FRIDAY", 3, 0},
                                         {"SATURDAY", 3, 0},
                                         {"SUNDAY", 3, 0},
                                         {"ST", 0, 0},
                                         {"ND", 0, 0},
                                         {"RD", 0, 0},
                                         {"TH", 0, 0},
                                         {"OF", 0, 0},
                                         {0}};

struct piece {
    uint32_t number;
    size_t digits; // 0 for the name of a month
};

// Which of the pieces is which.
static const struct order {
    size_t day;
    size_t month;
    size_t year;
} orders[] = {{0, 1, 2}, {1, 0, 2}, {2, 1, 0}};

static struct word take_run(struct word *text, int (*belongs)(int character))
{
    struct word run = {text->text, 0};
    while (run.length < text->length && belongs((unsigned char)run.text[run.length]))
        run.length++;
    *text = (struct word){text->text + run.length, text->length - run.length};
    return run;
}

static int is_separator(int character)
{
    return character != '\0' && strchr(" \t-/.,", character) != NULL;
}

static bool take_pieces(struct word *text, struct piece pieces[PIECES])
{
    for (size_t count = 0; count < PIECES;) {
        take_run(text, is_separator);
        struct word digits = take_run(text, isdigit);
        uint32_t number = 0;
        int month = 0;
        if (digits.length == 0) {
            struct word name = take_run(text, isalpha);
            if (find_keyword(months, name, &month))
                pieces[count++] = (struct piece){(uint32_t)month, 0};
            else if (!find_keyword(fillers, name, &month))
                return false;
        } else if (!parse_count(digits, UINT32_MAX, &number)) {
            return false;
        } else if (count == 0 && digits.length == PACKED_DIGITS) {
            pieces[count++] = (struct piece){number / CENTURY / CENTURY, YEAR_DIGITS};
            pieces[count++] = (struct piece){number / CENTURY % CENTURY, 2};
            pieces[count++] = (struct piece){number % CENTURY, 2};
        } else {
            pieces[count++] = (struct piece){number, digits.length};
        }
    }
    return true;
}

static bool take_clock_number(struct word *text, uint32_t most, int *value)
{
    uint32_t number = 0;
    bool is_number = parse_count(take_run(text, isdigit), most, &number);
    *value = (int)number;
    return is_number;
}

static bool take_time(struct word *text, struct tm *parts)
{
    enum {
        LAST_HOUR = 23,
        LAST_MINUTE = 59
    };
    parts->tm_sec = 0;
    if (!take_clock_number(text, LAST_HOUR, &parts->tm_hour) || !take_prefix(text, ":") ||
        !take_clock_number(text, LAST_MINUTE, &parts->tm_min))
        return false;
    if (take_prefix(text, ":") && !take_clock_number(text, LAST_MINUTE, &parts->tm_sec))
        return false;
    if (take_prefix(text, "."))
        take_run(text, isdigit);
    take_run(text, isblank);
    bool is_afternoon = take_prefix(text, "PM");
    if (!is_afternoon && !take_prefix(text, "AM"))
        return true;
    if (parts->tm_hour > HALF_DAY)
        return false;
    parts->tm_hour = parts->tm_hour % HALF_DAY + (is_afternoon ? HALF_DAY : 0);
    return true;
}

bool parse_time_of_day(struct word text, struct tm *parts)
{
    return take_time(&text, parts) && text.length == 0;
}

// What follows the day is nothing, or a time, which may have a zone such as Z or +01:00.
static bool read_tail(struct word tail, struct written_date *date)
{
    take_run(&tail, is_separator);
    if (tail.length == 0)
        return true;
    take_prefix(&tail, "T");
    if (!take_time(&tail, &date->parts))
        return false;
    date->has_zone = tail.length > 0;
    if (take_prefix(&tail, "+") || take_prefix(&tail, "-")) {
        take_run(&tail, isdigit);
        take_prefix(&tail, ":");
        take_run(&tail, isdigit);
    }
    return tail.length == 0 || word_is(tail, "Z") || word_is(tail, "UTC") || word_is(tail, "GMT");
}

// Returns whether the pieces make a real day when they are read in this order.
static bool read_in_order(const struct piece pieces[PIECES], struct order order, struct tm *parts)
{
    struct piece day = pieces[order.day];
    struct piece month = pieces[order.month];
    struct piece year = pieces[order.year];
    if (day.digits == 0 || day.digits > 2 || month.digits > 2 ||
        (year.digits != 2 && year.digits != YEAR_DIGITS))
        return false;
    // Spreadsheets write 25-Dec-27, and nobody means the year 2025 by that.
    if (order.year == 0 && year.digits == 2 && month.digits == 0)
        return false;
    int number = (int)year.number;
    if (year.digits == 2)
        number += TM_FIRST_YEAR + (TM_FIRST_YEAR + number < FIRST_YEAR ? CENTURY : 0);
    *parts = (struct tm){.tm_year = number - TM_FIRST_YEAR,
                         .tm_mon = (int)month.number - 1,
                         .tm_mday = (int)day.number};
    // timegm turns 31 June into 1 July, so a day that it has changed did not exist.
    timegm(parts);
    return parts->tm_mday == (int)day.number && parts->tm_mon == (int)month.number - 1;
}

static bool is_among(const struct tm *day, const struct tm *readings, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (readings[i].tm_year == day->tm_year && readings[i].tm_yday == day->tm_yday)
            return true;
    }
    return false;
}

static bool refuse_readings(struct word text, const struct tm *readings, size_t count,
                            struct problem *problem)
{
    struct buffer days = {0};
    struct buffer forms = {0};
    for (size_t i = 0; i < count; i++) {
        const struct tm *day = &readings[i];
        const char *joint = i > 0 ? " or " : "";
        char month[sizeof "September"];
        strftime(month, sizeof month, "%B", day);
        int year = day->tm_year + TM_FIRST_YEAR;
        buffer_printf(&days, "%s%d %s %d", joint, day->tm_mday, month, year);
        buffer_printf(&forms, "%s%d-%02d-%02d", joint, year, day->tm_mon + 1, day->tm_mday);
    }
    problem_describe(problem, "\"%.*s\" could be %s. Write %s.", SHOW(text), buffer_string(&days),
                     buffer_string(&forms));
    buffer_free(&days);
    buffer_free(&forms);
    return false;
}

static bool parse_plain_date(struct word text, struct written_date *date, struct problem *problem)
{
    struct piece pieces[PIECES] = {0};
    struct word rest = text;
    *date = (struct written_date){.parts.tm_isdst = -1};
    if (!take_pieces(&rest, pieces) || !read_tail(rest, date))
        return FAIL(problem, "\"%.*s\" is not a date. Write one as 2027-06-30.", SHOW(text));
    struct tm readings[COUNT_OF(orders)];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        struct tm day;
        if (read_in_order(pieces, orders[i], &day) && !is_among(&day, readings, count))
            readings[count++] = day;
    }
    if (count == 0)
        return FAIL(problem,
                    "\"%.*s\" is not a date: there is no such day. Write one as 2027-06-30.",
                    SHOW(text));
    if (count > 1)
        return refuse_readings(text, readings, count, problem);
    date->parts.tm_year = readings[0].tm_year;
    date->parts.tm_mon = readings[0].tm_mon;
    date->parts.tm_mday = readings[0].tm_mday;
    int year = date->parts.tm_year + TM_FIRST_YEAR;
    return (year >= FIRST_YEAR && year <= LAST_YEAR) ||
           FAIL(problem, "\"%.*s\" is not a date from %d to %d.", SHOW(text), FIRST_YEAR,
                LAST_YEAR);
}

bool parse_date(struct word text, struct written_date *date, struct problem *problem)
{
    struct buffer plain = {0};
    straighten_command(&plain, text.text, text.length);
    bool is_date = parse_plain_date(word_of(buffer_string(&plain)), date, problem);
    buffer_free(&plain);
    return is_date;
}
