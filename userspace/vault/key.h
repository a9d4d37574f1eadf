/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a password to the keys of a lock. All the cryptography is OpenSSL's. */
#ifndef KPLC_VAULT_KEY_H
#define KPLC_VAULT_KEY_H

#include "core/util.h"

#define DEFAULT_COST 15 /* 32 MiB, and about a tenth of a second */

/* Starts zeroed. */
struct keyring {
	struct kplc_buffer keys; /* struct kplc_key */
};

static inline const struct kplc_key *keyring_keys(const struct keyring *ring)
{
	return (const struct kplc_key *)ring->keys.data;
}

static inline size_t keyring_count(const struct keyring *ring)
{
	return ring->keys.size / sizeof(struct kplc_key);
}

void keyring_add(struct keyring *ring, const struct kplc_key *key);
bool keyring_has(const struct keyring *ring, const u8 *salt);
bool keyring_opens(const struct keyring *ring, const struct kplc_lock *lock);
void keyring_free(struct keyring *ring);

/* Slow on purpose. False if the cost is out of range, or more than memory allows. */
bool key_from_password(struct kplc_key *key, const char *password, const u8 *salt, u32 cost);
/* Fills in the salt and what follows from it, for a lock that has its cost. */
bool lock_set_password(struct kplc_lock *lock, const char *password);

/* The private half of a lock's public key. */
void key_private(const struct kplc_key *key, u8 *private_key);
void public_key_of(const u8 *private_key, u8 *public_key);
/* What the holders of two pairs of keys both can compute. False if @public_key is unusable. */
bool shared_secret(const u8 *private_key, const u8 *public_key, u8 *secret);
void random_bytes(void *bytes, size_t size);

/* For a call into OpenSSL that can fail only if the library is out of memory, or broken. */
void crypto_must(bool succeeded);

#endif /* KPLC_VAULT_KEY_H */
