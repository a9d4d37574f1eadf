// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that make, release and list forces. */
#include "internal.h"

static void put_force(struct kplc *plc, const struct kplc_force_order *order,
		      const struct kplc_value *value)
{
	size_t nest = kplc_request_nest(plc, KPLC_A_FORCE);

	kplc_request_put_value(plc, value);
	kplc_request_put_string(plc, KPLC_A_REASON, order->reason ?: "");
	if (order->duration)
		kplc_request_put(plc, KPLC_A_DURATION, &order->duration, sizeof(order->duration));
	if (order->persist)
		kplc_request_put(plc, KPLC_A_PERSIST, NULL, 0);
	kplc_request_end_nest(plc, nest);
}

int kplc_force(struct kplc *plc, const struct kplc_force_order *given)
{
	struct kplc_force_order order = { 0 };

	memcpy(&order, given, given->size < sizeof(order) ? given->size : sizeof(order));
	kplc_request_begin_keyed(plc, KPLC_CMD_FORCE);
	for (size_t i = 0; i < order.count; i++)
		put_force(plc, &order, order.values[i]);
	return kplc_request_send(plc);
}

int kplc_unforce(struct kplc *plc, struct kplc_list names)
{
	kplc_request_begin(plc, KPLC_CMD_UNFORCE);
	kplc_request_put_list(plc, KPLC_A_NAME, names);
	return kplc_request_send(plc);
}

static bool visit_force(const struct nlattr *nest, const struct nlattr *source_nest,
			kplc_force_visitor *visit, void *context)
{
	struct kplc_value value, source = { 0 };
	struct kplc_attrs attrs;

	kplc_attrs_of_nest(nest, &attrs);
	source.name = kplc_attrs_string(&attrs, KPLC_A_NAME) ?: "";
	if (!kplc_read_value(source_nest, &source) || !attrs.last[KPLC_A_DATA] ||
	    mnl_attr_get_payload_len(attrs.last[KPLC_A_DATA]) != source.size)
		return false;
	value = source;
	value.data = mnl_attr_get_payload(attrs.last[KPLC_A_DATA]);
	visit(context, &(struct kplc_force_info){
			       .value = &value,
			       .source = &source,
			       .address = kplc_attrs_string(&attrs, KPLC_A_ADDRESS),
			       .reason = kplc_attrs_string(&attrs, KPLC_A_REASON) ?: "",
			       .user = kplc_attrs_string(&attrs, KPLC_A_USER) ?: "",
			       .place = kplc_attrs_string(&attrs, KPLC_A_PLACE) ?: "",
			       .station = kplc_attrs_string(&attrs, KPLC_A_STATION) ?: "",
			       .time = kplc_attrs_number(&attrs, KPLC_A_TIME),
			       .expires = kplc_attrs_number(&attrs, KPLC_A_EXPIRES),
			       .priority = kplc_attrs_number(&attrs, KPLC_A_PRIORITY),
			       .offset = kplc_attrs_number(&attrs, KPLC_A_OFFSET),
			       .persist = attrs.last[KPLC_A_PERSIST],
		       });
	return true;
}

/* The first value after @attr, or NULL. */
static const struct nlattr *next_value(const struct kplc *plc, const struct nlattr *attr)
{
	const char *end = mnl_nlmsg_get_payload_tail(plc->answer);

	do
		attr = mnl_attr_next(attr);
	while (mnl_attr_ok(attr, (int)(end - (const char *)attr)) &&
	       mnl_attr_get_type(attr) != KPLC_A_VALUE);
	return mnl_attr_ok(attr, (int)(end - (const char *)attr)) ? attr : NULL;
}

int kplc_forces(struct kplc *plc, kplc_force_visitor *visit, void *context)
{
	const struct nlattr *nest, *source = NULL;
	int err;

	kplc_request_begin(plc, KPLC_CMD_FORCES);
	err = kplc_request_send(plc);
	if (err)
		return err;
	for_each_in_answer(nest, plc, KPLC_A_FORCE) {
		source = next_value(plc, source ?: nest);
		if (!source || !visit_force(nest, source, visit, context))
			return kplc_say(plc, -EPROTO, "the controller's answer lacks a value");
	}
	return 0;
}
