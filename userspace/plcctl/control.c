// SPDX-License-Identifier: GPL-2.0-or-later
/* start and stop. */
#include "plcctl.h"

/* Success is silent, but --json has something to parse. */
static int report_state(struct invocation *in)
{
	const struct kplc_status *status;
	int err;

	if (!has_option(in, JSON))
		return 0;
	err = kplc_status(in->plc, &status);
	if (err)
		return cannot(in, err, "read the status");
	report(in, json_pack("{s:s}", "state", kplc_state_name(status->state)), NULL);
	return 0;
}

int cmd_start(struct invocation *in)
{
	int status, err;

	if (has_option(in, WARM) && has_option(in, COLD))
		return complain(EXIT_USAGE, "a start is either --warm or --cold");
	status = connect_controller(in);
	if (status)
		return status;
	err = kplc_start(in->plc, has_option(in, COLD) ? KPLC_RESTART_COLD :
				  has_option(in, WARM) ? KPLC_RESTART_WARM :
							 KPLC_RESTART_RESUME);
	return err ? cannot(in, err, "start") : report_state(in);
}

int cmd_stop(struct invocation *in)
{
	int status = connect_controller(in), err;

	if (status)
		return status;
	err = kplc_stop(in->plc);
	return err ? cannot(in, err, "stop") : report_state(in);
}
