// Dates as people and spreadsheets write them. One that can mean only one day is taken.
#pragma once

#include <time.h>

#include "base/text/scanner.h"

struct written_date {
    struct tm parts; // ready for mktime; the time of day is midnight if none was written
    bool has_zone;   // One was written after the time. It has not been applied.
};

// Takes 2036-12-25, 25/12/2036, 12/25/36, 25-Dec-36, "Thursday, December 25th, 2036", 20361225 and
// their like, with or without a time after them. For 03/04/2036 the problem gives both readings.
bool parse_date(struct word text, struct written_date *date, struct problem *problem);

// Takes 23:30, 23:30:15 or 11:30 PM, and sets only the time of day. It describes no problem.
bool parse_time_of_day(struct word text, struct tm *parts);
