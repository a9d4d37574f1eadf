// SPDX-License-Identifier: GPL-2.0-or-later
/* core/host.h, in a process: memory, clocks and native text. */
#include <openssl/sha.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#include "core/host.h"

const enum kplc_host kplc_host_kind = KPLC_HOST_EMBEDDED;

void *kplc_host_alloc(size_t size)
{
	void *memory = malloc(size ?: 1);

	/* Not calloc(), which would leave the page faults to the first scan. */
	if (memory)
		explicit_bzero(memory, size);
	return memory;
}

void kplc_host_free(const void *memory)
{
	free((void *)memory);
}

void kplc_host_sha256(const void *data, size_t size, u8 *hash)
{
	SHA256(data, size, hash);
}

static u64 read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

u64 kplc_host_now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

u64 kplc_host_wall(void)
{
	return read_clock(CLOCK_REALTIME);
}

/* A process can be preempted anywhere, and always has its FPU. */
void kplc_host_relax(void)
{
}

void kplc_host_float_begin(void)
{
}

void kplc_host_float_end(void)
{
}

int kplc_host_text_install(const void *code, size_t size, void **text)
{
	void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int err;

	if (pages == MAP_FAILED)
		return -errno;
	memcpy(pages, code, size);
	if (mprotect(pages, size, PROT_READ | PROT_EXEC)) {
		err = -errno;
		munmap(pages, size);
		return err;
	}
	*text = pages;
	return 0;
}

void kplc_host_text_remove(void *text, size_t size)
{
	munmap(text, size);
}

const char *kplc_host_text_refusal(void)
{
#ifdef __x86_64__
	static bool allowed;
	void *text = NULL;

	if (!allowed && !kplc_host_text_install("", 1, &text)) {
		kplc_host_text_remove(text, 1);
		allowed = true;
	}
	return allowed ? NULL : "this process may not make memory executable";
#else
	return "there is no translator for this processor";
#endif
}
