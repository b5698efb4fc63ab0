/* Preloaded into mshp, this makes one of its writes or syncs go wrong.
 *
 * FAULT_AT is the number of the call, from 1. FAULT is "kill", to die before it; "tear", to write
 * half and die; "fail", for an error in that call; or "full", for no space from there on. The file
 * FAULT_MARK is made when the call is reached, so that the test knows when it has been past them all.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_long calls;

static bool is(const char *fault) {
    const char *wanted = getenv("FAULT");
    return wanted && strcmp(wanted, fault) == 0;
}

/* Whether this call is to fail. Only a write with an offset can be torn. */
static bool strikes(int fd, const void *bytes, size_t length, off_t offset) {
    const char *at = getenv("FAULT_AT"), *mark = getenv("FAULT_MARK");
    long call = ++calls;
    if (!at || !mark || call < atol(at) || (call > atol(at) && !is("full")))
        return false;
    close(open(mark, O_CREAT | O_WRONLY, 0600));
    if (is("tear") && offset >= 0)
        syscall(SYS_pwrite64, fd, bytes, length / 2, offset);
    if (is("kill") || is("tear"))
        raise(SIGKILL);
    errno = is("full") ? ENOSPC : EIO;
    return true;
}

ssize_t pwrite64(int fd, const void *bytes, size_t length, off64_t offset) {
    return strikes(fd, bytes, length, offset) ? -1 : syscall(SYS_pwrite64, fd, bytes, length, offset);
}

ssize_t pwrite(int fd, const void *bytes, size_t length, off_t offset) {
    return pwrite64(fd, bytes, length, offset);
}

ssize_t write(int fd, const void *bytes, size_t length) {
    return fd > STDERR_FILENO && strikes(fd, bytes, length, -1) ? -1 : syscall(SYS_write, fd, bytes, length);
}

int ftruncate64(int fd, off64_t length) {
    return strikes(fd, NULL, 0, -1) ? -1 : (int)syscall(SYS_ftruncate, fd, length);
}

int ftruncate(int fd, off_t length) {
    return ftruncate64(fd, length);
}

/* A process that dies loses nothing that it wrote, so a sync that succeeds need not be waited for. */
int fsync(int fd) {
    return strikes(fd, NULL, 0, -1) ? -1 : 0;
}

int fdatasync(int fd) {
    return fsync(fd);
}
