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

/* The native counterpart of kplc_interpret(). */
void kplc_run_native(const struct kplc_program *program, const struct kplc_unit *unit,
		     struct kplc_vm *vm);

/* What each architecture provides: appends the code of the whole program. */
int kplc_arch_emit(struct kplc_program *program, struct kplc_buffer *code);

#endif /* KPLC_JIT_JIT_H */
