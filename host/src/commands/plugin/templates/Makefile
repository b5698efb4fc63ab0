CFLAGS ?= -O2 -Wall -Wextra

libLIBRARY_NAME.so: exit.c mshp_exit.h
	$(CC) $(CFLAGS) -shared -fPIC -o $@ exit.c
