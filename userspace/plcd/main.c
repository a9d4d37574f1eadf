// SPDX-License-Identifier: GPL-2.0-or-later
/* plcd: brings up an engine, and passes its clients' commands to it. */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <libmnl/libmnl.h>
#include <limits.h>
#include <linux/genetlink.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/daemon.h"
#include "common/server.h"
#include "common/text.h"
#include "engine.h"

static const char usage[] =
	"usage: plcd [--state DIR] [--embedded] [--modules DIR]\n"
	"\n"
	"Runs in the foreground, and listens on DIR/" PLCD_SOCKET ".\n"
	"\n"
	"  --state DIR    the state folder (default " KPLC_DEFAULT_STATE ")\n"
	"  --embedded     use plcengine, and do not try the kernel module\n"
	"  --modules DIR  load kplc.ko from DIR, not from the system's modules\n";

struct daemon {
	struct engine engine;
	struct server *server;
	struct event_base *base;
};

/* The engine does the refusing. The mark goes first, where nothing malformed can hide it. */
static struct nlmsghdr *mark_unprivileged(const struct nlmsghdr *request)
{
	const size_t headers = NLMSG_LENGTH(GENL_HDRLEN);
	struct nlmsghdr *marked = must(malloc(request->nlmsg_len + MNL_ATTR_HDRLEN));

	memcpy(marked, request, headers);
	marked->nlmsg_len = headers;
	mnl_attr_put(marked, KPLC_A_UNPRIVILEGED, 0, "");
	memcpy(mnl_nlmsg_get_payload_tail(marked), (const char *)request + headers,
	       request->nlmsg_len - headers);
	marked->nlmsg_len = request->nlmsg_len + MNL_ATTR_HDRLEN;
	return marked;
}

static void relay(void *context, struct client *client, const struct nlmsghdr *request,
		  bool privileged)
{
	struct nlmsghdr *marked = privileged ? NULL : mark_unprivileged(request);
	const struct nlmsghdr *answer;
	struct kplc *plc = context;
	int err = kplc_exchange(plc, marked ?: request, &answer);

	if (err)
		client_refuse(client, request, err, kplc_error(plc));
	else
		client_send(client, answer);
	free(marked);
}

static void on_event(int fd, short what, void *arg)
{
	struct daemon *daemon = arg;
	const struct kplc_status *event;
	const struct nlmsghdr *message;
	int err = kplc_next_event(daemon->engine.events, &event, &message);

	if (err == -EAGAIN)
		return;
	if (err) {
		warnx("the engine has ended");
		event_base_loopbreak(daemon->base);
		return;
	}
	if (event->fault)
		warnx("fault: %s in %s, at %s:%u", kplc_fault_text(event->fault->kind),
		      event->fault->block, event->fault->file, event->fault->line);
	else
		warnx("state: %s", kplc_state_name(event->state));
	server_announce(daemon->server, message);
}

/* Only Ctrl-C, from someone who is watching, ends an embedded engine that is scanning. */
static void leave_engine(struct engine *engine, int signal)
{
	const struct kplc_status *status;

	if (!engine->embedded)
		return;
	if (signal != SIGINT && !kplc_status(engine->commands, &status) &&
	    status->state == KPLC_STATE_RUN)
		warnx("the program goes on running in plcengine, process %d; the next plcd will adopt it",
		      lock_holder(ENGINE_LOCK));
	else
		engine_end();
}

static int serve(struct daemon *daemon, const char *state)
{
	struct event *events;
	int signal = 0;

	daemon->base = must(event_base_new());
	daemon->server = server_open(daemon->base, PLCD_SOCKET, 0666, relay,
				     daemon->engine.commands);
	if (daemon->server) {
		events = must(event_new(daemon->base, daemon->engine.events_fd,
					EV_READ | EV_PERSIST, on_event, daemon));
		event_add(events, NULL);
		warnx("listening on %s/" PLCD_SOCKET, state);
		signal = serve_until_signal(daemon->base);
		event_free(events);
		server_close(daemon->server);
	} else {
		warn("cannot listen on %s/" PLCD_SOCKET, state);
	}
	leave_engine(&daemon->engine, signal);
	event_base_free(daemon->base);
	return !signal;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "state", required_argument, NULL, 's' },
		{ "embedded", no_argument, NULL, 'e' },
		{ "modules", required_argument, NULL, 'm' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *state = KPLC_DEFAULT_STATE;
	static char modules[PATH_MAX];
	struct daemon daemon = { 0 };
	bool embedded = false;
	int option, status = 1;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1 || optind < argc) {
		if (option == 's') {
			state = optarg;
		} else if (option == 'e') {
			embedded = true;
		} else if (option != 'm') {
			fputs(usage, option == 'h' ? stdout : stderr);
			return option == 'h' ? 0 : 2;
		} else if (!realpath(optarg, modules)) {
			err(1, "%s", optarg);
		}
	}
	if (!daemon_enter(state, PLCD_LOCK) &&
	    !engine_open(&daemon.engine, embedded, *modules ? modules : NULL))
		status = serve(&daemon, state);
	engine_close(&daemon.engine);
	return status;
}
