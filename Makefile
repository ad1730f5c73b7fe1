EXTENSION = inverted
MODULE_big = inverted
DATA = inverted--0.1.0.sql inverted--0.1.0--0.2.0.sql
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))

REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=inverted
ISOLATION = $(sort $(basename $(notdir $(wildcard test/specs/*.spec))))
ISOLATION_OPTS = --load-extension=inverted --inputdir=test

PG_CPPFLAGS = -Isrc
# A score must round alike wherever it is computed, so no multiplication is fused with an addition.
PG_CFLAGS = -MMD -MP -ffp-contract=off
EXTRA_CLEAN = $(OBJS:.o=.d)

# Nothing here gains from JIT inlining, and bitcode would make clang a build dependency.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Calls between our own files need not go through the linkage table, and may be inlined.
ifeq ($(PORTNAME),linux)
override CFLAGS += -fno-semantic-interposition
SHLIB_LINK += -Wl,-Bsymbolic
endif

# The Unicode parser takes the server's ICU, if there is one and its headers are installed.
ifeq ($(with_icu),yes)
ifeq ($(shell $(CC) $(CPPFLAGS) -E -include unicode/ubrk.h -x c /dev/null >/dev/null 2>&1 && echo found),found)
override CPPFLAGS += -DINV_WITH_ICU
SHLIB_LINK += $(ICU_LIBS)
else
$(warning ICU's headers are missing (libicu-dev on Debian), so the parser inverted_unicode will not work)
endif
endif

-include $(OBJS:.o=.d)

# The archive for PGXN, of what is committed
DIST = inverted-$(shell sed -n "s/^default_version = '\(.*\)'/\1/p" inverted.control)

.PHONY: dist
dist:
	mkdir -p build
	git archive --prefix=$(DIST)/ --output=build/$(DIST).zip HEAD
