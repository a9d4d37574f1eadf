/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Netlink attributes, read and written the same way on both hosts. */
#ifndef KPLC_CORE_MESSAGE_H
#define KPLC_CORE_MESSAGE_H

#include "util.h"

enum kplc_attr_type {
	KPLC_ATTR_UNKNOWN, /* never part of a request */
	KPLC_ATTR_FLAG,
	KPLC_ATTR_U32,
	KPLC_ATTR_U64,
	KPLC_ATTR_STRING,
	KPLC_ATTR_BINARY,
	KPLC_ATTR_NEST,
};

/* The type of each attribute that a request may hold. */
extern const u8 kplc_attr_types[__KPLC_ATTRS];

/* A list of kinds of attribute, ended by 0. */
#define KPLC_ATTRS(...) ((const u8[]){ __VA_ARGS__, 0 })
#define KPLC_MAX_PATH 1024 /* bytes in a string attribute of a request */

/* Takes the first attribute off @attrs. False if there is no whole one. */
bool kplc_attr_take(struct kplc_span *attrs, u16 *id, struct kplc_span *value);
/* Checks a run of attributes, which may be of the kinds in @allowed only. */
int kplc_attrs_check(struct kplc_span attrs, const u8 *allowed, struct kplc_error *error);

/* These take checked attributes. next() finds one of kind @id, and moves @attrs past it. */
bool kplc_attr_next(struct kplc_span *attrs, enum kplc_attr id, struct kplc_span *value);
bool kplc_attr_present(struct kplc_span attrs, enum kplc_attr id);
u32 kplc_attr_u32(struct kplc_span attrs, enum kplc_attr id, u32 otherwise);
const char *kplc_attr_string(struct kplc_span attrs, enum kplc_attr id);

u64 kplc_attr_u64(struct kplc_span attrs, enum kplc_attr id, u64 otherwise);
u32 kplc_attr_count(struct kplc_span attrs, enum kplc_attr id);
/* False unless it is there, and has just this size. */
bool kplc_attr_copy(struct kplc_span attrs, enum kplc_attr id, void *to, size_t size);
/* Appends the attributes themselves, but for those of one kind. */
void kplc_attrs_without(struct kplc_span attrs, enum kplc_attr id, struct kplc_buffer *out);
/* Appends the contents of all of one kind. */
void kplc_attr_join(struct kplc_span attrs, enum kplc_attr id, struct kplc_buffer *out);

void kplc_put(struct kplc_buffer *out, u16 id, const void *data, size_t size);
/* As many attributes as the bytes need. */
void kplc_put_pieces(struct kplc_buffer *out, u16 id, struct kplc_span bytes);
/* The same for a buffer, which it frees. If that has failed, so has @out. */
void kplc_put_buffer(struct kplc_buffer *out, u16 id, struct kplc_buffer *buffer);
void kplc_put_u32(struct kplc_buffer *out, u16 id, u32 value);
void kplc_put_u64(struct kplc_buffer *out, u16 id, u64 value);
void kplc_put_string(struct kplc_buffer *out, u16 id, const char *text);
size_t kplc_nest_start(struct kplc_buffer *out, u16 id);
void kplc_nest_end(struct kplc_buffer *out, size_t start);

#endif /* KPLC_CORE_MESSAGE_H */
