// SPDX-License-Identifier: GPL-2.0-or-later
#include "random_code.h"

#define SELF_SIZE 512
#define MOST_LIVE 48
#define POINTER_PLACE 88 /* in a dense block's instance */
#define ISLANDS 4

/* A callee's inputs, which are also passed in registers. One is too many for that. */
static const struct {
	u32 place;
	u8 type;
} inputs[] = {
	{ 0, KPLC_F32 }, { 4, KPLC_F32 }, { 8, KPLC_F64 }, { 16, KPLC_F64 }, { 24, KPLC_F32 }
};

struct maker {
	struct draft draft;
	struct shape shape;
	u64 random;
	struct kplc_span *choices;
	bool calls;
	u32 global; /* its import */
	u32 live[KPLC_CLASS_F64 + 1][MOST_LIVE]; /* registers that every path has written */
	u32 nr_live[KPLC_CLASS_F64 + 1];
	u32 pressure; /* how many of each class to keep alive */
	u32 fresh; /* the last result, which the next instruction often takes */
	u8 fresh_class;
	u32 index; /* one that is alive, or 0 */
	struct kplc_insn sum; /* of a loop around the code at hand, or zeros */
};

static u32 self_size(struct shape shape)
{
	if (shape.dense && shape.level)
		return 192 / shape.level;
	return SELF_SIZE + (ISLANDS - 1) * shape.stride;
}

static bool take_choice(struct maker *m, void *choice, size_t size)
{
	if (!m->choices || m->choices->size < size)
		return false;
	memcpy(choice, m->choices->data, size);
	m->choices->data += size;
	m->choices->size -= size;
	return true;
}

static u32 pick(struct maker *m, u32 limit)
{
	u32 choice = 0;

	return take_choice(m, &choice, limit > 256 ? 2 : 1) ? choice % limit :
							      random_below(&m->random, limit);
}

static u64 pick_bits(struct maker *m)
{
	u64 bits;

	return take_choice(m, &bits, sizeof(bits)) ? bits : random_bits(&m->random);
}

static u32 next_pc(const struct maker *m)
{
	return m->draft.sections[KPLC_SECTION_CODE].size / sizeof(struct kplc_insn);
}

static u32 put(struct maker *m, struct kplc_insn insn)
{
	if (kplc_opcodes[insn.op].a == KPLC_OPERAND_MEM && insn.mode == KPLC_SPACE_IMPORT)
		insn.y = m->global;
	kplc_buffer_add(&m->draft.sections[KPLC_SECTION_CODE], &insn, sizeof(insn));
	return insn.d;
}

#define PUT(m, name, ...) put(m, (struct kplc_insn)INSN(name, __VA_ARGS__))

static u32 new_register(struct maker *m)
{
	return ++m->draft.header.registers;
}

static u64 interesting(struct maker *m)
{
	static const u64 values[] = {
		0,
		1,
		-1ULL,
		2,
		31,
		32,
		63,
		64,
		255,
		256,
		0x7fffffff,
		0x80000000,
		-0x80000000ULL,
		1ULL << 63,
		S64_MAX,
		0x7f800000,
		0xff800000,
		0x7fa00001,
		0xffc12345,
		0x40200000,
		0x5f000000,
		0xdf000000,
		0x7ff0000000000000,
		0x7ff4000000000001,
		0xfff8000012345678,
		0x4004000000000000,
		0x43e0000000000000,
		0xc3e0000000000000,
	};

	if (m->shape.dense && pick(m, 2))
		return pick(m, 10);
	return pick(m, 3) ? values[pick(m, ARRAY_SIZE(values))] : pick_bits(m) >> pick(m, 64);
}

static u32 source(struct maker *m, u8 type)
{
	enum kplc_class class = kplc_class_of(type);
	u32 fresh = m->fresh;

	if (fresh && m->fresh_class == class && pick(m, 4)) {
		m->fresh = 0;
		return fresh;
	}
	return m->live[class][pick(m, m->nr_live[class])];
}

/* Call it after source(), for the same instruction. */
static u32 destination(struct maker *m, u8 type)
{
	enum kplc_class class = kplc_class_of(type);

	if (!pick(m, 3))
		return m->live[class][pick(m, m->nr_live[class])];
	m->fresh_class = class;
	m->fresh = new_register(m);
	if (!pick(m, 3))
		m->live[class][pick(m, m->nr_live[class])] = m->fresh;
	return m->fresh;
}

static void give_b(struct maker *m, struct kplc_insn *insn, u8 type)
{
	bool immediate = !kplc_is_float(insn->type) && !pick(m, 3);

	insn->flags |= immediate ? KPLC_INSN_IMM : 0;
	insn->b = immediate ? interesting(m) : source(m, type);
}

static u32 make_index(struct maker *m)
{
	u8 type = KPLC_I32 + pick(m, 4);
	u32 first = 0, value = source(m, type);

	if (pick(m, 100))
		value = PUT(m, AND, .type = type, .flags = KPLC_INSN_IMM, .d = new_register(m),
			    .a = value, .b = 3);
	if (pick(m, 2))
		first = PUT(m, INDEX, .type = type, .d = new_register(m), .a = value, .x = 4,
			    .y = 1 + pick(m, 4));
	return PUT(m, INDEX, .type = type, .d = new_register(m), .a = value, .b = first, .x = 4,
		   .y = 1 + pick(m, 3));
}

static struct kplc_insn near_memory(struct maker *m, enum kplc_op op, u8 type)
{
	struct kplc_insn insn = { op, type, pick(m, 2), .x = 4 * pick(m, 4) + !pick(m, 8) };

	if (!pick(m, 3)) {
		insn.a = m->index = m->index && pick(m, 2) ? m->index : make_index(m);
		insn.flags = pick(m, 2);
	}
	/* That is the main block's instance, by another name. */
	if (op != KPLC_OP_CALL && !pick(m, 6))
		insn.mode = KPLC_SPACE_IMPORT;
	if (op == KPLC_OP_ADDRESS)
		insn.d = new_register(m);
	return insn;
}

static struct kplc_insn dense_memory(struct maker *m, enum kplc_op op, u8 type)
{
	u32 pointer;

	if (pick(m, 3))
		return near_memory(m, op, type);
	if (op != KPLC_OP_CALL && pick(m, 2))
		pointer = PUT(m, LOAD, .type = KPLC_U32, .d = new_register(m), .x = POINTER_PLACE);
	else
		pointer = put(m, near_memory(m, KPLC_OP_ADDRESS, KPLC_U32));
	if (op != KPLC_OP_CALL && !pick(m, 3)) {
		struct kplc_insn add = INSN(ADD, .type = KPLC_U32, .a = pointer);

		add.flags = pick(m, 2) ? KPLC_INSN_IMM : 0;
		add.b = add.flags ? 4 * pick(m, 3) - 4 : make_index(m);
		add.d = new_register(m);
		pointer = put(m, add);
	}
	return (struct kplc_insn){ op, type, KPLC_SPACE_POINTER, .a = pointer,
				   .x = 4 * pick(m, 2) };
}

/* Of the instance that @operand names. */
static void set_pointer(struct maker *m, struct kplc_insn operand)
{
	operand.op = KPLC_OP_STORE;
	operand.type = KPLC_U32;
	operand.x += POINTER_PLACE;
	operand.b = put(m, near_memory(m, KPLC_OP_ADDRESS, KPLC_U32));
	put(m, operand);
}

static struct kplc_insn sparse_memory(struct maker *m, enum kplc_op op, u8 type)
{
	struct kplc_insn insn = { op, type, pick(m, 2),
				  .x = pick(m, op == KPLC_OP_CALL ? 1 : 256) };

	if (op != KPLC_OP_CALL && m->shape.stride)
		insn.x += pick(m, ISLANDS) * m->shape.stride;
	if (op != KPLC_OP_CALL && !pick(m, 4)) {
		insn.a = make_index(m);
		insn.flags = pick(m, 4);
	}
	if (!pick(m, 8)) {
		insn.op = KPLC_OP_ADDRESS;
		insn.type = KPLC_U32;
		insn.d = new_register(m);
		insn = (struct kplc_insn){ op, type, KPLC_SPACE_POINTER, .a = put(m, insn),
					   .x = pick(m, 8) };
		if (!pick(m, 40))
			insn.a = source(m, KPLC_U32);
	}
	return insn;
}

static struct kplc_insn memory(struct maker *m, enum kplc_op op, u8 type)
{
	return m->shape.dense ? dense_memory(m, op, type) : sparse_memory(m, op, type);
}

static void make_call(struct maker *m)
{
	struct kplc_insn insn = memory(m, KPLC_OP_CALL, 0);

	if (m->shape.dense)
		set_pointer(m, insn);
	for (u32 n = pick(m, 2) ? pick(m, 6) : 0; n; n--) {
		struct kplc_insn store = insn;
		u32 input = pick(m, ARRAY_SIZE(inputs));

		store.op = KPLC_OP_STORE;
		store.type = inputs[input].type;
		store.x += inputs[input].place;
		store.b = source(m, store.type);
		put(m, store);
	}
	put(m, insn);
}

static void load_input(struct maker *m)
{
	u32 input = pick(m, ARRAY_SIZE(inputs));

	PUT(m, LOAD, .type = inputs[input].type, .d = destination(m, inputs[input].type),
	    .x = inputs[input].place);
}

/* As in "sum := sum + x". The compiler may keep the sum in a register, from before a loop. */
static void accumulate(struct maker *m, struct kplc_insn cell)
{
	struct kplc_insn add = INSN(ADD, .type = max_t(u8, cell.type, KPLC_I32), .a = cell.d);

	if (!cell.d || !pick(m, 8)) {
		struct kplc_insn load = cell;

		load.d = new_register(m);
		add.a = put(m, load);
	}
	give_b(m, &add, add.type);
	if (add.type == KPLC_I32 && !pick(m, 16))
		add = (struct kplc_insn)INSN(INDEX, .type = KPLC_I32, .a = source(m, KPLC_I32),
					     .x = 8, .y = 1);
	add.d = new_register(m);
	cell.op = KPLC_OP_STORE;
	cell.b = put(m, add);
	put(m, cell);
}

/* Returns the load of a variable for that. */
static struct kplc_insn begin_sum(struct maker *m)
{
	struct kplc_insn cell = INSN(LOAD, .type = pick(m, __KPLC_SCALARS), .mode = !pick(m, 4),
				     .x = pick(m, 4) ? 48 + 8 * pick(m, 3) : 4 * pick(m, 4));
	struct kplc_insn first;

	if (m->sum.op && pick(m, 2))
		return m->sum;
	if (!pick(m, 3))
		return cell;
	cell.d = new_register(m);
	first = cell;
	if (pick(m, 2)) {
		first.op = KPLC_OP_STORE;
		give_b(m, &first, first.type);
	}
	first.x += pick(m, 16) ? 0 : 8;
	put(m, first);
	return m->sum = cell;
}

static void load_pair(struct maker *m, struct kplc_insn load, u32 values[2])
{
	for (u32 i = 0; i < 2; i++, load.x += pick(m, 16) ? 8 : 4) {
		load.d = new_register(m);
		values[i] = put(m, load);
	}
}

/* Sixteen bytes, as the compiler copies or masks them, but the places may overlap. */
static void make_copy(struct maker *m)
{
	struct kplc_insn load = memory(m, KPLC_OP_LOAD, KPLC_U64);
	struct kplc_insn mask = memory(m, KPLC_OP_LOAD, KPLC_U64);
	struct kplc_insn store = memory(m, KPLC_OP_STORE, KPLC_U64);
	u32 values[2], masks[2];

	load_pair(m, load, values);
	if (pick(m, 2)) {
		load_pair(m, mask, masks);
		for (u32 i = 0; i < 2; i++)
			values[i] = PUT(m, AND, .type = KPLC_U64, .d = new_register(m),
					.a = values[i], .b = masks[pick(m, 16) ? i : 0]);
	}
	for (u32 i = 0; i < 2; i++, store.x += pick(m, 16) ? 8 : 4) {
		store.b = values[i];
		put(m, store);
	}
}

/* As the compiler clears memory, or the library ends a string. */
static void make_zeros(struct maker *m)
{
	struct kplc_insn store = memory(m, KPLC_OP_STORE, KPLC_U64), first = store;

	store.flags |= KPLC_INSN_IMM;
	if (pick(m, 2))
		give_b(m, &first, KPLC_U64);
	else
		first = store;
	put(m, first);
	store.x += pick(m, 8) ? 8 : 4;
	store.b = !pick(m, 8);
	put(m, store);
}

/* LENGTH spans more than a variable has, so it needs a pointer. Either may be made twice. */
static void make_search(struct maker *m)
{
	struct kplc_insn insn = memory(m, KPLC_OP_SEEK, pick(m, 2) ? KPLC_U8 : KPLC_U16);
	struct kplc_insn fill = insn;

	fill.op = KPLC_OP_STORE;
	fill.flags |= KPLC_INSN_IMM;
	fill.type = KPLC_U64;
	fill.b = -2;
	for (u32 n = pick(m, 2) ? 4 : pick(m, 4); n; n--, fill.x += 8)
		put(m, fill);
	if (pick(m, 2)) {
		if (insn.mode != KPLC_SPACE_POINTER) {
			struct kplc_insn address = insn;

			address.op = KPLC_OP_ADDRESS;
			address.type = KPLC_U32;
			address.d = new_register(m);
			insn = (struct kplc_insn){ 0, insn.type, KPLC_SPACE_POINTER,
						   .a = put(m, address) };
		}
		insn.op = KPLC_OP_LENGTH;
	}
	give_b(m, &insn, KPLC_I32);
	insn.d = new_register(m);
	if (pick(m, 2)) {
		put(m, insn);
		fill.type = KPLC_U8;
		fill.x = fill.x / 2;
		fill.b = 0;
		put(m, fill);
	}
	insn.d = destination(m, KPLC_I32);
	put(m, insn);
}

/* As in "x * a + (x * b + (...))", with variables that lie together. It takes ever more registers. */
static void make_sum_of_products(struct maker *m)
{
	u8 type = KPLC_I32 + pick(m, 4);
	u32 terms[12], count = 1 + pick(m, ARRAY_SIZE(terms)), factor = source(m, type), sum;
	u32 start = m->shape.dense ? 0 : pick(m, 400);

	for (u32 i = 0; i < count; i++) {
		u32 value = PUT(m, LOAD, .type = type, .d = new_register(m),
				.x = start + 8 * pick(m, 8));

		terms[i] = PUT(m, MUL, .type = type, .d = new_register(m), .a = factor, .b = value);
		if (pick(m, 8))
			continue;
		value = PUT(m, LOAD, .type = type, .d = new_register(m), .x = start);
		terms[i] = PUT(m, MOD, .type = type, .d = new_register(m), .a = value,
			       .b = terms[i]);
	}
	for (sum = factor; count--;)
		sum = PUT(m, ADD, .type = type, .d = count ? new_register(m) : destination(m, type),
			  .a = terms[count], .b = sum);
}

/* As MIN and MAX do, but with any condition. */
static void make_extreme(struct maker *m)
{
	u8 type = KPLC_I32 + pick(m, 6);
	u32 a = source(m, type), b = source(m, type);
	u32 test = PUT(m, COMPARE, .type = type, .mode = pick(m, __KPLC_CONDITIONS),
		       .d = new_register(m), .a = a, .b = b);

	if (pick(m, 2))
		swap(a, b);
	PUT(m, SELECT, .type = type, .d = destination(m, type), .a = test, .b = a, .x = b);
}

static void make_transfer(struct maker *m)
{
	u8 type = pick(m, 3) ? pick(m, __KPLC_SCALARS) : m->shape.dense ? KPLC_I32 : KPLC_U8;
	struct kplc_insn insn = memory(m, pick(m, 2) ? KPLC_OP_LOAD : KPLC_OP_STORE, type);

	if (insn.op == KPLC_OP_STORE)
		give_b(m, &insn, type);
	if (insn.op == KPLC_OP_LOAD || pick(m, 2))
		insn.d = destination(m, type);
	put(m, insn);
}

static u32 make_constant(struct maker *m, u8 type, u32 d)
{
	u64 value = interesting(m);

	return PUT(m, CONST, .type = type, .d = d ?: destination(m, type), .x = value,
		   .y = kplc_size_of(type) == 8 ? value >> 32 : 0);
}

/* A constant that only the next instruction takes, on either side. The other is often a NaN. */
static void make_literal(struct maker *m)
{
	struct kplc_insn insn = { KPLC_OP_ADD + pick(m, 4), KPLC_F32 + pick(m, 2) };

	insn.a = pick(m, 2) ? source(m, insn.type) :
			      PUT(m, CONST, .type = insn.type, .d = new_register(m), .x = ~0U,
				  .y = insn.type == KPLC_F64 ? ~0U : 0);
	insn.b = make_constant(m, insn.type, new_register(m));
	if (pick(m, 2))
		swap(insn.a, insn.b);
	insn.d = new_register(m);
	PUT(m, STORE, .type = insn.type, .b = put(m, insn), .x = 64);
}

static void make_conversion(struct maker *m, struct kplc_insn insn)
{
	insn.mode = KPLC_I32 + pick(m, 6);
	if (!pick(m, 4)) {
		insn.op = KPLC_OP_BITCAST;
		insn.type = kplc_is_float(insn.mode) ? KPLC_I32 + 2 * (insn.mode - KPLC_F32) :
						       KPLC_F32 + (insn.mode >= KPLC_I64);
	} else if (kplc_is_float(insn.mode)) {
		insn.type = KPLC_F32 + KPLC_F64 - insn.mode;
	} else {
		insn.type = pick(m, insn.mode == KPLC_U64 ? KPLC_F32 : __KPLC_SCALARS);
	}
	insn.a = source(m, insn.mode);
	insn.d = destination(m, insn.type);
	put(m, insn);
}

static void make_computation(struct maker *m)
{
	struct kplc_insn insn = { pick(m, 20) ? KPLC_OP_ADD + pick(m, KPLC_OP_CLOCK - KPLC_OP_ADD) :
						KPLC_OP_MOVE };
	bool rounds = insn.op == KPLC_OP_ROUND || insn.op == KPLC_OP_TRUNC;

	do
		insn.type = KPLC_I32 + pick(m, 6);
	while (!(kplc_opcodes[insn.op].types & 1 << insn.type));
	if (insn.op == KPLC_OP_CONVERT || insn.op == KPLC_OP_BITCAST) {
		make_conversion(m, (struct kplc_insn){ KPLC_OP_CONVERT });
		return;
	}
	if (insn.op == KPLC_OP_SELECT) {
		insn.a = source(m, KPLC_I32);
		insn.b = source(m, insn.type);
		insn.x = source(m, insn.type);
	} else {
		if ((insn.op >= KPLC_OP_ADD && insn.op <= KPLC_OP_SHR) ||
		    insn.op == KPLC_OP_COMPARE)
			give_b(m, &insn,
			       insn.op == KPLC_OP_SHL || insn.op == KPLC_OP_SHR ? KPLC_I32 :
										  insn.type);
		insn.a = source(m, insn.type);
	}
	/* Most programs should get past their divisions. */
	if (insn.op == KPLC_OP_DIV && !kplc_is_float(insn.type) && pick(m, 16)) {
		if (insn.flags)
			insn.b |= 1;
		else
			insn.b = PUT(m, OR, .type = insn.type, .flags = KPLC_INSN_IMM,
				     .d = new_register(m), .a = insn.b, .b = 1);
	}
	insn.mode = insn.op == KPLC_OP_COMPARE ? pick(m, __KPLC_CONDITIONS) : 0;
	insn.d = destination(m, insn.op == KPLC_OP_COMPARE ? KPLC_I32 :
				rounds			   ? KPLC_I64 :
							     insn.type);
	put(m, insn);
}

static void make_code(struct maker *m, u32 depth, u32 count);

static void land(struct maker *m, u32 jump)
{
	((struct kplc_insn *)m->draft.sections[KPLC_SECTION_CODE].data)[jump].x = next_pc(m);
}

static void make_if(struct maker *m, u32 depth)
{
	struct kplc_insn jump = INSN(JUMP_IF, .type = KPLC_I32 + pick(m, 6),
				     .mode = pick(m, __KPLC_CONDITIONS));
	u32 start = next_pc(m);

	jump.a = source(m, jump.type);
	give_b(m, &jump, jump.type);
	jump.flags |= pick(m, 2) ? KPLC_INSN_NOT : 0;
	jump.flags |= pick(m, 3) ? 0 : KPLC_INSN_LIKELY;
	put(m, jump);
	make_code(m, depth - 1, 1 + pick(m, 12));
	land(m, start);
}

static void make_repeat(struct maker *m, u32 depth)
{
	u32 counter = PUT(m, CONST, .type = KPLC_I32, .d = new_register(m),
			  .x = 1 + pick(m, pick(m, 8) ? 5 : 3000));
	struct kplc_insn sum = begin_sum(m);
	u32 start = next_pc(m);

	if (!pick(m, 8))
		PUT(m, STORE, .type = KPLC_U8, .mode = sum.mode, .b = counter, .x = sum.x + 1);
	make_code(m, depth - 1, pick(m, 6));
	for (u32 n = pick(m, 3); n; n--)
		accumulate(m, sum);
	make_code(m, depth - 1, pick(m, 6));
	PUT(m, SUB, .type = KPLC_I32, .flags = KPLC_INSN_IMM, .d = counter, .a = counter, .b = 1);
	PUT(m, JUMP_IF, .type = KPLC_I32, .mode = KPLC_GT, .flags = KPLC_INSN_IMM, .a = counter,
	    .x = start);
}

/* What is written before a loop's first way out can be read after it, if the loop must be entered. */
static void use_after(struct maker *m, u32 number)
{
	PUT(m, STORE, .type = KPLC_I32, .b = number, .x = 72);
}

/* As the compiler makes a FOR loop. The body may write the counter, and so may a force. */
static void make_for(struct maker *m, u32 depth)
{
	static const u8 types[] = { KPLC_I16, KPLC_I32, KPLC_I32, KPLC_U8 };
	bool falls = !pick(m, 4), in_memory = !pick(m, 3), is_tested = pick(m, 4);
	struct kplc_insn sum = begin_sum(m);
	struct kplc_insn store = INSN(STORE, .type = types[pick(m, ARRAY_SIZE(types))],
				      .flags = KPLC_INSN_IMM, .d = new_register(m),
				      .b = pick(m, 3) + falls,
				      .x = pick(m, 2) ? 4 * pick(m, 12) : 76 + 4 * (depth % 3));
	struct kplc_insn test = INSN(JUMP_IF, .type = KPLC_I32, .mode = falls ? KPLC_GE : KPLC_LE,
				     .flags = KPLC_INSN_IMM | KPLC_INSN_NOT, .a = store.d,
				     .b = pick(m, falls ? 3 : 4));
	struct kplc_insn step = INSN(ADD, .type = KPLC_I32, .flags = KPLC_INSN_IMM, .a = store.d,
				     .b = (falls ? -1 : 1) * (1 + !pick(m, 8)));
	u32 head, skip;

	put(m, pick(m, 4) ?
		       store :
		       (struct kplc_insn)INSN(CONST, .type = KPLC_I32, .d = step.a, .x = store.b));
	/* Then it may begin with either of two values. */
	if (!is_tested && !pick(m, 3)) {
		PUT(m, JUMP_IF, .type = KPLC_I32, .mode = KPLC_GT, .a = source(m, KPLC_I32),
		    .b = step.a, .x = next_pc(m) + 2);
		store.b++;
		put(m, store);
	}
	if (is_tested)
		put(m, test);
	head = next_pc(m);
	if (in_memory)
		step.a = PUT(m, LOAD, .type = store.type, .d = new_register(m), .x = store.x);
	step.d = new_register(m);
	if (!is_tested)
		put(m, step);
	m->index = PUT(m, INDEX, .type = KPLC_I32, .d = new_register(m), .a = step.a, .x = 4,
		       .y = 1 + pick(m, 3));
	if (pick(m, 2))
		accumulate(m, sum);
	make_code(m, depth - 1, pick(m, 6));
	skip = next_pc(m);
	PUT(m, JUMP_IF, .type = KPLC_I32, .mode = pick(m, 4) ? KPLC_EQ : KPLC_GT,
	    .a = source(m, KPLC_I32), .b = step.a);
	if (!pick(m, 32))
		step.a = source(m, KPLC_I32);
	if (is_tested)
		put(m, step);
	PUT(m, STORE, .type = store.type, .d = in_memory ? 0 : store.d, .b = step.d, .x = store.x);
	test.a = step.d;
	test.flags = KPLC_INSN_IMM;
	test.x = head;
	put(m, test);
	if (!pick(m, 4))
		accumulate(m, sum);
	land(m, skip);
	if (is_tested)
		land(m, head - 1);
	else
		use_after(m, step.d);
}

/* What is first written inside is not alive after it. */
static void make_construct(struct maker *m, u32 depth)
{
	static void (*const kinds[])(struct maker *, u32) = { make_if, make_repeat, make_for };
	u32 index = m->index, live[KPLC_CLASS_F64 + 1][MOST_LIVE];
	struct kplc_insn sum = m->sum;

	memcpy(live, m->live, sizeof(live));
	kinds[pick(m, ARRAY_SIZE(kinds))](m, depth);
	memcpy(m->live, live, sizeof(live));
	m->index = index;
	m->sum = sum;
	m->fresh = 0;
}

static void make_code(struct maker *m, u32 depth, u32 count)
{
	while (count--) {
		u32 kind = pick(m, 100);

		if (kind < 35 || (m->shape.dense && kind > 75 && kind < 94))
			make_transfer(m);
		else if (kind == 95)
			(pick(m, 3) ? make_copy : make_zeros)(m);
		else if (kind == 94)
			make_search(m);
		else if (kind == 68)
			make_literal(m);
		else if (kind == 69)
			make_sum_of_products(m);
		else if (kind == 70 || kind == 71)
			make_extreme(m);
		else if (kind == 35)
			load_input(m);
		else if (kind < 43 && depth)
			make_construct(m, depth);
		else if (kind > 95)
			make_constant(m, KPLC_I32 + pick(m, 6), 0);
		else if (kind < (m->shape.dense ? 52 : 44) && m->calls)
			make_call(m);
		else
			make_computation(m);
	}
}

/* Runs twice, and jumps over more code than a conditional branch can span on arm64. */
static void make_long_loop(struct maker *m)
{
	u32 counter = PUT(m, CONST, .type = KPLC_I32, .d = new_register(m), .x = 2);
	u32 start = next_pc(m);

	make_code(m, 2, 20);
	PUT(m, JUMP_IF, .type = KPLC_I32, .mode = pick(m, 2) ? KPLC_NE : KPLC_GT,
	    .flags = KPLC_INSN_IMM, .a = counter, .x = next_pc(m) + 1 + 2 * m->shape.filler);
	for (u32 i = 0; i < m->shape.filler; i++) {
		u32 value = PUT(m, CONST, .type = KPLC_U64, .d = new_register(m), .x = 0x12345678,
				.y = 0x12345678);

		PUT(m, STORE, .type = KPLC_U64, .mode = KPLC_SPACE_FRAME, .b = value);
	}
	make_code(m, 2, 20);
	PUT(m, SUB, .type = KPLC_I32, .flags = KPLC_INSN_IMM, .d = counter, .a = counter, .b = 1);
	PUT(m, JUMP_IF, .type = KPLC_I32, .mode = KPLC_GT, .flags = KPLC_INSN_IMM, .a = counter,
	    .x = start);
}

/* The verifier knows the range of each store. */
static void add_sites(struct draft *draft)
{
	struct kplc_buffer object = { 0 };
	struct draft copy = { draft->header };
	struct kplc_error error;
	struct kplc_block *block;

	for (u32 id = 0; id < __KPLC_SECTIONS; id++)
		kplc_buffer_add(&copy.sections[id], draft->sections[id].data,
				draft->sections[id].size);
	draft_finish(&copy, &object);
	assert_int_equal(kplc_block_load(object.data, object.size, &block, &error), 0);
	for (u32 pc = 0; pc < kplc_count(block, CODE); pc++) {
		if (block->code[pc].op == KPLC_OP_STORE) {
			struct kplc_site site = kplc_site_of(block, pc);

			kplc_buffer_add(&draft->sections[KPLC_SECTION_SITES], &site, sizeof(site));
		}
	}
	kplc_block_put(block);
	kplc_buffer_free(&object);
}

static void declare_bytes(struct draft *draft, u32 size)
{
	DRAFT_ADD(draft, TYPES, struct kplc_type, KPLC_BYTE, .size = 1);
	DRAFT_ADD(draft, TYPES, struct kplc_type, KPLC_ARRAY, .size = size, .high = size - 1);
	DRAFT_ADD(draft, VARS, struct kplc_var, draft_string(draft, "bytes"), 1);
}

static void declare_inputs(struct draft *draft)
{
	DRAFT_ADD(draft, TYPES, struct kplc_type, KPLC_REAL, .size = 4);
	DRAFT_ADD(draft, TYPES, struct kplc_type, KPLC_LREAL, .size = 8);
	for (u32 i = 0; i < ARRAY_SIZE(inputs); i++)
		DRAFT_ADD(draft, VARS, struct kplc_var, draft_string(draft, (char[]){ 'a' + i, 0 }),
			  inputs[i].type == KPLC_F64, inputs[i].place, KPLC_VAR_INPUT);
}

/* Every register that is alive at the end is stored, so that no result goes unseen. */
static void make_block(struct kplc_buffer *objects, u64 seed, struct shape shape, const char *name,
		       const char *callee, struct kplc_span *choices)
{
	static const u8 types[] = { 0, KPLC_U32, KPLC_U64, KPLC_F32, KPLC_F64 };
	struct maker maker = { .random = seed * 0x9e3779b97f4a7c15ULL | 1,
			       .choices = choices,
			       .calls = callee,
			       .shape = shape },
		     *m = &maker;
	u32 offset = 0, size = self_size(shape);
	bool is_small = shape.dense && shape.level;

	draft_init(&m->draft, KPLC_BLOCK_PROGRAM, name, size);
	m->draft.header.frame_size = size;
	shape.level++;
	if (callee)
		draft_import(&m->draft, KPLC_IMPORT_BLOCK, callee, self_size(shape));
	if (m->shape.level)
		declare_inputs(&m->draft);
	else
		declare_bytes(&m->draft, size);
	if (shape.dense)
		m->global = draft_import(&m->draft, KPLC_IMPORT_GLOBAL, "instance", SELF_SIZE);
	m->pressure = 1 + pick(m, is_small ? 1 : pick(m, 2) ? 3 : 12);
	for (u32 class = KPLC_CLASS_I32; class <= KPLC_CLASS_F64; class ++) {
		for (; m->nr_live[class] < m->pressure; m->nr_live[class]++)
			m->live[class][m->nr_live[class]] = make_constant(m, types[class],
									  new_register(m));
	}
	for (u32 n = m->shape.level ? pick(m, 4) : 0; n; n--)
		load_input(m);
	if (shape.filler)
		make_long_loop(m);
	if (shape.dense && !is_small)
		set_pointer(m, (struct kplc_insn){ .mode = KPLC_SPACE_SELF });
	if (is_small)
		make_code(m, 1, 1 + pick(m, 16));
	else
		make_code(m, 3, 20 + pick(m, pick(m, 20) ? 60 : 900));
	for (u32 class = KPLC_CLASS_I32; class <= KPLC_CLASS_F64; class ++)
		for (u32 i = 0; i < m->pressure; i++)
			PUT(m, STORE, .type = types[class], .b = m->live[class][i],
			    .x = (is_small ? size : SELF_SIZE) - (offset += 8));
	PUT(m, RETURN);
	if (pick(m, 2))
		add_sites(&m->draft);
	draft_finish(&m->draft, objects);
}

void make_random_program(struct kplc_buffer *objects, u32 seed, struct shape shape,
			 struct kplc_span *choices)
{
	make_block(objects, seed, shape, "main", seed % 2 || shape.dense ? "callee" : NULL,
		   choices);
	add_scaffold(objects, self_size(shape));
	shape.filler = 0;
	shape.level = 1;
	make_block(objects, ~seed, shape, "callee", shape.dense ? "leaf" : NULL, choices);
	shape.level = 2;
	if (shape.dense)
		make_block(objects, (u64)seed << 32, shape, "leaf", NULL, choices);
}

/* Single bytes, so that a wider store is often only partly forced. */
void force_at_random(struct rig *rig, u64 random, u32 count, struct shape shape)
{
	u32 stride = shape.stride;
	char name[32];

	while (count--) {
		u8 value = random_bits(&random);
		u32 island = stride ? random_below(&random, ISLANDS) : 0;

		snprintf(name, sizeof(name), "instance.bytes[%u]",
			 island * stride +
				 random_below(&random, shape.dense ? POINTER_PLACE : SELF_SIZE));
		assert_int_equal(rig_force(rig, name, KPLC_BYTE, &value, 1), 0);
	}
}
