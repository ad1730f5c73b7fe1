# Tests of src/codec/, which need no server:  make -C test/unit check
#
# For another architecture:  make check CC=aarch64-linux-gnu-gcc RUNNER=qemu-aarch64 SANITIZE=

SANITIZE ?= -fsanitize=address,undefined -fno-sanitize-recover=all
CFLAGS ?= -O2 -g
RUNNER ?=

SOURCES = $(wildcard *.c ../../src/codec/*.c)

# Always built afresh, so that a change of CC or SANITIZE takes effect.
check:
	$(CC) -std=gnu11 -ffp-contract=off -Wall -Wextra -Werror -I../../src $(CFLAGS) $(SANITIZE) $(LDFLAGS) \
		-o codec_test $(SOURCES)
	$(RUNNER) ./codec_test

clean:
	rm -f codec_test

.PHONY: check clean
