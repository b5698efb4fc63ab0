/* I/O exits and external functions for the assembler of mshp.
 *
 * The protocol is that of the HLASM Programmer's Guide (SC26-4941), chapters 4 and 5. List the
 * routines with MSHP_EXITS, and build with `cc -shared -fPIC`. Assemblies may run in several threads
 * at once, so a routine keeps what it must remember in `*state`, which is NULL at its first call.
 */
#ifndef MSHP_EXIT_H
#define MSHP_EXIT_H

#include <stddef.h>
#include <stdint.h>

#ifndef MSHP_INTERFACE
#define MSHP_INTERFACE {1, 1}
#endif

enum mshp_exit_type {
    MSHP_SOURCE = 1, MSHP_LIBRARY, MSHP_LISTING, MSHP_PUNCH, MSHP_OBJECT, MSHP_ADATA, MSHP_TERM
};

enum mshp_request {
    MSHP_OPEN = 1, MSHP_CLOSE, MSHP_READ, MSHP_WRITE, MSHP_PROCESS, MSHP_PROCESS_COPY,
    MSHP_FIND_MACRO, MSHP_FIND_COPY, MSHP_END_OF_MEMBER, MSHP_REINIT
};

enum mshp_return_code {
    MSHP_OK = 0,
    MSHP_OWN_IO = 4,    /* OPEN: the exit does the I/O */
    MSHP_BOTH = 8,      /* OPEN of a LIBRARY exit: the exit first, then the assembler's libraries */
    MSHP_DISCARD = 4,   /* PROCESS */
    MSHP_NOT_FOUND = 4, /* FIND */
    MSHP_END = 16,      /* READ: no more records */
    MSHP_DISABLE = 16,  /* OPEN, PROCESS, END OF MEMBER, REINIT: no further calls */
    MSHP_FAILED = 20    /* end the assembly */
};

enum mshp_reason_code {
    MSHP_DATA_SET = 4,            /* OPEN, READ, FIND: the exit has named its data set */
    MSHP_WANTS_END_OF_MEMBER = 4, /* OPEN of a LIBRARY exit */
    MSHP_LINE_LENGTH = 4,         /* OPEN of a LISTING or TERM exit: `length` is that of a line */
    MSHP_MORE = 4,                /* PROCESS: call again with an empty buffer */
    MSHP_REDRIVE = 8,             /* issue the message, and make the same call again */
    MSHP_DISCARDS_LAST = 8,       /* OPEN of an ADATA exit: it will discard the last two records */
    MSHP_WANTS_REINIT = 16        /* OPEN */
};

enum mshp_option {
    MSHP_NEW_DATA_SET = 1, MSHP_RESUME, MSHP_NESTED, /* SOURCE and LIBRARY */
    MSHP_LINE_OPTION_MESSAGE = 15,                   /* some kinds of LISTING line */
    MSHP_LINE_INSTRUCTION = 31, MSHP_LINE_CONSTANT, MSHP_LINE_COMMENT, MSHP_LINE_IN_ERROR,
    MSHP_LINE_MESSAGE
};

enum mshp_function_type { MSHP_FUNCTION_CLOSE = 0, MSHP_SETAF, MSHP_SETCF };

enum { MSHP_WANTS_CLOSE = 0x80, MSHP_BLANK = 0x40 };

struct mshp_message {
    uint32_t length;  /* 0 for no message; at most 255 */
    int32_t severity; /* rounded up to 0, 4, 8, 12 or 16 */
    uint8_t text[256];
};

/* The code page of the assembly. All text in the lists below is EBCDIC. */
struct mshp_characters {
    uint16_t from_ebcdic[256]; /* to Unicode */
    uint8_t to_ebcdic[256];    /* from Latin-1 */
};

struct mshp_exit {
    const int32_t exit_type;
    const int32_t request;
    int32_t options;
    int32_t control[4]; /* EXITCTL */
    int32_t return_code;
    int32_t reason_code;
    int32_t length; /* of the record; at OPEN, of the parameter string */
    int32_t user;   /* a word for this exit */
    int32_t common; /* a word that all exits share */
    int32_t relative_record;
    int32_t absolute_record;
    int32_t line_count;
    int32_t page;
    int32_t chosen_by_user; /* 0 if a package or a job gave the parameter: open no file then */
    struct mshp_message message;
    struct mshp_characters characters;
    uint8_t member[255];
    uint8_t member_type[255];
    uint8_t data_set[255];
    uint8_t volume[255];
    uint8_t buffer[32756];
};

struct mshp_function {
    const int32_t function_type;
    int32_t count;        /* of parameters */
    int32_t return_code;  /* above 0, it ends the assembly */
    int32_t flags;        /* MSHP_WANTS_CLOSE, or 0 */
    int32_t result;       /* SETAF: the value. SETCF: the length of `string` */
    int32_t values[1024]; /* SETAF: the parameters. SETCF: the lengths of `strings` */
    struct mshp_message message;
    struct mshp_characters characters;
    uint8_t work[32];
    uint8_t string[1024];
    uint8_t strings[64][1024];
};

struct mshp_routine {
    const char *name;
    const char *description;
    void (*exit)(struct mshp_exit *call, void **state);
    void (*function)(struct mshp_function *call, void **state);
    void (*release)(void *state); /* optional: frees a state, however the assembly has ended */
};

struct mshp_table {
    uint16_t interface[2];
    uint32_t count;
    const char *version;
    const struct mshp_routine *routines;
};

/* MSHP_EXITS("1.0", {.name = "MINE", .description = "...", .exit = mine}); */
#define MSHP_EXITS(version, ...)                                                  \
    static const struct mshp_routine mshp_routines[] = {__VA_ARGS__};             \
    __attribute__((visibility("default"))) const struct mshp_table mshp_exits = { \
        MSHP_INTERFACE, sizeof mshp_routines / sizeof *mshp_routines, version, mshp_routines}

/* Puts text into a field, and fills that with blanks. It gives the length of what it has put. */
static inline size_t mshp_encode(const struct mshp_characters *characters, uint8_t *field,
                                 size_t size, const char *text)
{
    size_t length = 0;
    for (; length < size && text[length]; length++)
        field[length] = characters->to_ebcdic[(uint8_t)text[length]];
    for (size_t rest = length; rest < size; rest++)
        field[rest] = MSHP_BLANK;
    return length;
}

/* Makes a Latin-1 string of a field, without the blanks at its end. `text` holds `size` + 1. */
static inline char *mshp_decode(const struct mshp_characters *characters, char *text,
                                const uint8_t *field, size_t size)
{
    while (size > 0 && field[size - 1] == MSHP_BLANK)
        size--;
    text[size] = '\0';
    while (size-- > 0) {
        uint16_t character = characters->from_ebcdic[field[size]];
        text[size] = character < 256 ? (char)character : '?';
    }
    return text;
}

/* Has the assembler issue a message, for an exit or a function. */
#define MSHP_SAY(call, level, words)     \
    ((call)->message.severity = (level), \
     (call)->message.length =            \
         (uint32_t)mshp_encode(&(call)->characters, (call)->message.text, 255, (words)))

#endif
