# SPDX-License-Identifier: GPL-2.0-or-later

UNIT_TESTS := $(patsubst tests/unit/%.c,$(O)/tests/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)))
# So that any allocation can fail, and every safepoint spoils registers: see unit/support.c.
UNIT_LIBS := -lcmocka -Wl,--wrap=kplc_host_alloc -Wl,--wrap=kplc_host_relax

$(UNIT_TESTS): $(O)/tests/%: $(O)/obj/tests/unit/%.o $(UNIT_SUPPORT) $(ARCHIVES)
	$(call link,$(UNIT_LIBS))

$(O)/tests/probe: $(O)/obj/tests/system/probe.o $(ARCHIVES)
	$(call link)

unit-tests: $(UNIT_TESTS)
test-tools: $(O)/tests/probe

.PHONY: unit-tests test-tools
