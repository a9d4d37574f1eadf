// SPDX-License-Identifier: GPL-2.0-or-later
#include "encode.h"

#define REX 0x40

static bool is_short(s64 value)
{
	return value >= -128 && value < 128;
}

void x86_bytes(struct kplc_buffer *code, u64 value, u32 size)
{
	kplc_buffer_add(code, &value, size);
}

static void put_modrm(struct kplc_buffer *code, u8 reg, struct x86_operand rm)
{
	bool has_sib = rm.index != X86_NO_INDEX || (rm.reg & 7) == RSP;
	u32 mod = !is_short(rm.value) ? 2 : rm.value || (rm.reg & 7) == RBP;

	if (rm.kind == X86_REG) {
		x86_bytes(code, 0xc0 | (reg & 7) << 3 | (rm.reg & 7), 1);
		return;
	}
	if (rm.reg == X86_RIP) {
		x86_bytes(code, (reg & 7) << 3 | RBP, 5);
		return;
	}
	x86_bytes(code, mod << 6 | (reg & 7) << 3 | (has_sib ? RSP : rm.reg & 7), 1);
	if (has_sib)
		x86_bytes(code, rm.shift << 6 | (rm.index & 7) << 3 | (rm.reg & 7), 1);
	x86_bytes(code, rm.value, mod == 2 ? 4 : mod);
}

void x86_op(struct kplc_buffer *code, u32 size, u32 opcode, u8 reg, struct x86_operand rm)
{
	u8 rex = (size == 8) << 3 | (reg >> 3) << 2 | (rm.reg >> 3 & 1);

	if (rm.kind == X86_MEM)
		rex |= (rm.index >> 3) << 1;
	if (size == 2)
		x86_bytes(code, 0x66, 1);
	if (opcode >> 16)
		x86_bytes(code, opcode >> 16, 1);
	/* Without a REX prefix, byte registers 4 to 7 would be AH to BH. */
	if (rex || (size == 1 && (reg >= RSP || (rm.kind == X86_REG && rm.reg >= RSP))))
		x86_bytes(code, REX | rex, 1);
	if (opcode & 0xff00)
		x86_bytes(code, 0x0f, 1);
	x86_bytes(code, opcode, 1);
	put_modrm(code, reg, rm);
}

void x86_sse(struct kplc_buffer *code, u32 size, u32 opcode, u8 xmm, struct x86_operand rm)
{
	x86_op(code, 4, (size == 4 ? 0xf30000 : 0xf20000) | opcode, xmm, rm);
}

void x86_stack(struct kplc_buffer *code, enum x86_byte push_or_pop, u8 reg)
{
	if (reg >= R8)
		x86_bytes(code, REX | 1, 1);
	x86_bytes(code, push_or_pop | (reg & 7), 1);
}

void x86_nop(struct kplc_buffer *code, u32 size)
{
	static const u64 nops[] = { 0,	      0x90,	  0x9066,   0x001f0f, 0x401f0f,
				    0x441f0f, 0x441f0f66, 0x801f0f, 0x841f0f };

	x86_bytes(code, nops[size], size);
}

void x86_return(struct kplc_buffer *code)
{
	/* The trap stops straight-line speculation. */
	x86_bytes(code, X86_INT3 << 8 | X86_RET, 2);
}

void x86_alu(struct kplc_buffer *code, u32 size, enum x86_alu alu, struct x86_operand to,
	     struct x86_operand from)
{
	u32 wide = size > 1;

	if (from.kind == X86_IMM) {
		bool full = wide && !is_short(from.value);

		x86_op(code, size, !wide ? 0x80 : full ? 0x81 : 0x83, alu, to);
		x86_bytes(code, from.value, full ? min(size, 4U) : 1);
	} else if (to.kind == X86_REG) {
		x86_op(code, size, alu << 3 | 2 | wide, to.reg, from);
	} else {
		x86_op(code, size, alu << 3 | wide, from.reg, to);
	}
}

void x86_move(struct kplc_buffer *code, u32 size, struct x86_operand to, struct x86_operand from)
{
	u32 wide = size > 1;

	if (from.kind == X86_IMM) {
		x86_op(code, size, 0xc6 | wide, 0, to);
		x86_bytes(code, from.value, min(size, 4U));
	} else if (to.kind != X86_REG) {
		x86_op(code, size, 0x88 | wide, from.reg, to);
	} else if (!x86_is(from, to.reg)) {
		x86_op(code, size, 0x8a | wide, to.reg, from);
	}
}

void x86_move_float(struct kplc_buffer *code, u32 size, struct x86_operand to,
		    struct x86_operand from)
{
	if (to.kind == X86_MEM)
		x86_sse(code, size, SSE_STORE, from.reg, to);
	else if (from.kind == X86_MEM)
		x86_sse(code, size, SSE_LOAD, to.reg, from);
	else if (to.reg != from.reg)
		x86_op(code, 4, X86_MOVAPS, to.reg, from);
}

void x86_shift(struct kplc_buffer *code, u32 size, enum x86_extension how, u8 reg, u32 count)
{
	if (!count)
		return;
	x86_op(code, size, X86_SHIFT_IMM, how, x86_reg(reg));
	x86_bytes(code, count, 1);
}

void x86_constant(struct kplc_buffer *code, u8 reg, u64 value)
{
	bool wide = value >> 32;

	if (wide || reg >= R8)
		x86_bytes(code, (wide ? X86_REX_W : REX) | reg >> 3, 1);
	x86_bytes(code, 0xb8 | (reg & 7), 1);
	x86_bytes(code, value, wide ? 8 : 4);
}

u32 x86_jump_ahead(struct kplc_buffer *code, enum x86_condition cc)
{
	if (cc == CC_ALWAYS)
		x86_bytes(code, X86_JUMP, 1);
	else
		x86_bytes(code, (0x80 | cc) << 8 | 0x0f, 2);
	x86_bytes(code, 0, 4);
	return code->size;
}

void x86_patch(struct kplc_buffer *code, u32 jump, u32 target)
{
	if (!code->failed)
		kplc_store(code->data + jump - 4, 4, target - jump);
}

u32 x86_skip(struct kplc_buffer *code, enum x86_condition cc)
{
	x86_bytes(code, cc == CC_ALWAYS ? 0xeb : 0x70 | cc, 2);
	return code->size;
}

static void patch_short(struct kplc_buffer *code, u32 skip, u32 target)
{
	if (!code->failed)
		code->data[skip - 1] = target - skip;
}

void x86_land(struct kplc_buffer *code, u32 skip)
{
	patch_short(code, skip, code->size);
}

void x86_jump(struct kplc_buffer *code, enum x86_condition cc, u32 target)
{
	if (is_short((s64)target - (s64)code->size - 2))
		patch_short(code, x86_skip(code, cc), target);
	else
		x86_patch(code, x86_jump_ahead(code, cc), target);
}

void x86_call(struct kplc_buffer *code, u32 target)
{
	x86_bytes(code, 0xe8, 5);
	x86_patch(code, code->size, target);
}
