/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The translator: verified, linked bytecode in, position-independent machine
 * code out. It emits the same bytes on both hosts.
 *
 * Native code does exactly what the interpreter does, and burns the same fuel.
 * Its only indirect branch is the call to vm->poll, through a retpoline. Each
 * index and pointer is masked on the path that a mispredicted check would take.
 */
#ifndef KPLC_JIT_JIT_H
#define KPLC_JIT_JIT_H

#include "../core/vm.h"

/* Fills in program->text, and each unit's entry. */
int kplc_translate(struct kplc_program *program, struct kplc_error *error);

/* A few bytes of native code, ready to be changed between two scans. Zeroed, it changes none. */
struct kplc_patch {
	struct kplc_window window;
	u8 bytes[8];
	u32 size;
};

/*
 * Translates what is to be unit @number into spare room. Its entry stays where
 * callers know it, and the patch turns that into a jump to the new code.
 */
int kplc_retranslate(struct kplc_program *program, const struct kplc_unit *unit, u32 number,
		     struct kplc_patch *patch);
/* Scan-safe, for an exclusive job. */
void kplc_patch_apply(struct kplc_program *program, const struct kplc_patch *patch);
void kplc_patch_end(struct kplc_patch *patch);

/* The native counterpart of kplc_interpret(). */
void kplc_run_native(const struct kplc_program *program, const struct kplc_unit *unit,
		     struct kplc_vm *vm);

/* What each architecture provides: appends the code of the whole program. */
int kplc_arch_emit(struct kplc_program *program, struct kplc_buffer *code);
/* The code of one unit, to lie at offset @origin of the program's. */
int kplc_arch_emit_unit(const struct kplc_program *program, const struct kplc_unit *unit,
			u32 number, u32 origin, struct kplc_buffer *code, u32 *entry);
/* Fills in the bytes of a jump from one entry to another. */
void kplc_arch_redirect(u32 from, u32 to, struct kplc_patch *patch);

#endif /* KPLC_JIT_JIT_H */
