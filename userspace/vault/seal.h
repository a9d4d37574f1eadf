/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Encrypts an item so that it takes the same passwords to read as the engine asks for.
 *
 * The item's key is the XOR of one share for each read lock over the block, and
 * a rest that is stored in the clear. A share is encrypted to the public key of
 * its lock, and of each lock above that. So sealing needs no password, and locks
 * can come and go in any order, each with only its own.
 */
#ifndef KPLC_VAULT_SEAL_H
#define KPLC_VAULT_SEAL_H

#include "core/groups.h"
#include "item.h"
#include "key.h"

/* As Documentation/formats.md describes it. */
struct seal_slot {
	u8 share[16]; /* which one this holds */
	u32 cost;
	u8 salt[KPLC_SALT_SIZE];
	u8 public_key[KPLC_KEY_SIZE];
	u8 ephemeral[KPLC_KEY_SIZE];
	u8 wrapped[KPLC_KEY_SIZE];
};

enum seal_mode {
	SEAL_ALL, /* under every read lock */
	SEAL_SPENT, /* under those that have no reads left: the others let anyone read */
	SEAL_LOOSEN, /* under no lock that it is not under yet */
};

struct sealing {
	const struct kplc_groups *groups;
	const struct keyring *keys;
	enum seal_mode mode;
};

/*
 * Brings an item in line with the locks over @block, as far as the keys allow.
 * If that changes it, its data is then in @storage, which starts empty.
 */
bool seal_update(struct item *item, const char *block, const struct sealing *how,
		 struct kplc_buffer *storage);
/* True if the item is now in the clear. A NUL follows its data in @storage. */
bool seal_open(struct item *item, const struct keyring *keys, struct kplc_buffer *storage);
/* False if there is no such slot. */
bool seal_slot_at(const struct item *item, u32 index, struct seal_slot *slot);

#endif /* KPLC_VAULT_SEAL_H */
