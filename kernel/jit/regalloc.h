/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Register allocation, for any architecture: one linear scan over the lifetimes
 * that the verifier found. A register has one home for its whole life.
 */
#ifndef KPLC_JIT_REGALLOC_H
#define KPLC_JIT_REGALLOC_H

#include "../core/vm.h"

#define KPLC_HOME_MEMORY 0xff /* its slot in vm->registers */
#define KPLC_HOME_FUSED 0xfe /* none: the next instruction absorbs its writer */

#define KPLC_POOL_MAX 32

/* Machine registers that may be handed out, best first. No call preserves them. */
struct kplc_pool {
	const u8 *registers;
	u32 count;
};

/*
 * The register that instruction @pc writes, if only the next instruction reads
 * it and nothing can come between the two. Else 0.
 */
u32 kplc_fusable(const struct kplc_block *block, u32 pc);

/* Fills in @homes, by register number, but for those already KPLC_HOME_FUSED. */
void kplc_allocate(const struct kplc_block *block, const struct kplc_pool *integers,
		   const struct kplc_pool *floats, u8 *homes);

#endif /* KPLC_JIT_REGALLOC_H */
