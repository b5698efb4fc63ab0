/* An exit and a function that use the far ends of their lists, so that the header's layout is tried. */

#include <stdio.h>
#include <string.h>

#include "mshp_exit.h"

#ifndef RATE
#define RATE 1
#endif

static void probe(struct mshp_exit *call, void **state)
{
    char name[256], text[300];

    (void)state;
    if (call->request != MSHP_OPEN)
        return;
    mshp_decode(&call->characters, name, call->data_set, sizeof call->data_set);
    snprintf(text, sizeof text, "%s %d %zu %zu", name, call->chosen_by_user, sizeof *call,
             sizeof(struct mshp_function));
    MSHP_SAY(call, 0, text);
}

static void rate(struct mshp_function *call, void **state)
{
    (void)state;
    if (call->function_type == MSHP_SETAF) {
        call->result = RATE * call->values[call->count - 1];
    } else {
        call->result = call->values[call->count - 1];
        memcpy(call->string, call->strings[call->count - 1], (size_t)call->result);
    }
}

MSHP_EXITS("1.0", {.name = "PROBE", .exit = probe}, {.name = "RATE", .function = rate});
