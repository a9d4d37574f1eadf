// SPDX-License-Identifier: GPL-2.0-or-later
#include "regalloc.h"

struct bank {
	const struct kplc_pool *pool;
	u32 holders[KPLC_POOL_MAX]; /* the last register given each machine register */
};

u32 kplc_fusable(const struct kplc_block *block, u32 pc)
{
	u32 number = block->code[pc].d;
	const struct kplc_register *reg = &block->registers[number];

	if (!number || reg->reads != 1 || reg->writes != 1 || reg->end != pc + 1 ||
	    block->is_target[pc + 1] || kplc_fuel_cost(block, pc + 1))
		return 0;
	return number;
}

/* A register earns its place by mentions for each instruction that it spans. */
static bool earns_less(const struct kplc_register *a, const struct kplc_register *b)
{
	return (u64)a->weight * (b->end - b->start + 1) < (u64)b->weight * (a->end - a->start + 1);
}

static bool is_free(const struct kplc_block *block, u32 holder, u32 pc)
{
	return !holder || block->registers[holder].end <= pc;
}

/* An operand that dies here leaves the best place for the result: it saves a move. */
static u32 find_free(const struct kplc_block *block, const struct bank *bank, u32 pc)
{
	const struct kplc_insn *insn = &block->code[pc];
	u32 best = KPLC_NOT_FOUND;

	for (u32 i = 0; i < bank->pool->count; i++) {
		u32 holder = bank->holders[i];

		if (!is_free(block, holder, pc))
			continue;
		if (holder && holder == (insn->op == KPLC_OP_STORE ? insn->b : insn->a))
			return i;
		if (best == KPLC_NOT_FOUND)
			best = i;
	}
	return best;
}

/* Sends the holder that earns least to memory, unless the newcomer earns less still. */
static u32 evict(const struct kplc_block *block, const struct bank *bank, u32 newcomer, u8 *homes)
{
	u32 victim = newcomer, place = KPLC_NOT_FOUND;

	for (u32 i = 0; i < bank->pool->count; i++) {
		if (earns_less(&block->registers[bank->holders[i]], &block->registers[victim])) {
			victim = bank->holders[i];
			place = i;
		}
	}
	homes[victim] = KPLC_HOME_MEMORY;
	return place;
}

void kplc_allocate(const struct kplc_block *block, const struct kplc_pool *integers,
		   const struct kplc_pool *floats, u8 *homes)
{
	struct bank banks[2] = { { .pool = integers }, { .pool = floats } };
	u32 count = kplc_count(block, CODE), next_call = 0;

	for (u32 pc = 0; pc < count; pc++) {
		u32 number = block->code[pc].d, place;
		const struct kplc_register *reg = &block->registers[number];
		struct bank *bank = &banks[reg->class >= KPLC_CLASS_F32];

		if (!number || reg->start != pc || homes[number] == KPLC_HOME_FUSED)
			continue;
		while (next_call < count &&
		       (next_call < pc || block->code[next_call].op != KPLC_OP_CALL))
			next_call++;
		homes[number] = KPLC_HOME_MEMORY;
		if (reg->end > next_call)
			continue;
		place = find_free(block, bank, pc);
		if (place == KPLC_NOT_FOUND)
			place = evict(block, bank, number, homes);
		if (place != KPLC_NOT_FOUND) {
			bank->holders[place] = number;
			homes[number] = bank->pool->registers[place];
		}
	}
}
