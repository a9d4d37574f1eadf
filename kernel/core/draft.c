// SPDX-License-Identifier: GPL-2.0-or-later
/* Makes a new table of groups from an old one. Who may do so is for access.c to say. */
#include "groups.h"

static u32 add_name(struct kplc_buffer *strings, const char *name)
{
	size_t at = strings->size;

	kplc_buffer_add(strings, name, strlen(name) + 1);
	return at;
}

static u32 count_groups(const struct kplc_table_draft *draft)
{
	return draft->groups.size / sizeof(struct kplc_group);
}

static u32 count_members(const struct kplc_table_draft *draft)
{
	return draft->members.size / sizeof(struct kplc_member);
}

struct kplc_group *kplc_draft_group(struct kplc_table_draft *draft, u32 group)
{
	return group < count_groups(draft) ? (struct kplc_group *)draft->groups.data + group :
					     &draft->spare_group;
}

struct kplc_member *kplc_draft_member(struct kplc_table_draft *draft, u32 member)
{
	return member < count_members(draft) ? (struct kplc_member *)draft->members.data + member :
					       &draft->spare_member;
}

u32 kplc_draft_add_group(struct kplc_table_draft *draft, const char *name)
{
	struct kplc_group group = { add_name(&draft->strings, name), KPLC_NO_GROUP };
	u32 number = count_groups(draft);

	kplc_buffer_add(&draft->groups, &group, sizeof(group));
	return number;
}

u32 kplc_draft_add_member(struct kplc_table_draft *draft, u32 group, const char *block)
{
	struct kplc_member member = { add_name(&draft->strings, block), group };
	u32 number = count_members(draft);

	kplc_buffer_add(&draft->members, &member, sizeof(member));
	return number;
}

void kplc_draft_begin(struct kplc_table_draft *draft, const struct kplc_groups *from)
{
	memset(draft, 0, sizeof(*draft));
	if (!from->nr_groups)
		return;
	kplc_buffer_add(&draft->groups, from->groups, from->nr_groups * sizeof(*from->groups));
	kplc_buffer_add(&draft->members, from->members, from->nr_members * sizeof(*from->members));
	kplc_buffer_add(&draft->strings, from->strings,
			(const char *)from->bytes.data + from->bytes.size - from->strings);
}

void kplc_draft_free(struct kplc_table_draft *draft)
{
	kplc_buffer_erase(&draft->groups);
	kplc_buffer_free(&draft->members);
	kplc_buffer_free(&draft->strings);
}

/* Writes what is not dropped. @numbers has room for the new number of each group. */
static void pack(struct kplc_table_draft *draft, u32 *numbers, struct kplc_buffer *out)
{
	struct kplc_table header = { KPLC_TABLE_MAGIC, KPLC_TABLE_VERSION };
	const char *old_strings = (const char *)draft->strings.data;
	struct kplc_buffer strings = {};

	kplc_buffer_add(out, NULL, sizeof(header));
	for (u32 i = 0; i < count_groups(draft); i++)
		numbers[i] = kplc_draft_group(draft, i)->name == KPLC_DROPPED ? KPLC_NO_GROUP :
										header.nr_groups++;
	for (u32 i = 0; i < count_groups(draft); i++) {
		struct kplc_group group = *kplc_draft_group(draft, i);

		if (group.name == KPLC_DROPPED)
			continue;
		group.name = add_name(&strings, old_strings + group.name);
		if (group.parent != KPLC_NO_GROUP)
			group.parent = numbers[group.parent];
		kplc_buffer_add(out, &group, sizeof(group));
	}
	for (u32 i = 0; i < count_members(draft); i++) {
		struct kplc_member member = *kplc_draft_member(draft, i);

		member.group = numbers[member.group];
		if (member.name == KPLC_DROPPED || member.group == KPLC_NO_GROUP)
			continue;
		member.name = add_name(&strings, old_strings + member.name);
		kplc_buffer_add(out, &member, sizeof(member));
		header.nr_members++;
	}
	header.strings_size = strings.size;
	kplc_buffer_add(out, strings.data, strings.size);
	out->failed |= strings.failed;
	if (!out->failed)
		memcpy(out->data, &header, sizeof(header));
	kplc_buffer_free(&strings);
}

int kplc_draft_finish(struct kplc_table_draft *draft, struct kplc_groups *groups,
		      struct kplc_error *error)
{
	u32 *numbers = kplc_host_alloc(count_groups(draft) * sizeof(*numbers));
	struct kplc_buffer bytes = { .failed = !numbers || draft->groups.failed ||
					       draft->members.failed || draft->strings.failed };
	int err;

	memset(groups, 0, sizeof(*groups));
	if (!bytes.failed)
		pack(draft, numbers, &bytes);
	err = bytes.failed ? kplc_no_memory(error) :
			     kplc_groups_load(groups, kplc_span_of(&bytes), error);
	kplc_buffer_erase(&bytes);
	kplc_host_free(numbers);
	kplc_draft_free(draft);
	return err;
}

/* The same lock again keeps the counts and the rules that it has here. */
static bool brings_lock(const struct kplc_groups *base, u32 known, const struct kplc_lock *lock)
{
	return lock->rule.level &&
	       (known >= base->nr_groups || !kplc_same_secret(&base->groups[known].lock, lock));
}

static void merge_groups(struct kplc_table_draft *draft, const struct kplc_groups *base,
			 const struct kplc_groups *added, u32 *numbers)
{
	for (u32 i = 0; i < added->nr_groups; i++) {
		numbers[i] = kplc_names_get(&base->group_names, kplc_group_name(added, i));
		if (numbers[i] == KPLC_NOT_FOUND)
			numbers[i] = kplc_draft_add_group(draft, kplc_group_name(added, i));
	}
	for (u32 i = 0; i < added->nr_groups; i++) {
		const struct kplc_group *group = &added->groups[i];

		if (group->parent != KPLC_NO_GROUP)
			kplc_draft_group(draft, numbers[i])->parent = numbers[group->parent];
		if (brings_lock(base, numbers[i], &group->lock))
			kplc_draft_group(draft, numbers[i])->lock = group->lock;
	}
}

int kplc_groups_merge(const struct kplc_groups *base, const struct kplc_groups *added,
		      struct kplc_groups *merged, struct kplc_error *error)
{
	u32 *numbers = kplc_host_alloc(added->nr_groups * sizeof(*numbers));
	struct kplc_table_draft draft;

	if (!numbers)
		return kplc_no_memory(error);
	kplc_draft_begin(&draft, base);
	merge_groups(&draft, base, added, numbers);
	for (u32 i = 0; i < added->nr_members; i++) {
		const struct kplc_member *member = &added->members[i];
		u32 group = numbers[member->group];
		u32 at = kplc_member_find(base, group, kplc_member_name(added, i));

		if (at == KPLC_NOT_FOUND)
			at = kplc_draft_add_member(&draft, group, kplc_member_name(added, i));
		else if (!brings_lock(base, group, &added->groups[member->group].lock))
			continue;
		kplc_draft_member(&draft, at)->rule = member->rule;
	}
	kplc_host_free(numbers);
	return kplc_draft_finish(&draft, merged, error);
}
