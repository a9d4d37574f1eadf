// SPDX-License-Identifier: GPL-2.0-or-later
#include "flow.h"

bool kplc_flow_visit(struct kplc_flow *flow, u32 pc)
{
	while (flow->depth && flow->loop_end[flow->loops[flow->depth - 1]] <= pc)
		flow->depth--;
	if (!flow->loop_end[pc])
		return true;
	if (flow->depth == KPLC_MAX_LOOPS)
		return false;
	for (u32 i = 0; i < flow->depth; i++) {
		u32 *outer_end = &flow->loop_end[flow->loops[i]];

		*outer_end = max(*outer_end, flow->loop_end[pc]);
	}
	flow->loops[flow->depth++] = pc;
	return true;
}

u32 kplc_flow_live_until(const struct kplc_flow *flow, u32 start, u32 pc)
{
	for (u32 i = 0; i < flow->depth; i++)
		if (flow->loops[i] > start)
			return flow->loop_end[flow->loops[i]] - 1;
	return pc;
}

/*
 * Walks backward with a stack of the targets passed. A target whose earliest
 * jump is not before @pc ends no scope here, nor any further back.
 */
static void find_scopes(struct kplc_flow *flow, const struct kplc_block *block,
			const u32 *first_jump, u32 *stack)
{
	u32 count = kplc_count(block, CODE), depth = 0;

	for (u32 pc = count; pc--;) {
		while (depth && first_jump[stack[depth - 1]] >= pc)
			depth--;
		flow->scope_end[pc] = depth ? stack[depth - 1] : count;
		if (block->is_target[pc])
			stack[depth++] = pc;
	}
}

int kplc_flow_init(struct kplc_flow *flow, struct kplc_block *block, struct kplc_error *error)
{
	size_t count = kplc_count(block, CODE);
	u32 *first_jump;

	flow->scope_end = kplc_host_alloc(4 * count * sizeof(u32));
	if (!flow->scope_end)
		return kplc_no_memory(error);
	flow->loop_end = flow->scope_end + count;
	first_jump = flow->loop_end + count;

	for (u32 pc = 0; pc < count; pc++) {
		u32 target = block->code[pc].x;

		if (!kplc_is_jump(&block->code[pc]))
			continue;
		if (target >= count)
			return kplc_refuse(error, block, "instruction %u jumps out of the block",
					   pc);
		if (!block->is_target[target])
			first_jump[target] = pc;
		block->is_target[target] = true;
		if (target <= pc)
			flow->loop_end[target] = pc + 1;
	}
	find_scopes(flow, block, first_jump, first_jump + count);

	/* A first visit settles the loops' ends. */
	for (u32 pc = 0; pc < count; pc++)
		if (!kplc_flow_visit(flow, pc))
			return kplc_refuse(error, block, "its loops nest more than %u deep",
					   KPLC_MAX_LOOPS);
	flow->depth = 0;
	return 0;
}

void kplc_flow_free(struct kplc_flow *flow)
{
	kplc_host_free(flow->scope_end);
}
