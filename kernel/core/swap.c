// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts new code into a linked program, in time that hardly depends on its size.
 *
 * It suits the usual edit: a block keeps its variables and its I/O, and fits in
 * the room that the linker left. Then no data moves, and only the callers that
 * may have it inlined are translated again. Whatever does not suit is left to
 * kplc_engine_replace(), which gives the same result or else the right error.
 */
#include "../jit/jit.h"
#include "engine.h"
#include "image.h"

#define MOST_UNITS 64
#define MOST_SITES (1U << 31)

struct swap {
	struct kplc_job job;
	struct kplc_program *program;
	u32 count;
	struct kplc_unit units[MOST_UNITS]; /* the new; after the job, the old */
	struct kplc_unit *places[MOST_UNITS];
	struct kplc_patch patches[MOST_UNITS];

	/* What the program's will be. */
	u32 constants_used;
	u32 nr_sites;
	size_t bytes;
};

static bool same_variable(const struct kplc_block *a, const struct kplc_block *b, u32 index)
{
	const struct kplc_var *x = &a->vars[index], *y = &b->vars[index];

	return !strcmp(a->strings + x->name, b->strings + y->name) &&
	       !memcmp(&x->type, &y->type, sizeof(*x) - offsetof(struct kplc_var, type)) &&
	       a->types[x->type].signature == b->types[y->type].signature;
}

/* The signature leaves out RETAIN, addresses and safe values. */
bool kplc_same_data(const struct kplc_block *a, const struct kplc_block *b)
{
	if (a->object->kind != b->object->kind || a->object->kind > KPLC_BLOCK_PROGRAM ||
	    kplc_can_stop(a) != kplc_can_stop(b) || a->object->signature != b->object->signature ||
	    a->object->self_size != b->object->self_size ||
	    kplc_count(a, VARS) != kplc_count(b, VARS) ||
	    kplc_count(a, INITS) != kplc_count(b, INITS) ||
	    kplc_count(a, VALUES) != kplc_count(b, VALUES))
		return false;
	for (u32 i = 0; i < kplc_count(a, VARS); i++)
		if (!same_variable(a, b, i))
			return false;
	return !memcmp(a->inits, b->inits, kplc_count(a, INITS) * sizeof(*a->inits)) &&
	       !memcmp(a->values, b->values, kplc_count(a, VALUES));
}

static u32 next_wired(const struct kplc_program *program, const struct kplc_unit *unit, u32 index)
{
	while (index < kplc_count(unit->block, IMPORTS) && !kplc_is_wired(program, unit, index))
		index++;
	return index;
}

/* The cells of each task stay right if the new code reaches them just as the old did. */
static bool inherit_wiring(const struct kplc_program *program, const struct kplc_unit *old,
			   const struct kplc_unit *new)
{
	const struct kplc_block *a = old->block, *b = new->block;

	for (u32 i = 0, n = 0;; i++, n++) {
		i = next_wired(program, old, i);
		n = next_wired(program, new, n);
		if (i == kplc_count(a, IMPORTS) || n == kplc_count(b, IMPORTS))
			return i == kplc_count(a, IMPORTS) && n == kplc_count(b, IMPORTS);
		if (a->imports[i].kind != b->imports[n].kind ||
		    a->imports[i].size != b->imports[n].size ||
		    a->imports[i].signature != b->imports[n].signature ||
		    a->import_use[i] != b->import_use[n] ||
		    strcmp(a->strings + a->imports[i].name, b->strings + b->imports[n].name) != 0)
			return false;
		new->imports[n] = old->imports[i];
	}
}

/* Its callers lie above its ends, and rely on its height and on its use of floats. */
static bool fits_in_place(const struct kplc_program *program, struct kplc_unit *unit)
{
	const struct kplc_block *block = unit->block;
	bool floats = block->uses_float;

	unit->frame = 0;
	unit->registers = 0;
	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		const struct kplc_unit *used;

		if (block->imports[i].kind != KPLC_IMPORT_BLOCK)
			continue;
		used = &program->units[unit->imports[i]];
		if (used->height >= unit->height || used->live < unit->live)
			return false;
		if (block->import_use[i] & KPLC_IMPORT_CALLED) {
			unit->frame = max(unit->frame, used->frame_end);
			unit->registers = max(unit->registers, used->registers_end);
			floats |= used->uses_float;
		}
	}
	return floats <= unit->uses_float && block->reads_wall <= program->reads_wall &&
	       unit->frame + block->object->frame_size <= unit->frame_end &&
	       unit->registers + block->object->registers + KPLC_SPARE_SLOTS < unit->registers_end;
}

/* No code reads the spare room yet, so it can be filled during a scan. */
static bool place_constants(struct swap *s, const struct kplc_block *old, struct kplc_unit *unit)
{
	u32 size = kplc_count(unit->block, CONSTANTS);

	if (size <= kplc_count(old, CONSTANTS) &&
	    !memcmp(old->constants, unit->block->constants, size))
		return true;
	if (ALIGN(size, 8) > s->program->constants_end - s->constants_used)
		return false;
	unit->constants = s->constants_used;
	s->constants_used += ALIGN(size, 8);
	memcpy(s->program->data + unit->constants, unit->block->constants, size);
	return true;
}

static bool prepare(struct swap *s, struct kplc_unit *old, struct kplc_block *block,
		    struct kplc_error *error)
{
	struct kplc_program *program = s->program;
	struct kplc_unit *unit = &s->units[s->count];

	if (old->successor || s->count == MOST_UNITS || !kplc_same_data(old->block, block))
		return false;
	s->places[s->count++] = old;
	/* Not *old, whose mark a scan thread may be writing. */
	memcpy(unit, old, offsetof(struct kplc_unit, visited));
	old->successor = unit;
	unit->block = kplc_block_get(block);
	unit->imports = kplc_host_alloc(kplc_count(block, IMPORTS) * sizeof(u32));
	unit->first_site = s->nr_sites;
	s->nr_sites += kplc_count(block, CODE);
	s->bytes += (size_t)block->object->size - old->block->object->size;
	return unit->imports && s->nr_sites < MOST_SITES &&
	       !kplc_bind_names(program, unit, error) && inherit_wiring(program, old, unit) &&
	       fits_in_place(program, unit) && kplc_same_arguments(old, unit) &&
	       place_constants(s, old->block, unit);
}

static bool may_contain_successor(const struct kplc_program *program, const struct kplc_unit *unit)
{
	const struct kplc_block *block = unit->block;

	for (u32 i = 0; i < kplc_count(block, IMPORTS); i++) {
		const struct kplc_unit *callee;

		if (!(block->import_use[i] & KPLC_IMPORT_CALLED))
			continue;
		callee = &program->units[unit->imports[i]];
		if (callee->successor && (kplc_may_inline(block, callee->block) ||
					  kplc_may_inline(block, callee->successor->block)))
			return true;
	}
	return false;
}

/* A unit's native code is always what translating it now would give. The forces rely on that. */
static bool add_callers(struct swap *s, struct kplc_error *error)
{
	struct kplc_program *program = s->program;

	for (u32 seen = 0; program->text.start && seen < s->count;) {
		seen = s->count;
		for (struct kplc_unit *unit = program->units;
		     unit < program->units + program->nr_units; unit++)
			if (kplc_has_code(unit) && !unit->successor &&
			    may_contain_successor(program, unit) &&
			    !prepare(s, unit, unit->block, error))
				return false;
		kplc_host_relax();
	}
	return true;
}

static void exchange(struct kplc_job *job)
{
	struct swap *s = container_of(job, struct swap, job);

	/* A fault's site is one of the old code's, and its state wants the full treatment. */
	if (job->faulted)
		return;
	for (u32 i = 0; i < s->count; i++) {
		swap(*s->places[i], s->units[i]);
		kplc_patch_apply(s->program, &s->patches[i]);
	}
}

/* Only commands use these tables, so the scans need not wait for them. */
static void rename_unit(struct kplc_program *program, const struct kplc_unit *unit)
{
	const struct kplc_block *block = unit->block;

	kplc_names_rekey(&program->unit_names, block->name);
	for (u32 i = kplc_count(block, IMPORTS); unit->live && i--;)
		if (block->imports[i].kind == KPLC_IMPORT_ADDRESS)
			kplc_address_retype(program, unit, i);
}

static bool carry_out(struct kplc_engine *engine, struct swap *s)
{
	struct kplc_program *program = s->program;

	if (s->bytes > KPLC_MAX_PROGRAM)
		return false;
	for (u32 i = 0; program->text.start && i < s->count; i++)
		if (kplc_has_code(&s->units[i]) &&
		    kplc_retranslate(program, &s->units[i], s->places[i] - program->units,
				     &s->patches[i]))
			return false;
	kplc_between_scans(engine, &s->job);
	if (s->job.faulted)
		return false;
	for (u32 i = 0; i < s->count; i++)
		rename_unit(program, s->places[i]);
	program->constants_used = s->constants_used;
	program->nr_sites = s->nr_sites;
	program->bytes = s->bytes;
	return true;
}

static bool suits(struct kplc_engine *engine, bool interpret)
{
	const struct kplc_program *program = engine->program;

	/* Which stores the forces must guard would have to be found anew. */
	if (!program || program->forcing ||
	    program->why_interpreted !=
		    (interpret ? kplc_interpreter_asked_for : kplc_host_text_refusal()))
		return false;
	/* A download that is not online resets the variables, unless they are still as new. */
	return kplc_engine_state(engine) == KPLC_STATE_RUN || !program->used;
}

bool kplc_swap(struct kplc_engine *engine, struct kplc_block **blocks, u32 count, bool interpret)
{
	struct swap *s = suits(engine, interpret) ? kplc_host_alloc(sizeof(*s)) : NULL;
	struct kplc_error ignored;
	bool good = true;
	u32 text_size;

	if (!s)
		return false;
	text_size = engine->program->text_size;
	s->job = (struct kplc_job){ exchange, .exclusive = true };
	s->program = engine->program;
	s->constants_used = s->program->constants_used;
	s->nr_sites = s->program->nr_sites;
	s->bytes = s->program->bytes;
	for (u32 i = 0; good && i < count; i++) {
		struct kplc_unit *old = kplc_unit_find(s->program, blocks[i]->name);

		good = old && (kplc_same_object(old->block, blocks[i]) ||
			       prepare(s, old, blocks[i], &ignored));
	}
	good = good && add_callers(s, &ignored) && carry_out(engine, s);
	if (!good)
		s->program->text_size = text_size;
	for (u32 i = 0; i < s->count; i++) {
		s->places[i]->successor = NULL;
		kplc_patch_end(&s->patches[i]);
		kplc_buffer_free(&s->units[i].stretches);
		kplc_host_free(s->units[i].imports);
		kplc_block_put(s->units[i].block);
	}
	kplc_host_free(s);
	return good;
}
