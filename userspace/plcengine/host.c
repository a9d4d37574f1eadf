// SPDX-License-Identifier: GPL-2.0-or-later
/* core/host.h, in a process: memory, hashes and clocks. */
#include <err.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdlib.h>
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

void kplc_host_wipe(void *memory, size_t size)
{
	explicit_bzero(memory, size);
}

bool kplc_host_secrets_differ(const void *a, const void *b, size_t size)
{
	return CRYPTO_memcmp(a, b, size);
}

void kplc_host_notice(const char *text)
{
	warnx("%s", text);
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
