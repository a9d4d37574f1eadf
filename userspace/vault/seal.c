// SPDX-License-Identifier: GPL-2.0-or-later
#include <openssl/evp.h>

#include "common/text.h"
#include "seal.h"

#define SEAL_MAGIC 0x534c506bU /* "kPLS" */
#define SEAL_VERSION 1
#define SHARE_ID sizeof(((struct seal_slot *)0)->share)

/* The slots follow, those of one share together, and then the ciphertext. */
struct seal_header {
	u32 magic;
	u32 version;
	u32 nr_slots;
	u8 nonce[12];
	u8 tag[16];
	u8 rest[KPLC_KEY_SIZE];
};

/* A share that the locks call for. */
struct need {
	u8 share[SHARE_ID];
	u32 group;
	bool spent;
	bool met;
};

struct work {
	const struct sealing *how;
	struct kplc_buffer needs;
	struct seal_header header;
	struct kplc_buffer slots; /* as they are to be */
	bool changed;
};

#define for_each_need(need, work)                        \
	for ((need) = (struct need *)(work)->needs.data; \
	     (need) && (u8 *)(need) < (work)->needs.data + (work)->needs.size; (need)++)

static void append(struct kplc_buffer *buffer, const void *data, size_t size)
{
	kplc_buffer_add(buffer, data, size);
	must(buffer->failed ? NULL : buffer);
}

static void mix(u8 *to, const u8 *from)
{
	for (size_t i = 0; i < KPLC_KEY_SIZE; i++)
		to[i] ^= from[i];
}

static bool read_header(const struct item *item, struct seal_header *header, struct kplc_span *text)
{
	size_t start;

	if (item->data.size < sizeof(*header))
		return false;
	memcpy(header, item->data.data, sizeof(*header));
	start = sizeof(*header) + header->nr_slots * sizeof(struct seal_slot);
	if (header->magic != SEAL_MAGIC || header->version != SEAL_VERSION ||
	    start > item->data.size)
		return false;
	*text = (struct kplc_span){ item->data.data + start, item->data.size - start };
	return true;
}

bool seal_slot_at(const struct item *item, u32 index, struct seal_slot *slot)
{
	struct seal_header header;
	struct kplc_span text;

	if (!(item->flags & KPLC_ITEM_SEALED) || !read_header(item, &header, &text) ||
	    index >= header.nr_slots)
		return false;
	memcpy(slot, item->data.data + sizeof(header) + index * sizeof(*slot), sizeof(*slot));
	return true;
}

/* AES-256-GCM in place, under header->rest, with the item's hash as associated data. */
static bool cipher(struct seal_header *header, const u8 *hash, u8 *text, size_t size, bool encrypt)
{
	EVP_CIPHER_CTX *context = must(EVP_CIPHER_CTX_new());
	int done;
	bool good = EVP_CipherInit_ex(context, EVP_aes_256_gcm(), NULL, header->rest, header->nonce,
				      encrypt) &&
		    EVP_CipherUpdate(context, NULL, &done, hash, KPLC_HASH_SIZE) &&
		    (!size || EVP_CipherUpdate(context, text, &done, text, (int)size)) &&
		    (encrypt || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_SET_TAG,
						    sizeof(header->tag), header->tag)) &&
		    EVP_CipherFinal_ex(context, text, &done) &&
		    (!encrypt || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_GET_TAG,
						     sizeof(header->tag), header->tag));

	EVP_CIPHER_CTX_free(context);
	return good;
}

/* With the name in it, a copy of a lock on another group is another lock. */
static void name_share(const struct kplc_groups *groups, u32 group, u8 *share)
{
	struct {
		char name[KPLC_MAX_GROUP_NAME + 1];
		u8 public_key[KPLC_KEY_SIZE];
	} lock = { 0 };
	const char *name = kplc_group_name(groups, group);
	u8 hash[KPLC_HASH_SIZE];

	for (size_t i = 0; name[i]; i++)
		lock.name[i] = (char)tolower((u8)name[i]);
	memcpy(lock.public_key, groups->groups[group].lock.public_key, KPLC_KEY_SIZE);
	kplc_host_sha256(&lock, sizeof(lock), hash);
	memcpy(share, hash, SHARE_ID);
}

static struct need *find_need(const struct work *work, const u8 *share)
{
	struct need *need;

	for_each_need(need, work)
		if (!memcmp(need->share, share, SHARE_ID))
			return need;
	return NULL;
}

static void find_needs(struct work *work, const char *block)
{
	struct kplc_guard guard;

	kplc_for_each_guard(guard, work->how->groups, block) {
		struct need need = { .group = guard.group, .spent = !guard.rule->reads }, *known;

		if (guard.rule->level != KPLC_LEVEL_READ)
			continue;
		name_share(work->how->groups, guard.group, need.share);
		known = find_need(work, need.share);
		if (known)
			known->spent |= need.spent;
		else
			append(&work->needs, &need, sizeof(need));
	}
}

static bool unwrap(const struct seal_slot *slot, const struct keyring *ring, u8 *share)
{
	u8 private_key[KPLC_KEY_SIZE], public_key[KPLC_KEY_SIZE];
	bool fits = false;

	for (size_t i = 0; !fits && i < keyring_count(ring); i++) {
		if (memcmp(keyring_keys(ring)[i].salt, slot->salt, sizeof(slot->salt)) != 0)
			continue;
		key_private(&keyring_keys(ring)[i], private_key);
		public_key_of(private_key, public_key);
		fits = !memcmp(public_key, slot->public_key, sizeof(public_key)) &&
		       shared_secret(private_key, slot->ephemeral, share);
	}
	if (fits)
		mix(share, slot->wrapped);
	kplc_host_wipe(private_key, sizeof(private_key));
	return fits;
}

static void add_share(struct work *work, const struct need *need)
{
	const struct kplc_groups *groups = work->how->groups;
	u8 share[KPLC_KEY_SIZE], private_key[KPLC_KEY_SIZE];
	size_t before = work->slots.size;
	u32 at;

	random_bytes(share, sizeof(share));
	kplc_for_each_opener(at, groups, need->group) {
		const struct kplc_lock *lock = &groups->groups[at].lock;
		struct seal_slot slot = { .cost = lock->cost };

		memcpy(slot.share, need->share, sizeof(slot.share));
		memcpy(slot.salt, lock->salt, sizeof(slot.salt));
		memcpy(slot.public_key, lock->public_key, sizeof(slot.public_key));
		random_bytes(private_key, sizeof(private_key));
		public_key_of(private_key, slot.ephemeral);
		/* Whoever made a lock with no usable key has asked for no encryption. */
		if (!shared_secret(private_key, lock->public_key, slot.wrapped))
			continue;
		mix(slot.wrapped, share);
		append(&work->slots, &slot, sizeof(slot));
	}
	if (work->slots.size > before) {
		mix(work->header.rest, share);
		work->changed = true;
	}
	kplc_host_wipe(share, sizeof(share));
	kplc_host_wipe(private_key, sizeof(private_key));
}

static bool is_opener(const struct kplc_groups *groups, u32 group, const struct seal_slot *slot)
{
	u32 at;

	kplc_for_each_opener(at, groups, group)
		if (!memcmp(groups->groups[at].lock.public_key, slot->public_key, KPLC_KEY_SIZE))
			return true;
	return false;
}

/* Among the slots from offset @start on. */
static bool serves_all_openers(const struct work *work, u32 group, size_t start)
{
	const struct kplc_groups *groups = work->how->groups;
	u32 at;

	kplc_for_each_opener(at, groups, group)
		if (!work->slots.data || !memmem(work->slots.data + start, work->slots.size - start,
						 groups->groups[at].lock.public_key, KPLC_KEY_SIZE))
			return false;
	return true;
}

/* Keeps, renews or dissolves the share whose slots start at @first. Returns the slot after them. */
static u32 revise_share(struct work *work, const struct item *item, u32 first)
{
	const struct kplc_groups *groups = work->how->groups;
	struct seal_slot head = { 0 }, slot;
	size_t start = work->slots.size;
	u8 share[KPLC_KEY_SIZE];
	bool opened = false;
	struct need *need;
	u32 end, kept = 0;

	seal_slot_at(item, first, &head);
	need = find_need(work, head.share);
	for (end = first;
	     seal_slot_at(item, end, &slot) && !memcmp(slot.share, head.share, SHARE_ID); end++) {
		/* The first is the lock's own, and stays whatever happens. */
		if (need && end > first && !is_opener(groups, need->group, &slot))
			continue;
		append(&work->slots, &slot, sizeof(slot));
		kept++;
	}
	work->changed |= first + kept != end;
	if (need)
		need->met = true;
	if (need && serves_all_openers(work, need->group, start))
		return end;
	for (u32 i = first; !opened && i < end && seal_slot_at(item, i, &slot); i++)
		opened = unwrap(&slot, work->how->keys, share);
	if (opened) {
		work->slots.size = start;
		work->changed = true;
		mix(work->header.rest, share);
		if (need)
			add_share(work, need);
	}
	kplc_host_wipe(share, sizeof(share));
	return end;
}

static bool wants_share(const struct work *work, const struct need *need)
{
	return !need->met &&
	       (work->how->mode == SEAL_ALL || (work->how->mode == SEAL_SPENT && need->spent));
}

static bool has_wants(const struct work *work)
{
	const struct need *need;

	for_each_need(need, work)
		if (wants_share(work, need))
			return true;
	return false;
}

/* Leaves the ciphertext in @text, and the slots that stay in work->slots. */
static bool take_apart(struct work *work, const struct item *item, struct kplc_buffer *text)
{
	struct kplc_span sealed;

	if (item->flags & KPLC_ITEM_SEALED) {
		if (!read_header(item, &work->header, &sealed))
			return false;
		for (u32 at = 0; at < work->header.nr_slots;)
			at = revise_share(work, item, at);
		append(text, sealed.data, sealed.size);
		return true;
	}
	if (!has_wants(work))
		return false;
	work->header = (struct seal_header){ SEAL_MAGIC, SEAL_VERSION };
	random_bytes(work->header.nonce, sizeof(work->header.nonce));
	random_bytes(work->header.rest, sizeof(work->header.rest));
	append(text, item->data.data, item->data.size);
	crypto_must(cipher(&work->header, item->hash, text->data, text->size, true));
	return true;
}

static bool put_together(struct work *work, struct item *item, struct kplc_buffer *text,
			 struct kplc_buffer *storage)
{
	struct item result = *item;

	work->header.nr_slots = work->slots.size / sizeof(struct seal_slot);
	if (work->header.nr_slots) {
		result.flags |= KPLC_ITEM_SEALED;
		append(storage, &work->header, sizeof(work->header));
		append(storage, work->slots.data, work->slots.size);
	} else {
		result.flags &= ~KPLC_ITEM_SEALED;
		if (!cipher(&work->header, item->hash, text->data, text->size, false))
			return false;
	}
	append(storage, text->data, text->size);
	append(storage, "", 1);
	result.data = (struct kplc_span){ storage->data, storage->size - 1 };
	if (!item_is_intact(&result))
		return false;
	*item = result;
	return true;
}

bool seal_update(struct item *item, const char *block, const struct sealing *how,
		 struct kplc_buffer *storage)
{
	struct kplc_buffer text = { 0 };
	struct work work = { how };
	const struct need *need;
	bool changed = false;

	find_needs(&work, block);
	if (take_apart(&work, item, &text)) {
		for_each_need(need, &work)
			if (wants_share(&work, need))
				add_share(&work, need);
		changed = work.changed && put_together(&work, item, &text, storage);
	}
	kplc_host_wipe(&work.header, sizeof(work.header));
	kplc_buffer_free(&work.needs);
	kplc_buffer_free(&work.slots);
	kplc_buffer_erase(&text);
	return changed;
}

bool seal_open(struct item *item, const struct keyring *keys, struct kplc_buffer *storage)
{
	static const struct kplc_groups none;
	struct item opened = *item;

	seal_update(&opened, "", &(struct sealing){ &none, keys, SEAL_LOOSEN }, storage);
	if (opened.flags & KPLC_ITEM_SEALED)
		return false;
	*item = opened;
	return true;
}
