// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reference interpreter: the plain statement of what bytecode means.
 * It runs verified code only. A 32-bit value lies in a register zero-extended.
 */
#include "force.h"
#include "vm.h"

struct call {
	const struct kplc_unit *unit;
	u32 pc;
	u32 self;
};

struct interpreter {
	const struct kplc_program *program;
	struct kplc_vm *vm;
	struct call *call;
	u64 *r;
};

/* The value of the low bits of @value, as the type reads them. */
static s64 extend(u8 type, u64 value)
{
	u32 spare = 64 - 8 * kplc_size_of(type);

	if (kplc_is_signed(type) && !kplc_is_float(type))
		return (s64)(value << spare) >> spare;
	return (s64)(value << spare >> spare);
}

/* What a register holds for a value of the type. */
static u64 wrap(u8 type, u64 value)
{
	return kplc_size_of(type) == 8 ? value : (u32)extend(type, value);
}

static u64 operand_b(const struct interpreter *in, const struct kplc_insn *insn)
{
	return insn->flags & KPLC_INSN_IMM ? (u64)(s32)insn->b : in->r[insn->b];
}

bool kplc_integer_compare(const struct kplc_insn *insn, u64 first, u64 second)
{
	s64 a = extend(insn->type, first), b = extend(insn->type, second);
	bool less = kplc_is_signed(insn->type) ? a < b : (u64)a < (u64)b;

	switch (insn->mode) {
	case KPLC_EQ:
		return a == b;
	case KPLC_NE:
		return a != b;
	case KPLC_LT:
		return less;
	case KPLC_GE:
		return !less;
	case KPLC_GT:
		return !less && a != b;
	default:
		return less || a == b;
	}
}

static bool holds(const struct interpreter *in, const struct kplc_insn *insn)
{
	u64 a = in->r[insn->a], b = operand_b(in, insn);

	return kplc_is_float(insn->type) ? kplc_float_compare(insn, a, b) :
					   kplc_integer_compare(insn, a, b);
}

static u64 divide(const struct kplc_insn *insn, s64 a, s64 b)
{
	bool quotient = insn->op == KPLC_OP_DIV;

	if (!b)
		return 0;
	if (!kplc_is_signed(insn->type))
		return quotient ? (u64)a / (u64)b : (u64)a % (u64)b;
	if (b == -1)
		return quotient ? -(u64)a : 0;
	return quotient ? a / b : a % b;
}

static u64 compute(const struct kplc_insn *insn, u64 a, u64 b)
{
	switch (insn->op) {
	case KPLC_OP_ADD:
		return a + b;
	case KPLC_OP_SUB:
		return a - b;
	case KPLC_OP_MUL:
		return a * b;
	case KPLC_OP_DIV:
	case KPLC_OP_MOD:
		return divide(insn, extend(insn->type, a), extend(insn->type, b));
	case KPLC_OP_AND:
		return a & b;
	case KPLC_OP_OR:
		return a | b;
	case KPLC_OP_XOR:
		return a ^ b;
	case KPLC_OP_SHL:
		return (u32)b < 64 ? a << (u32)b : 0;
	case KPLC_OP_SHR:
		return (u32)b < 64 ? a >> (u32)b : 0;
	case KPLC_OP_NEG:
		return -a;
	default: /* CONVERT */
		return extend(insn->mode, a);
	}
}

u64 kplc_integer_compute(const struct kplc_insn *insn, u64 a, u64 b)
{
	return wrap(insn->type, compute(insn, a, b));
}

/* The offset in the data of a memory operand of @size bytes, or 0 for a bad pointer. */
static u32 locate(const struct interpreter *in, const struct kplc_insn *insn, u32 size)
{
	const struct kplc_unit *unit = in->call->unit;
	u32 a = in->r[insn->a], offset = insn->x + (a << (insn->flags & KPLC_INSN_SHIFT));

	switch (insn->mode) {
	case KPLC_SPACE_SELF:
		return in->call->self + offset;
	case KPLC_SPACE_FRAME:
		return in->vm->frames - in->vm->data + unit->frame + offset;
	case KPLC_SPACE_CONST:
		return unit->constants + offset;
	case KPLC_SPACE_IMPORT:
		return unit->imports[insn->y] + offset;
	default:
		if (!kplc_pointer_is_valid(in->program, a, kplc_pointer_reach(insn, size)))
			return 0;
		return offset;
	}
}

static bool is_guarded(const struct interpreter *in)
{
	const struct kplc_forcing *forcing = in->program->forcing;
	const bool *marks = forcing ? forcing->guarded[in->call->unit - in->program->units] : NULL;

	return marks && marks[in->call->pc - 1];
}

static enum kplc_fault_kind move(struct interpreter *in, const struct kplc_insn *insn)
{
	u32 size = kplc_size_of(insn->type), at = locate(in, insn, size);
	u64 value = operand_b(in, insn);

	if (!at)
		return KPLC_FAULT_POINTER;
	at = array_index_nospec(at, in->program->data_size);
	if (insn->op == KPLC_OP_LOAD)
		value = kplc_load(in->vm->data + at, size);
	else if (is_guarded(in))
		value = kplc_guarded_store(in->program, at, size, value);
	else
		kplc_store(in->vm->data + at, size, value);
	if (insn->d)
		in->r[insn->d] = wrap(insn->type, value);
	return KPLC_FAULT_NONE;
}

static enum kplc_fault_kind search(struct interpreter *in, const struct kplc_insn *insn)
{
	u32 size = kplc_size_of(insn->type), span = kplc_access_size(insn);
	u32 at = locate(in, insn, span), most = span / size, count = 0;
	u64 wanted = 0;

	if (!at)
		return KPLC_FAULT_POINTER;
	at = array_index_nospec(at, in->program->data_size - span + 1);
	if (insn->op == KPLC_OP_SEEK)
		wanted = wrap(insn->type, operand_b(in, insn));
	else
		most = min_t(u32, most, operand_b(in, insn));
	/* The mask holds if the end is mispredicted. */
	while (count < most &&
	       kplc_load(in->vm->data + at + (count * size & (span - 1)), size) != wanted)
		count++;
	in->r[insn->d] = count;
	return KPLC_FAULT_NONE;
}

static enum kplc_fault_kind call(struct interpreter *in, const struct kplc_insn *insn)
{
	const struct kplc_unit *unit = in->call->unit;
	u32 self = locate(in, insn, unit->block->imports[insn->b].size);

	if (!self)
		return KPLC_FAULT_POINTER;
	if (!in->program->stopped[unit->imports[insn->b]])
		*++in->call = (struct call){ &in->program->units[unit->imports[insn->b]], 0, self };
	return KPLC_FAULT_NONE;
}

/* Any instruction but RETURN. Register 0 is never written, so "none" reads as 0. */
static enum kplc_fault_kind execute(struct interpreter *in, const struct kplc_insn *insn)
{
	u64 *r = in->r;

	switch (insn->op) {
	case KPLC_OP_CALL:
		return call(in, insn);
	case KPLC_OP_LOAD:
	case KPLC_OP_STORE:
		return move(in, insn);
	case KPLC_OP_SEEK:
	case KPLC_OP_LENGTH:
		return search(in, insn);
	case KPLC_OP_JUMP_IF:
		if (holds(in, insn) == !!(insn->flags & KPLC_INSN_NOT))
			break;
		fallthrough;
	case KPLC_OP_JUMP:
		in->call->pc = insn->x;
		break;
	case KPLC_OP_CONST:
		r[insn->d] = kplc_bits_of(insn);
		break;
	case KPLC_OP_MOVE:
	case KPLC_OP_BITCAST:
		r[insn->d] = r[insn->a];
		break;
	case KPLC_OP_ADDRESS:
		r[insn->d] = locate(in, insn, 1);
		break;
	case KPLC_OP_INDEX:
		if (r[insn->a] >= insn->x)
			return KPLC_FAULT_INDEX;
		r[insn->d] = r[insn->a] * insn->y + r[insn->b];
		break;
	case KPLC_OP_COMPARE:
		r[insn->d] = holds(in, insn);
		break;
	case KPLC_OP_SELECT:
		r[insn->d] = r[insn->a] ? r[insn->b] : r[insn->x];
		break;
	case KPLC_OP_CLOCK:
		r[insn->d] = in->vm->clocks[insn->mode];
		break;
	default:
		if (insn->op == KPLC_OP_DIV && !kplc_is_float(insn->type) && !operand_b(in, insn))
			return KPLC_FAULT_DIVIDE;
		if (kplc_is_float(insn->type))
			r[insn->d] = kplc_float_compute(insn, r[insn->a], r[insn->b]);
		else
			r[insn->d] = kplc_integer_compute(insn, r[insn->a], operand_b(in, insn));
	}
	return KPLC_FAULT_NONE;
}

void kplc_interpret(const struct kplc_program *program, const struct kplc_unit *unit,
		    struct kplc_vm *vm)
{
	struct call calls[KPLC_MAX_DEPTH];
	struct interpreter in = { program, vm, calls };
	s64 fuel = vm->fuel;

	calls[0] = (struct call){ unit, 0, KPLC_GUARD };
	for (;;) {
		const struct kplc_unit *active = in.call->unit;
		u32 pc = in.call->pc++;
		const struct kplc_insn *insn = &active->block->code[pc];

		vm->site = active->first_site + pc;
		fuel -= kplc_fuel_cost(active->block, pc);
		if (fuel < 0) {
			fuel = vm->poll(vm, fuel);
			if (fuel < 0)
				return;
		}
		if (insn->op == KPLC_OP_RETURN) {
			if (in.call == calls)
				return;
			in.call--;
			continue;
		}
		in.r = vm->registers + active->registers;
		in.r[0] = 0; /* another block may have used this slot */
		vm->fault = execute(&in, insn);
		if (vm->fault)
			return;
	}
}
