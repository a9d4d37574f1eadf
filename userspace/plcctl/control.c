// SPDX-License-Identifier: GPL-2.0-or-later
/* start and stop. */
#include "plcctl.h"

/* Success is silent, but --json has something to parse. */
static int report_state(struct invocation *in)
{
	const struct kplc_status *status;
	int result;

	if (!has_option(in, JSON))
		return 0;
	result = read_status(in, &status);
	if (!result)
		report(in, json_pack("{s:s}", "state", kplc_state_name(status->state)), NULL);
	return result;
}

static bool names_blocks(const struct invocation *in)
{
	return has_option(in, BLOCK) || has_option(in, GROUP);
}

static int control(struct invocation *in, enum kplc_state state)
{
	return kplc_control(in->plc, state, names_of(&in->options[OPTION_BLOCK]),
			    names_of(&in->options[OPTION_GROUP]));
}

int cmd_start(struct invocation *in)
{
	int status, err;

	if (has_option(in, WARM) + has_option(in, COLD) + names_blocks(in) > 1)
		return complain(EXIT_USAGE,
				"a start is either --warm, --cold, or of single blocks");
	status = connect_controller(in);
	if (status)
		return status;
	err = names_blocks(in) ? control(in, KPLC_STATE_RUN) :
				 kplc_start(in->plc, has_option(in, COLD) ? KPLC_RESTART_COLD :
						     has_option(in, WARM) ? KPLC_RESTART_WARM :
									    KPLC_RESTART_RESUME);
	return err ? cannot(in, err, "start") : report_state(in);
}

int cmd_stop(struct invocation *in)
{
	int status = connect_controller(in), err;

	if (status)
		return status;
	err = names_blocks(in) ? control(in, KPLC_STATE_STOP) : kplc_stop(in->plc);
	return err ? cannot(in, err, "stop") : report_state(in);
}
