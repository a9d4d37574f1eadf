// SPDX-License-Identifier: GPL-2.0-or-later
/* Checks the tables that describe a block's data, so that others can follow them blindly. */
#include "block.h"

#define MAX_DIMENSIONS 32

static const u8 elementary_sizes[__KPLC_TYPE_KINDS] = {
#define SIZE_OF(name, bytes) (bytes),
	KPLC_ELEMENTARY_TYPES(SIZE_OF)
#undef SIZE_OF
};

static bool array_is_sound(const struct kplc_block *block, u32 index)
{
	const struct kplc_type *type = &block->types[index];
	u64 last = (u64)type->high - (u64)type->low;

	if (type->ref >= index || type->high < type->low || last >= KPLC_MAX_DATA ||
	    (last + 1) * block->types[type->ref].size != type->size)
		return false;
	for (u32 dimensions = 0; type->kind == KPLC_ARRAY; type = &block->types[type->ref])
		if (++dimensions > MAX_DIMENSIONS)
			return false;
	return true;
}

static bool type_is_sound(const struct kplc_block *block, u32 index)
{
	const struct kplc_type *type = &block->types[index];
	bool is_integer = type->kind >= KPLC_SINT && type->kind <= KPLC_ULINT;

	if (type->kind >= __KPLC_TYPE_KINDS || type->reserved || type->subrange > is_integer ||
	    !type->size || type->size > KPLC_MAX_DATA)
		return false;
	switch (type->kind) {
	case KPLC_STRING:
		return type->size <= KPLC_MAX_STRING + 1;
	case KPLC_WSTRING:
		return type->size <= 2 * (KPLC_MAX_STRING + 1) && type->size % 2 == 0;
	case KPLC_ENUM:
		return type->size == 4 && type->ref < kplc_count(block, STRINGS);
	case KPLC_ARRAY:
		return array_is_sound(block, index);
	case KPLC_INSTANCE:
		return kplc_imports(block, type->ref, KPLC_IMPORT_BLOCK) &&
		       block->imports[type->ref].size == type->size;
	default:
		return type->size == elementary_sizes[type->kind];
	}
}

static bool import_is_sound(const struct kplc_block *block, const struct kplc_import *import)
{
	if (import->kind >= __KPLC_IMPORT_KINDS || !kplc_block_has_name(block, import->name))
		return false;
	if (import->kind == KPLC_IMPORT_BLOCK)
		return !import->type && import->size <= KPLC_MAX_DATA;
	return import->type < kplc_count(block, TYPES) &&
	       block->types[import->type].size == import->size;
}

/* @end is where the previous variable in the instance ended. */
static bool var_is_sound(const struct kplc_block *block, const struct kplc_var *var, u64 *end)
{
	u32 size;

	if (!kplc_block_has_name(block, var->name) || var->type >= kplc_count(block, TYPES) ||
	    var->var_class >= __KPLC_VAR_CLASSES || var->storage >= __KPLC_STORAGES ||
	    var->flags & ~(KPLC_VAR_RETAIN | KPLC_VAR_NON_RETAIN | KPLC_VAR_CONSTANT))
		return false;
	size = block->types[var->type].size;
	if (var->storage == KPLC_STORAGE_IMPORT)
		return kplc_imports_variable(block, var->place) &&
		       block->imports[var->place].size == size;
	if (var->place < *end)
		return false;
	*end = (u64)var->place + (var->storage == KPLC_STORAGE_POINTER ? sizeof(u32) : size);
	return *end <= block->object->self_size;
}

static bool init_is_sound(const struct kplc_block *block, const struct kplc_init *init, u64 *end)
{
	if (init->kind >= __KPLC_INIT_KINDS || init->value < *end)
		return false;
	*end = (u64)init->value + init->size;
	if (*end > kplc_count(block, VALUES))
		return false;
	if (init->kind == KPLC_INIT_SELF)
		return (u64)init->place + init->size <= block->object->self_size;
	return kplc_imports(block, init->place, KPLC_IMPORT_ADDRESS) &&
	       block->imports[init->place].size == init->size;
}

static int check_vars(struct kplc_block *block, struct kplc_error *error)
{
	u64 end = 0;

	if (kplc_names_init(&block->var_names, kplc_count(block, VARS)))
		return kplc_no_memory(error);
	for (u32 i = 0; i < kplc_count(block, VARS); i++) {
		const struct kplc_var *var = &block->vars[i];

		if (!var_is_sound(block, var, &end))
			return kplc_refuse(error, block, "variable %u is malformed", i);
		if (!kplc_names_add(&block->var_names, block->strings + var->name, i))
			return kplc_refuse(error, block, "it has two variables named %s",
					   block->strings + var->name);
	}
	return 0;
}

int kplc_check_interface(struct kplc_block *block, struct kplc_error *error)
{
	u64 end = 0;

	for (u32 i = 0; i < kplc_count(block, TYPES); i++)
		if (!type_is_sound(block, i))
			return kplc_refuse(error, block, "type %u is malformed", i);
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++)
		if (!import_is_sound(block, &block->imports[i]))
			return kplc_refuse(error, block, "import %u is malformed", i);
	for (u32 i = 0; i < kplc_count(block, INITS); i++)
		if (!init_is_sound(block, &block->inits[i], &end))
			return kplc_refuse(error, block, "initial value %u is malformed", i);
	return check_vars(block, error);
}
