/* A SOURCE exit for mshp. A card that begins with `?` is for debugging: it is assembled only if the
 * exit's parameter is ON. */

#include <string.h>

#include "mshp_exit.h"

static void debugging(struct mshp_exit *call, void **state)
{
    char text[81];

    (void)state;
    mshp_decode(&call->characters, text, call->buffer, call->length < 80 ? (size_t)call->length : 80);
    if (call->exit_type != MSHP_SOURCE) {
        MSHP_SAY(call, 16, "it works only as a SOURCE exit");
        call->return_code = MSHP_FAILED;
    } else if (call->request == MSHP_OPEN) {
        call->user = strcmp(text, "ON") == 0;
    } else if (call->request == MSHP_PROCESS && text[0] == '?') {
        if (call->user) {
            call->buffer[0] = MSHP_BLANK;
        } else {
            MSHP_SAY(call, 0, "a card for debugging is left out");
            call->return_code = MSHP_DISCARD;
        }
    }
}

MSHP_EXITS("0.1.0", {.name = "EXIT_NAME",
                     .description = "assembles cards that begin with ? only if told to",
                     .exit = debugging});
