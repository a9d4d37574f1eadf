// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The verifier: one pass over a block's code, which it does not trust.
 *
 * Code that passes can only run instructions of its own, read registers that
 * it has written, and touch memory within the space that an operand names.
 * Pointers, INDEX and division are left for run time, and calls for the linker.
 *
 * Each check returns NULL, or what is wrong.
 */
#include "flow.h"

const struct kplc_opcode kplc_opcodes[__KPLC_OPS] = {
#define OPCODE(name, types, d, a, b, x, meaning) \
	{                                        \
		#name,                           \
		KPLC_TYPES_##types,              \
		KPLC_OPERAND_##d,                \
		KPLC_OPERAND_##a,                \
		KPLC_OPERAND_##b,                \
		KPLC_OPERAND_##x                 \
	},
	KPLC_OPCODES(OPCODE)
#undef OPCODE
};

struct verifier {
	struct kplc_block *block;
	struct kplc_flow flow;
	const struct kplc_insn *insn;
	u32 pc;
};

static const char *mention(struct verifier *v, u32 number, enum kplc_class class, bool write)
{
	struct kplc_register *reg;

	if (!number || number > v->block->object->registers)
		return "it names no register";
	reg = &v->block->registers[number];
	if (!reg->class) {
		if (!write)
			return "it reads a register that was never written";
		reg->class = class;
		reg->start = v->pc;
	}
	if (reg->class != class)
		return "a register holds another type";
	if (write && reg->is_index)
		return "it overwrites a checked index";
	reg->end = max(reg->end, kplc_flow_live_until(&v->flow, reg->start, v->pc));
	if (reg->end >= v->flow.scope_end[reg->start])
		return "a jump passes the first write of a register";
	v->block->uses_float |= class >= KPLC_CLASS_F32;
	return NULL;
}

/* Reads an optional index register, and gives its greatest value. */
static const char *check_index(struct verifier *v, u32 number, u64 *bound)
{
	const char *wrong;

	*bound = 0;
	if (!number)
		return NULL;
	wrong = mention(v, number, KPLC_CLASS_I32, false);
	if (wrong)
		return wrong;
	*bound = v->block->registers[number].bound;
	return v->block->registers[number].is_index ? NULL : "its index is unchecked";
}

static const char *find_space(struct verifier *v, u64 *size)
{
	const struct kplc_insn *insn = v->insn;
	struct kplc_block *block = v->block;

	switch (insn->mode) {
	case KPLC_SPACE_SELF:
		*size = block->object->self_size;
		return NULL;
	case KPLC_SPACE_FRAME:
		*size = block->object->frame_size;
		return NULL;
	case KPLC_SPACE_CONST:
		*size = kplc_count(block, CONSTANTS);
		if (insn->op == KPLC_OP_STORE || insn->op == KPLC_OP_CALL)
			return "it writes to a constant";
		return NULL;
	default:
		if (!kplc_imports_variable(block, insn->y))
			return "it names no imported variable";
		*size = block->imports[insn->y].size;
		if (insn->op != KPLC_OP_STORE)
			block->import_use[insn->y] |= KPLC_IMPORT_READ;
		if (insn->op != KPLC_OP_LOAD && !kplc_searches(insn))
			block->import_use[insn->y] |= KPLC_IMPORT_WRITTEN;
		return NULL;
	}
}

static const char *check_memory(struct verifier *v)
{
	const struct kplc_insn *insn = v->insn;
	u64 bytes = kplc_access_size(insn), bound, size;
	u32 shift = insn->flags & KPLC_INSN_SHIFT;
	const char *wrong;

	if (insn->op == KPLC_OP_CALL)
		bytes = v->block->imports[insn->b].size;
	v->block->uses_float |= kplc_searches(insn);
	if (insn->mode != KPLC_SPACE_IMPORT && insn->y)
		return "an unused field is not zero";
	if (insn->mode == KPLC_SPACE_POINTER) {
		if (shift || insn->x > KPLC_MAX_DATA || insn->op == KPLC_OP_ADDRESS)
			return "its pointer operand is malformed";
		return mention(v, insn->a, KPLC_CLASS_I32, false);
	}
	wrong = find_space(v, &size);
	if (!wrong)
		wrong = check_index(v, insn->a, &bound);
	if (wrong)
		return wrong;
	return insn->x + (bound << shift) + bytes > size ? "it reaches outside its memory" : NULL;
}

static const char *check_operand(struct verifier *v, enum kplc_operand kind, u32 field, bool write)
{
	const struct kplc_insn *insn = v->insn;
	bool immediate = insn->flags & KPLC_INSN_IMM;

	switch (kind) {
	case KPLC_OPERAND_NONE:
		return field ? "an unused field is not zero" : NULL;
	case KPLC_OPERAND_T_OPT:
	case KPLC_OPERAND_T_IMM:
		if (kind == KPLC_OPERAND_T_OPT ? !field : immediate)
			return NULL;
		fallthrough;
	case KPLC_OPERAND_T:
		return mention(v, field, kplc_class_of(insn->type), write);
	case KPLC_OPERAND_W_OPT:
	case KPLC_OPERAND_W_IMM:
		if (kind == KPLC_OPERAND_W_OPT ? !field : immediate)
			return NULL;
		fallthrough;
	case KPLC_OPERAND_W:
		return mention(v, field, KPLC_CLASS_I32, write);
	case KPLC_OPERAND_L:
		return mention(v, field, KPLC_CLASS_I64, write);
	case KPLC_OPERAND_FROM:
		return mention(v, field, kplc_class_of(insn->mode), write);
	case KPLC_OPERAND_MEM:
		return check_memory(v);
	case KPLC_OPERAND_BLOCK:
		if (!kplc_imports(v->block, field, KPLC_IMPORT_BLOCK))
			return "it names no imported block";
		v->block->import_use[field] |= KPLC_IMPORT_CALLED;
		return NULL;
	default:
		return NULL;
	}
}

static bool mode_is_sound(const struct kplc_insn *insn, const struct kplc_opcode *op)
{
	u8 to = insn->type, from = insn->mode;

	if (op->a == KPLC_OPERAND_FROM && (from < KPLC_I32 || from >= __KPLC_SCALARS))
		return false;
	switch (insn->op) {
	case KPLC_OP_JUMP_IF:
	case KPLC_OP_COMPARE:
		return insn->mode < __KPLC_CONDITIONS;
	case KPLC_OP_CLOCK:
		return insn->mode < __KPLC_CLOCKS;
	case KPLC_OP_CONVERT:
		return kplc_is_float(to) ? from != KPLC_U64 && from != to : !kplc_is_float(from);
	case KPLC_OP_BITCAST:
		return kplc_is_float(to) != kplc_is_float(from) &&
		       kplc_size_of(to) == kplc_size_of(from);
	default:
		return insn->mode < (op->a == KPLC_OPERAND_MEM ? __KPLC_SPACES : 1);
	}
}

static const char *check_form(const struct kplc_insn *insn, const struct kplc_opcode *op)
{
	u8 flags = 0;

	if (insn->type >= __KPLC_SCALARS || !(op->types & 1U << insn->type))
		return "it does not take this type";
	if (!mode_is_sound(insn, op))
		return "it does not take this mode";
	if (op->a == KPLC_OPERAND_MEM)
		flags |= KPLC_INSN_SHIFT;
	if ((op->b == KPLC_OPERAND_T_IMM || op->b == KPLC_OPERAND_W_IMM) &&
	    !kplc_is_float(insn->type))
		flags |= KPLC_INSN_IMM;
	if (insn->op == KPLC_OP_JUMP_IF)
		flags |= KPLC_INSN_NOT | KPLC_INSN_LIKELY;
	if (insn->flags & ~flags)
		return "it does not take these flags";
	if (insn->y && op->a != KPLC_OPERAND_MEM && insn->op != KPLC_OP_INDEX &&
	    (insn->op != KPLC_OP_CONST || kplc_size_of(insn->type) != 8))
		return "an unused field is not zero";
	return NULL;
}

/* The only instruction whose result may index memory. */
static const char *define_index(struct verifier *v)
{
	const struct kplc_insn *insn = v->insn;
	struct kplc_register *reg = &v->block->registers[insn->d];
	const char *wrong;
	u64 bound;

	wrong = check_index(v, insn->b, &bound);
	if (wrong)
		return wrong;
	if (reg->start != v->pc)
		return "its result has another writer";
	if (!insn->x || insn->x > KPLC_MAX_DATA || !insn->y || insn->y > KPLC_MAX_DATA)
		return "its range is empty or too large";
	bound += (u64)(insn->x - 1) * insn->y;
	if (bound > KPLC_MAX_DATA)
		return "its range is empty or too large";
	reg->bound = bound;
	reg->is_index = true;
	return NULL;
}

static const char *check_insn(struct verifier *v, const struct kplc_opcode *op)
{
	const struct kplc_insn *insn = v->insn;
	const char *wrong = check_form(insn, op);

	/* b comes first, since a CALL's memory operand takes its size from b. */
	if (!wrong)
		wrong = check_operand(v, op->b, insn->b, false);
	if (!wrong)
		wrong = check_operand(v, op->a, insn->a, false);
	if (!wrong && op->a != KPLC_OPERAND_MEM)
		wrong = check_operand(v, op->x, insn->x, false);
	if (!wrong)
		wrong = check_operand(v, op->d, insn->d, true);
	if (!wrong && insn->op == KPLC_OP_INDEX)
		wrong = define_index(v);
	v->block->reads_wall |= insn->op == KPLC_OP_CLOCK && insn->mode == KPLC_CLOCK_WALL;
	return wrong;
}

static int check_code(struct verifier *v, struct kplc_error *error)
{
	for (v->pc = 0; v->pc < kplc_count(v->block, CODE); v->pc++) {
		const char *wrong;

		v->insn = &v->block->code[v->pc];
		if (v->insn->op >= __KPLC_OPS)
			return kplc_refuse(error, v->block, "instruction %u has unknown opcode %u",
					   v->pc, v->insn->op);
		kplc_flow_visit(&v->flow, v->pc);
		v->block->loop_depth[v->pc] = v->flow.depth;
		wrong = check_insn(v, &kplc_opcodes[v->insn->op]);
		if (wrong)
			return kplc_refuse(error, v->block, "instruction %u (%s): %s", v->pc,
					   kplc_opcodes[v->insn->op].name, wrong);
	}
	if (v->insn && v->insn->op != KPLC_OP_RETURN && v->insn->op != KPLC_OP_JUMP)
		return kplc_refuse(error, v->block, "its code runs off the end");
	return 0;
}

struct kplc_site kplc_site_of(const struct kplc_block *block, u32 pc)
{
	const struct kplc_insn *insn = &block->code[pc];
	u32 bound = insn->mode == KPLC_SPACE_POINTER ? 0 : block->registers[insn->a].bound;

	return (struct kplc_site){ pc, insn->mode, insn->y, insn->x,
				   (bound << (insn->flags & KPLC_INSN_SHIFT)) +
					   kplc_access_size(insn) };
}

static int check_sites(const struct kplc_block *block, struct kplc_error *error)
{
	u32 count = kplc_count(block, SITES), found = 0;

	for (u32 pc = 0; count && pc < kplc_count(block, CODE); pc++) {
		struct kplc_site site;

		if (block->code[pc].op != KPLC_OP_STORE)
			continue;
		site = kplc_site_of(block, pc);
		if (found == count || memcmp(&site, &block->sites[found++], sizeof(site)) != 0)
			return kplc_refuse(error, block,
					   "its force sites do not match instruction %u", pc);
	}
	return found < count ? kplc_refuse(error, block, "it has more force sites than stores") : 0;
}

int kplc_verify(struct kplc_block *block, struct kplc_error *error)
{
	struct verifier v = { .block = block };
	int err;

	block->registers =
		kplc_host_alloc((block->object->registers + 1) * sizeof(*block->registers));
	block->is_target = kplc_host_alloc(kplc_count(block, CODE) * sizeof(bool));
	block->loop_depth = kplc_host_alloc(kplc_count(block, CODE));
	block->import_use = kplc_host_alloc(kplc_count(block, IMPORTS));
	if (!block->registers || !block->is_target || !block->loop_depth || !block->import_use)
		return kplc_no_memory(error);
	err = kplc_flow_init(&v.flow, block, error);
	if (!err)
		err = check_code(&v, error) ?: check_sites(block, error);
	kplc_flow_free(&v.flow);
	return err;
}
