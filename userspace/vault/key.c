// SPDX-License-Identifier: GPL-2.0-or-later
#include <err.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <openssl/rand.h>

#include "common/text.h"
#include "key.h"

#define SCRYPT_R 8

void crypto_must(bool succeeded)
{
	if (!succeeded)
		errx(1, "OpenSSL has failed");
}

void random_bytes(void *bytes, size_t size)
{
	crypto_must(RAND_bytes(bytes, (int)size) == 1);
}

void keyring_add(struct keyring *ring, const struct kplc_key *key)
{
	kplc_buffer_add(&ring->keys, key, sizeof(*key));
	must(ring->keys.failed ? NULL : ring);
}

bool keyring_has(const struct keyring *ring, const u8 *salt)
{
	for (size_t i = 0; i < keyring_count(ring); i++)
		if (!memcmp(keyring_keys(ring)[i].salt, salt, KPLC_SALT_SIZE))
			return true;
	return false;
}

bool keyring_opens(const struct keyring *ring, const struct kplc_lock *lock)
{
	u8 verifier[KPLC_HASH_SIZE];

	for (size_t i = 0; i < keyring_count(ring); i++) {
		kplc_host_sha256(&keyring_keys(ring)[i], sizeof(struct kplc_key), verifier);
		if (!memcmp(verifier, lock->verifier, sizeof(verifier)))
			return true;
	}
	return false;
}

void keyring_free(struct keyring *ring)
{
	kplc_buffer_erase(&ring->keys);
}

bool key_from_password(struct kplc_key *key, const char *password, const u8 *salt, u32 cost)
{
	memcpy(key->salt, salt, sizeof(key->salt));
	return cost >= KPLC_MIN_COST && cost <= KPLC_MAX_COST &&
	       EVP_PBE_scrypt(password, strlen(password), salt, KPLC_SALT_SIZE, 1ULL << cost,
			      SCRYPT_R, 1, 256ULL * SCRYPT_R << cost, key->secret,
			      sizeof(key->secret)) == 1;
}

/* HKDF-SHA256, with no salt, to 32 bytes. */
static void derive(const u8 *secret, const char *purpose, u8 *key)
{
	EVP_KDF *kdf = must(EVP_KDF_fetch(NULL, "HKDF", NULL));
	EVP_KDF_CTX *context = must(EVP_KDF_CTX_new(kdf));
	OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, (u8 *)secret, KPLC_KEY_SIZE),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO, (char *)purpose,
						  strlen(purpose)),
		OSSL_PARAM_construct_end(),
	};

	crypto_must(EVP_KDF_derive(context, key, KPLC_KEY_SIZE, parameters) == 1);
	EVP_KDF_CTX_free(context);
	EVP_KDF_free(kdf);
}

void key_private(const struct kplc_key *key, u8 *private_key)
{
	derive(key->secret, "kplc private key", private_key);
}

static EVP_PKEY *pair_of(const u8 *private_key)
{
	return must(
		EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, NULL, private_key, KPLC_KEY_SIZE));
}

void public_key_of(const u8 *private_key, u8 *public_key)
{
	EVP_PKEY *pair = pair_of(private_key);

	crypto_must(EVP_PKEY_get_raw_public_key(pair, public_key, &(size_t){ KPLC_KEY_SIZE }) == 1);
	EVP_PKEY_free(pair);
}

bool shared_secret(const u8 *private_key, const u8 *public_key, u8 *secret)
{
	EVP_PKEY *pair = pair_of(private_key);
	EVP_PKEY *peer =
		must(EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, public_key, KPLC_KEY_SIZE));
	EVP_PKEY_CTX *context = must(EVP_PKEY_CTX_new(pair, NULL));
	u8 point[KPLC_KEY_SIZE];
	bool good = EVP_PKEY_derive_init(context) == 1 &&
		    EVP_PKEY_derive_set_peer(context, peer) == 1 &&
		    EVP_PKEY_derive(context, point, &(size_t){ sizeof(point) }) == 1;

	if (good)
		derive(point, "kplc slot", secret);
	kplc_host_wipe(point, sizeof(point));
	EVP_PKEY_CTX_free(context);
	EVP_PKEY_free(peer);
	EVP_PKEY_free(pair);
	return good;
}

bool lock_set_password(struct kplc_lock *lock, const char *password)
{
	u8 private_key[KPLC_KEY_SIZE];
	struct kplc_key key;

	random_bytes(lock->salt, sizeof(lock->salt));
	if (!key_from_password(&key, password, lock->salt, lock->cost))
		return false;
	kplc_host_sha256(&key, sizeof(key), lock->verifier);
	key_private(&key, private_key);
	public_key_of(private_key, lock->public_key);
	kplc_host_wipe(private_key, sizeof(private_key));
	kplc_host_wipe(&key, sizeof(key));
	return true;
}
