// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The compiler on mangled sources: it never crashes, and the engine accepts
 * whatever it emits. Run it from the top of the tree. KPLC_SEEDS sets how many.
 */
#include <glob.h>
#include <stdlib.h>

#include "common/text.h"
#include "compiler/compiler.h"
#include "support.h"

static const char *word_at(const char *text, u64 *random, size_t *length)
{
	const char *word = text + random_below(random, strlen(text));

	while (word > text && (isalnum((u8)word[-1]) || word[-1] == '_') &&
	       (isalnum((u8)*word) || *word == '_'))
		word--;
	for (*length = 0; isalnum((u8)word[*length]) || word[*length] == '_';)
		++*length;
	*length = *length ?: 1;
	return word;
}

/* Replaces, removes or inserts a word, taken from anywhere in the samples. */
static char *mangle(char *text, const char *other, u64 *random)
{
	size_t old_length, new_length;
	const char *old = word_at(text, random, &old_length);
	const char *new = word_at(random_below(random, 3) ? text : other, random, &new_length);
	u32 kind = random_below(random, 6);
	char *result;

	assert_true(asprintf(&result, "%.*s%.*s%s", (int)(old - text), text,
			     kind == 0 ? 0 : (int)new_length, new,
			     old + (kind == 1 ? 0 : old_length)) > 0);
	free(text);
	return result;
}

static bool compiles_and_loads(const char *text)
{
	struct compilation *result = compile(&(struct source_file){ "test.st", text }, 1,
					     &(struct compile_options){ true, true });
	bool compiled = !result->nr_errors;
	struct kplc_buffer objects = { 0 };
	struct rig *rig = rig_new(true);

	for (u32 i = 0; i < result->nr_blocks; i++)
		kplc_buffer_add(&objects, result->blocks[i].object, result->blocks[i].object->size);
	if (compiled && rig_download(rig, &objects, false))
		fail_msg("%s\n%s", text, rig->error.text);
	for (u32 i = 0; i < result->nr_diagnostics; i++)
		if (strcmp(result->diagnostics[i].path, "test.st") != 0)
			fail_msg("%s\n%s: %s", text, result->diagnostics[i].path,
				 result->diagnostics[i].text);
	rig_free(rig);
	kplc_buffer_free(&objects);
	compilation_free(result);
	return compiled;
}

static void test_mangled_sources(void **state)
{
	u32 count = seeds(2500), compiled = 0;
	u64 random = 1;
	glob_t samples;
	size_t size;

	assert_int_equal(glob("tests/lang/*/*.st", 0, NULL, &samples), 0);
	for (u32 i = 0; i < count; i++) {
		char *text = must(file_read(samples.gl_pathv[i % samples.gl_pathc], &size));
		char *other = must(file_read(
			samples.gl_pathv[random_below(&random, samples.gl_pathc)], &size));

		for (u32 n = 1 + random_below(&random, 3); n; n--)
			text = mangle(text, other, &random);
		compiled += compiles_and_loads(text);
		free(text);
		free(other);
	}
	assert_in_range(compiled, count / 50, count - count / 50);
	globfree(&samples);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(test_mangled_sources) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
