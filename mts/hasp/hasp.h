// HASP: takes decks in, keeps them on the spool, runs them, and hands back their listings.
#pragma once

#include "mts/net/link.h"

struct hasp;

bool hasp_start(struct mts_system *system, struct problem *problem);

// Every task has ended.
void hasp_destroy(struct hasp *hasp);

// Answers each deck on the link, and sends its listing once it has run.
void hasp_read_decks(struct link *link);

// Starts any jobs that a change in the level of service now allows.
void hasp_reconsider(struct hasp *hasp);

struct hasp_counts {
    uint32_t waiting;
    uint32_t running;
    uint64_t ended;
};

struct hasp_counts hasp_counts(struct hasp *hasp);
