// SPDX-License-Identifier: GPL-2.0-or-later
#include "access.h"
#include "message.h"

/* After this many wrong passwords, each doubles the wait before the next is looked at. */
#define FREE_FAILURES 3
#define FIRST_DELAY_NS 250000000ULL
#define MOST_DOUBLINGS 7

/* What the request's keys make of one lock. */
enum verdict { UNTRIED, NO_KEY, FITS, WRONG, COUNTED, TOO_SOON };

static enum verdict try_keys(const struct kplc_access *access, u32 group)
{
	const struct kplc_lock *lock = &access->groups->groups[group].lock;
	struct kplc_span attrs = access->attrs, key;
	enum verdict verdict = NO_KEY;
	u8 hash[KPLC_HASH_SIZE];

	for (u32 tried = 0; tried < KPLC_MAX_GUESSES && kplc_attr_next(&attrs, KPLC_A_KEY, &key);) {
		if (key.size != sizeof(struct kplc_key) ||
		    memcmp(key.data, lock->salt, sizeof(lock->salt)) != 0)
			continue;
		if (kplc_host_now() < access->groups->failures[group].not_before)
			return TOO_SOON;
		kplc_host_sha256(key.data, key.size, hash);
		if (!kplc_host_secrets_differ(hash, lock->verifier, sizeof(hash)))
			return FITS;
		verdict = WRONG;
		tried++;
	}
	return verdict;
}

static void count_failure(struct kplc_failures *failures)
{
	failures->count = min_t(u32, failures->count + 1, FREE_FAILURES + MOST_DOUBLINGS);
	if (failures->count >= FREE_FAILURES)
		failures->not_before = kplc_host_now() +
				       (FIRST_DELAY_NS << (failures->count - FREE_FAILURES));
}

/*
 * Tries the lock's own password, then those of the locks above. A key counts as
 * a failure only if none fits, since a tool cannot know which lock it is for.
 * Returns FITS, TOO_SOON, WRONG or NO_KEY.
 */
static enum verdict open_lock(struct kplc_access *access, u32 group)
{
	struct kplc_groups *groups = access->groups;
	enum verdict verdict = NO_KEY;
	u32 at;

	kplc_for_each_opener(at, groups, group) {
		if (access->verdicts[at] == UNTRIED)
			access->verdicts[at] = try_keys(access, at);
		if (access->verdicts[at] == FITS) {
			groups->failures[at].count = 0;
			return FITS;
		}
		if (access->verdicts[at] == TOO_SOON)
			verdict = TOO_SOON;
	}
	kplc_for_each_opener(at, groups, group) {
		if (access->verdicts[at] == WRONG) {
			count_failure(&groups->failures[at]);
			access->verdicts[at] = COUNTED;
		}
		if (access->verdicts[at] == COUNTED && verdict == NO_KEY)
			verdict = WRONG;
	}
	kplc_host_relax();
	return verdict;
}

/* Returns 0, or a refusal for the caller to put in words. */
static int try_lock(struct kplc_access *access, u32 group, const char **prefix)
{
	enum verdict verdict;

	if (!access->verdicts)
		access->verdicts = kplc_host_alloc(access->groups->nr_groups);
	if (!access->verdicts)
		return kplc_no_memory(access->error);
	verdict = open_lock(access, group);
	if (verdict == TOO_SOON)
		return kplc_fail(
			access->error, -ETIME,
			"group \"%s\" has had too many wrong passwords (wait, and try again)",
			kplc_group_name(access->groups, group));
	*prefix = verdict == WRONG ? "wrong password: " : "";
	return verdict == FITS ? 0 : -EACCES;
}

/* The rule of a group, or of the member whose number comes after all the groups'. */
static struct kplc_rule *rule_at(const struct kplc_groups *groups, u32 index)
{
	return index < groups->nr_groups ? &groups->groups[index].lock.rule :
					   &groups->members[index - groups->nr_groups].rule;
}

static u32 *count_of(struct kplc_rule *rule, enum kplc_level need)
{
	return need == KPLC_LEVEL_READ ? &rule->reads : &rule->writes;
}

static int rest_on_count(struct kplc_access *access, const struct kplc_guard *guard,
			 enum kplc_level need)
{
	const struct kplc_groups *groups = access->groups;
	bool own = guard->rule != rule_at(groups, guard->group);

	if (!access->spent)
		access->spent = kplc_host_alloc(groups->nr_groups + groups->nr_members);
	if (!access->spent)
		return kplc_no_memory(access->error);
	access->spent[own ? groups->nr_groups + guard->member : guard->group] = need;
	return 0;
}

int kplc_access_block(struct kplc_access *access, const char *block, enum kplc_level need)
{
	struct kplc_guard guard;

	kplc_for_each_guard(guard, access->groups, block) {
		const char *name = kplc_group_name(access->groups, guard.group), *prefix = "";
		int err = guard.rule->level < need ? 0 : try_lock(access, guard.group, &prefix);

		if (err == -EACCES && !access->ignores_counts && *count_of(guard.rule, need))
			err = rest_on_count(access, &guard, need);
		if (err == -EACCES)
			kplc_explain(
				access->error,
				"%sgroup \"%s\" is %s-locked, and holds %s (%sgive --password-file, or plcctl unlock %s)",
				prefix, name,
				guard.rule->level == KPLC_LEVEL_READ ? "read" : "write", block,
				access->advice ?: "", name);
		if (err)
			return err;
	}
	return 0;
}

bool kplc_access_count(struct kplc_access *access, int step)
{
	const struct kplc_groups *groups = access->groups;

	for (u32 i = 0; access->spent && i < groups->nr_groups + groups->nr_members; i++)
		if (access->spent[i])
			*count_of(rule_at(groups, i), access->spent[i]) += step;
	return access->spent;
}

void kplc_access_end(struct kplc_access *access)
{
	kplc_host_free(access->verdicts);
	kplc_host_free(access->spent);
}

static int need_password(struct kplc_access *access, u32 group, const char *why)
{
	const char *prefix = "";
	int err = try_lock(access, group, &prefix);

	if (err == -EACCES)
		kplc_explain(access->error,
			     "%sgroup \"%s\" is locked, and %s (give --password-file)", prefix,
			     kplc_group_name(access->groups, group), why);
	return err;
}

/* What a group holds is also held by each group above it. */
static int may_reshape(struct kplc_access *access, u32 group)
{
	u32 at;

	kplc_for_each_opener(at, access->groups, group) {
		int err = need_password(access, at, "this would change what it holds");

		if (err)
			return err;
	}
	return 0;
}

/* The number in @to of the group that has this number in @from. */
static u32 counterpart(const struct kplc_groups *from, u32 group, const struct kplc_groups *to)
{
	return group == KPLC_NO_GROUP ?
		       group :
		       kplc_names_get(&to->group_names, kplc_group_name(from, group));
}

/* The nearest group of the present table that is at or above a group of @next. */
static u32 nearest_known(const struct kplc_access *access, const struct kplc_groups *next,
			 u32 group)
{
	while (group != KPLC_NO_GROUP && counterpart(next, group, access->groups) == KPLC_NO_GROUP)
		group = next->groups[group].parent;
	return counterpart(next, group, access->groups);
}

static bool opens(const struct kplc_groups *groups, u32 group, const struct kplc_lock *lock)
{
	u32 at;

	kplc_for_each_opener(at, groups, group)
		if (kplc_same_secret(&groups->groups[at].lock, lock))
			return true;
	return false;
}

/* A locked group may not lose its lock, move, or come under a password that did not open it. */
static int check_lock(struct kplc_access *access, const struct kplc_groups *next, u32 group,
		      bool moves)
{
	const struct kplc_groups *groups = access->groups;
	u32 kept = counterpart(groups, group, next), at;

	if (kept == KPLC_NO_GROUP || memcmp(&groups->groups[group].lock, &next->groups[kept].lock,
					    sizeof(struct kplc_lock)) != 0)
		return need_password(access, group, "this would take its lock away");
	kplc_for_each_opener(at, next, kept)
		moves |= !opens(groups, group, &next->groups[at].lock);
	return moves ? need_password(access, group,
				     "this would change which other passwords can open it") :
		       0;
}

static int check_group(struct kplc_access *access, const struct kplc_groups *next, u32 group)
{
	const struct kplc_groups *groups = access->groups;
	u32 kept = counterpart(groups, group, next), parent = groups->groups[group].parent;
	u32 new_parent = kept == KPLC_NO_GROUP ? kept : next->groups[kept].parent;
	bool moves = counterpart(groups, parent, next) != new_parent ||
		     (parent == KPLC_NO_GROUP) != (new_parent == KPLC_NO_GROUP);
	int err = kplc_is_locked(groups, group) ? check_lock(access, next, group, moves) : 0;

	if (err || !moves)
		return err;
	return may_reshape(access, parent) ?:
		       may_reshape(access, nearest_known(access, next, new_parent));
}

static int check_member(struct kplc_access *access, const struct kplc_groups *next, u32 member)
{
	const struct kplc_groups *groups = access->groups;
	const struct kplc_member *old = &groups->members[member];
	u32 kept = kplc_member_find(next, counterpart(groups, old->group, next),
				    kplc_member_name(groups, member));

	if (kept == KPLC_NOT_FOUND)
		return may_reshape(access, old->group);
	if (kplc_is_locked(groups, old->group) &&
	    memcmp(&old->rule, &next->members[kept].rule, sizeof(old->rule)) != 0)
		return need_password(access, old->group, "this would change what it forbids");
	return 0;
}

/* It compares the tables, and so holds for any edit, however it was asked for. */
int kplc_access_table(struct kplc_access *access, const struct kplc_groups *next)
{
	const struct kplc_groups *groups = access->groups;
	int err = 0;

	if (!groups->nr_locks)
		return 0;
	for (u32 i = 0; !err && i < groups->nr_groups; i++)
		err = check_group(access, next, i);
	for (u32 i = 0; !err && i < groups->nr_members; i++) {
		err = check_member(access, next, i);
		kplc_host_relax();
	}
	for (u32 i = 0; !err && i < next->nr_members; i++) {
		u32 group = next->members[i].group;

		if (kplc_member_find(groups, counterpart(next, group, groups),
				     kplc_member_name(next, i)) == KPLC_NOT_FOUND)
			err = may_reshape(access, nearest_known(access, next, group));
		kplc_host_relax();
	}
	return err;
}

void kplc_access_inherit(struct kplc_groups *next, const struct kplc_groups *groups)
{
	for (u32 i = 0; i < groups->nr_groups; i++) {
		u32 kept = counterpart(groups, i, next);

		if (kept != KPLC_NO_GROUP &&
		    kplc_same_secret(&groups->groups[i].lock, &next->groups[kept].lock))
			next->failures[kept] = groups->failures[i];
	}
}
