// SPDX-License-Identifier: GPL-2.0-or-later
#include "parser.h"

bool accept_token(struct parser *p, enum token_kind kind)
{
	if (p->lost || !at(p, kind))
		return false;
	p->token++;
	return true;
}

bool is_word(const struct token *token, const char *word)
{
	return token->kind == TOKEN_NAME && !strcasecmp(token->name, word);
}

bool accept_word(struct parser *p, const char *word)
{
	return is_word(p->token, word) && accept_token(p, TOKEN_NAME);
}

static bool is_bad(const struct token *token)
{
	return token->kind == TOKEN_LITERAL && token->literal->kind == EXPR_ERROR;
}

void expected(struct parser *p, const char *what)
{
	const struct token *token = p->token;

	if (p->lost)
		return;
	p->lost = true;
	p->nr_errors++;
	if (token->kind == TOKEN_END)
		error(p->cx, token->at, "expected %s, but the file ends", what);
	else if (!is_bad(token))
		error(p->cx, token->at, "expected %s, not \"%.*s\"", what,
		      (int)min(token->length, 40U), token->at);
}

bool expect(struct parser *p, enum token_kind kind)
{
	if (accept_token(p, kind))
		return true;
	expected(p, kind < TOKEN_AND ? format(p->cx, "\"%s\"", token_spelling(kind)) :
				       token_spelling(kind));
	return false;
}

const char *expect_name(struct parser *p, const char *what)
{
	if (accept_token(p, TOKEN_NAME))
		return p->token[-1].name;
	expected(p, what);
	return NULL;
}

void recover(struct parser *p, enum token_kind first)
{
	while (p->token->kind < first && !at(p, TOKEN_SEMICOLON))
		p->token++;
	p->token += at(p, TOKEN_SEMICOLON);
	p->lost = false;
}

void end_item(struct parser *p)
{
	const struct token *last = p->token - 1;
	place_t end;

	if (accept_token(p, TOKEN_SEMICOLON))
		return;
	end = p->lost ? NULL : last->at + last->length;
	/* At the end of a line, it was most likely just forgotten. */
	if (end && !is_bad(p->token) &&
	    (p->token->kind >= TOKEN_IF || memchr(end, '\n', p->token->at - end))) {
		if (!is_bad(last))
			error(p->cx, end, "expected \";\"");
		return;
	}
	expected(p, "\";\"");
	recover(p, TOKEN_IF);
}

void enter(struct parser *p)
{
	if (++p->nesting > MAX_NESTING)
		give_up(p->cx, p->token->at,
			format(p->cx, "this is nested more than %u deep", MAX_NESTING));
}

void leave(struct parser *p)
{
	p->nesting--;
}
