// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that read and edit the table of groups and locks. */
#include "access.h"
#include "command.h"

static struct kplc_groups *groups_of(const struct kplc_request *request)
{
	return &request->engine->groups;
}

int kplc_find_group(struct kplc_request *request, const char *name, u32 *group)
{
	*group = kplc_names_get(&groups_of(request)->group_names, name ?: "");
	if (*group == KPLC_NOT_FOUND)
		return kplc_fail(&request->error, -ENOENT,
				 "there is no group \"%s\" (plcctl groups)", name ?: "");
	return 0;
}

static int find_subject(struct kplc_request *request, u32 *group)
{
	return kplc_find_group(request, kplc_attr_string(request->attrs, KPLC_A_GROUP), group);
}

static int find_member(struct kplc_request *request, u32 group, const char *block, u32 *member)
{
	*member = kplc_member_find(groups_of(request), group, block);
	if (*member == KPLC_NOT_FOUND)
		return kplc_fail(&request->error, -ENOENT, "%s is not in group \"%s\"", block,
				 kplc_group_name(groups_of(request), group));
	return 0;
}

static int install(struct kplc_request *request, struct kplc_groups *next)
{
	struct kplc_access access = { groups_of(request), request->attrs,
				      .error = &request->error };
	int err = kplc_access_table(&access, next) ?:
			  kplc_engine_regroup(request->engine, next, &request->error);

	kplc_access_end(&access);
	kplc_groups_free(next);
	return err;
}

/* Installs the draft, unless making it has failed with @err. */
static int finish(struct kplc_request *request, struct kplc_table_draft *draft, int err)
{
	struct kplc_groups next;

	if (err) {
		kplc_draft_free(draft);
		return err;
	}
	return kplc_draft_finish(draft, &next, &request->error) ?: install(request, &next);
}

int kplc_cmd_groups(struct kplc_request *request)
{
	struct kplc_buffer table = {};

	kplc_groups_save(groups_of(request), &table);
	/* With these, a password could be guessed at leisure. */
	for (u32 i = 0; !request->privileged && !table.failed && i < groups_of(request)->nr_groups;
	     i++) {
		struct kplc_group *group = (void *)(table.data + sizeof(struct kplc_table));

		group[i].lock = (struct kplc_lock){ group[i].lock.rule, group[i].lock.cost };
	}
	kplc_put_u64(request->reply, KPLC_A_REVISION, request->engine->revision);
	kplc_put_buffer(request->reply, KPLC_A_TABLE, &table);
	return 0;
}

static int add_blocks(struct kplc_request *request, struct kplc_table_draft *draft, u32 group)
{
	struct kplc_span attrs = request->attrs, name;
	const struct kplc_unit *unit;
	struct kplc_names added;
	int err = 0;

	if (kplc_names_init(&added,
			    min_t(u32, kplc_attr_count(attrs, KPLC_A_NAME), KPLC_MAX_BLOCKS)))
		return kplc_no_memory(&request->error);
	while (!err && kplc_attr_next(&attrs, KPLC_A_NAME, &name)) {
		err = kplc_engine_find(request->engine, (const char *)name.data, &unit,
				       &request->error);
		if (!err && unit->block->object->kind == KPLC_BLOCK_TASK)
			err = kplc_fail(
				&request->error, -EINVAL,
				"%s is a task, which is locked with its configuration (add %s)",
				unit->block->name,
				request->engine->program->configuration->block->name);
		if (!err && kplc_names_add(&added, unit->block->name, 0) &&
		    kplc_member_find(groups_of(request), group, unit->block->name) ==
			    KPLC_NOT_FOUND)
			kplc_draft_add_member(draft, group, unit->block->name);
	}
	kplc_names_free(&added);
	return err;
}

/* Moves each child of the request from under @from to under @to. */
static int move_children(struct kplc_request *request, struct kplc_table_draft *draft, u32 from,
			 u32 to)
{
	const struct kplc_groups *groups = groups_of(request);
	struct kplc_span attrs = request->attrs, name;

	while (kplc_attr_next(&attrs, KPLC_A_CHILD, &name)) {
		u32 child, parent;
		int err = kplc_find_group(request, (const char *)name.data, &child);

		if (err)
			return err;
		parent = groups->groups[child].parent;
		if (parent != from && to == KPLC_NO_GROUP)
			return kplc_fail(&request->error, -ENOENT,
					 "group \"%s\" is not a child of \"%s\"", name.data,
					 kplc_group_name(groups, from));
		if (parent != from && parent != to)
			return kplc_fail(
				&request->error, -EBUSY,
				"group \"%s\" is a child of \"%s\" (plcctl group remove it first)",
				name.data, kplc_group_name(groups, parent));
		kplc_draft_group(draft, child)->parent = to;
	}
	return 0;
}

int kplc_cmd_group_add(struct kplc_request *request)
{
	const char *name = kplc_attr_string(request->attrs, KPLC_A_GROUP) ?: "";
	u32 group = kplc_names_get(&groups_of(request)->group_names, name);
	struct kplc_table_draft draft;

	kplc_draft_begin(&draft, groups_of(request));
	if (group == KPLC_NOT_FOUND)
		group = kplc_draft_add_group(&draft, name);
	return finish(request, &draft,
		      add_blocks(request, &draft, group) ?:
			      move_children(request, &draft, KPLC_NO_GROUP, group));
}

int kplc_cmd_group_remove(struct kplc_request *request)
{
	struct kplc_span attrs = request->attrs, name;
	struct kplc_table_draft draft;
	u32 group, member;
	int err = find_subject(request, &group);

	if (err)
		return err;
	kplc_draft_begin(&draft, groups_of(request));
	if (!kplc_attr_present(attrs, KPLC_A_NAME) && !kplc_attr_present(attrs, KPLC_A_CHILD))
		kplc_draft_group(&draft, group)->name = KPLC_DROPPED;
	while (!err && kplc_attr_next(&attrs, KPLC_A_NAME, &name)) {
		err = find_member(request, group, (const char *)name.data, &member);
		kplc_draft_member(&draft, member)->name = KPLC_DROPPED;
	}
	return finish(request, &draft, err ?: move_children(request, &draft, group, KPLC_NO_GROUP));
}

static int set_rule(struct kplc_request *request, struct kplc_table_draft *draft, u32 group,
		    struct kplc_span attrs)
{
	int err = kplc_attrs_check(attrs, KPLC_ATTRS(KPLC_A_NAME, KPLC_A_RULE), &request->error);
	u32 member;

	if (!err)
		err = find_member(request, group, kplc_attr_string(attrs, KPLC_A_NAME) ?: "",
				  &member);
	if (!err && !kplc_attr_copy(attrs, KPLC_A_RULE, &kplc_draft_member(draft, member)->rule,
				    sizeof(struct kplc_rule)))
		err = kplc_fail(&request->error, -EINVAL, "a member needs a rule");
	return err;
}

int kplc_cmd_lock(struct kplc_request *request)
{
	struct kplc_span attrs = request->attrs, member;
	struct kplc_table_draft draft;
	struct kplc_lock lock;
	u32 group;
	int err = find_subject(request, &group);

	if (err)
		return err;
	if (kplc_is_locked(groups_of(request), group))
		return kplc_fail(&request->error, -EPERM,
				 "group \"%s\" is already locked (plcctl unlock it first)",
				 kplc_group_name(groups_of(request), group));
	if (!kplc_attr_copy(attrs, KPLC_A_LOCK, &lock, sizeof(lock)) || !lock.rule.level)
		return kplc_fail(&request->error, -EINVAL, "the request holds no lock");
	kplc_draft_begin(&draft, groups_of(request));
	kplc_draft_group(&draft, group)->lock = lock;
	while (!err && kplc_attr_next(&attrs, KPLC_A_MEMBER, &member))
		err = set_rule(request, &draft, group, member);
	return finish(request, &draft, err);
}

int kplc_cmd_unlock(struct kplc_request *request)
{
	const struct kplc_groups *groups = groups_of(request);
	struct kplc_table_draft draft;
	u32 group;
	int err = find_subject(request, &group);

	if (err)
		return err;
	if (!kplc_is_locked(groups, group))
		return kplc_fail(&request->error, -EINVAL, "group \"%s\" is not locked",
				 kplc_group_name(groups, group));
	kplc_draft_begin(&draft, groups);
	kplc_draft_group(&draft, group)->lock = (struct kplc_lock){};
	for (u32 i = 0; i < groups->nr_members; i++)
		if (groups->members[i].group == group)
			kplc_draft_member(&draft, i)->rule = (struct kplc_rule){};
	return finish(request, &draft, 0);
}

int kplc_cmd_load_groups(struct kplc_request *request)
{
	const struct kplc_groups *groups = groups_of(request);
	struct kplc_buffer table = {};
	struct kplc_groups next;
	int err;

	for (u32 i = 0; i < groups->nr_groups; i++)
		if (kplc_is_locked(groups, i))
			return kplc_fail(
				&request->error, -EPERM,
				"no table can be loaded while a lock is set, and group \"%s\" is locked (plcctl unlock it first)",
				kplc_group_name(groups, i));
	kplc_attr_join(request->attrs, KPLC_A_TABLE, &table);
	if (table.failed)
		err = kplc_no_memory(&request->error);
	else if (!table.size)
		err = kplc_fail(&request->error, -EINVAL, "the request holds no table");
	else
		err = kplc_groups_load(&next, kplc_span_of(&table), &request->error);
	kplc_buffer_erase(&table);
	return err ?: install(request, &next);
}
