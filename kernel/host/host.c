// SPDX-License-Identifier: GPL-2.0-or-later
/* core/host.h, in the kernel: memory, clocks, the FPU and native text. */
#include <asm/fpu/api.h>
#include <crypto/sha2.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "module.h"
#include "native.h"

const enum kplc_host kplc_host_kind = KPLC_HOST_KERNEL;

atomic_long_t kplc_allocations;

void *kplc_host_alloc(size_t size)
{
	void *memory = kvzalloc(size ?: 1, GFP_KERNEL | __GFP_NOWARN | __GFP_RETRY_MAYFAIL);

	if (memory)
		atomic_long_inc(&kplc_allocations);
	return memory;
}

void kplc_host_free(const void *memory)
{
	if (memory)
		atomic_long_dec(&kplc_allocations);
	kvfree(memory);
}

void kplc_host_sha256(const void *data, size_t size, u8 *hash)
{
	sha256(data, size, hash);
}

u64 kplc_host_now(void)
{
	return ktime_get_ns();
}

u64 kplc_host_wall(void)
{
	return ktime_get_real_ns();
}

void kplc_host_relax(void)
{
	cond_resched();
}

void kplc_host_float_begin(void)
{
	kernel_fpu_begin();
}

void kplc_host_float_end(void)
{
	kernel_fpu_end();
}

const char *kplc_host_text_refusal(void)
{
	if (!symbol_get(kplc_native_arena))
		return "the module kplc_native is not loaded";
	symbol_put(kplc_native_arena);
	return NULL;
}

/* Each piece of text holds a reference to kplc_native, in whose pages it lies. */
int kplc_host_text_install(const void *code, size_t size, void **text)
{
	const struct kplc_native_arena *arena = symbol_get(kplc_native_arena);
	int err;

	if (!arena)
		return -ENODEV;
	err = arena->install(code, size, text);
	if (err)
		symbol_put(kplc_native_arena);
	return err;
}

void kplc_host_text_remove(void *text, size_t size)
{
	const struct kplc_native_arena *arena = symbol_get(kplc_native_arena);

	/* Only a forced unload can have taken it away. */
	if (WARN_ON(!arena))
		return;
	arena->remove(text, size);
	symbol_put(kplc_native_arena);
	symbol_put(kplc_native_arena);
}
