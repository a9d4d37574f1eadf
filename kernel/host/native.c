// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * kplc_native.ko: executable memory for translated programs.
 *
 * The kernel exports no allocator for it. So this module reserves an arena in
 * its own text, and fills it through a writable alias that lives only for the
 * copy. That is not an interface that the kernel promises, which is why it is
 * a module apart: leave it out, and the engine interprets.
 */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/bitmap.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/security.h>
#include <linux/smp.h>
#include <linux/stringify.h>
#include <linux/vmalloc.h>

#include "native.h"

#define ARENA_PAGES (KPLC_ARENA_MB << (20 - PAGE_SHIFT))
#define TRAP 0xcc /* int3 */

/* objtool takes text only in the shape of a function. */
/* clang-format off */
asm(
	".pushsection .text.kplc_arena, \"ax\", @progbits\n"
	".balign " __stringify(1 << PAGE_SHIFT) "\n"
	".type kplc_arena_text, @function\n"
	"kplc_arena_text: endbr64; ud2\n"
	".size kplc_arena_text, . - kplc_arena_text\n"
	".fill (" __stringify(KPLC_ARENA_MB) " << 20) - 6, 1, " __stringify(TRAP) "\n"
	".popsection\n");
/* clang-format on */

static DECLARE_BITMAP(used, ARENA_PAGES);
static DEFINE_MUTEX(arena_lock);

static u8 *arena(void)
{
	u8 *start;

	asm("lea kplc_arena_text(%%rip), %0" : "=r"(start));
	return start;
}

/* Fills a page with @size bytes of @code, and then traps. */
static int write_page(u8 *text, const u8 *code, size_t size)
{
	struct page *page = vmalloc_to_page(text);
	u8 *alias = vmap(&page, 1, VM_MAP, PAGE_KERNEL);

	if (!alias)
		return -ENOMEM;
	memset(alias, TRAP, PAGE_SIZE);
	if (code)
		memcpy(alias, code, size);
	vunmap(alias);
	return 0;
}

/* With no @code, only traps are written. */
static int write_text(u8 *text, const u8 *code, size_t size)
{
	int err = 0;

	for (size_t at = 0; !err && at < size; at += PAGE_SIZE)
		err = write_page(text + at, code ? code + at : NULL,
				 min_t(size_t, size - at, PAGE_SIZE));
	/* vunmap() leaves the alias in the TLBs. */
	vm_unmap_aliases();
	/* A CPU that ran older code from these pages must serialize before it runs the new. */
	kick_all_cpus_sync();
	return err;
}

static void arena_remove(void *text, size_t size)
{
	/* If the traps cannot be written, what stays is verified code that nothing calls. */
	write_text(text, NULL, size);
	mutex_lock(&arena_lock);
	bitmap_clear(used, ((u8 *)text - arena()) >> PAGE_SHIFT, DIV_ROUND_UP(size, PAGE_SIZE));
	mutex_unlock(&arena_lock);
}

static int arena_install(const void *code, size_t size, void **text)
{
	unsigned long pages = DIV_ROUND_UP(size, PAGE_SIZE), first;
	u8 *start;
	int err;

	mutex_lock(&arena_lock);
	first = bitmap_find_next_zero_area(used, ARENA_PAGES, 0, pages, 0);
	err = first + pages > ARENA_PAGES ? -ENOSPC : 0;
	if (!err)
		bitmap_set(used, first, pages);
	mutex_unlock(&arena_lock);
	if (err)
		return err;

	start = arena() + (first << PAGE_SHIFT);
	err = write_text(start, code, size);
	if (err)
		arena_remove(start, size);
	else
		*text = start;
	return err;
}

const struct kplc_native_arena kplc_native_arena = {
	.install = arena_install,
	.remove = arena_remove,
};
EXPORT_SYMBOL_GPL(kplc_native_arena);

static int __init kplc_native_init(void)
{
	/* Lockdown promises that nothing writes kernel text but a signed module's loader. */
	int err = security_locked_down(LOCKDOWN_DEV_MEM);

	if (err)
		pr_notice("the kernel is locked down, so programs will be interpreted\n");
	return err;
}

static void __exit kplc_native_exit(void)
{
}

module_init(kplc_native_init);
module_exit(kplc_native_exit);

MODULE_DESCRIPTION("Executable memory for kPLC's native code");
MODULE_LICENSE("GPL");
