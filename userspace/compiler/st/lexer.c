// SPDX-License-Identifier: GPL-2.0-or-later
#include "common/encoding.h"
#include "common/text.h"
#include "scanner.h"

static const char *const spellings[] = {
#define SIGN(name, text) [TOKEN_##name] = (text),
#define WORD(name) [TOKEN_##name] = #name,
	PUNCTUATION(SIGN) KEYWORDS(WORD)
#undef SIGN
#undef WORD
};

const char *token_spelling(enum token_kind kind)
{
	return spellings[kind];
}

/* The end of a comment that may hold others, or NULL. */
static const char *nested_end(const char *p)
{
	u32 depth = 0;

	while (*p) {
		bool opens = starts(p, "(*"), closes = starts(p, "*)");

		p += opens || closes ? 2 : 1;
		depth += opens - closes;
		if (!depth)
			return p;
	}
	return NULL;
}

const char *skip_past(struct lexer *lx, const char *closer)
{
	const char *end = strstr(lx->p + strlen(closer), closer);

	if (end)
		return end + strlen(closer);
	/* All that follows is lost, so nothing more could be said with sense. */
	give_up(lx->cx, lx->p, format(lx->cx, "this is never closed by \"%s\"", closer));
}

static const char *comment_end(struct lexer *lx)
{
	const char *end = NULL;

	/* OpenPLC ends a file with C code, one line to a comment, and C has its own "(*". */
	if (starts(lx->p, "(*DBG:")) {
		end = strchrnul(lx->p, '\n');
		while (isspace((u8)end[-1]))
			end--;
		return starts(end - 2, "*)") ? end : skip_past(lx, "*)");
	}
	if (!lx->flat_comments)
		end = nested_end(lx->p);
	if (end)
		return end;
	end = skip_past(lx, "*)");
	if (!lx->flat_comments)
		warning(lx->cx, lx->p,
			"this comment holds a \"(*\" that is never closed; from here on, comments do not nest");
	lx->flat_comments = true;
	return end;
}

static void skip_space(struct lexer *lx, struct token *next)
{
	for (;;) {
		const char *p = next->at = lx->p;

		if (*p == '\n' && !next->line_end)
			next->line_end = p;

		if (isspace((u8)*p))
			lx->p++;
		else if (starts(p, "\u00a0"))
			lx->p += 2;
		else if (starts(p, "\u3000") || starts(p, "\u202f") || starts(p, "\u200b") ||
			 starts(p, "\ufeff"))
			lx->p += 3;
		else if (starts(p, "//"))
			lx->p = strchrnul(p, '\n');
		else if (starts(p, "/*"))
			lx->p = skip_past(lx, "*/");
		else if (starts(p, "(*"))
			lx->p = comment_end(lx);
		else if (*p == '{' && !pragma_is(p, "safe"))
			lx->p = read_pragma(lx);
		else
			return;
	}
}

struct expr *make_literal(struct lexer *lx, struct token *token, enum expr_kind kind)
{
	token->kind = TOKEN_LITERAL;
	token->literal = NEW(lx->cx, struct expr, .kind = kind, .at = token->at);
	return token->literal;
}

void refuse_literal(struct lexer *lx, struct token *token, const char *wrong)
{
	error(lx->cx, token->at, "%s", wrong);
	make_literal(lx, token, EXPR_ERROR);
	while (is_word_char(*lx->p) || *lx->p & 0x80 ||
	       (*lx->p && strchr(".:#-", *lx->p) && isdigit((u8)lx->p[1])))
		lx->p++;
}

static void read_number(struct lexer *lx, struct token *token)
{
	const char *wrong = literal_number(&lx->p, &make_literal(lx, token, EXPR_NUMBER)->number);

	if (!wrong && is_word_char(*lx->p))
		wrong = "a number cannot run into a name (a duration is written as in T#5s)";
	if (wrong)
		refuse_literal(lx, token, wrong);
}

/* A STRING of CODESYS is in Windows-1252. Gives the literal so, or NULL if it cannot be. */
static const char *in_one_byte_each(struct lexer *lx, const char *end)
{
	size_t size = end - lx->p;
	const char *in = lx->p;
	char *text;

	if (lx->source->dialect != DIALECT_CODESYS || *in != '\'' || text_is_ascii(in, size))
		return NULL;
	text = allocate(lx->cx, size + 1);
	for (char *out = text; in < end; out++) {
		int byte = windows_1252_byte(utf8_take(&in));

		if (byte < 0)
			return NULL;
		*out = (char)byte;
	}
	return text;
}

static void read_string(struct lexer *lx, struct token *token)
{
	struct expr *literal = make_literal(lx, token, EXPR_STRING);
	const char *end = lx->p + 1, *wrong, *narrow;
	size_t count;
	u16 *chars;

	while (*end && *end != *lx->p && *end != '\n')
		end += *end == '$' && end[1] ? 2 : 1;
	chars = allocate(lx->cx, (end - lx->p + 1) * sizeof(*chars));
	literal->wide = *lx->p == '"';
	narrow = in_one_byte_each(lx, end + !!*end);
	wrong = literal_string(&lx->p, chars, &count);
	if (narrow && !wrong)
		wrong = literal_string(&narrow, chars, &count);
	literal->chars = chars;
	literal->length = count;
	if (!text_is_ascii(token->at, lx->p - token->at) && lx->source->guessed)
		warning(lx->cx, token->at, TEXT_GUESSED);
	if (!wrong && count > KPLC_MAX_STRING)
		wrong = format(lx->cx, "a string holds at most %u characters", KPLC_MAX_STRING);
	if (wrong)
		refuse_literal(lx, token, wrong);
}

static void read_time(struct lexer *lx, struct token *token, int kind)
{
	struct expr *literal = make_literal(lx, token, EXPR_TIME);
	const char *wrong;
	s64 ns = 0;

	wrong = literal_time(&lx->p, kind, &ns);
	literal->time_kind = kind;
	literal->wide = toupper((u8)*token->at) == 'L';
	literal->number.integer = ns;
	if (wrong)
		refuse_literal(lx, token, wrong);
}

/* Letters beyond ASCII may be part of a name. They match only in the same case. */
static bool continues_name(const char *p)
{
	return is_word_char(*p) || (*p & 0x80 && !starts(p, "\u00a0") && !starts(p, "\xe2\x80") &&
				    !starts(p, "\xe3\x80") && !starts(p, "\ufeff"));
}

static void read_word(struct lexer *lx, struct token *token)
{
	const char *const *keyword;
	size_t length;
	int time_kind;

	while (continues_name(lx->p))
		lx->p++;
	length = lx->p - token->at;
	/* Half the limit, since a task's block is named after two. */
	if (length > KPLC_MAX_NAME / 2) {
		error(lx->cx, token->at, "a name has at most %u bytes", KPLC_MAX_NAME / 2);
		length = KPLC_MAX_NAME / 2;
	}
	token->name = copy_text(lx->cx, token->at, length);
	keyword = table_get(&lx->cx->keywords, token->name);
	token->kind = keyword ? keyword - spellings : TOKEN_NAME;
	if (lx->source->dialect == DIALECT_CODESYS && !strcasecmp(token->name, "FUNCTIONBLOCK"))
		token->kind = TOKEN_FUNCTION_BLOCK;
	if (*lx->p != '#') {
		if (token->kind == TOKEN_VAR_GLOBAL)
			token->name = lx->global_list;
		return;
	}
	lx->p++;
	token->kind = TOKEN_PREFIX;
	time_kind = literal_time_kind(token->at, length);
	if (time_kind >= 0 && !isalpha((u8)*lx->p))
		read_time(lx, token, time_kind);
}

static void read_sign(struct lexer *lx, struct token *token)
{
	u16 units[2];

	for (token->kind = TOKEN_ASSIGN; token->kind <= TOKEN_AMPERSAND; token->kind++) {
		if (starts(lx->p, spellings[token->kind])) {
			lx->p += strlen(spellings[token->kind]);
			return;
		}
	}
	utf8_to_utf16(&lx->p, units);
	if (units[0] >= 0x2018 && units[0] <= 0x201e)
		error(lx->cx, token->at,
		      "this is a typographic quote; a string needs plain ones, as in 'text'");
	else if (units[0] < 0x7f && units[0] > ' ')
		error(lx->cx, token->at, "\"%c\" has no meaning here", units[0]);
	else
		error(lx->cx, token->at, "the character U+%04X has no meaning here", units[0]);
	make_literal(lx, token, EXPR_ERROR);
}

static void read_token(struct lexer *lx, struct token *token)
{
	char c = *lx->p;

	if (!c) {
		token->kind = TOKEN_END;
	} else if (isdigit((u8)c)) {
		read_number(lx, token);
	} else if (continues_name(lx->p)) {
		read_word(lx, token);
	} else if (c == '\'' || c == '"') {
		read_string(lx, token);
	} else if (c == '%' && toupper((u8)lx->p[1]) == 'X' && isdigit((u8)lx->p[2])) {
		lx->p += 2; /* the number of a bit, as in x.%X3 */
		read_number(lx, token);
	} else if (c == '%') {
		read_address(lx, token);
	} else if (c == '{') {
		token->kind = TOKEN_SAFE;
		lx->p = strcasestr(lx->p, "safe") + strlen("safe");
	} else {
		read_sign(lx, token);
	}
}

static void list_keywords(struct context *cx)
{
	for (u32 kind = TOKEN_AND; kind < TOKEN_END; kind++)
		if (kind < TOKEN_END_STEP || kind > TOKEN_END_ACTION)
			table_set(cx, &cx->keywords, spellings[kind], (void *)&spellings[kind]);
}

struct token *tokenize(struct context *cx, struct source *source)
{
	struct lexer lx = { cx, source, source->text };
	struct bytes tokens = { 0 };
	struct token token;

	if (!cx->keywords.count)
		list_keywords(cx);
	do {
		token = (struct token){ 0 };
		skip_space(&lx, &token);
		read_token(&lx, &token);
		if (token.kind == TOKEN_LITERAL && token.literal->kind == EXPR_ADDRESS)
			bytes_add(cx, &source->addresses, &token.literal, sizeof(void *));
		token.length = lx.p - token.at;
		bytes_add(cx, &tokens, &token, sizeof(token));
	} while (token.kind != TOKEN_END);
	return (struct token *)tokens.data;
}
