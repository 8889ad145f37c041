// Passwords, kept as scrypt hashes. Hashing is slow by design, so its caller holds no processor.
#pragma once

#include "base/buffer.h"
#include "base/problem.h"

enum {
    PASSWORD_SIZE = 4 * 128 + 1
};

bool random_password(char password[PASSWORD_SIZE], struct problem *problem);

enum {
    LONGEST_PASSWORD = 128, // characters
    HASH_TEXT_SIZE = 128,
    LEAST_PASSWORD_COST = 4,
    MOST_PASSWORD_COST = 20,
};

// The hash names its own cost, so that the setting can change.
bool password_hash(const char *password, uint32_t cost, char hash[HASH_TEXT_SIZE],
                   struct problem *problem);

// With a hash that is empty or damaged, it takes the time of `cost` and says no.
bool password_matches(const char *password, const char *hash, uint32_t cost);

// secrets.c

#define HIDDEN_PASSWORD "****"

// Overwrites the value of each PW= or PASSWORD= in a command that is to be shown, keeping nothing
// of its length.
void hide_passwords(struct buffer *command);

// The same for a card that is still to be obeyed. It loses only its PW= values.
void hide_passwords_of_card(struct buffer *card);

// Does straighten_command in place, but leaves each password, and each person's NAME=, as it is.
void straighten_around_passwords(struct buffer *command);

// If the problem quotes a word that holds a password, it is given a text that does not.
void hide_quoted_password(struct problem *problem);
