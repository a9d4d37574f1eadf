/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The parser's state, and its recovery from errors.
 *
 * After an error the parser is "lost": it says nothing more, and takes no token
 * by force, until a statement or declaration loop finds its footing again.
 */
#ifndef KPLC_COMPILER_ST_PARSER_H
#define KPLC_COMPILER_ST_PARSER_H

#include "lexer.h"

struct parser {
	struct context *cx;
	const struct source *source;
	const struct token *token;
	place_t shared; /* the text up to here has been given to a definition, or is in @text */
	struct bytes text;
	bool lost;
	u32 nr_errors;
	u32 nesting;
	u32 awaited[TOKEN_END]; /* how many open constructs each token would continue */
};

/* parser.c */
bool accept_token(struct parser *p, enum token_kind kind);
bool expect(struct parser *p, enum token_kind kind);
/* For the words that are not keywords. */
bool is_word(const struct token *token, const char *word);
bool accept_word(struct parser *p, const char *word);
const char *expect_name(struct parser *p, const char *what);
/* Says "expected @what", and loses the way. */
void expected(struct parser *p, const char *what);
/* Takes the ";" that ends a statement or declaration, or else finds the next one. */
void end_item(struct parser *p);
/* Skips to the next ";" or to a keyword of kind @first or later. */
void recover(struct parser *p, enum token_kind first);
void enter(struct parser *p);
void leave(struct parser *p);

static inline bool at(const struct parser *p, enum token_kind kind)
{
	return p->token->kind == kind;
}

/* expression.c */
struct expr *parse_expression(struct parser *p);
struct expr *parse_postfix(struct parser *p);
struct expr *parse_initial_value(struct parser *p);
/* After the "(", and with the ")". */
struct argument *parse_arguments(struct parser *p);
struct range *parse_ranges(struct parser *p);

/* statement.c */
struct statement *parse_statements(struct parser *p);

/* declaration.c */
struct spec *parse_spec(struct parser *p);
/* Appends to the list whose end is @tail, and returns the new end. */
struct declaration **parse_declarations(struct parser *p, struct declaration **tail,
					enum section section, u16 flags);
struct declaration **parse_sections(struct parser *p, struct declaration **tail);
u16 parse_qualifiers(struct parser *p);

#endif /* KPLC_COMPILER_ST_PARSER_H */
