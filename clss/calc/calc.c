// $CALC: arithmetic, with the usual precedence.
//
// The method is Dijkstra's shunting yard. Values and operators wait on two stacks. Before an
// operator is pushed, those that bind at least as tightly are applied. An opening parenthesis has
// the lowest precedence, and so holds back everything beneath it until it is closed.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "clss/clss.h"

enum {
    DEEPEST = 64,
    NEGATE = '~',
    POWER = '^'
};

struct calculation {
    double values[DEEPEST];
    size_t value_count;
    char operators[DEEPEST];
    size_t operator_count;
};

static int precedence(char symbol)
{
    if (symbol == POWER || symbol == NEGATE)
        return 3;
    return symbol == '*' || symbol == '/' ? 2 : symbol != '(';
}

static void reduce(struct calculation *calculation, int least_precedence)
{
    while (calculation->operator_count > 0 &&
           precedence(calculation->operators[calculation->operator_count - 1]) >=
               least_precedence) {
        char symbol = calculation->operators[--calculation->operator_count];
        double right = calculation->values[calculation->value_count - 1];
        // The result takes the place of the left operand, or of a negation's only one.
        calculation->value_count -= symbol != NEGATE;
        double *left = &calculation->values[calculation->value_count - 1];
        if (symbol == NEGATE)
            *left = -right;
        else if (symbol == POWER)
            *left = pow(*left, right);
        else if (symbol == '*' || symbol == '/')
            *left = symbol == '*' ? *left * right : *left / right;
        else
            *left += symbol == '+' ? right : -right;
    }
}

// Each of the next two returns whether an operand comes next, and clears `at` if it cannot go on.

static bool take_operand(struct calculation *calculation, struct scanner *scanner)
{
    bool opens = skip_prefix(scanner, "(");
    if (opens || skip_prefix(scanner, "-")) {
        calculation->operators[calculation->operator_count++] = opens ? '(' : NEGATE;
        return true;
    }
    bool is_hex = skip_prefix(scanner, "X'");
    char *end = NULL;
    calculation->values[calculation->value_count++] =
        is_hex ? (double)strtoull(scanner->at, &end, 16) : strtod(scanner->at, &end);
    scanner->at = end != scanner->at && (!is_hex || *end++ == '\'') ? end : NULL;
    return false;
}

static bool take_operator(struct calculation *calculation, struct scanner *scanner)
{
    if (skip_prefix(scanner, ")")) {
        reduce(calculation, 1);
        if (calculation->operator_count-- == 0)
            scanner->at = NULL;
        return false;
    }
    char symbol = skip_prefix(scanner, "**") ? POWER : *scanner->at++;
    if (strchr("+-*/^", symbol) == NULL)
        scanner->at = NULL;
    // Powers group to the right, so one does not apply the power before it.
    reduce(calculation, precedence(symbol) + (symbol == POWER));
    calculation->operators[calculation->operator_count++] = symbol;
    return true;
}

static bool calculate(struct job *job, void *state, const char *line)
{
    (void)state;
    struct calculation calculation = {0};
    struct scanner scanner = {line};
    bool wants_operand = true;
    if (trim_word(word_of(line)).length == 0)
        return true;
    while (scanner.at != NULL && scanner.at[strspn(scanner.at, " \t")] != '\0' &&
           calculation.operator_count < DEEPEST - 1)
        wants_operand = (wants_operand ? take_operand : take_operator)(&calculation, &scanner);
    bool is_whole =
        scanner.at != NULL && !wants_operand && calculation.operator_count < DEEPEST - 1;
    if (is_whole)
        reduce(&calculation, 1);
    // An operator that is still left is a parenthesis that was never closed.
    if (!is_whole || calculation.operator_count > 0)
        return FAIL(
            cls_problem(job),
            "\"%.*s\" is not an expression. Use numbers, X'hex', + - * / ** and parentheses.",
            SHOW(trim_word(word_of(line))));
    double result = calculation.values[0];
    if (!isfinite(result))
        return FAIL(cls_problem(job), "That has no value: it divides by zero, or is too large.");
    char text[64];
    int length = snprintf(text, sizeof text, "%.15g", result);
    if (result == floor(result) && result >= INT32_MIN && result <= UINT32_MAX)
        snprintf(text + length, sizeof text - (size_t)length, " = X'%X'",
                 (uint32_t)(int64_t)result);
    return cls_print(job, text);
}

static bool enter(struct job *job, void *state, struct scanner *operands, bool *stays)
{
    *stays = trim_word(word_of(operands->at)).length == 0;
    return calculate(job, state, operands->at);
}

const struct cls calculator_cls = {
    .name = "CALC",
    .shortest = 2,
    .trait = COMMAND_PLAIN,
    .prefix = '=',
    .state_size = 0,
    .enter = enter,
    .obey = calculate,
};
