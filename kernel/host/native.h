/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What kplc_native.ko offers kplc.ko, which finds it with symbol_get(). */
#ifndef KPLC_HOST_NATIVE_H
#define KPLC_HOST_NATIVE_H

#include <linux/types.h>

struct kplc_native_arena {
	int (*install)(const void *code, size_t size, void **text);
	void (*remove)(void *text, size_t size);
};

extern const struct kplc_native_arena kplc_native_arena;

#endif /* KPLC_HOST_NATIVE_H */
