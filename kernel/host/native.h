/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What kplc_native.ko offers kplc.ko, which finds it with symbol_get(). */
#ifndef KPLC_HOST_NATIVE_H
#define KPLC_HOST_NATIVE_H

#include <linux/types.h>

struct kplc_native_arena {
	/* Whole pages, full of traps. NULL if there is no room. */
	u8 *(*alloc)(size_t size);
	void (*free)(u8 *text, size_t size);
	/* A writable alias, from the start of a page. NULL if there is no memory. */
	u8 *(*open)(u8 *text, size_t size);
	void (*close)(u8 *alias);
};

extern const struct kplc_native_arena kplc_native_arena;

#endif /* KPLC_HOST_NATIVE_H */
