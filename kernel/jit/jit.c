// SPDX-License-Identifier: GPL-2.0-or-later
#include "jit.h"

typedef void native_entry(struct kplc_vm *vm);

int kplc_translate(struct kplc_program *program, struct kplc_error *error)
{
	struct kplc_buffer code = {};
	int err = kplc_arch_emit(program, &code);

	if (!err)
		err = kplc_host_text_install(code.data, code.size, &program->text);
	if (!err)
		program->text_size = code.size;
	else if (err == -ENOSPC)
		kplc_explain(
			error,
			"no room for %zu KiB of native code (build kplc_native with a larger ARENA_MB, or download with --interpreter)",
			code.size / 1024);
	else
		kplc_explain(error, "cannot make native code (error %d)", -err);
	kplc_buffer_free(&code);
	return err;
}

void __nocfi kplc_run_native(const struct kplc_program *program, const struct kplc_unit *unit,
			     struct kplc_vm *vm)
{
	native_entry *entry = (native_entry *)((u8 *)program->text + unit->entry);

	entry(vm);
}
