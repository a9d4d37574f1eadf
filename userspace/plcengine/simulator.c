// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "common/text.h"
#include "core/command.h"
#include "simulator.h"

struct simulator {
	struct kplc_engine engine;
	struct kplc_image image;
};

/* This host's memory comes from malloc(), so libkplc can free the answer. */
static int carry(void *context, const struct nlmsghdr *request, struct nlmsghdr **answer)
{
	struct kplc_buffer buffer = { 0 };
	int err = kplc_command_answer(context, request, request->nlmsg_len, true, NULL, &buffer);

	*answer = (struct nlmsghdr *)buffer.data;
	return err;
}

struct simulator *simulator_attach(struct kplc *plc)
{
	struct simulator *simulator = must(calloc(1, sizeof(*simulator)));

	simulator->engine.image = &simulator->image;
	simulator->engine.simulator = true;
	kplc_connect_carrier(plc, carry, &simulator->engine);
	return simulator;
}

void simulator_free(struct simulator *simulator)
{
	if (simulator)
		kplc_engine_destroy(&simulator->engine);
	free(simulator);
}
